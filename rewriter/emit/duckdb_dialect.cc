#include <fmt/format.h>

#include <array>

#include "crypto/primitives.h"
#include "grammar/text.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/duckdb_sql.h"
#include "rewriter/types/calendar.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

class DuckDb final : public Dialect {
 public:
  std::string Name(std::string_view identifier) const override {
    return '"' + ReplaceAll(identifier, "\"", "\"\"") + '"';
  }

  std::string Literal(const Value& value, Type type) const override {
    if (IsNull(value)) return DuckDbCast("NULL", type);
    type = DuckDbCarrier(type);
    if (type == kDate && !IsInHiveYears(AsInt(value)))  // DuckDB spells such years differently.
      return DuckDbCall(GetFunction("date_add"), {{kDate, kInt}, kDate},
                        std::array{Literal(int64_t{0}, kDate), Literal(value, kInt)});
    const std::string text = ToText(value, type);
    if (type == kString) return DuckDbString(text);
    if (type == kBinary) return fmt::format("from_hex('{}')", crypto::ToHex(text));
    if (type == kBoolean || (type == kInt && AsInt(value) != INT32_MIN)) return UpperAscii(text);
    return DuckDbCast(DuckDbString(text), type);
  }

  std::string Call(const Function& function, const Signature& signature,
                   SqlArguments arguments) const override {
    return DuckDbCall(function, signature, arguments);
  }

  std::string Aggregated(const AggregateCall& call, SqlArguments arguments,
                         const Aggregator& complete) const override {
    if (call.function->duckdb) return call.function->duckdb(call.signature(), arguments, complete);
    return complete(call.function->name, fmt::format("{}", fmt::join(arguments, ", ")));
  }

  std::string_view SemiJoin() const override { return "SEMI JOIN"; }
  bool has_anti_join() const override { return true; }
  bool reorders_blindly() const override { return true; }
  bool hashes_only_comparisons() const override { return true; }
  bool runs_windows() const override { return true; }

  // The embedded site defines `fragment` as a table macro over its folder.
  FragmentSource Fragment(const TableName& fragment, std::string_view,
                          const std::vector<std::string>& segments) const override {
    return {fmt::format("fragment({}, ['{}'])", DuckDbString(fragment.table),
                        fmt::join(segments, "', '"))};
  }
};

}  // namespace

const Dialect& DuckDbDialect() {
  static const DuckDb kDialect;
  return kDialect;
}

}  // namespace cleave
