// The statements on materialized views.

#include "grammar/ast_builder.h"

namespace cleave {

ast::MaterializedView BuildMaterializedView(const Parsing& parsing,
                                            Syntax::MaterializedContext* syntax) {
  using Action = ast::MaterializedView::Action;
  ast::MaterializedView view{.action = syntax->CREATE()    ? Action::kCreate
                                       : syntax->DROP()    ? Action::kDrop
                                       : syntax->REBUILD() ? Action::kRebuild
                                                           : Action::kSetRewriting,
                             .name = BuildAnyTableName(syntax->otherTable())};
  if (view.action != Action::kCreate) return view;
  view.if_absent = syntax->ifNotExists() != nullptr;
  view.is_partitioned = syntax->PARTITIONED() != nullptr;
  if (syntax->properties()) view.properties = BuildProperties(syntax->properties());
  if (syntax->stringValue()) view.properties["comment"] = BuildString(syntax->stringValue());
  if (syntax->storageText()) view.storage = TextOf(parsing, syntax->storageText());
  view.query = TextOf(parsing, syntax->queryText());
  return view;
}

}  // namespace cleave
