#pragma once

#include "grammar/statements.h"
#include "proxy/statements/marks/marking.h"

namespace cleave {

// One run of a statement that changes something. It holds the session's mutex.
struct WriteJob {
  // Waits for other writers of the target, and then gives the snapshot that they have left.
  const Snapshot& Lock(std::set<TableName> others = {});
  // The same, for a target that must be a stored table.
  TablePtr LockTable();
  // The same, for an INSERT or a LOAD DATA. It shares the lock with others of those if it can.
  TablePtr LockToInsert(const ast::Destination& into);
  // The MayStartAnew of an edit under the job's lock.
  std::function<bool()> IfAlone(const Table& table) const;
  // The table as the statement has left it so far. Throws Hive's error if Cleave does not store it.
  TablePtr Stored(const TableName& name) const;
  // All that is staged is committed as one, at the latest when the statement ends.
  void Stage(Table table);
  void CommitStaged();

  TableName Resolve(const ast::TableName& name) const { return Resolved(name, session.database); }
  // Null if the config does not list it.
  const TableSpec* SpecFor(const TableName& name) const;
  PrivateBackend& backend() const { return *session.backend; }
  // The statement, or a query cut from it, as the private site would run it over stand-ins.
  std::unique_ptr<Finish> PlanAtSite(const Statement& statement) const {
    return backend().PlanSource(session.RequestToFinish(statement, nullptr));
  }
  // Has the private site run a write to its own tables, and keeps their marks. Gives its row count.
  int64_t RunAtSite(const std::string& text);
  Statement Derive(const std::string& text) const {
    return Statement::Derived(text, overlay, session.database, snapshot);
  }
  // Throws if the table shows the public site more than the config now allows.
  void RequireHiddenAsConfigured(const Table& table) const;
  // The write guard, for a target that is stored as the specs say. It throws or warns.
  void Guard(const TableName& name, const std::vector<ColumnSpec>& specs, const Marks& written,
             bool is_traced) const;
  // Throws if the config file has since been changed to hide more. Warns of columns that look
  // personal by name or comment, and that would be in the clear unnamed.
  void CheckNewLayout(const Table& table, const std::vector<ColumnSpec>& specs,
                      const Residency& residency) const;
  // Guards a write to a stored table, and then marks the table.
  void Admit(const Table& table, Marks written, bool is_traced, bool replaces);
  // To the client's log.
  Report reporter() const;

  Store& store;
  SessionState& session;
  const std::string& sql;
  const Settings& overlay;
  const TableName& target;
  const std::stop_token& stop;
  Progress& progress;
  Marking marking;
  bool may_share_lock = false;

  Locks::Held lock;
  bool shares_lock = false;
  std::shared_ptr<const Snapshot> snapshot;
  std::map<TableName, TablePtr> staged;
  Partitions replaced;  // By an INSERT OVERWRITE of the target.
};

// Each gives the number of rows that the client is told of.
int64_t Run(WriteJob& job, const ast::Insert& insert);
int64_t Run(WriteJob& job, const ast::MultiInsert& multi);
int64_t Run(WriteJob& job, const ast::LoadData& load);
int64_t Run(WriteJob& job, const ast::RemoveRows& remove);
int64_t Run(WriteJob& job, const ast::ChangeRows& change);
int64_t Run(WriteJob& job, const ast::CreateTable& create);
int64_t Run(WriteJob& job, const ast::CreateDatabase& create);
int64_t Run(WriteJob& job, const ast::AddColumns& add);
int64_t Run(WriteJob& job, const ast::ChangeColumn& change);
int64_t Run(WriteJob& job, const ast::AddConstraint& add);
int64_t Run(WriteJob& job, const ast::DropConstraint& drop);
int64_t Run(WriteJob& job, const ast::ChangeProperties& change);
int64_t Run(WriteJob& job, const ast::SetOwner& set);
int64_t Run(WriteJob& job, const ast::AddPartitions& add);
int64_t Run(WriteJob& job, const ast::Repair& repair);
int64_t Run(WriteJob& job, const ast::RenamePartition& rename);
int64_t Run(WriteJob& job, const ast::ExchangePartitions& exchange);
int64_t Run(WriteJob& job, const ast::Analyze& analyze);
int64_t Run(WriteJob& job, const ast::Touch& touch);
int64_t Run(WriteJob& job, const ast::Compact& compact);
int64_t Run(WriteJob& job, const ast::RenameTable& rename);
int64_t Run(WriteJob& job, const ast::DropTable& drop);
int64_t Run(WriteJob& job, const ast::DropDatabase& drop);

// Each throws Hive's error.
size_t PositionIn(const Table& table, const std::string& column,
                  std::optional<ast::Position> written_at = std::nullopt);
void RequireFreeName(const Snapshot& snapshot, const TableName& name);
// Its name must not be among those `beside` it.
TableColumn DefineColumn(const ast::ColumnDefinition& definition, const Table& beside);

}  // namespace cleave
