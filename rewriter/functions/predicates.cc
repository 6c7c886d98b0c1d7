// Comparisons and IN have no resolver: the binder types them, as it must see the operands.

#include <fmt/format.h>

#include <algorithm>

#include "rewriter/functions/builtins.h"
#include "rewriter/functions/like.h"

namespace cleave {
namespace {

Function Comparison(const char* symbol, bool (*holds)(std::partial_ordering)) {
  return {
      .name = symbol,
      .evaluate = [holds](const Signature&, Values v) { return Bool(holds(Compare(v[0], v[1]))); },
      .hive = Infix(symbol),
      .duckdb = Infix(symbol)};
}

// `decisive` is the value of one operand that settles the result.
Function Connective(const char* name, const char* keyword, bool decisive) {
  return {.name = name,
          .resolve = Leniently(TakesMany({kBoolean}, kBoolean)),
          .evaluate =
              [decisive](const Signature&, Values v) {
                if (std::find(v.begin(), v.end(), Bool(decisive)) != v.end()) return Bool(decisive);
                return std::any_of(v.begin(), v.end(), IsNull) ? Value() : Bool(!decisive);
              },
          .takes_nulls = true,
          .hive = Infix(keyword),
          .duckdb = Infix(keyword)};
}

Function TruthTest(const char* name, const char* pattern, bool truth) {
  return {.name = name,
          .resolve = Takes({kBoolean}, kBoolean),
          .evaluate = [truth](const Signature&, Values v) { return Bool(v[0] == Bool(truth)); },
          .takes_nulls = true,
          .hive = Pattern(pattern),
          .duckdb = Pattern(pattern)};
}

Value NullSafeEquals(const Signature&, Values v) {
  if (IsNull(v[0]) || IsNull(v[1])) return Bool(IsNull(v[0]) == IsNull(v[1]));
  return Bool(std::is_eq(Compare(v[0], v[1])));
}

Value In(const Signature&, Values v) {
  if (IsNull(v[0])) return {};
  for (const Value& item : v.subspan(1)) {
    if (!IsNull(item) && std::is_eq(Compare(v[0], item))) return Bool(true);
  }
  return std::any_of(v.begin(), v.end(), IsNull) ? Value() : Bool(false);
}

std::string SpellIn(const Signature&, SqlArguments sql) {
  return fmt::format("({} IN ({}))", sql[0], fmt::join(sql.subspan(1), ", "));
}

// DuckDB's has no escapes, and is otherwise the same. With a _ it backtracks at every %, and cannot
// be interrupted.
std::string SpellLike(const Signature& signature, SqlArguments sql) {
  const bool is_plain_constant = sql[1].starts_with('\'') && sql[1].find('\\') == std::string::npos;
  const bool backtracks =
      sql[1].find('_') != std::string::npos && std::count(sql[1].begin(), sql[1].end(), '%') > 1;
  return is_plain_constant && !backtracks ? Infix("LIKE")(signature, sql) : "";
}

std::optional<Signature> ResolveIsNull(Arguments arguments) {
  if (arguments.size() != 1) return std::nullopt;
  return Signature{{arguments[0].type}, kBoolean};
}

}  // namespace

std::vector<Function> PredicateFunctions() {
  return {
      Comparison("=", [](std::partial_ordering order) { return std::is_eq(order); }),
      Comparison("<>", [](std::partial_ordering order) { return std::is_neq(order); }),
      Comparison("<", [](std::partial_ordering order) { return std::is_lt(order); }),
      Comparison("<=", [](std::partial_ordering order) { return std::is_lteq(order); }),
      Comparison(">", [](std::partial_ordering order) { return std::is_gt(order); }),
      Comparison(">=", [](std::partial_ordering order) { return std::is_gteq(order); }),
      {.name = "<=>",
       .evaluate = NullSafeEquals,
       .takes_nulls = true,
       .hive = Infix("<=>"),
       .duckdb = Infix("IS NOT DISTINCT FROM")},
      {.name = "in", .evaluate = In, .takes_nulls = true, .hive = SpellIn, .duckdb = SpellIn},
      Connective("and", "AND", false),
      Connective("or", "OR", true),
      {.name = "not",
       .resolve = Leniently(Takes({kBoolean}, kBoolean)),
       .evaluate = [](const Signature&, Values v) { return Bool(!IsTrue(v[0])); },
       .hive = Pattern("(NOT {0})"),
       .duckdb = Pattern("(NOT {0})")},
      {.name = "isnull",
       .resolve = ResolveIsNull,
       .evaluate = [](const Signature&, Values v) { return Bool(IsNull(v[0])); },
       .takes_nulls = true,
       .hive = Pattern("({0} IS NULL)"),
       .duckdb = Pattern("({0} IS NULL)")},
      TruthTest("istrue", "({0} IS TRUE)", true),
      TruthTest("isfalse", "({0} IS FALSE)", false),
      {.name = "like",
       .resolve = Takes({kString, kString}, kBoolean),
       .evaluate = [](const Signature&,
                      Values v) { return Bool(Like(AsBytes(v[0]), AsBytes(v[1]))); },
       .hive = Infix("LIKE"),
       .duckdb = SpellLike},
  };
}

}  // namespace cleave
