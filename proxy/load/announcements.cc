#include "proxy/load/announcements.h"

#include <spdlog/spdlog.h>

namespace cleave {

Announcements::~Announcements() {
  if (!catalog_.MayHaveLostLock(owner_)) return;
  try {
    for (const SiteObject& segment : segments_) catalog_.Announce(segment, owner_);
  } catch (const std::exception& error) {
    spdlog::warn("`gc` may not find what a failed write to {} has left: {}", owner_.ToString(),
                 error.what());
  }
}

}  // namespace cleave
