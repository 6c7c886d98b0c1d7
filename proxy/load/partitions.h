#pragma once

#include <set>

#include "grammar/statements.h"
#include "proxy/load/contexts.h"

// A table's partitions as Hive has them. A partition is the values of the table's keys.
namespace cleave {

struct RowOrder {
  bool operator()(const Row& a, const Row& b) const;
};
using Partitions = std::set<Row, RowOrder>;

// Hive names a partition by its value, so an empty text and NULL are one, which reads as that name.
Value AsStored(const Value& value, const TableColumn& column);
// From a PARTITION clause. Throws if it is not of the key's type.
Value PartitionValue(const std::optional<std::string>& text, const TableColumn& key);
// A key's value as a partition's name has it, before it is escaped.
std::string PartitionText(const Value& value, Type type);

// Such as day=2024-01-31/hour=7, which is also the partition's folder.
std::string PartitionName(const Table& table, const Row& partition);
Row PartitionNamed(const Table& table, std::string_view name);
// Such as PARTITION (`day` = '2024-01-31', `hour` = '7').
std::string PartitionClause(const Table& table, const Row& partition);

// A PARTITION clause, bound to a table.
class PartitionSpec {
 public:
  // Throws if it names what is no partition key, or gives one a value of another type.
  PartitionSpec(const Table& table, const ast::Partition& terms);

  // For a statement that takes rows away. Throws if a value had to be cut to fit its key, as it
  // would then match other partitions.
  void RequireExact() const;
  bool Matches(const Row& partition) const;
  // The values of the keys that it gives with =, by their positions in the table.
  std::map<size_t, Value> fixed() const;
  // The one partition that it names. Throws unless it gives each key a value.
  Row Whole() const;
  // As Hive's errors have it.
  const std::string& text() const { return text_; }

 private:
  struct Test {
    size_t position;  // In the table.
    std::string comparison;
    Value value;
  };

  TableName table_;
  std::vector<size_t> keys_;
  std::vector<Test> tests_;
  std::string text_;
  std::string inexact_;  // The last key whose value was cut, if any.
};

// Whether the table's segments are cut by all of its keys, so that each has one partition.
bool HasClearPartitions(const Table& table);
// Adds the partitions of a batch that has all of the table's columns.
void AddPartitionsOf(const Batch& rows, const std::vector<size_t>& keys, Partitions& partitions);

// With or without rows. The keys are read from the sites only if one is sensitive.
Partitions PartitionsOf(const ReadContext& context, const TablePtr& table,
                        const std::stop_token& stop = {});
// Throws Hive's error unless the clause is empty, or some partition matches it.
void RequirePartition(const ReadContext& context, const TablePtr& table,
                      const ast::Partition& terms, const std::stop_token& stop = {});

Error NotPartitioned(const TableName& table);

}  // namespace cleave
