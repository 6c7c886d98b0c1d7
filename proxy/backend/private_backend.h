#pragma once

#include <variant>

#include "grammar/statements.h"
#include "proxy/backend/finish.h"
#include "proxy/migrate/plain_tables.h"
#include "proxy/sites/server_dialect.h"

namespace cleave {

namespace hs2 {
class TOpenSessionResp;
}
struct Request;

// The tables and views that a query was found to read.
struct NamesRead {
  std::vector<TablePtr> split_tables;
  bool has_plain_table = false;
  // Those that the query itself names. A view of the site's counts as one only if it reaches a
  // split table: others are read like tables.
  std::set<TableName> views;
  std::set<TableName> tables;
};

// Files whose rows are to go into a table.
struct LoadRequest {
  enum class Kind : uint8_t {
    kLoad,
    kLoadLocal,
    kPartition,  // The folder of a partition that is added. It may be empty.
  };

  Kind kind;
  std::string path;
  const Table& table;
  std::vector<Field> fields;     // Those that the files have.
  std::filesystem::path folder;  // The config's `load_folder`.
  Report report;
  std::stop_token stop;
};

// Reads the rows once, and stores them.
using RowTaker = std::function<void(const RowSource&)>;

// The private site as one client's session has it: a Hive, a Spark or an embedded folder. What is
// not overridden is that of a site without an engine of its own. Unless a method says otherwise,
// the caller holds the session's mutex.
class PrivateBackend {
 public:
  enum class Feature : uint8_t {
    // The site runs statements itself, and has its own tables, users and settings.
    kOwnEngine,
    // It can finish any statement, with Hive's meaning.
    kHiveFinishing,
  };
  struct Relayed {
    std::string reply;  // As the site gave it.
    bool has_succeeded;
  };
  using Answerer = std::function<Answer()>;

  virtual ~PrivateBackend() = default;

  // Such as "Hive".
  virtual std::string_view name() const = 0;
  virtual bool Supports(Feature feature) const = 0;
  virtual PlainTables& plain_tables() = 0;

  // The session. The first four need no mutex.

  // The reply to OpenSession, with the handle that the client gets.
  virtual const hs2::TOpenSessionResp& opened() const = 0;
  // Whether a call is under way at the site.
  virtual bool is_busy() { return false; }
  // Ends such a call, and the session with it.
  virtual void Interrupt() {}
  // As in Hs2Session. The site does not see the calls that Cleave answers itself.
  virtual void KeepAlive(std::chrono::steady_clock::time_point /*needed_at*/) {}
  virtual const HiveRelease& release() { return HiveRelease::Current(); }
  // A setting, or a variable such as hivevar:x. Nothing if it is not defined.
  virtual std::optional<std::string> Lookup(const std::string&) { return std::nullopt; }
  virtual std::string time_zone_setting() const { return "system:user.timezone"; }
  // The session's database, if a relayed statement has left that in doubt.
  virtual std::optional<std::string> SettleDatabase() { return std::nullopt; }
  virtual Authorization authorization() { return {}; }

  // Names and privileges.

  // A plain table that a sub-query can read. Null if there is none.
  virtual TablePtr FindTable(const TableName&) { return nullptr; }
  // A view of the site's that reaches a split table.
  virtual std::optional<View> FindView(const TableName&) { return std::nullopt; }
  // What such a plain table reads, if it is a view.
  virtual std::set<TableName> TablesBehind(const TableName&) { return {}; }
  // Whether the name is that of one of the session's temporary tables.
  virtual bool IsTemporary(const TableName&) { return false; }
  // Runs sub-queries on plain tables, as the client. Null if there are none.
  virtual QuerySource* reader() { return nullptr; }
  // Each throws the site's own error if the user lacks a privilege.
  virtual void RequireMayRead(const NamesRead&, const Plan&) {}
  virtual void RequireMayWrite(const Table&, const ast::Write&) {}
  virtual void RequireMayRename(const TableName&, const TableName&) {}

  // Statements.

  // What will answer a statement that is neither a query nor a write, such as SHOW TABLES. Null if
  // it takes another route. Nothing is changed until the result is called; the statement must last
  // till then.
  virtual Answerer AnswererFor(const Statement& statement) = 0;
  // For a query that has a split table's name in it, and does not run natively: whether to finish
  // it without first relaying it. `reads_split_table` is whether the binder has found one.
  virtual bool FinishesUnasked(const StatementReading&, bool /*reads_split_table*/) const {
    return false;
  }
  // Passes on an ExecuteStatement call. Nothing if the site finds that it reaches a split table,
  // and can finish it. `reason` is why it does not run natively, for the error if the site cannot.
  virtual std::optional<Relayed> Relay(const Statement& statement, std::string_view call,
                                       const std::string& reason);
  // Throws the site's own compile errors.
  virtual std::unique_ptr<Finish> PlanFinish(const FinishRequest& request);
  // The same, for a statement that may reach no split table, and whose rows a write will take.
  virtual std::unique_ptr<Finish> PlanSource(const FinishRequest& request) {
    return PlanFinish(request);
  }
  // Only for a site that supports kHiveFinishing. The site gets just the query's result.
  virtual std::unique_ptr<Finish> PlanHandOver(const HandOver& request);
  // Runs a CREATE TABLE LIKE, of a split table.
  virtual void CreateLike(const Statement& statement, const Table& model);
  // Whether a Finish gives values of the type in a form that can be read back exactly.
  virtual bool SendsExactly(Type) const { return true; }
  // Runs a CREATE or ALTER VIEW that reaches split tables.
  virtual void DefineView(const Statement& statement);
  // Runs a statement as the client, and gives its rows as text.
  virtual std::vector<std::vector<std::string>> Execute(const std::string& sql,
                                                        const Settings& overlay,
                                                        const std::stop_token& stop);
  // The files stay where they are. But a Hive's that match a pattern go once `take` has returned.
  virtual void ReadFiles(const LoadRequest& request, const RowTaker& take) = 0;

  // Other calls. These need no mutex.

  // A metadata call, GetInfo or their like. Gives rows for a new operation, or else the whole
  // reply.
  virtual std::variant<Answer, std::string> Call(const Request& request) = 0;
  // A call on the operation of a relayed statement. Gives the reply.
  virtual std::string RelayForOperation(const Request& request);
};

// For a statement that needs a site with an engine of its own.
Error NoEngine();

}  // namespace cleave
