#include "proxy/statements/writes/conversion.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "proxy/load/partitions.h"
#include "rewriter/functions/cast.h"

namespace cleave {
namespace {

bool IsConvertible(Type from, Type to) {
  if (!from.is_complex() || !to.is_complex())
    return CanCast(from, to) && !IsBetweenTimeAndNumber(from, to);
  if (from.kind != to.kind || !from.members || from.members->size() != to.members->size())
    return false;
  for (size_t i = 0; i < to.members->size(); ++i) {
    if (!IsConvertible(from.member(i), to.member(i))) return false;
  }
  return true;
}

[[noreturn]] void RefuseMismatch(const std::string& detail) {
  throw SemanticError(
      HiveCode::kTargetMismatch,
      "Cannot insert into target table because column number/types are different: " + detail);
}

}  // namespace

void RequireConvertible(Type from, const TableColumn& column) {
  if (IsConvertible(from, column.type)) return;
  RefuseMismatch(fmt::format("Cannot convert column {} from {} to {}.", column.name,
                             from.ToString(), column.type.ToString()));
}

void RequireColumnCount(const Table& table, size_t wanted, size_t given) {
  if (wanted == given) return;
  RefuseMismatch(fmt::format("Table {} has {} columns, but query has {} columns.",
                             table.name.ToString(), wanted, given));
}

Vector Converted(Vector values, const TableColumn& column) {
  if (values.type == column.type && !column.partition_key) return values;
  Vector converted(column.type);
  for (size_t row = 0; row < values.size(); ++row)
    converted.Append(AsStored(CastValue(values.Get(row), values.type, column.type), column));
  return converted;
}

Vector Repeated(const Value& value, const TableColumn& column, size_t rows) {
  const Value stored = AsStored(value, column);
  Vector repeated(column.type);
  while (repeated.size() < rows) repeated.Append(stored);
  return repeated;
}

}  // namespace cleave
