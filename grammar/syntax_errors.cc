#include "grammar/syntax_errors.h"

#include <fmt/format.h>

#include "grammar/ast_builder.h"
#include "grammar/text.h"

namespace cleave {
namespace {

Error Unrecognized(const antlr4::Token* token, std::string_view advice) {
  return SyntaxError(PositionOf(token), fmt::format("cannot recognize input near '{}'{}",
                                                    FirstCharacters(token->getText(), 40), advice));
}

// Empty for a rule that its first tokens describe well enough.
std::string_view DescriptionOfRule(size_t rule) {
  switch (rule) {
    case Syntax::RuleAlteration:
      return "ADD, CHANGE, DROP, RENAME, EXCHANGE, SET, UNSET, TOUCH, COMPACT or CONCATENATE";
    case Syntax::RuleAnyName:
      return "a name";
    case Syntax::RuleExpression:
      return "an expression";
    case Syntax::RuleQueryText:
      return "a query or VALUES";
    case Syntax::RuleStringValue:
      return "a string";
    case Syntax::RuleTypeName:
      return "a type";
    default:
      return "";
  }
}

// What could stand in place of the token. Empty if that is too much to list.
std::string ExpectedAt(antlr4::Parser& parser, const antlr4::Token* token) {
  constexpr size_t kMostListed = 10;
  // A prediction that failed further ahead leaves the parser where it began.
  if (token != parser.getCurrentToken()) return "";
  for (auto* rule = parser.getContext(); rule && rule->start == token;
       rule = dynamic_cast<antlr4::ParserRuleContext*>(rule->parent)) {
    const std::string_view description = DescriptionOfRule(rule->getRuleIndex());
    if (!description.empty()) return std::string(description);
  }
  const antlr4::misc::IntervalSet types = parser.getExpectedTokens();
  if (types.size() > kMostListed) return "";
  std::vector<std::string> choices;
  for (const ssize_t type : types.toList()) {
    const std::string literal = type < 0 ? "" : parser.getVocabulary().getLiteralName(type);
    if (type >= 0 && literal.empty()) return "";
    if (type >= 0)
      choices.push_back(std::isalpha(literal[1]) ? ReplaceAll(literal, "'", "") : literal);
  }
  if (types.contains(antlr4::Token::EOF)) choices.emplace_back("the end of the statement");
  if (choices.size() < 2) return choices.empty() ? "" : choices[0];
  return fmt::format("{} or {}", fmt::join(choices.begin(), choices.end() - 1, ", "),
                     choices.back());
}

class QueryListener final : public antlr4::BaseErrorListener {
  void syntaxError(antlr4::Recognizer*, antlr4::Token* token, size_t, size_t, const std::string&,
                   std::exception_ptr) override {
    throw Unrecognized(token,
                       ". Check the syntax; docs/sql.md lists what Cleave supports on its tables.");
  }
};

class WriteListener final : public antlr4::BaseErrorListener {
  void syntaxError(antlr4::Recognizer* parser, antlr4::Token* token, size_t, size_t,
                   const std::string&, std::exception_ptr) override {
    throw UnexpectedInWrite(token, ExpectedAt(dynamic_cast<antlr4::Parser&>(*parser), token));
  }
};

}  // namespace

std::unique_ptr<antlr4::ANTLRErrorListener> QueryErrorListener() {
  return std::make_unique<QueryListener>();
}

std::unique_ptr<antlr4::ANTLRErrorListener> WriteErrorListener() {
  return std::make_unique<WriteListener>();
}

Error UnexpectedInWrite(const antlr4::Token* token, std::string_view expected) {
  return Unrecognized(
      token, fmt::format("{}{}. docs/writes.md lists the forms that Cleave takes on its tables.",
                         expected.empty() ? "" : ": expected ", expected));
}

}  // namespace cleave
