// Thrift's generated reader allocates a string for each value, so this file reads the columns
// itself.

#include "proxy/hs2/fetched_rows.h"

#include <fmt/core.h>

#include "proxy/hs2/message.h"
#include "proxy/hs2/row_set.h"
#include "rewriter/types/calendar.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/value_text.h"

namespace cleave::hs2 {
namespace {

using namespace apache::thrift::protocol;

// The field ids of hs2.thrift.
constexpr int16_t kStatus = 1;
constexpr int16_t kResults = 3;
constexpr int16_t kRows = 2;
constexpr int16_t kColumns = 3;
constexpr int16_t kBinaryColumns = 4;
constexpr int16_t kValues = 1;
constexpr int16_t kNulls = 2;
enum Carrier : uint8_t { kNone, kBools, kI8s, kI16s, kI32s, kI64s, kDoubles, kStrings, kBinaries };
constexpr std::array kWireTypes = {T_STOP, T_BOOL,   T_BYTE,   T_I16,   T_I32,
                                   T_I64,  T_DOUBLE, T_STRING, T_STRING};

// A column as the server sent it. Only one of the three lists is used.
struct SentColumn {
  size_t size() const { return ints.size() + reals.size() + texts.size(); }

  Carrier carrier = kNone;
  std::vector<int64_t> ints;
  std::vector<double> reals;
  crypto::ByteStrings texts;
  std::string nulls;
};

class Reply final : public Struct {
 public:
  uint32_t write(TProtocol*) const override { throw std::logic_error("only for reading"); }

  uint32_t read(TProtocol* protocol) override {
    in_ = protocol;
    ReadFields([&](int16_t id, TType type) {
      if (type != T_STRUCT || (id != kStatus && id != kResults)) return false;
      id == kStatus ? static_cast<void>(status.emplace().read(in_)) : ReadRowSet();
      return true;
    });
    return 0;
  }

  std::optional<TStatus> status;
  std::vector<SentColumn> columns;
  bool is_serialized = false;

 private:
  // Skips the fields for which `read_field` returns false.
  template <typename ReadField>
  void ReadFields(ReadField read_field) {
    TType type{};
    int16_t id = 0;
    for (in_->readFieldBegin(text_, type, id); type != T_STOP;
         in_->readFieldBegin(text_, type, id)) {
      if (!read_field(id, type)) in_->skip(type);
    }
  }

  uint32_t ReadListOf(TType wanted) {
    TType type{};
    uint32_t size = 0;
    in_->readListBegin(type, size);
    if (size > 0 && type != wanted) throw TProtocolException("a list has items of another type");
    return size;
  }

  void ReadRowSet() {
    ReadFields([&](int16_t id, TType type) {
      is_serialized |= id == kBinaryColumns;
      if (type != T_LIST || (id != kRows && id != kColumns)) return false;
      for (uint32_t i = 0, size = ReadListOf(T_STRUCT); i < size; ++i)
        id == kRows ? ReadRow(i == 0) : ReadColumn(columns.emplace_back(), /*whole=*/true);
      return true;
    });
  }

  void ReadRow(bool is_first) {
    ReadFields([&](int16_t id, TType type) {
      if (id != kValues || type != T_LIST) return false;
      const uint32_t size = ReadListOf(T_STRUCT);
      if (!is_first && size != columns.size())
        throw Error("A result has rows of different lengths.");
      for (uint32_t i = 0; i < size; ++i)
        ReadColumn(is_first ? columns.emplace_back() : columns[i], /*whole=*/false);
      return true;
    });
  }

  // A whole column and one row's cell are unions with the same ids.
  void ReadColumn(SentColumn& column, bool whole) {
    ReadFields([&](int16_t id, TType type) {
      if (type != T_STRUCT || id < kBools || id > kBinaries) return false;
      if (column.carrier != kNone && column.carrier != id)
        throw Error("A result has a column with values of two types.");
      column.carrier = static_cast<Carrier>(id);
      whole ? ReadValues(column) : ReadCell(column);
      return true;
    });
  }

  void ReadValues(SentColumn& column) {
    ReadFields([&](int16_t id, TType type) {
      if (id == kNulls && type == T_STRING) return in_->readBinary(column.nulls) > 0;
      if (id != kValues || type != T_LIST) return false;
      for (uint32_t left = ReadListOf(kWireTypes[column.carrier]); left > 0; --left)
        ReadValue(column);
      return true;
    });
  }

  // NULL is a wrapper with no value.
  void ReadCell(SentColumn& column) {
    const size_t row = column.size();
    ReadFields([&](int16_t id, TType type) {
      if (id != kValues || type != kWireTypes[column.carrier]) return false;
      ReadValue(column);
      return true;
    });
    if (column.size() > row) return;
    column.nulls.resize(row / 8 + 1);
    column.nulls[row / 8] = static_cast<char>(column.nulls[row / 8] | 1 << (row % 8));
    if (column.carrier < kDoubles) column.ints.emplace_back();
    if (column.carrier == kDoubles) column.reals.emplace_back();
    if (column.carrier > kDoubles) column.texts.Append("");
  }

  void ReadValue(SentColumn& column) {
    const auto read_int = [&]<typename Int>(uint32_t (TProtocol::*method)(Int&)) {
      Int number{};
      (in_->*method)(number);
      column.ints.push_back(number);
    };
    switch (column.carrier) {
      case kBools:
        return read_int(static_cast<uint32_t (TProtocol::*)(bool&)>(&TProtocol::readBool));
      case kI8s:
        return read_int(&TProtocol::readByte);
      case kI16s:
        return read_int(&TProtocol::readI16);
      case kI32s:
        return read_int(&TProtocol::readI32);
      case kI64s:
        return read_int(&TProtocol::readI64);
      case kDoubles:
        return static_cast<void>(in_->readDouble(column.reals.emplace_back()));
      default:
        in_->readBinary(text_);
        column.texts.Append(text_);
    }
  }

  TProtocol* in_ = nullptr;
  std::string text_;  // Keeps its capacity from cell to cell.
};

[[noreturn]] void RefuseColumn(Type type) {
  throw Error(fmt::format("A result holds something other than the {} that was expected.",
                          type.ToString()));
}

Value ParseCell(std::string_view text, Type type) {
  // Hive may give a computed decimal more digits than its type here has.
  const auto number = type.is_decimal() ? ParseDecimal(text) : std::nullopt;
  if (number) return Rescale(*number, type);
  auto value = FromText(text, type);
  if (value) return std::move(*value);
  // A site may compute a year that no table holds.
  const auto time = type.is_datetime() ? ParseTimestampText(text) : std::nullopt;
  if (!time) RefuseColumn(type);
  return type == kDate ? Value(DaysOf(*time)) : Value(*time);
}

// A CHAR or VARCHAR, without a string for each cell.
Vector BoundedTexts(const SentColumn& sent, Type type) {
  Vector vector(type);
  for (size_t row = 0; row < sent.size(); ++row) {
    const bool is_null = vector.nulls.emplace_back(IsNullAt(sent.nulls, row));
    const auto text = AsBoundedText(is_null ? "" : sent.texts[row], type);
    if (!text) RefuseColumn(type);
    vector.bytes.Append(*text);
  }
  return vector;
}

Vector Typed(SentColumn sent, Type type) {
  if (sent.carrier >= kStrings && type.is_text() && type != kString)
    return BoundedTexts(sent, type);
  Vector vector(type);
  const size_t rows = sent.size();
  const bool is_packed = sent.carrier == kBinaries && type.is_complex();  // From a fragment.
  if (sent.carrier >= kStrings && type != kString && type != kBinary && !is_packed) {
    for (size_t row = 0; row < rows; ++row)
      vector.Append(IsNullAt(sent.nulls, row) ? Value() : ParseCell(sent.texts[row], type));
    return vector;
  }
  const bool fits =
      sent.carrier >= kStrings ||
      (sent.carrier == kDoubles ? type.is_floating() : type.is_integer() || type == kBoolean);
  if (!fits) {  // A column of only NULLs may have any wire type.
    for (size_t row = 0; row < rows; ++row) {
      if (!IsNullAt(sent.nulls, row)) RefuseColumn(type);
      vector.Append({});
    }
    return vector;
  }
  vector.nulls.resize(rows);
  for (size_t row = 0; row < rows; ++row) vector.nulls[row] = IsNullAt(sent.nulls, row);
  vector.ints = std::move(sent.ints);
  vector.reals = std::move(sent.reals);
  vector.bytes = std::move(sent.texts);
  if (type == kFloat) {
    for (double& real : vector.reals) real = AsFloat(real);
  }
  return vector;
}

}  // namespace

Batch ReadFetchedRows(std::string_view reply, const std::vector<Type>& types,
                      const std::function<void()>& on_complex_text) {
  Reply sent;
  ReadBody(reply, sent);
  if (!sent.status) throw Error("A reply to FetchResults has no status.", "08S01");
  ThrowIfFailed(*sent.status);
  // Spark sends no columns at all with the end of some results.
  if (sent.columns.empty() && !sent.is_serialized) sent.columns.resize(types.size());
  if (sent.columns.size() != types.size()) {
    throw Error(
        fmt::format("A result has {} columns where {} were expected. If the session sets "
                    "hive.server2.thrift.resultset.serialize.in.tasks, turn it off.",
                    sent.columns.size(), types.size()));
  }
  Batch batch;
  for (size_t i = 0; i < types.size(); ++i) {
    if (sent.columns[i].carrier == kStrings && types[i].is_complex()) on_complex_text();
    batch.push_back(Typed(std::move(sent.columns[i]), types[i]));
    if (batch.back().size() != RowCount(batch))
      throw Error("A result has columns of different lengths.");
  }
  return batch;
}

}  // namespace cleave::hs2
