#include "proxy/server/name_finder.h"

#include "grammar/error.h"
#include "grammar/parser.h"
#include "proxy/server/stand_ins.h"
#include "proxy/sites/hive_table.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

bool ReachesSplitTable(Hs2Session& hive, const TableName& name) {
  try {
    hive.Execute("EXPLAIN SELECT 1 FROM " + HiveDialect().QualifiedName(name));
    return false;
  } catch (const Error& error) {
    return NamesMarker(error.what());
  }
}

}  // namespace

BoundQuery NameFinder::Bind(const ast::Query& query, BindContext context) {
  context.find_view = [this](const TableName& name) {
    if (!views_.contains(name)) views_.emplace(name, FindView(name));
    found_view_ |= views_.at(name).has_value();
    return views_.at(name);
  };
  context.find_table = [this](const TableName& name) {
    if (!tables_.contains(name)) tables_.emplace(name, FindTable(name));
    return tables_.at(name);
  };
  return cleave::Bind(query, context);
}

std::optional<View> NameFinder::FindView(const TableName& name) {
  if (snapshot_.Find(name)) return std::nullopt;
  if (const auto stored = snapshot_.views.find(name); stored != snapshot_.views.end()) {
    const auto create = std::get<ast::CreateView>(Parse(stored->second.statement));
    return View{{name.table, create.query, create.columns}, stored->second.database};
  }
  if (!hive_ || !ReachesSplitTable(*hive_, name)) return std::nullopt;
  return View{{name.table, std::get<ast::QueryPtr>(Parse(ViewText(*hive_, name)))}, name.database};
}

TablePtr NameFinder::FindTable(const TableName& name) {
  if (TablePtr split = snapshot_.Find(name)) return split_tables_.emplace_back(std::move(split));
  const auto plain = hive_ ? DescribeHiveTable(*hive_, name) : std::nullopt;
  found_plain_table_ |= plain.has_value();
  return plain ? std::make_shared<const Table>(plain->table) : nullptr;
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
