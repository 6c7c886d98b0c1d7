#pragma once

#include "proxy/load/row_set.h"
#include "proxy/load/spooled_rows.h"
#include "proxy/statements/writes/constraints.h"

namespace cleave {

class SourceQuery;

// Rows on their way into a stored table, and where each of their columns comes from.
class Insertion {
 public:
  // The job holds the table's lock.
  Insertion(WriteJob& job, TablePtr table, ast::Destination into);

  const Table& table() const { return *table_; }
  // The columns that the source gives.
  std::vector<Field> fed() const;
  // The write guard. A source of rows must pass it first; a query does by itself.
  void Admit(Marks written, bool is_traced);

  // Each stages the changed table, and gives the number of rows.
  // Nothing if the job only shares its lock, and the query turns out to read the table.
  std::optional<int64_t> From(const ast::Body& query);
  // As in Hive, the rows of files are not held against the constraints.
  int64_t FromFiles(LoadRequest::Kind kind, const std::string& path,
                    const std::function<void(int64_t)>& once_staged);

 private:
  // The partitions that get rows or are named, and the rows that an overwrite removes from them.
  struct Replacement {
    RowSet removed;
    Partitions partitions;
  };

  // Nothing if IF NOT EXISTS leaves nothing to do.
  std::optional<Replacement> Replacing() const;
  void RemoveReplaced(Replacement& replacement) const;
  int64_t From(const RowSource& rows, bool checks_constraints);
  // Nothing if the rows are to pass through the proxy.
  std::optional<int64_t> InCluster(SourceQuery& source);
  std::optional<std::string> ColumnsInCluster(const Plan& source) const;
  void CheckFilled(const TableColumn& column, int64_t times) const;
  Batch Completed(Batch given) const;

  WriteJob& job_;
  const TablePtr table_;
  const ast::Destination into_;
  const std::vector<size_t> keys_;
  Constraints constraints_;
  std::map<size_t, Value> fixed_;
  std::vector<size_t> fed_;  // By the source, in its order.
};

// The partition, as a PARTITION clause would give it.
ast::Partition TermsOf(const Table& table, const Row& partition);

}  // namespace cleave
