#include "proxy/hs2/row_set.h"

#include <fmt/core.h>
#include <hs2_types.h>

#include <algorithm>
#include <array>

#include "grammar/error.h"
#include "rewriter/catalog/decimal.h"
#include "rewriter/catalog/value_text.h"
#include "rewriter/functions/java_text.h"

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

// Servers cut the bitmap after its last set bit.
bool IsNullAt(const std::string& bitmap, size_t row) {
  return row / 8 < bitmap.size() && (bitmap[row / 8] >> (row % 8)) & 1;
}

template <typename Carrier>
Vector Decode(const Carrier& carrier, Type type) {
  using Item = typename decltype(carrier.values)::value_type;
  Vector vector(type);
  for (size_t row = 0; row < carrier.values.size(); ++row) {
    if (IsNullAt(carrier.nulls, row)) {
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

TColumnValue CellAt(const TColumn& column, size_t row, Type type) {
  const auto copy = [&](const auto& carrier, auto& wrapper) {
    if (!IsNullAt(carrier.nulls, row)) wrapper.__set_value(carrier.values[row]);
    return true;
  };
  TColumnValue cell;
  const auto& set = column.__isset;
  if (set.boolVal) cell.__isset.boolVal = copy(column.boolVal, cell.boolVal);
  if (set.byteVal) cell.__isset.byteVal = copy(column.byteVal, cell.byteVal);
  if (set.i16Val) cell.__isset.i16Val = copy(column.i16Val, cell.i16Val);
  if (set.i32Val) cell.__isset.i32Val = copy(column.i32Val, cell.i32Val);
  if (set.i64Val) cell.__isset.i64Val = copy(column.i64Val, cell.i64Val);
  if (set.doubleVal) cell.__isset.doubleVal = copy(column.doubleVal, cell.doubleVal);
  if (set.stringVal) cell.__isset.stringVal = copy(column.stringVal, cell.stringVal);
  if (set.binaryVal) {  // These versions have no binary: Hive reads the bytes as text.
    cell.__isset.stringVal = copy(column.binaryVal, cell.stringVal);
    cell.stringVal.value = ValidUtf8(cell.stringVal.value);
  }
  if (type == kFloat)  // Merely widened, here.
    cell.doubleVal.value = AsReal(ParseCell(ToText(cell.doubleVal.value, kDouble), type));
  return cell;
}

void AppendCell(const TColumnValue& cell, TColumn& column) {
  const auto copy = [](const auto& wrapper, auto& carrier) {
    const size_t at = carrier.values.size();
    carrier.nulls.resize(at / 8 + 1);
    carrier.nulls[at / 8] =
        static_cast<char>(carrier.nulls[at / 8] | (!wrapper.__isset.value << (at % 8)));
    carrier.values.push_back(wrapper.value);
    return true;
  };
  const auto& set = cell.__isset;
  if (set.boolVal) column.__isset.boolVal = copy(cell.boolVal, column.boolVal);
  if (set.byteVal) column.__isset.byteVal = copy(cell.byteVal, column.byteVal);
  if (set.i16Val) column.__isset.i16Val = copy(cell.i16Val, column.i16Val);
  if (set.i32Val) column.__isset.i32Val = copy(cell.i32Val, column.i32Val);
  if (set.i64Val) column.__isset.i64Val = copy(cell.i64Val, column.i64Val);
  if (set.doubleVal) column.__isset.doubleVal = copy(cell.doubleVal, column.doubleVal);
  if (set.stringVal) column.__isset.stringVal = copy(cell.stringVal, column.stringVal);
}

std::vector<TColumn> ColumnsOf(const std::vector<TRow>& rows, size_t count) {
  std::vector<TColumn> columns(rows.empty() ? count : rows[0].colVals.size());
  for (const TRow& row : rows) {
    if (row.colVals.size() != columns.size())
      throw Error("A result has rows of different lengths.");
    for (size_t i = 0; i < columns.size(); ++i) AppendCell(row.colVals[i], columns[i]);
  }
  return columns;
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

void TurnIntoRows(TRowSet& rows, const std::vector<Type>& types) {
  rows.rows.resize(types.empty() ? 0 : DecodeColumn(rows.columns[0], AsSent(types[0])).size());
  for (size_t row = 0; row < rows.rows.size(); ++row) {
    for (size_t i = 0; i < types.size(); ++i)
      rows.rows[row].colVals.push_back(CellAt(rows.columns[i], row, types[i]));
  }
  rows.columns.clear();
  rows.__isset.columns = false;
}

bool HasComplexText(const TRowSet& rows, const std::vector<Type>& types) {
  for (size_t i = 0; i < types.size(); ++i) {
    const bool text =
        i < rows.columns.size() ? rows.columns[i].__isset.stringVal : !rows.rows.empty();
    if (text && types[i].is_complex()) return true;
  }
  return false;
}

Batch DecodeRows(const TRowSet& rows, const std::vector<Type>& types) {
  // Spark sends no columns at all with the end of some results.
  const bool by_row = rows.columns.empty() && !rows.__isset.binaryColumns;
  const auto turned = by_row ? ColumnsOf(rows.rows, types.size()) : std::vector<TColumn>();
  const std::vector<TColumn>& columns = by_row ? turned : rows.columns;
  if (columns.size() != types.size()) {
    throw Error(
        fmt::format("A result has {} columns where {} were expected. If the session sets "
                    "hive.server2.thrift.resultset.serialize.in.tasks, turn it off.",
                    columns.size(), types.size()));
  }
  Batch batch;
  for (size_t i = 0; i < types.size(); ++i) {
    batch.push_back(DecodeColumn(columns[i], types[i]));
    if (batch.back().size() != RowCount(batch))
      throw Error("A result has columns of different lengths.");
  }
  return batch;
}

}  // namespace cleave::hs2
