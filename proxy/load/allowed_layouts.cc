#include "proxy/load/allowed_layouts.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/load/residency_spec.h"

namespace cleave {

bool HaveSameIndex(const ColumnSpec& a, const ColumnSpec& b) {
  return a.index == b.index && a.domain == b.domain && a.buckets == b.buckets;
}

bool ShowsNoMore(const ColumnSpec& is, const ColumnSpec& should) {
  return is.placement == Placement::kPrivate || should.placement == Placement::kPublic ||
         (is.placement == should.placement && (!is.index || HaveSameIndex(is, should)));
}

bool AllowsLayout(const ListedTables& listed, const Table& table,
                  const std::vector<ColumnSpec>& specs, const Residency& residency) {
  const TableSpec* entry = listed.Find(table.name);
  return entry && std::ranges::equal(specs, SpecsFor(*entry, table), ShowsNoMore) &&
         !KeepsLessAtHome(residency, ResidencyFor(*entry, table));
}

void RequireAllowedByOthers(const std::vector<Policy>& others, const Table& table,
                            const std::vector<ColumnSpec>& specs, const Residency& residency) {
  if (!HasPublicFragment(specs)) return;
  for (const Policy& other : others) {
    if (!other.tables.Find(table.name) || AllowsLayout(other.tables, table, specs, residency))
      continue;
    throw Error(
        fmt::format("The config of the Cleave at {} hides more of {} than this one, so nothing was "
                    "changed. Give every Cleave the same config, and send each SIGHUP.",
                    other.address, table.name.ToString()));
  }
}

}  // namespace cleave
