#pragma once

#include "proxy/statements/session_state.h"
#include "rewriter/egress/lineage.h"

namespace cleave {

// A table that keeps resident rows, as the target of a query's rows.
struct RoutedTarget {
  Table table;                    // Only its columns and Residency count.
  std::map<size_t, Value> fixed;  // By a PARTITION clause.
};

// Finds what a write takes from sensitive columns, directly or through marked tables. The caller
// holds the session's mutex.
class Tracer {
 public:
  Tracer(SessionState& session, const Snapshot& snapshot)
      : session_(session), snapshot_(snapshot) {}

  // Whether any table of the private site's own is marked. If none is, a statement that reaches no
  // split table reads no secret.
  bool HasMarkedPlainTable() const;

  // `columns` has the column that each of the query's outputs fills. Resident rows do not count
  // if they are sure to be resident in the `target` too.
  Marks OfQuery(const BoundQuery& query, const std::vector<std::string>& columns,
                const std::optional<RoutedTarget>& target = {}) const;
  // Throws if the statement cannot be bound.
  Marks OfChange(const ast::ChangeRows& change, const Table& target, const Settings& overlay) const;
  // What chooses the rows that a statement removes by partition. With no `partitions`, it goes by
  // all of the keys.
  Origins OfRemoval(const Table& target, const std::vector<ast::Partition>& partitions = {}) const;
  // All that a statement reads, for one that cannot be traced.
  Origins SourcesOf(const Finish& finish) const;
  // The catalog's marks of that name, and those of the session's temporary table.
  Marks MarksOf(const TableName& name) const;
  // What a query of the table would take from sensitive columns.
  Marks SecretsOf(const Table& table) const;
  // The same with its resident rows, for a copy of the whole table that has that Residency.
  Marks SecretsOfCopy(const Table& table, const Residency& residency) const;

 private:
  // Only the rows that pass `leaving` are taken to leave.
  ResultLineage Trace(const Query& query, const ExprPtr& leaving = Truth(true)) const;
  // Whether the config keeps rows private that `apply` has yet to set apart.
  bool AwaitsResidency(const Table& table) const;
  Marks SecretsOfStored(const Table& table) const;

  SessionState& session_;
  const Snapshot& snapshot_;
};

// The columns that an INSERT's query fills, in its order.
std::vector<std::string> FedColumns(const Table& table, const ast::Destination& into);
// The names that CREATE TABLE AS gives the query's columns.
std::vector<std::string> NewColumnNames(const BoundQuery& query);
// The table that it makes of them, with the entry's name and Residency.
Table ResultAsTable(const BoundQuery& query, const TableSpec& spec);

}  // namespace cleave
