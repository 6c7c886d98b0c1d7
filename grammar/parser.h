#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/ast.h"

namespace cleave {

// Past these, a statement is refused rather than allowed to exhaust the stack or the memory.
constexpr size_t kLongestStatement = size_t{4} << 20;
constexpr int kMostNesting = 100;
constexpr int kMostChainedOperators = 200;
constexpr int kMostExpressionDepth = 300;

struct Token {
  enum class Kind : uint8_t { kWord, kQuotedWord, kLiteral, kSymbol };

  Kind kind;
  std::string text;  // A word is unquoted and in lower case.
  size_t end;        // In characters from the start of the text.

  bool is_name() const { return kind == Kind::kWord || kind == Kind::kQuotedWord; }
  // Whether this is the given keyword or symbol.
  bool Is(std::string_view spelling) const { return kind != Kind::kQuotedWord && text == spelling; }
};

// Both are thread-safe and throw Error. Tokenize takes any UTF-8, HiveQL or not. It drops
// comments, but gives the symbol /* for one that opens another: what follows is then in doubt.
std::vector<Token> Tokenize(std::string_view sql);
ast::Statement Parse(std::string_view sql);

// The statements of a script, cut at the semicolons outside strings and comments.
std::vector<std::string> SplitStatements(std::string_view script);

}  // namespace cleave
