#include "proxy/advice/survey_personal.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/names.h"
#include "proxy/load/source_table.h"
#include "proxy/migrate/find_tables.h"
#include "proxy/migrate/table_sample.h"

namespace cleave {
namespace {

// Null if a table that a pattern found has been dropped since.
TablePtr TableToExamine(const Snapshot& snapshot, PlainTables& plain_tables, const TableName& name,
                        bool was_named) {
  if (TablePtr stored = snapshot.Find(name)) return stored;
  const std::optional<Table> plain = plain_tables.Describe(name);
  if (was_named && (!plain || plain_tables.IsView(name)))
    throw Error(fmt::format("There is no table {}. Check the name; a view does not count.",
                            name.ToString()));
  return plain ? std::make_shared<const Table>(*plain) : nullptr;
}

// One for each column. Nothing if the table cannot be read, which should not stop the survey.
std::optional<std::vector<ValueSample>> SampleValues(Store& store, PlainTables& plain_tables,
                                                     const TablePtr& table, bool is_brief) {
  std::vector<size_t> positions = AllPositions(*table);
  std::erase_if(positions, [&](size_t i) { return !table->columns[i].type.is_storable(); });
  std::vector<ValueSample> samples(table->columns.size());
  try {
    const TableSample drawn = DrawSample(store, plain_tables, table, positions, is_brief);
    for (size_t i = 0; i < positions.size(); ++i) samples[positions[i]].Add(drawn.rows[i]);
  } catch (const Error& error) {
    if (error.sql_state().starts_with("08")) throw;  // The site is unreachable.
    return std::nullopt;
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
  if (is_absent(spec.residency.age_column)) spec.residency.age_column.clear();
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

Discovery SurveyPersonal(Store& store, PlainTables& plain_tables, const ListedTables& listed,
                         const std::set<TableName>& only, const TableCounter& counter) {
  const auto snapshot = store.Lease();
  const std::set<TableName> chosen =
      only.empty() ? TablesTakenBy({TableName{"*", "*"}}, *snapshot, plain_tables)
                   : ExpandPatterns(only, *snapshot, plain_tables);
  const std::vector<TableName> names(chosen.begin(), chosen.end());
  std::vector<DiscoveredTable> tables(names.size());
  ForEachTable(plain_tables, names.size(), "Sampling", counter, [&](size_t i, PlainTables& own) {
    const TablePtr table = TableToExamine(*snapshot, own, names[i], only.contains(names[i]));
    if (!table) return;
    const TableSpec* spec = listed.Find(names[i]);
    const auto samples = SampleValues(store, own, table, names.size() > kManyTables);
    tables[i] = Examine(*table, spec ? *spec : TableSpec{names[i]},
                        samples.value_or(std::vector<ValueSample>(table->columns.size())));
    tables[i].is_unreadable = !samples;
  });
  Discovery discovery{.examined = names.size()};
  for (DiscoveredTable& table : tables) {
    // The site's own message is left out, as it may quote a row.
    if (table.is_unreadable)
      discovery.warnings.push_back(
          fmt::format("{} cannot be read, so only its names and comments were judged. A SELECT "
                      "from it shows why.",
                      table.layout.name.ToString()));
    if (!table.columns.empty()) discovery.tables.push_back(std::move(table));
  }
  return discovery;
}

}  // namespace cleave
