#pragma once

#include "proxy/statements/marks/tracer.h"
#include "proxy/statements/query_planner.h"
#include "proxy/statements/writes/write_job.h"

namespace cleave {

// The query that gives a write its rows, on whichever route it needs.
class SourceQuery {
 public:
  // The query of an INSERT or a CREATE TABLE. The private site runs it if Cleave cannot.
  SourceQuery(WriteJob& job, const ast::Body& body);
  // A query that reads the target as kWrittenTable, and so must run natively.
  SourceQuery(WriteJob& job, const ast::Query& over_target);

  // Null if only the private site can run it.
  const BoundQuery* bound() const { return bound_ ? &*bound_ : nullptr; }

  // Whether the query reads that stored table, or the private site does not say.
  bool MayRead(const TableName& table) const;
  // Says that an output goes to that column of the target. The constants of a sensitive one are
  // then withheld.
  void Fills(size_t output, Placement placement);
  // Says which table the rows go to, with the values of its PARTITION clause. Call it before Fills.
  void GoesTo(const Table& target, std::map<size_t, Value> fixed = {});
  // What the query takes from sensitive columns, if its outputs fill those columns in turn.
  Marks Written(const std::vector<std::string>& columns) const;
  // The same, for the columns that CREATE TABLE AS makes.
  Marks WrittenAsNewTable() const;

  // All of the query as one sub-query of the private cluster, if that is to load its rows. Throws
  // unless the user may read them.
  std::optional<CheckedSubquery> Offloaded();
  // `on_types` is called before the first rows. Hive does not say what a complex value's parts are,
  // so they are read as the `wanted` types have them.
  void Run(const std::vector<Type>& wanted,
           const std::function<void(const std::vector<Type>&)>& on_types, const BatchSink& sink);

 private:
  void Bind(const ast::Query& query, std::optional<TableName> written);
  void LeaveToSite(const std::string& sql);
  Batch AsTyped(Batch sent, const std::vector<Field>& fields) const;

  WriteJob& job_;
  QueryPlanner planner_;
  std::optional<BoundQuery> bound_;
  std::unique_ptr<Finish> finish_;
  std::optional<RoutedTarget> routed_;
};

}  // namespace cleave
