#pragma once

#include <set>

#include "proxy/load/store.h"
#include "rewriter/advisor/profile.h"

namespace cleave {

// Profiles a stored or plain table from a repeatable sample of about 30,000 rows. As in a load, the
// statistics keep no sample of free text from the `sensitive` columns.
ProfilePtr DrawProfile(Store& store, const TablePtr& table, const std::set<std::string>& sensitive);
// The same for only those rows of `whole` that `residency` would split.
ProfilePtr ProfileOfSplitRows(Store& store, const ProfilePtr& whole, const Residency& residency,
                              const std::set<std::string>& sensitive);

}  // namespace cleave
