#pragma once

#include "proxy/backend/inspection.h"
#include "proxy/statements/planned.h"

namespace cleave {

// SHOW PARTITIONS of a split table. A partition key may be sensitive, and is then stored like any
// other column. So the list is made by a query, which needs the same privileges.
class PartitionList {
 public:
  // `statement` is a SHOW PARTITIONS. Throws if it is at fault, or the table has no partitions.
  PartitionList(const Table& table, const ast::Inspection& statement);

  // The tree has the user's positions. The text is for a private site that finishes the query.
  const ast::Body& query() const { return query_; }
  // Turns the rows of the planned query into partitions' names.
  Planned Present(Planned planned) const;

 private:
  std::optional<std::string> NameOf(const Batch& batch, size_t row) const;

  Table keys_;  // A table of only the partition keys.
  ast::ShowPartitions show_;
  ast::Body query_;
};

}  // namespace cleave
