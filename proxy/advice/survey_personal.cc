#include "proxy/advice/survey_personal.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/find_tables.h"

namespace cleave {
namespace {

// Null if a table that a pattern found has been dropped since.
TablePtr TableToExamine(Warehouse& warehouse, const TableName& name, bool was_named) {
  if (TablePtr stored = warehouse.snapshot().Find(name)) return stored;
  if (was_named) {
    if (TablePtr table = warehouse.FindTable(name)) return table;
    throw Error(fmt::format("There is no table {}. Check the name; a view does not count.",
                            name.ToString()));
  }
  const std::optional<Table> plain = warehouse.plain_tables().Describe(name);
  return plain ? std::make_shared<const Table>(*plain) : nullptr;
}

// One for each column. A table that cannot be read does not stop the survey of the others.
std::vector<ValueSample> SampleValues(Warehouse& warehouse, const TablePtr& table, bool is_brief,
                                      std::vector<std::string>& warnings) {
  std::vector<size_t> positions = AllPositions(*table);
  std::erase_if(positions, [&](size_t i) { return !table->columns[i].type.is_storable(); });
  std::vector<ValueSample> samples(table->columns.size());
  try {
    const TableSample drawn =
        DrawSample(warehouse.store(), warehouse.plain_tables(), table, positions, is_brief);
    for (size_t i = 0; i < positions.size(); ++i) samples[positions[i]].Add(drawn.rows[i]);
  } catch (const Error& error) {
    if (error.sql_state().starts_with("08")) throw;  // The site is unreachable.
    // The site's message is left out, as it may quote a row.
    warnings.push_back(
        fmt::format("{} cannot be read, so only its names and comments were judged. "
                    "A SELECT from it shows why.",
                    table->name.ToString()));
  }
  return samples;
}

// A pattern's entry becomes the table's own, which may name only columns that the table has.
TableSpec OwnEntry(TableSpec spec, const Table& table) {
  const auto is_absent = [&](const std::string& name) {
    return std::ranges::none_of(table.columns, [&](const TableColumn& column) {
      return MatchesWildcards(name, FoldName(column.name));
    });
  };
  std::erase_if(spec.columns, [&](const ColumnSpec& column) { return is_absent(column.name); });
  std::erase_if(spec.order_by, is_absent);
  std::erase_if(spec.fill_from_sensitive, is_absent);
  return spec;
}

DiscoveredTable Examine(const Table& table, const TableSpec& spec,
                        const std::vector<ValueSample>& samples) {
  const std::vector<ColumnSpec> placed = SpecsFor(spec, table);
  DiscoveredTable discovered{OwnEntry(spec, table)};
  TableSpec& layout = discovered.layout;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const auto why = JudgeColumn(table.name, table.columns[i], samples[i]);
    if (!why) continue;
    const std::string name = FoldName(table.columns[i].name);
    discovered.columns.push_back({name, *why, table.columns[i].placement == Placement::kPublic});
    if (std::ranges::count(layout.columns, name, &ColumnSpec::name) > 0) continue;
    ColumnSpec& named = layout.columns.emplace_back(placed[i]);
    named.name = name;
    if (named.placement != Placement::kPublic) continue;
    named.placement = Placement::kPrivate;
    std::erase(layout.order_by, name);
  }
  return discovered;
}

}  // namespace

Discovery SurveyPersonal(Warehouse& warehouse, const ListedTables& listed,
                         const std::set<TableName>& only, const TableCounter& counter) {
  const std::set<TableName> names =
      only.empty()
          ? TablesTakenBy({TableName{"*", "*"}}, warehouse.snapshot(), warehouse.plain_tables())
          : ExpandPatterns(only, warehouse.snapshot(), warehouse.plain_tables());
  Discovery discovery;
  for (size_t done = 0; const TableName& name : names) {
    counter("Sampling", done++, names.size());
    const TablePtr table = TableToExamine(warehouse, name, only.contains(name));
    if (!table) continue;
    ++discovery.examined;
    const TableSpec* spec = listed.Find(name);
    DiscoveredTable discovered =
        Examine(*table, spec ? *spec : TableSpec{name},
                SampleValues(warehouse, table, names.size() > kManyTables, discovery.warnings));
    if (!discovered.columns.empty()) discovery.tables.push_back(std::move(discovered));
  }
  counter("Sampling", names.size(), names.size());
  return discovery;
}

}  // namespace cleave
