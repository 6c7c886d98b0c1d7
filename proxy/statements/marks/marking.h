#pragma once

#include "proxy/load/store.h"
#include "proxy/statements/session_state.h"

namespace cleave {

// What one statement does to the marks of tables. Marks are added before it runs, and removed only
// after it has succeeded. So a failure or a crash leaves too many, and never too few. The caller
// holds the session's mutex.
class Marking {
 public:
  Marking(Store& store, SessionState& session) : store_(store), session_(session) {}

  // With `replaces`, nothing is left of the rows that the table had.
  void Fill(const TableName& table, const Marks& written, bool replaces);
  // Does nothing if the table exists, as the statement will then write nothing.
  void Create(const TableName& table, const Marks& written, bool is_temporary);
  // For a statement that drops, empties or renames. Any other changes no marks here.
  void Follow(const TableName& target, const ast::Write::Change& change);

  bool empty() const { return steps_.empty(); }
  // Adds the marks. It may be called again, after more steps.
  void Begin();
  // Throws nothing, since the statement has succeeded.
  void End();

 private:
  struct Step {
    TableName table;
    bool is_temporary;
    Marks added;
    std::function<void(Marks&)> on_success;  // May be null.
  };

  void Rename(const TableName& from, const TableName& to);
  bool IsMarked(const TableName& table) const;
  bool IsTemporary(const TableName& table) const;
  bool Exists(const TableName& table, bool is_temporary) const;
  Marks Current(const TableName& table, bool is_temporary) const;
  void Update(const TableName& table, bool is_temporary, const std::function<void(Marks&)>& change);

  Store& store_;
  SessionState& session_;
  std::vector<Step> steps_;
};

}  // namespace cleave
