#include "proxy/advice/survey_exposure.h"

#include <fmt/core.h>

#include <cmath>

#include "proxy/advice/sampling.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/row_router.h"
#include "proxy/load/stored_rows.h"
#include "proxy/migrate/find_tables.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

TableExposure OfStored(Warehouse& warehouse, const TablePtr& whole) {
  const TablePtr table = whole->residency.empty() ? whole : SplitByGeneration(whole).front();
  TableExposure exposure = ExposureOf(table, *warehouse.ProfileOf(table, {}));
  exposure.is_stored = true;
  exposure.sides = DescribeSides(*whole, SidesOf(*whole));
  for (const FragmentColumn& stored : FragmentColumns(*table, Side::kPublic)) {
    if (stored.role == FragmentColumn::Role::kBucket && !table->segments.empty())
      CountBuckets(BucketSizes(warehouse.store(), table, stored),
                   exposure.buckets.at(stored.position));
  }
  return exposure;
}

TableExposure OfConfigured(Warehouse& warehouse, const TablePtr& source, const TableSpec& spec,
                           std::map<std::string, IndexPtr>& domains) {
  const std::vector<ColumnSpec> specs = SpecsFor(spec, *source);
  NewGeneration(*source, specs, {}, warehouse.store().keyring());  // Only to validate the specs.
  std::set<std::string> encrypted;
  for (size_t i = 0; i < specs.size(); ++i) {
    if (specs[i].placement == Placement::kEncrypted) encrypted.insert(source->columns[i].name);
  }
  const Residency residency = ResidencyFor(spec, *source);
  const ProfilePtr whole = warehouse.ProfileOf(source, encrypted);
  const ProfilePtr profile = ProfileOfSplitRows(warehouse.store(), whole, residency, encrypted);
  std::vector<Placement> placements;
  std::vector<IndexPtr> indexes;
  for (const ColumnSpec& each : specs) {
    IndexPtr index =
        each.index ? MockIndex(*profile, indexes.size(), ChoiceOf(each), spec.floor) : nullptr;
    if (!each.domain.empty()) index = domains.emplace(each.domain, index).first->second;
    placements.push_back(each.placement);
    indexes.push_back(index);
  }
  TableExposure exposure = ExposureOf(MockTable(*profile, placements, indexes), *profile);
  exposure.sides = ForetellSides(*exposure.table, *whole, residency);
  return exposure;
}

}  // namespace

Choice ChoiceOf(const ColumnSpec& spec) {
  return {spec.placement, spec.index, spec.buckets.value_or(0), spec.domain};
}

RowsBySide EstimateSides(const TableProfile& profile, const Residency& residency) {
  RowsBySide rows{{Home::kNone, 0}, {Home::kRecent, 0}, {Home::kResident, 0}};
  for (const Home home :
       RowRouter(*profile.table, residency).Route(profile.sample, RowCount(profile.sample)))
    ++rows[home];
  for (auto& [home, count] : rows)
    count = std::llround(static_cast<double>(count) * profile.scale());
  return rows;
}

std::vector<std::string> ForetellSides(Table table, const TableProfile& profile,
                                       const Residency& residency) {
  table.residency = residency;
  return DescribeSides(table, EstimateSides(profile, residency));
}

std::vector<TableExposure> SurveyExposure(Warehouse& warehouse, const ListedTables& listed,
                                          const Report& report) {
  std::vector<TableExposure> exposures;
  std::map<std::string, IndexPtr> domains;
  for (const auto& [name, table] : warehouse.snapshot().tables) {
    if (!table->HasFragment(Side::kPublic)) continue;
    exposures.push_back(OfStored(warehouse, table));
    for (const TableColumn& column : table->columns) {
      if (column.index) domains.emplace(column.index->domain().name, column.index);
    }
  }
  for (const TableSpec& spec :
       ExpandListed(listed, warehouse.snapshot(), warehouse.plain_tables())) {
    const TablePtr table = warehouse.FindTable(spec.name);
    if (!table) {
      report(fmt::format("warning: there is no table {} yet, so it is left out",
                         spec.name.ToString()));
    } else if (!table->HasFragment(Side::kPublic)) {
      exposures.push_back(OfConfigured(warehouse, table, spec, domains));
    } else if (!Differences(*table, spec).empty()) {
      report(fmt::format("warning: {} is shown as it is stored, which is not as the config says",
                         spec.name.ToString()));
    }
  }
  return exposures;
}

}  // namespace cleave
