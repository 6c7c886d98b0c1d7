#include "proxy/statements/writes/conversion.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/load/partitions.h"
#include "rewriter/binder/older_hives.h"
#include "rewriter/functions/cast.h"
#include "rewriter/types/value_text.h"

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

// Whether every release reads the text as that value.
bool IsPlainSpelling(std::string_view text, const Value& value, Type type) {
  if (text.empty()) return true;
  if (IsNull(value)) return false;
  if (type == kBoolean) return LowerAscii(text) == "true";  // For Hive 2.3, 'false' is true too.
  if (type.is_numeric()) return text.find_first_not_of("-.0123456789") == std::string_view::npos;
  const std::string usual = ToText(value, type);
  return type.is_datetime() && text.starts_with(usual) &&
         text.find_first_not_of(".0", usual.size()) == std::string_view::npos;
}

[[noreturn]] void RefuseUnknown(Type from, const TableColumn& column, const HiveRelease& release) {
  throw Error(fmt::format("Cleave cannot tell what Hive {0} would make of a {1} for the {2} column "
                          "{3}. Nothing was changed. Write CAST(... AS {2}) in a SELECT, and that "
                          "Hive converts it.",
                          release.name, from.ToString(), column.type.ToString(), column.name),
              "0A000");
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

void RequireSameAsText(Type from, const TableColumn& column) {
  const Type to = column.type;
  const bool is_fraction = from.is_numeric() && !from.is_integer();
  if (from == kVoid || from.is_text()) return;
  if ((from == kBoolean) == (to == kBoolean) && !(is_fraction && to.is_text())) return;
  throw Error(
      fmt::format("Cleave cannot tell what this Hive would make of a {} in VALUES for the {} "
                  "column {}. Nothing was changed. Write a constant of the column's type.",
                  from.ToString(), to.ToString(), column.name),
      "0A000");
}

Vector Converted(Vector values, const TableColumn& column, const HiveRelease& release) {
  const Type from = values.type;
  if (from == column.type && !column.partition_key) return values;
  const bool is_as_in_hive4 = &release == &HiveRelease::Current() || from == column.type ||
                              from == kVoid || from.is_complex();
  const Column given = ColumnFactory().Make(column.name, from);
  const ExprPtr conversion =
      is_as_in_hive4 ? nullptr : ConversionOn(release, Ref(given), column.type);
  Vector converted(column.type);
  for (size_t row = 0; row < values.size(); ++row) {
    const Value value = values.Get(row);
    const Value cast = conversion ? Evaluate(*conversion, {{given.id, value}})
                                  : CastValue(value, from, column.type);
    if (!is_as_in_hive4 && !conversion && !IsNull(value) &&
        !(from.is_text() && IsPlainSpelling(AsBytes(value), cast, column.type)))
      RefuseUnknown(from, column, release);
    converted.Append(AsStored(cast, column));
  }
  return converted;
}

Vector Repeated(const Value& value, const TableColumn& column, size_t rows) {
  const Value stored = AsStored(value, column);
  Vector repeated(column.type);
  while (repeated.size() < rows) repeated.Append(stored);
  return repeated;
}

}  // namespace cleave
