#include "proxy/advice/survey_exposure.h"

#include <fmt/core.h>

#include "proxy/load/stored_rows.h"
#include "proxy/migrate/find_tables.h"

namespace cleave {
namespace {

TableExposure OfStored(Warehouse& warehouse, const TablePtr& table) {
  TableExposure exposure = ExposureOf(table, *warehouse.ProfileOf(table, {}));
  exposure.is_stored = true;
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
  NewGeneration(*source, specs, warehouse.store().keyring());  // Only to validate the specs.
  std::set<std::string> encrypted;
  for (size_t i = 0; i < specs.size(); ++i) {
    if (specs[i].placement == Placement::kEncrypted) encrypted.insert(source->columns[i].name);
  }
  const ProfilePtr profile = warehouse.ProfileOf(source, encrypted);
  std::vector<Placement> placements;
  std::vector<IndexPtr> indexes;
  for (const ColumnSpec& each : specs) {
    IndexPtr index =
        each.index ? MockIndex(*profile, indexes.size(), ChoiceOf(each), spec.floor) : nullptr;
    if (!each.domain.empty()) index = domains.emplace(each.domain, index).first->second;
    placements.push_back(each.placement);
    indexes.push_back(index);
  }
  return ExposureOf(MockTable(*profile, placements, indexes), *profile);
}

}  // namespace

Choice ChoiceOf(const ColumnSpec& spec) {
  return {spec.placement, spec.index, spec.buckets.value_or(0), spec.domain};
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
    } else if (!Differences(*table, SpecsFor(spec, *table)).empty()) {
      report(fmt::format("warning: {} is shown as it is stored, which is not as the config says",
                         spec.name.ToString()));
    }
  }
  return exposures;
}

}  // namespace cleave
