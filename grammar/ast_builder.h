#pragma once

// From ANTLR's parse tree to our AST. Private to this library, as ANTLR's headers are heavy.

#include "grammar/rule_parser.h"
#include "grammar/statements.h"

namespace cleave {

// Statements

ast::Statement BuildCommand(Syntax::CommandContext* command);
ast::Write::Change BuildWrite(const Parsing& parsing, Syntax::WriteCommandContext* command);
ast::ChangeRows BuildUpdate(Syntax::UpdateContext* update);
ast::ChangeRows BuildDelete(Syntax::DeleteRowsContext* remove);
ast::ChangeRows BuildMerge(Syntax::MergeContext* merge);
ast::CreateTable BuildCreateTable(const Parsing& parsing, Syntax::CreateTableContext* syntax);
ast::Write::Change BuildAlteration(const Parsing& parsing, Syntax::AlterationContext* alteration);
ast::MaterializedView BuildMaterializedView(const Parsing& parsing,
                                            Syntax::MaterializedContext* syntax);
// Nothing for the DESCRIBE of a database, a function or the like.
std::optional<ast::Inspection> BuildInspection(const Parsing& parsing,
                                               Syntax::QuestionContext* question);

// The second pass over balanced text. `leading` may be null.
ast::Body BuildSourceQuery(const Parsing& parsing, Syntax::LeadingTextContext* leading,
                           Syntax::QueryTextContext* text);
ast::Body BuildPartitionFilter(const Parsing& parsing, Syntax::FilterTextContext* text);

// The statement up to the end of the last part, with spaces for the characters outside the parts.
std::string BlankedAround(const LexedSql& sql, const std::vector<Lexemes>& parts);

// Columns and constraints. The lists are empty for null.

ast::ColumnDefinition BuildColumn(Syntax::ColumnDefinitionContext* column);
std::vector<ast::ColumnDefinition> BuildColumns(Syntax::ColumnDefinitionsContext* list);
std::vector<std::string> BuildColumnNames(Syntax::ColumnNamesContext* list);
std::optional<Constraint> BuildConstraint(const Parsing& parsing,
                                          Syntax::ColumnDefinitionContext* column);
Constraint BuildConstraint(const Parsing& parsing, Syntax::TableConstraintContext* syntax);
std::vector<Constraint> BuildConstraints(const Parsing& parsing,
                                         Syntax::ColumnDefinitionsContext* list);

// Parts of several statements

// As it was written, with its spaces and comments.
std::string TextOf(const Parsing& parsing, const antlr4::ParserRuleContext* rule);
// `name` follows an optional keyword, which is null if absent. Throws if the name is that keyword:
// TRUNCATE TABLE has lost its table, and does not mean one named `table`.
void RefuseKeywordAsName(size_t type, const antlr4::tree::TerminalNode* keyword,
                         const antlr4::ParserRuleContext* name);
// For `target` and `targetDatabase`.
ast::TableName BuildTarget(antlr4::ParserRuleContext* syntax);
// For a rule that is a table's name, with or without its database.
ast::TableName BuildAnyTableName(antlr4::ParserRuleContext* syntax);
// Both are empty for null.
ast::Partition BuildPartition(Syntax::PartitionContext* syntax);
std::string BuildString(Syntax::StringValueContext* syntax);
std::map<std::string, std::string> BuildProperties(Syntax::PropertiesContext* syntax);
// The type as Type::Parse takes it.
std::string SpellType(Syntax::TypeNameContext* type);

// Queries

ast::QueryPtr BuildQuery(Syntax::QueryContext* syntax);
ast::Relation BuildSource(Syntax::SourceContext* syntax);
// `on` and `shared` may be null.
ast::Relation BuildJoin(ast::Relation left, Syntax::JoinKindContext* kind,
                        Syntax::SourceContext* right, Syntax::ExpressionContext* on,
                        Syntax::NamesContext* shared);
// Throws if `length` of the `links` are too many.
void CheckChain(size_t length, antlr4::ParserRuleContext* syntax, const char* links);
void ApplyLimit(const Syntax::LimitContext* limit, ast::Query& query);
ast::Window BuildWindow(Syntax::WindowContext* syntax);
ast::Expr BuildCall(Syntax::CallContext* call);
ast::Expr BuildFunctionCall(Syntax::FunctionCallContext* syntax);
ast::Expr BuildStar(Syntax::StarContext* star);
ast::Expr BuildExpr(Syntax::ExpressionContext* expression);
std::optional<ast::Expr> OptionalExpr(Syntax::ExpressionContext* expression);
std::vector<ast::Expr> BuildExprs(Syntax::ExpressionsContext* expressions);

// The items of a BY clause, which may stand in one pair of parentheses. Empty for null.
std::vector<ast::Expr> BuildKeys(Syntax::ExpressionsContext* expressions);
std::vector<ast::Expr> Untupled(ast::Expr expr);
std::vector<ast::SortKey> BuildSortKeys(Syntax::SortKeysContext* keys);
// Adds what CLUSTER, DISTRIBUTE and SORT BY ask for.
void BuildDistribution(Syntax::DistributionContext* syntax, std::vector<ast::Expr>& spread,
                       std::vector<ast::SortKey>& order);

// Both are empty for null.
std::string NameOf(antlr4::ParserRuleContext* identifier);
std::vector<std::string> NamesOf(Syntax::NamesContext* names);
ast::TableName BuildTableName(Syntax::TableNameContext* syntax);
int64_t RowCount(antlr4::Token* token);

inline ast::Position PositionOf(const antlr4::Token* token) {
  return {static_cast<int>(token->getLine()), static_cast<int>(token->getCharPositionInLine())};
}
inline ast::Position PositionOf(const antlr4::ParserRuleContext* rule) {
  return PositionOf(rule->start);
}

}  // namespace cleave
