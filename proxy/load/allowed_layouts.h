#pragma once

#include "proxy/load/policy.h"

// Whether a layout shows the public site more than a config allows.
namespace cleave {

bool HaveSameIndex(const ColumnSpec& a, const ColumnSpec& b);
bool ShowsNoMore(const ColumnSpec& is, const ColumnSpec& should);
// False if the table is not listed.
bool AllowsLayout(const ListedTables& listed, const Table& table,
                  const std::vector<ColumnSpec>& specs, const Residency& residency);

// For a command that is to send rows out in that layout. Throws if another Cleave lists the table,
// and hides more of it.
void RequireAllowedByOthers(const std::vector<Policy>& others, const Table& table,
                            const std::vector<ColumnSpec>& specs, const Residency& residency);

}  // namespace cleave
