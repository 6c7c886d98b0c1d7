#include "rewriter/emit/cluster_dialect.h"

#include <fmt/format.h>

#include <algorithm>

#include "rewriter/algebra/deleted_rows.h"

namespace cleave {
namespace {

bool IsArithmetic(const Function& function) {
  return function.name.size() == 1 &&
         std::string_view("+-*/%").find(function.name) != std::string::npos;
}

// What Spark can compute as Hive does, beyond IsSameOnSpark.
Speller SparkSpellerOf(const Function& function, const Signature& signature) {
  const std::string& name = function.name;
  const Type result = signature.result;
  // Hive counts the years before 1 upwards, and the characters of a text in UTF-16.
  if (name == "year") {
    return [](const Signature&, SqlArguments sql) {
      return fmt::format("CAST((abs(2 * year({}) - 1) + 1) DIV 2 AS INT)", sql[0]);
    };
  }
  if (name == "substr" && result == kString) {
    return [](const Signature&, SqlArguments sql) {
      return fmt::format("cleave_substr({})", fmt::join(sql, ", "));
    };
  }
  const bool is_same =
      name == "month" || name == "day" || name == "datediff" ||
      (name == "concat" && result == kString) ||
      (name == "cast" && result == kString && signature.parameters[0].is_integer()) ||
      (IsArithmetic(function) && result == kDouble && name != "/" && name != "%") ||
      (name == "cast" && result.is_decimal() &&
       (signature.parameters[0].is_decimal() || signature.parameters[0].is_integer()));
  return is_same ? function.hive : nullptr;
}

}  // namespace

Speller ClusterDialect::SpellerOf(const Function& function, const Signature& signature) const {
  if (&function == &IsDeleted()) return GetFunction("in").hive;
  if (IsArithmetic(function) && function.stays_in_proxy(signature)) {
    return [&function](const Signature& typed, SqlArguments sql) {
      return fmt::format("cleave_decimal('{}', '{}', {}, {})", function.name,
                         typed.result.ToString(), sql[0], sql[1]);
    };
  }
  return &site_ == &SparkDialect() ? SparkSpellerOf(function, signature) : nullptr;
}

std::string ClusterDialect::Call(const Function& function, const Signature& signature,
                                 SqlArguments arguments) const {
  const Speller own = SpellerOf(function, signature);
  return own ? own(signature, arguments) : site_.Call(function, signature, arguments);
}

// To the site's dialect, a call that is spelt here is like a column.
bool ClusterDialect::Supports(const Expr& expr) const {
  bool has_arguments = true;
  const ExprPtr rest = Replace(std::make_shared<const Expr>(expr), [&](const Expr& part) {
    if (!part.function || !SpellerOf(*part.function, part.signature())) return ExprPtr();
    has_arguments = has_arguments && std::ranges::all_of(part.args, [&](const ExprPtr& arg) {
                      return Supports(*arg);
                    });
    return Ref({.type = part.type});
  });
  return has_arguments && !StaysInProxy(*rest) && site_.Supports(*rest);
}

}  // namespace cleave
