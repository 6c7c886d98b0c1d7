#pragma once

#include "proxy/load/store.h"

namespace cleave {

// Throws if a move was interrupted. Its table can get no checkpoint.
void RequireNoPendingMove(const Snapshot& snapshot);

// Makes garbage of the manifests that tell of a table's former state, and of those under the
// `retired` keys. A name that still needs one, or its segment, gets a checkpoint first. The caller
// holds the lock for upkeep, and no table's.
void ReleaseStaleManifests(Store& store, const std::set<int>& retired = {});

}  // namespace cleave
