#pragma once

#include "proxy/sites/hs2_session.h"

namespace cleave {

struct HiveTable {
  Table table;
  std::vector<std::string> comments;  // One for each column.
};

// A plain table or view as the session sees it; nothing if there is none.
std::optional<HiveTable> DescribeHiveTable(Hs2Session& session, const TableName& name);

// For a marker while it is a real table. The class is abstract, so reading it still fails.
constexpr std::string_view kUnreadableFormat =
    "STORED AS INPUTFORMAT 'org.apache.hadoop.mapred.FileInputFormat' OUTPUTFORMAT "
    "'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat' TBLPROPERTIES "
    "('external.table.purge' = 'true', 'hive.serialization.extend.additional.nesting.levels' = "
    "'true')";

// Given the value of kAuthorizationSetting. Anything but a plain "no" counts as yes.
constexpr const char* kAuthorizationSetting = "hive.security.authorization.enabled";
bool ChecksPrivileges(const std::optional<std::string>& setting);

}  // namespace cleave
