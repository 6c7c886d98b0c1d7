#include "proxy/hs2/row_set.h"

#include <fmt/core.h>
#include <hs2_types.h>

#include <algorithm>
#include <array>

#include "grammar/error.h"
#include "rewriter/catalog/decimal.h"
#include "rewriter/catalog/value_text.h"

namespace cleave::hs2 {
namespace {

// The protocol's type ids, in the order of TypeKind.
constexpr std::array kTypeIds = {16, 0, 1,  2, 3,  4,  15, 5,  6,  7,  18,
                                 19, 9, 17, 8, 22, 20, 21, 10, 11, 12, 13};

const char* PrecisionKey(Type type) {
  return type.is_decimal() ? "precision" : "characterMaximumLength";
}

template <typename Carrier, typename ValueAt>
void Append(const Vector& vector, size_t first, size_t count, Carrier& carrier, ValueAt value_at) {
  using Item = typename decltype(carrier.values)::value_type;
  carrier.nulls.resize((carrier.values.size() + count) / 8 + 1);
  for (size_t row = first; row < first + count; ++row) {
    const size_t at = carrier.values.size();
    carrier.nulls[at / 8] =
        static_cast<char>(carrier.nulls[at / 8] | (vector.nulls[row] << (at % 8)));
    carrier.values.push_back(vector.nulls[row] ? Item() : static_cast<Item>(value_at(row)));
  }
}

void AppendColumn(const Vector& vector, size_t first, size_t count, TColumn& column) {
  const auto append = [&](auto& carrier, auto value_at) {
    Append(vector, first, count, carrier, value_at);
    return true;
  };
  const auto integer = [&](size_t row) { return vector.ints[row]; };
  const auto text = [&](size_t row) { return ToText(vector.Get(row), vector.type); };
  auto& set = column.__isset;
  switch (vector.type.kind) {
    case TypeKind::kBoolean:
      set.boolVal = append(column.boolVal, integer);
      break;
    case TypeKind::kTinyInt:
      set.byteVal = append(column.byteVal, integer);
      break;
    case TypeKind::kSmallInt:
      set.i16Val = append(column.i16Val, integer);
      break;
    case TypeKind::kInt:
      set.i32Val = append(column.i32Val, integer);
      break;
    case TypeKind::kBigInt:
      set.i64Val = append(column.i64Val, integer);
      break;
    case TypeKind::kDouble:
      set.doubleVal = append(column.doubleVal, [&](size_t row) { return vector.reals[row]; });
      break;
    case TypeKind::kFloat:  // By way of its text, so that 0.1 stays 0.1.
      set.doubleVal = append(column.doubleVal,
                             [&](size_t row) { return std::strtod(text(row).c_str(), nullptr); });
      break;
    case TypeKind::kBinary:
      set.binaryVal = append(column.binaryVal, text);
      break;
    default:
      set.stringVal = append(column.stringVal, text);
  }
}

[[noreturn]] void RefuseColumn(Type type) {
  throw Error(fmt::format("A result holds something other than the {} that was expected.",
                          type.ToString()));
}

Value ParseCell(const std::string& text, Type type) {
  // Hive may give a computed decimal more digits than its type here has.
  const auto number = type.is_decimal() ? ParseDecimal(text) : std::nullopt;
  if (number) return Rescale(*number, type);
  auto value = FromText(text, type);
  if (!value) RefuseColumn(type);
  return std::move(*value);
}

template <typename Carrier>
Vector Decode(const Carrier& carrier, Type type) {
  using Item = typename decltype(carrier.values)::value_type;
  Vector vector(type);
  for (size_t row = 0; row < carrier.values.size(); ++row) {
    // Servers cut the bitmap after its last set bit.
    if (row / 8 < carrier.nulls.size() && (carrier.nulls[row / 8] >> (row % 8)) & 1) {
      vector.Append({});
    } else if constexpr (std::is_same_v<Item, std::string>) {
      vector.Append(ParseCell(carrier.values[row], type));
    } else if constexpr (std::is_same_v<Item, double>) {
      if (!type.is_floating()) RefuseColumn(type);
      // The sender went through a FLOAT's text, and narrowing at once could round a second time.
      vector.Append(type == kFloat ? ParseCell(ToText(carrier.values[row], kDouble), type)
                                   : carrier.values[row]);
    } else {
      if (!type.is_integer() && type != kBoolean) RefuseColumn(type);
      vector.Append(int64_t{carrier.values[row]});
    }
  }
  return vector;
}

Vector DecodeColumn(const TColumn& column, Type type) {
  const auto& set = column.__isset;
  if (set.binaryVal && type.is_complex()) {  // Packed, from a fragment.
    Vector packed = Decode(column.binaryVal, kBinary);
    packed.type = type;
    return packed;
  }
  if (set.boolVal) return Decode(column.boolVal, type);
  if (set.byteVal) return Decode(column.byteVal, type);
  if (set.i16Val) return Decode(column.i16Val, type);
  if (set.i32Val) return Decode(column.i32Val, type);
  if (set.i64Val) return Decode(column.i64Val, type);
  if (set.doubleVal) return Decode(column.doubleVal, type);
  return set.binaryVal ? Decode(column.binaryVal, type) : Decode(column.stringVal, type);
}

}  // namespace

TTableSchema EncodeSchema(const std::vector<Field>& fields) {
  TTableSchema schema;
  for (const auto& [name, type] : fields) {
    TPrimitiveTypeEntry entry;
    entry.type = kTypeIds.at(static_cast<size_t>(type.kind));
    entry.__isset.typeQualifiers = type.precision > 0;
    auto& qualifiers = entry.typeQualifiers.qualifiers;
    qualifiers[PrecisionKey(type)].__set_i32Value(type.precision);
    if (type.is_decimal()) qualifiers["scale"].__set_i32Value(type.scale);
    TColumnDesc& column = schema.columns.emplace_back();
    column.columnName = name;
    column.position = static_cast<int32_t>(schema.columns.size());
    column.typeDesc.types.emplace_back().__set_primitiveEntry(entry);
  }
  return schema;
}

std::vector<Field> DecodeSchema(const TTableSchema& schema) {
  std::vector<Field> fields;
  for (const TColumnDesc& column : schema.columns) {
    TPrimitiveTypeEntry entry = column.typeDesc.types.at(0).primitiveEntry;
    Type type{static_cast<TypeKind>(std::find(kTypeIds.begin(), kTypeIds.end(), entry.type) -
                                    kTypeIds.begin())};
    type.precision = entry.typeQualifiers.qualifiers[PrecisionKey(type)].i32Value;
    type.scale = entry.typeQualifiers.qualifiers["scale"].i32Value;
    fields.push_back({column.columnName, type});
  }
  return fields;
}

Type AsSent(Type type) {
  return type == kBoolean || type.is_integer() || type.is_floating() || type == kBinary ? type
                                                                                        : kString;
}

void AppendRows(const Batch& batch, size_t first, size_t count, TRowSet& rows) {
  rows.__isset.columns = true;
  rows.columns.resize(batch.size());
  for (size_t i = 0; i < batch.size(); ++i) AppendColumn(batch[i], first, count, rows.columns[i]);
}

Batch DecodeRows(const TRowSet& rows, const std::vector<Type>& types) {
  if (rows.columns.size() != types.size()) {
    throw Error(
        fmt::format("A result has {} columns where {} were expected. If the session sets "
                    "hive.server2.thrift.resultset.serialize.in.tasks, turn it off.",
                    rows.columns.size(), types.size()));
  }
  Batch batch;
  for (size_t i = 0; i < types.size(); ++i) {
    batch.push_back(DecodeColumn(rows.columns[i], types[i]));
    if (batch.back().size() != RowCount(batch))
      throw Error("A result has columns of different lengths.");
  }
  return batch;
}

}  // namespace cleave::hs2
