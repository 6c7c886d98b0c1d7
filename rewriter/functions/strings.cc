#include <algorithm>

#include "grammar/text.h"
#include "rewriter/functions/builtins.h"

namespace cleave {
namespace {

// Positions count from 1, or back from the end; 0 is taken for 1.
Value Substring(const Signature&, Values values) {
  std::string_view text = AsBytes(values[0]);
  const auto size = static_cast<int64_t>(CountCharacters(text));
  const int64_t position = AsInt(values[1]);
  const int64_t count = values.size() == 3 ? AsInt(values[2]) : size;
  if (count <= 0 || std::abs(position) > size) return std::string();
  const int64_t skipped = position < 0 ? size + position : std::max<int64_t>(0, position - 1);
  text.remove_prefix(FirstCharacters(text, skipped).size());
  return std::string(FirstCharacters(text, count));
}

// CHARs give a CHAR and any mix of CHAR and VARCHAR a VARCHAR, as long as the lengths add up to
// one.
std::optional<Signature> ResolveConcat(Arguments arguments) {
  auto signature = Takes(std::vector(arguments.size(), kString), kString)(arguments);
  if (!signature || arguments.empty()) return std::nullopt;
  Type bounded{TypeKind::kChar};
  for (const Argument& argument : arguments) {
    if (!argument.type.is_text() || argument.type == kString) return signature;
    if (argument.type.kind == TypeKind::kVarchar) bounded.kind = TypeKind::kVarchar;
    bounded.precision += argument.type.precision;
  }
  signature->result = Type::Parse(bounded.ToString()).value_or(kString);
  return signature;
}

Value Concat(const Signature&, Values values) {
  std::string text;
  for (const Value& value : values) text += AsBytes(value);
  return text;
}

}  // namespace

std::vector<Function> TextFunctions() {
  return {
      {.name = "substr",
       .resolve = Takes({kString, kInt, kInt}, kString, 1),
       .evaluate = Substring},
      {.name = "concat", .resolve = ResolveConcat, .evaluate = Concat, .duckdb = Infix("||")},
      {.name = "length",
       .resolve = Takes({kString}, kInt),
       .evaluate = [](const Signature&, Values v) -> Value {
         return static_cast<int64_t>(CountCharacters(AsBytes(v[0])));
       },
       .duckdb = Pattern("CAST(length({0}) AS INT)")},
  };
}

}  // namespace cleave
