#include <algorithm>

#include "grammar/text.h"
#include "rewriter/functions/builtins.h"

namespace cleave {
namespace {

// Java's strings have two units for a character of four bytes.
int64_t UnitsOf(std::string_view character) { return character.size() == 4 ? 2 : 1; }

template <typename Visit>
void ForEachCharacter(std::string_view text, Visit visit) {
  for (; !text.empty(); text.remove_prefix(FirstCharacters(text, 1).size()))
    visit(FirstCharacters(text, 1));
}

// Positions count Java's units from 1, or back from the end; 0 is taken for 1.
Value Substring(const Signature&, Values values) {
  int64_t size = 0;
  ForEachCharacter(AsBytes(values[0]),
                   [&](std::string_view character) { size += UnitsOf(character); });
  const int64_t position = AsInt(values[1]);
  const int64_t first = position < 0 ? size + position : std::max<int64_t>(0, position - 1);
  const int64_t end = first + (values.size() == 3 ? AsInt(values[2]) : size);
  std::string part;
  if (std::abs(position) > size) return part;
  int64_t at = 0;
  ForEachCharacter(AsBytes(values[0]), [&](std::string_view character) {
    const int64_t taken = std::min(end, at + UnitsOf(character)) - std::max(first, at);
    if (taken > 0) part += taken == UnitsOf(character) ? character : "?";
    at += UnitsOf(character);
  });
  return part;
}

// A mix of CHAR and VARCHAR gives a VARCHAR, as long as the lengths add up to one. For CHARs alone
// Hive gives a CHAR that lacks its padding, which no value here can be.
std::optional<Signature> ResolveConcat(Arguments arguments) {
  auto signature = Takes(std::vector(arguments.size(), kString), kString)(arguments);
  if (!signature || arguments.empty()) return std::nullopt;
  Type bounded{TypeKind::kChar};
  for (const Argument& argument : arguments) {
    if (!argument.type.is_text() || argument.type == kString) return signature;
    if (argument.type.kind == TypeKind::kVarchar) bounded.kind = TypeKind::kVarchar;
    bounded.precision += argument.type.precision;
  }
  if (bounded.kind == TypeKind::kChar) return std::nullopt;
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
