// INSERT, LOAD DATA, TRUNCATE and ANALYZE, and the choice among all writes.

#include "grammar/ast_builder.h"
#include "grammar/syntax_errors.h"

namespace cleave {
namespace {

// Hive would run a second INSERT as part of the query's text.
void RefuseSecondInsert(Syntax::QueryTextContext* text) {
  const antlr4::Token* previous = nullptr;
  for (antlr4::tree::ParseTree* child : text->children) {
    auto* leaf = dynamic_cast<antlr4::tree::TerminalNode*>(child);
    const antlr4::Token* token = leaf ? leaf->getSymbol() : nullptr;
    if (token && token->getType() == Syntax::INSERT && !(previous && previous->getText() == "."))
      throw UnexpectedInWrite(token, "one INSERT, unless the statement starts with FROM");
    previous = token;
  }
}

ast::Insert BuildInsert(const Parsing& parsing, Syntax::InsertContext* insert) {
  RefuseKeywordAsName(Syntax::TABLE, insert->TABLE(), insert->target());
  ast::Destination into{.overwrites = insert->OVERWRITE() != nullptr,
                        .if_absent = insert->ifNotExists() != nullptr,
                        .partition = BuildPartition(insert->partition()),
                        .columns = BuildColumnNames(insert->columnNames())};
  RefuseSecondInsert(insert->queryText());
  return {std::move(into), BuildSourceQuery(parsing, insert->leadingText(), insert->queryText())};
}

ast::LoadData BuildLoadData(Syntax::LoadDataContext* load) {
  return {.is_local = load->LOCAL() != nullptr,
          .path = BuildString(load->stringValue()),
          .into = {.overwrites = load->OVERWRITE() != nullptr,
                   .partition = BuildPartition(load->partition())}};
}

ast::RemoveRows BuildTruncate(Syntax::TruncateContext* truncate) {
  RefuseKeywordAsName(Syntax::TABLE, truncate->TABLE(), truncate->target());
  ast::RemoveRows remove{.truncates = true};
  if (truncate->partition()) remove.partitions = {BuildPartition(truncate->partition())};
  return remove;
}

ast::Analyze BuildAnalyze(Syntax::AnalyzeContext* syntax) {
  ast::Analyze analyze{BuildPartition(syntax->partition())};
  for (auto* name : syntax->anyName()) analyze.columns.push_back(NameOf(name));
  return analyze;
}

}  // namespace

ast::Write::Change BuildWrite(const Parsing& parsing, Syntax::WriteCommandContext* command) {
  if (auto* insert = dynamic_cast<Syntax::InsertContext*>(command))
    return BuildInsert(parsing, insert);
  if (auto* load = dynamic_cast<Syntax::LoadDataContext*>(command)) return BuildLoadData(load);
  if (auto* update = dynamic_cast<Syntax::UpdateContext*>(command)) return BuildUpdate(update);
  if (auto* remove = dynamic_cast<Syntax::DeleteRowsContext*>(command)) return BuildDelete(remove);
  if (auto* merge = dynamic_cast<Syntax::MergeContext*>(command)) return BuildMerge(merge);
  if (auto* truncate = dynamic_cast<Syntax::TruncateContext*>(command))
    return BuildTruncate(truncate);
  if (auto* create = dynamic_cast<Syntax::CreateTableContext*>(command))
    return BuildCreateTable(parsing, create);
  if (auto* alter = dynamic_cast<Syntax::AlterTableContext*>(command))
    return BuildAlteration(parsing, alter->alteration());
  if (auto* analyze = dynamic_cast<Syntax::AnalyzeContext*>(command)) return BuildAnalyze(analyze);
  if (auto* repair = dynamic_cast<Syntax::RepairContext*>(command))
    return ast::Repair{.adds_partitions = repair->REPAIR() && !repair->DROP()};
  if (dynamic_cast<Syntax::DropTableContext*>(command)) return ast::DropTable{};
  if (auto* create = dynamic_cast<Syntax::CreateDatabaseContext*>(command))
    return ast::CreateDatabase{.if_absent = create->ifNotExists() != nullptr};
  auto& drop = dynamic_cast<Syntax::DropDatabaseContext&>(*command);
  return ast::DropDatabase{.cascades = drop.CASCADE() != nullptr};
}

}  // namespace cleave
