#pragma once

#include "proxy/backend/statement_reader.h"
#include "proxy/sites/jdbc_url.h"

namespace cleave {

inline TableName Resolved(const ast::TableName& name, const std::string& database) {
  return {name.database.empty() ? database : name.database, name.table};
}

// One statement of a client's, with what it is run against.
struct Statement {
  std::string text;  // As it was sent. A server fills in the variables itself.
  std::string sql;   // With the variables filled in.
  Settings overlay;  // The statement's own settings.
  int64_t timeout_seconds = 0;
  std::string database;
  std::shared_ptr<const Snapshot> snapshot;
  StatementReading reading;
  // Set for a query that Cleave has built as a tree. Then `sql` is only for the private site.
  std::optional<ast::Body> built;

  // One that Cleave has written, or has cut from a client's.
  static Statement Derived(const std::string& sql, Settings overlay, std::string database,
                           std::shared_ptr<const Snapshot> snapshot) {
    StatementReading reading = ReadStatement(sql, database, *snapshot, /*may_skim=*/false);
    return {.text = sql,
            .sql = sql,
            .overlay = std::move(overlay),
            .database = std::move(database),
            .snapshot = std::move(snapshot),
            .reading = std::move(reading)};
  }
};

}  // namespace cleave
