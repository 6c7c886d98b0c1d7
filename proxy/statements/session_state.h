#pragma once

#include <mutex>

#include "proxy/statements/session_settings.h"
#include "proxy/statements/statement_config.h"

namespace cleave {

// What a client's statements go by, and may change.
struct SessionState {
  SessionState(std::unique_ptr<PrivateBackend> opened, std::string acts_as, std::string in_database,
               RewriteOptions for_sites)
      : backend(std::move(opened)),
        user(std::move(acts_as)),
        rewriting(std::move(for_sites)),
        database(std::move(in_database)),
        settings(*backend) {}

  bool has_engine() const { return backend->Supports(PrivateBackend::Feature::kOwnEngine); }
  // The caller of these holds the mutex.
  // These two go by the config and by those of the other Cleaves, so that the stricter holds.
  bool is_strict() const;
  std::vector<const TableSpec*> EntriesFor(const TableName& table) const;
  // Whether the private site may have row filters or masks for the table, which only it can apply.
  bool IsGuarded(const TableName& table) const;
  // For a job, which may start after a later USE. Throws if the database is another by now.
  void RequireDatabase(const std::string& as_sent) const;
  FinishRequest RequestToFinish(const Statement& statement, const ast::Query* parsed);

  const std::unique_ptr<PrivateBackend> backend;
  const std::string user;          // Who the client acts as.
  const RewriteOptions rewriting;  // Before the session's settings.

  // Held while a statement is compiled, is finished at the private site or writes. Guards what
  // follows.
  std::mutex mutex;
  std::shared_ptr<const StatementConfig> config;  // As of the latest statement.
  PoliciesPtr others = std::make_shared<const std::vector<Policy>>();  // Likewise.
  std::string database;
  SessionSettings settings;
  std::map<TableName, Marks> temporary_marks;  // Of the session's temporary tables. None is empty.
};

}  // namespace cleave
