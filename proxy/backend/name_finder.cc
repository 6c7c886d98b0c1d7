#include "proxy/backend/name_finder.h"

#include "grammar/parser.h"

namespace cleave {

BoundQuery NameFinder::Bind(const ast::Query& query, BindContext context) {
  context.find_view = [this](const TableName& name, bool in_view) {
    if (!views_.contains(name)) views_.emplace(name, FindView(name));
    if (!in_view) (views_.at(name) ? read_.views : read_.tables).insert(name);
    return views_.at(name);
  };
  context.find_table = [this](const TableName& name) {
    if (!tables_.contains(name)) {
      const TablePtr table = FindTable(name);
      tables_.emplace(name, table && adjust_ ? adjust_(table) : table);
    }
    return tables_.at(name);
  };
  return cleave::Bind(query, context);
}

std::optional<View> NameFinder::FindView(const TableName& name) {
  if (snapshot_.Find(name)) return std::nullopt;
  if (snapshot_.views.contains(name)) return ViewOf(name, snapshot_.views.at(name));
  return backend_ ? backend_->FindView(name) : std::nullopt;
}

TablePtr NameFinder::FindTable(const TableName& name) {
  if (TablePtr split = snapshot_.Find(name))
    return read_.split_tables.emplace_back(std::move(split));
  TablePtr plain = backend_ ? backend_->FindTable(name) : nullptr;
  read_.has_plain_table |= plain != nullptr;
  return plain;
}

View ViewOf(const TableName& name, const StoredView& stored) {
  const auto create = std::get<ast::CreateView>(Parse(stored.statement));
  return View{{name.table, create.query, create.columns}, stored.database};
}

std::vector<Field> FieldsOf(const TableName& name, const Snapshot& snapshot) {
  if (const TablePtr table = snapshot.Find(name)) return table->fields();
  const ast::Query all{
      .select = {.items = {{{ast::Expr::Kind::kStar}}},
                 .from = ast::Relation{ast::TableName{{}, name.database, name.table}}}};
  // Whoever queries the view decides these.
  const BindContext lenient{.user = "anyone",
                            .qualified_names = false,
                            .strict_types = false,
                            .strict_timestamps = false};
  return NameFinder(snapshot, nullptr).Bind(all, lenient).fields;
}

}  // namespace cleave
