#pragma once

#include "proxy/load/store.h"

namespace cleave {

// Stores made-up values of every type at the site, reads them back, and drops them. Throws if
// the site changes a value, or keeps one.
void TryStoring(Store& store, Side side);

// Has the private cluster open such values that the proxy has sealed, and seal them for the proxy
// to open. Throws if one changes.
Cluster::Reach TryOffloading(Store& store);

}  // namespace cleave
