#pragma once

#include "proxy/admin/site_watch.h"
#include "proxy/session/service.h"

namespace cleave {

// A snapshot of the server's health and load.
struct Condition {
  std::map<Side, SiteHealth> sites;
  Service::Counts counts;
  bool is_draining = false;
  std::set<TableName> damaged_tables;
  SiteHealth catalog;  // Up if it answers, and is not stale.
  size_t disagreements = 0;
};

}  // namespace cleave
