#pragma once

#include "proxy/load/listed_tables.h"

namespace cleave {

// What the config of one `serve` says about secrecy. Those that share a catalog publish theirs
// there, and each then keeps to all of them.
struct Policy {
  std::string address;
  std::string release;
  bool strict = false;
  ListedTables tables;
  std::vector<TableName> not_secret;
};
using PoliciesPtr = std::shared_ptr<const std::vector<Policy>>;

std::string WritePolicy(const Policy& policy);
// Passes over what a newer release has added.
Policy ReadPolicy(std::string_view text);

// Whether two entries say the same, in whatever order. Either may be null.
bool SayTheSame(const TableSpec* a, const TableSpec* b);
// A sentence for each of the others that disagrees with `own`.
std::vector<std::string> DescribeDisagreements(const Policy& own,
                                               const std::vector<Policy>& others);

bool IsAnyStrict(const std::vector<Policy>& policies);

}  // namespace cleave
