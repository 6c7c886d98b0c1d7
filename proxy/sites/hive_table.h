#pragma once

#include "proxy/sites/hs2_session.h"

namespace cleave {

struct HiveTable {
  Table table;
  std::vector<std::string> comments;  // One for each column.
};

// A plain table or view as the session sees it; nothing if there is none.
std::optional<HiveTable> DescribeHiveTable(Hs2Session& session, const TableName& name);

// Given the value of kAuthorizationSetting. Anything but a plain "no" counts as yes.
constexpr const char* kAuthorizationSetting = "hive.security.authorization.enabled";
bool ChecksPrivileges(const std::optional<std::string>& setting);

}  // namespace cleave
