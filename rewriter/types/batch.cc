#include "rewriter/types/batch.h"

#include <numeric>

namespace cleave {

Value Vector::Get(size_t row) const {
  if (nulls[row]) return {};
  switch (type.physical()) {
    case Physical::kInt:
      return ints[row];
    case Physical::kReal:
      return reals[row];
    case Physical::kWide:
      return wides[row];
    case Physical::kBytes:
      return std::string(bytes[row]);
  }
  return {};
}

void Vector::Append(const Value& value) {
  const bool null = IsNull(value);
  nulls.push_back(null);
  switch (type.physical()) {
    case Physical::kInt:
      return ints.push_back(null ? 0 : AsInt(value));
    case Physical::kReal:
      return reals.push_back(null ? 0 : AsReal(value));
    case Physical::kWide:
      return wides.push_back(null ? 0 : AsWide(value));
    case Physical::kBytes:
      return bytes.Append(null ? std::string_view() : AsBytes(value));
  }
}

Batch EmptyBatch(const std::vector<Field>& fields) {
  Batch batch;
  for (const Field& field : fields) batch.emplace_back(field.type);
  return batch;
}

void AppendRow(Batch& batch, const Row& row) {
  for (size_t i = 0; i < batch.size(); ++i) batch[i].Append(row.at(i));
}

Row RowAt(const Batch& batch, size_t row) {
  Row values;
  for (const Vector& vector : batch) values.push_back(vector.Get(row));
  return values;
}

Batch Slice(const Batch& batch, size_t first, size_t count) {
  if (count == RowCount(batch)) return batch;
  std::vector<size_t> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  return Pick(batch, rows);
}

Batch Pick(const Batch& batch, const std::vector<size_t>& rows) {
  const auto pick = [&](const auto& from, auto& to) {
    if (from.empty()) return;
    to.resize(rows.size());
    for (size_t i = 0; i < rows.size(); ++i) to[i] = from[rows[i]];
  };
  Batch part;
  for (const Vector& vector : batch) {
    Vector& picked = part.emplace_back(vector.type);
    pick(vector.nulls, picked.nulls);
    pick(vector.ints, picked.ints);
    pick(vector.reals, picked.reals);
    pick(vector.wides, picked.wides);
    if (vector.type.physical() == Physical::kBytes) picked.bytes.Pick(vector.bytes, rows);
  }
  return part;
}

size_t BytesIn(const Batch& batch) {
  size_t bytes = 0;
  for (const Vector& column : batch)
    bytes += column.size() * sizeof(int64_t) + column.bytes.joined().size();
  return bytes;
}

}  // namespace cleave
