#include "grammar/parser.h"

#include <algorithm>

#include "grammar/ast_builder.h"
#include "grammar/parse_budget.h"
#include "grammar/token_limits.h"

namespace cleave {
namespace {

// Stops the parser at a target that is not ours.
struct ForeignTarget : std::exception {};

// The type of the first token that is not a hint.
size_t VerbOf(const LexedSql& sql) {
  return std::find_if(sql.lexemes().begin(), sql.lexemes().end(),
                      [](const auto& lexeme) { return lexeme.type != Syntax::HINT; })
      ->type;
}

bool IsAmong(size_t type, std::initializer_list<size_t> types) {
  return std::find(types.begin(), types.end(), type) != types.end();
}

// Spares queries a parse that would fail.
bool MayBeWrite(const LexedSql& sql) {
  const size_t verb = VerbOf(sql);
  if (!IsAmong(verb, {Syntax::WITH, Syntax::FROM}))
    return !IsAmong(verb, {Syntax::SELECT, Syntax::EXPLAIN});
  return std::any_of(sql.lexemes().begin(), sql.lexemes().end(),
                     [](const auto& lexeme) { return lexeme.type == Syntax::INSERT; });
}

std::optional<ast::Write> ParseSingleWrite(const LexedSql& sql, const IsOurs& is_ours) {
  const size_t verb = VerbOf(sql);
  std::optional<ParseReservation> reservation;
  const Parsing parsing(sql);
  RuleParser parser(parsing, {AllLexemes(sql)}, RuleParser::Reads::kOutline);
  std::optional<ast::TableName> target;
  parser.syntax().on_target = [&](antlr4::ParserRuleContext* syntax) {
    const ast::TableName name = BuildTarget(syntax);
    if (!is_ours(name, verb == Syntax::CREATE)) throw ForeignTarget();
    target = name;
    RefuseNestedComments(AllLexemes(sql));
    // These have expressions or types in their first pass, and no Hive can run them instead.
    if (IsAmong(verb, {Syntax::UPDATE, Syntax::DELETE, Syntax::MERGE, Syntax::ALTER}))
      CheckLimits(sql, {AllLexemes(sql)});
    if (!reservation) reservation.emplace(sql.text().size());
  };
  try {
    ast::Write::Change change = BuildWrite(parsing, parser.Run(&Syntax::write)->writeCommand());
    if (target) return ast::Write{*target, std::move(change)};
  } catch (const ForeignTarget&) {
    return std::nullopt;
  } catch (const Error&) {
    if (target) throw;
  }
  return std::nullopt;
}

// The leading text, and then each branch. Empty unless the statement is a multi-insert.
std::vector<Lexemes> PartsOfMultiInsert(const LexedSql& sql) {
  if (!IsAmong(VerbOf(sql), {Syntax::WITH, Syntax::FROM}) ||
      std::ranges::count(sql.lexemes(), size_t{Syntax::INSERT}, &LexedSql::Lexeme::type) < 2)
    return {};
  const ParseReservation reservation(sql.text().size());
  const Parsing parsing(sql);
  RuleParser parser(parsing, {AllLexemes(sql)}, RuleParser::Reads::kOutline);
  try {
    Syntax::MultiInsertContext* syntax = parser.Run(&Syntax::multiInsert);
    std::vector parts{LexemesOf(sql, syntax->leadingText())};
    for (const auto* branch : syntax->branch()) parts.push_back(LexemesOf(sql, branch));
    return parts;
  } catch (const Error&) {
    return {};
  }
}

}  // namespace

std::optional<ast::Write> ParseWrite(const LexedSql& sql, const IsOurs& is_ours) {
  if (!MayBeWrite(sql)) return std::nullopt;
  const std::vector<Lexemes> parts = PartsOfMultiInsert(sql);
  if (parts.empty()) return ParseSingleWrite(sql, is_ours);
  ast::MultiInsert multi;
  std::vector others{parts.front()};
  for (const Lexemes branch : std::span(parts).subspan(1)) {
    if (auto write =
            ParseSingleWrite(LexedSql(BlankedAround(sql, {parts.front(), branch})), is_ours)) {
      multi.branches.emplace_back(write->target, std::get<ast::Insert>(std::move(write->what)));
    } else {
      others.push_back(branch);
    }
  }
  if (multi.branches.empty()) return std::nullopt;
  RefuseNestedComments(AllLexemes(sql));
  if (others.size() > 1) multi.others = BlankedAround(sql, others);
  ast::TableName first = multi.branches.front().first;
  return ast::Write{std::move(first), std::move(multi)};
}

std::optional<ast::MaterializedView> ParseMaterializedView(const LexedSql& sql) {
  const ParseReservation reservation(sql.text().size());
  const Parsing parsing(sql);
  RuleParser parser(parsing, {AllLexemes(sql)}, RuleParser::Reads::kOutline);
  try {
    return BuildMaterializedView(parsing, parser.Run(&Syntax::materialized));
  } catch (const Error&) {
    return std::nullopt;
  }
}

std::optional<ast::Inspection> ParseInspection(const LexedSql& sql) {
  if (!IsAmong(VerbOf(sql), {Syntax::DESCRIBE, Syntax::DESC, Syntax::SHOW})) return std::nullopt;
  const ParseReservation reservation(sql.text().size());
  const Parsing parsing(sql);
  RuleParser parser(parsing, {AllLexemes(sql)}, RuleParser::Reads::kOutline);
  try {
    return BuildInspection(parsing, parser.Run(&Syntax::inspection)->question());
  } catch (const Error&) {
    return std::nullopt;
  }
}

ast::Statement Parse(const LexedSql& sql) {
  if (auto inspection = ParseInspection(sql)) return std::move(*inspection);
  if (auto write = ParseWrite(sql, [](const ast::TableName&, bool) { return true; }))
    return std::move(*write);
  const ParseReservation reservation(sql.text().size());
  const Parsing parsing(sql);
  RuleParser parser(parsing, {AllLexemes(sql)}, RuleParser::Reads::kQuery);
  return BuildCommand(parser.Run(&Syntax::statement)->command());
}

ast::Statement Parse(std::string_view sql) {
  CheckLength(sql.size());
  return Parse(LexedSql(std::string(sql)));
}

}  // namespace cleave
