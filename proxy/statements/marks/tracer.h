#pragma once

#include "proxy/statements/session_state.h"
#include "rewriter/egress/lineage.h"

namespace cleave {

// Finds what a write takes from sensitive columns, directly or through marked tables. The caller
// holds the session's mutex.
class Tracer {
 public:
  Tracer(SessionState& session, const Snapshot& snapshot)
      : session_(session), snapshot_(snapshot) {}

  // Whether any table of the private site's own is marked. If none is, a statement that reaches no
  // split table reads no secret.
  bool HasMarkedPlainTable() const;

  // `columns` has the column that each of the query's outputs fills.
  Marks OfQuery(const BoundQuery& query, const std::vector<std::string>& columns) const;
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

 private:
  ResultLineage Trace(const Plan& query) const;
  Marks SecretsOfStored(const Table& table) const;

  SessionState& session_;
  const Snapshot& snapshot_;
};

// The columns that an INSERT's query fills, in its order.
std::vector<std::string> FedColumns(const Table& table, const ast::Destination& into);
// The names that CREATE TABLE AS gives the query's columns.
std::vector<std::string> NewColumnNames(const BoundQuery& query);

}  // namespace cleave
