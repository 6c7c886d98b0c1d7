#include "proxy/load/table_guard.h"

namespace cleave {

WriteGuard GuardOf(const TableSpec& spec, const std::vector<ColumnSpec>& columns, bool strict) {
  WriteGuard guard{.target = spec.name, .exempt = spec.fill_from_sensitive, .strict = strict};
  guard.has_public_fragment = HasPublicFragment(columns);
  for (const ColumnSpec& column : columns) {
    if (column.placement == Placement::kPublic) guard.clear.push_back(column.name);
    if (column.index) guard.indexed.push_back(column.name);
  }
  return guard;
}

}  // namespace cleave
