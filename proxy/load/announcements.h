#pragma once

#include "proxy/catalog/catalog.h"

namespace cleave {

// The segments that a load has announced. If its lock lapses, `gc` may forget one before it has
// reached the site. So they are then announced again, once this is dropped.
class Announcements {
 public:
  Announcements(Catalog& catalog, TableName owner) : catalog_(catalog), owner_(std::move(owner)) {}
  Announcements(const Announcements&) = delete;
  Announcements& operator=(const Announcements&) = delete;
  ~Announcements();

  void Add(const SiteObject& segment) {
    catalog_.Announce(segments_.emplace_back(segment), owner_);
  }

 private:
  Catalog& catalog_;
  const TableName owner_;
  std::vector<SiteObject> segments_;
};

}  // namespace cleave
