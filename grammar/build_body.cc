// Parses balanced text as a query, and keeps the text for Hive.

#include "grammar/ast_builder.h"
#include "grammar/text.h"

namespace cleave {
namespace {

template <typename Context>
ast::Body BuildBody(const Parsing& parsing, const std::vector<Lexemes>& parts,
                    Context* (Syntax::*rule)(), ast::QueryPtr (*build)(Context*)) {
  ast::Body body{BlankedAround(parsing.sql, parts)};
  try {
    RuleParser parser(parsing, parts, RuleParser::Reads::kQuery);
    body.parsed = build(parser.Run(rule));
  } catch (const Error& error) {
    body.parsed = error;
  }
  return body;
}

ast::QueryPtr QueryOfSource(Syntax::SourceQueryContext* source) {
  return BuildQuery(source->query());
}

ast::QueryPtr QueryOfFilter(Syntax::PartitionFilterContext* filter) {
  ast::Query query{.select = {.items = {{{ast::Expr::Kind::kStar, PositionOf(filter)}}},
                              .where = OptionalExpr(filter->expression())},
                   .order_by = BuildSortKeys(filter->sortKeys())};
  if (filter->limit()) ApplyLimit(filter->limit(), query);
  return std::make_shared<const ast::Query>(std::move(query));
}

}  // namespace

std::string BlankedAround(const LexedSql& sql, const std::vector<Lexemes>& parts) {
  const std::string_view all = sql.text();
  std::string text;
  size_t done = 0;
  for (const Lexemes part : parts) {
    for (const char c : all.substr(done, part.front().begin - done)) {
      if (!IsContinuationByte(c)) text += c == '\n' ? c : ' ';
    }
    done = part.back().end;
    text += all.substr(part.front().begin, done - part.front().begin);
  }
  return text;
}

ast::Body BuildSourceQuery(const Parsing& parsing, Syntax::LeadingTextContext* leading,
                           Syntax::QueryTextContext* text) {
  std::vector<Lexemes> parts;
  if (leading) parts.push_back(LexemesOf(parsing.sql, leading));
  parts.push_back(LexemesOf(parsing.sql, text));
  ast::Body body = BuildBody(parsing, parts, &Syntax::sourceQuery, QueryOfSource);
  const size_t begin = leading ? leading->stop->getStopIndex() + 1 : 0;
  body.head = parsing.sql.text().substr(begin, text->start->getStartIndex() - begin);
  return body;
}

ast::Body BuildPartitionFilter(const Parsing& parsing, Syntax::FilterTextContext* text) {
  return BuildBody(parsing, {LexemesOf(parsing.sql, text)}, &Syntax::partitionFilter,
                   QueryOfFilter);
}

}  // namespace cleave
