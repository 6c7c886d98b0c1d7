// CREATE TABLE, and the definitions of columns.

#include <algorithm>

#include "grammar/ast_builder.h"
#include "grammar/token_limits.h"

namespace cleave {
namespace {

// Throws if only a Hive can follow the clauses.
void ApplyClauses(const Parsing& parsing, Syntax::ClauseTextContext* text,
                  ast::CreateTable& create) {
  const std::vector parts{LexemesOf(parsing.sql, text)};
  CheckLimits(parsing.sql, parts);
  RuleParser parser(parsing, parts, RuleParser::Reads::kOutline);
  Syntax::TableClausesContext* clauses = parser.Run(&Syntax::tableClauses);
  if (clauses->otherTable()) create.like = BuildAnyTableName(clauses->otherTable());
  for (Syntax::StorageContext* storage : clauses->storage()) {
    if (storage->elsewhere)
      throw Unsupported(PositionOf(storage), "a table whose rows are elsewhere");
  }
  create.columns = BuildColumns(clauses->columns);
  create.keys = BuildColumns(clauses->keys);
  for (auto* list : {clauses->columns, clauses->keys})
    std::ranges::move(BuildConstraints(parsing, list), std::back_inserter(create.constraints));
  // A COMMENT clause wins over a property of that name.
  if (clauses->stringValue()) create.properties["comment"] = BuildString(clauses->stringValue());
  for (auto* properties : clauses->properties())
    create.properties.merge(BuildProperties(properties));
}

}  // namespace

ast::ColumnDefinition BuildColumn(Syntax::ColumnDefinitionContext* column) {
  return {.position = PositionOf(column),
          .name = NameOf(column->anyName()),
          .type = SpellType(column->typeName()),
          .comment = BuildString(column->stringValue())};
}

std::vector<ast::ColumnDefinition> BuildColumns(Syntax::ColumnDefinitionsContext* list) {
  std::vector<ast::ColumnDefinition> columns;
  if (!list) return columns;
  for (auto* column : list->columnDefinition()) columns.push_back(BuildColumn(column));
  return columns;
}

ast::CreateTable BuildCreateTable(const Parsing& parsing, Syntax::CreateTableContext* syntax) {
  ast::CreateTable create{.if_absent = syntax->ifNotExists() != nullptr,
                          .is_external = syntax->EXTERNAL() != nullptr};
  try {
    if (syntax->clauseText()) ApplyClauses(parsing, syntax->clauseText(), create);
  } catch (const Error& error) {
    create.needs_hive = error;
  }
  if (syntax->MANAGED() || syntax->TRANSACTIONAL())
    create.properties.emplace("transactional", "true");
  if (syntax->queryText()) create.rows = BuildSourceQuery(parsing, nullptr, syntax->queryText());
  return create;
}

}  // namespace cleave
