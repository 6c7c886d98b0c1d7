#pragma once

#include "proxy/backend/private_backend.h"
#include "proxy/sites/hs2_session.h"

namespace cleave {

// Reads the files in the user's own session, so that Hive decides which paths they may read.
void ReadThroughHive(Hs2Session& hive, const LoadRequest& request, const RowTaker& take);

}  // namespace cleave
