#include "grammar/parser.h"

#include <HiveQlLexer.h>
#include <fmt/core.h>

#include <mutex>

#include "grammar/ast_builder.h"
#include "grammar/error.h"
#include "grammar/text.h"

namespace cleave {
namespace {

using hiveql::HiveQlLexer;
using hiveql::HiveQlParser;

// Recognizers share their prediction caches, which this ANTLR runtime does not fully guard.
std::mutex& AntlrMutex() {
  static std::mutex mutex;
  return mutex;
}

// Shows the lexer upper case, while tokens keep their text.
class UpperCaseStream : public antlr4::ANTLRInputStream {
 public:
  explicit UpperCaseStream(std::string_view sql) {
    if (!IsUtf8(sql)) throw SyntaxError({}, "the statement is not valid UTF-8");
    load(std::string(sql));
  }

  size_t LA(ssize_t offset) override {
    const size_t c = ANTLRInputStream::LA(offset);
    return c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c;
  }
};

bool IsComment(const antlr4::Token& token) {
  return token.getType() == HiveQlLexer::HINT || token.getType() == HiveQlLexer::BLOCK_COMMENT;
}

// Hive may end such a comment elsewhere, and so read another statement than we would.
bool OpensAnotherComment(const antlr4::Token& token) {
  return IsComment(token) && token.getText().find("/*", 2) != std::string::npos;
}

// Every kind of nesting that the grammar handles by recursion shows in the tokens.
void CheckNesting(const std::vector<antlr4::Token*>& tokens) {
  std::vector<int> depths{0};  // Of each open bracket or CASE, with the prefixes before it.
  int prefixes = 0;
  for (antlr4::Token* token : tokens) {
    if (OpensAnotherComment(*token))
      throw Unsupported(PositionOf(token), "a comment inside a comment");
    if (IsComment(*token)) continue;
    const std::string text = token->getText();
    const size_t type = token->getType();
    const bool prefix =
        type == HiveQlLexer::NOT || text == "!" || text == "-" || text == "+" || text == "~";
    if (text == "(" || text == "[" || type == HiveQlLexer::CASE) {
      depths.push_back(depths.back() + prefixes + 1);
    } else if ((text == ")" || text == "]" || type == HiveQlLexer::END) && depths.size() > 1) {
      depths.pop_back();
    }
    prefixes = prefix ? prefixes + 1 : 0;
    if (depths.back() + prefixes > kMostNesting) {
      throw Unsupported(PositionOf(token), fmt::format("nesting deeper than {}", kMostNesting));
    }
  }
}

class ThrowingListener : public antlr4::BaseErrorListener {
  void syntaxError(antlr4::Recognizer*, antlr4::Token* token, size_t, size_t, const std::string&,
                   std::exception_ptr) override {
    throw SyntaxError(PositionOf(token),
                      fmt::format("cannot recognize input near '{}'. Check the syntax; "
                                  "docs/sql.md lists what Cleave supports on its tables.",
                                  FirstCharacters(token->getText(), 40)));
  }
};

Token::Kind KindOf(size_t type, std::string_view text) {
  if (type == HiveQlLexer::QUOTED_WORD) return Token::Kind::kQuotedWord;
  if (type == HiveQlLexer::STRING || type == HiveQlLexer::NUMBER) return Token::Kind::kLiteral;
  return std::isalnum(static_cast<unsigned char>(text[0])) ? Token::Kind::kWord
                                                           : Token::Kind::kSymbol;
}

}  // namespace

std::vector<Token> Tokenize(std::string_view sql) {
  UpperCaseStream input(sql);
  const std::scoped_lock lock(AntlrMutex());
  HiveQlLexer lexer(&input);
  std::vector<Token> tokens;
  for (const auto& token : lexer.getAllTokens()) {
    if (IsComment(*token) && !OpensAnotherComment(*token)) continue;
    const std::string text = IsComment(*token) ? "/*" : token->getText();
    Token& added =
        tokens.emplace_back(Token{KindOf(token->getType(), text), text, token->getStopIndex() + 1});
    if (added.is_name()) added.text = UnquoteName(text);
  }
  return tokens;
}

ast::Statement Parse(std::string_view sql) {
  if (sql.size() > kLongestStatement) throw Unsupported({}, "a statement of over 4 MB");
  UpperCaseStream input(sql);
  const std::scoped_lock lock(AntlrMutex());
  HiveQlLexer lexer(&input);
  antlr4::CommonTokenStream tokens(&lexer);
  tokens.fill();
  CheckNesting(tokens.getTokens());

  // SLL prediction is much faster, and either agrees with full LL or fails.
  HiveQlParser parser(&tokens);
  auto* simulator = parser.getInterpreter<antlr4::atn::ParserATNSimulator>();
  parser.removeErrorListeners();
  parser.setErrorHandler(std::make_shared<antlr4::BailErrorStrategy>());
  simulator->setPredictionMode(antlr4::atn::PredictionMode::SLL);
  try {
    return BuildStatement(parser.statement()->command());
  } catch (const antlr4::ParseCancellationException&) {
    ThrowingListener listener;
    parser.reset();
    parser.addErrorListener(&listener);
    parser.setErrorHandler(std::make_shared<antlr4::DefaultErrorStrategy>());
    simulator->setPredictionMode(antlr4::atn::PredictionMode::LL);
    return BuildStatement(parser.statement()->command());
  }
}

std::vector<std::string> SplitStatements(std::string_view script) {
  if (script.starts_with(kByteOrderMark)) script.remove_prefix(kByteOrderMark.size());
  std::vector<std::string> statements;
  size_t consumed = 0;
  bool pending = false;
  for (const Token& token : Tokenize(script)) {
    if (!token.Is(";")) {
      pending = true;
      continue;
    }
    const std::string_view statement = FirstCharacters(script, token.end - consumed - 1);
    if (pending) statements.emplace_back(Trim(statement));
    script.remove_prefix(statement.size() + 1);
    consumed = token.end;
    pending = false;
  }
  if (pending) statements.emplace_back(Trim(script));
  return statements;
}

}  // namespace cleave
