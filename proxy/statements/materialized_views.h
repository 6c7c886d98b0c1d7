#pragma once

#include "proxy/statements/session_state.h"

namespace cleave {

// A Hive cannot materialize a view of a split table. So Cleave keeps such a view as a table, and
// its query as an ordinary view that clients are not shown. No query is rewritten to read it.
class MaterializedView {
 public:
  // For a CREATE MATERIALIZED VIEW that is known to reach a split table. Throws if Cleave cannot
  // keep it.
  static MaterializedView ToCreate(const Statement& statement);
  // Nothing unless the statement alters or drops one that Cleave keeps.
  static std::optional<MaterializedView> ToChange(const Statement& statement,
                                                  SessionState& session);

  // Does the part that concerns the query, and gives the statement that does the rest. That is
  // empty if nothing is left to do.
  std::string Begin(const Statement& statement, SessionState& session) const;
  // After that statement has failed.
  void Undo(SessionState& session) const;

 private:
  MaterializedView(ast::MaterializedView syntax, const std::string& database);

  std::string Create(const Statement& statement, SessionState& session) const;

  ast::MaterializedView syntax_;
  TableName table_;
  TableName query_;  // The view that has it.
};

}  // namespace cleave
