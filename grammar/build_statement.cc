#include "grammar/ast_builder.h"
#include "grammar/error.h"
#include "grammar/text.h"

namespace cleave {
namespace {

std::optional<std::string> TextOf(antlr4::tree::TerminalNode* literal) {
  if (!literal) return std::nullopt;
  return UnquoteString(literal->getText());
}

}  // namespace

ast::Statement BuildStatement(Syntax::CommandContext* command) {
  if (auto* plain = dynamic_cast<Syntax::PlainQueryContext*>(command))
    return BuildQuery(plain->query());
  if (auto* explain = dynamic_cast<Syntax::ExplainContext*>(command)) {
    return ast::Explain{BuildQuery(explain->query()), explain->ANALYZE() != nullptr};
  }
  if (auto* use = dynamic_cast<Syntax::UseDatabaseContext*>(command))
    return ast::Use{NameOf(use->identifier())};
  if (auto* show = dynamic_cast<Syntax::ShowDatabasesContext*>(command))
    return ast::ShowDatabases{TextOf(show->STRING())};
  if (auto* show = dynamic_cast<Syntax::ShowTablesContext*>(command))
    return ast::ShowTables{NameOf(show->identifier()), TextOf(show->STRING()),
                           show->VIEWS() != nullptr};
  if (auto* show = dynamic_cast<Syntax::ShowFunctionsContext*>(command))
    return ast::ShowFunctions{TextOf(show->STRING())};
  if (auto* create = dynamic_cast<Syntax::CreateViewContext*>(command)) {
    return ast::CreateView{BuildTableName(create->tableName()), NamesOf(create->names()),
                           BuildQuery(create->query()), create->REPLACE() != nullptr,
                           create->IF() != nullptr};
  }
  return ast::DropView{
      BuildTableName(dynamic_cast<Syntax::DropViewContext&>(*command).tableName())};
}

}  // namespace cleave
