#pragma once

#include "proxy/load/edits.h"
#include "proxy/migrate/table_loop.h"

// `cleave plan` and `cleave apply`: moving tables from their stored layouts to the configured ones.
namespace cleave {

struct Move {
  enum class Kind : uint8_t {
    kNone,     // The table is already as configured.
    kAbsent,   // The table does not exist yet.
    kSplit,    // Split a plain table of the private Hive.
    kRewrite,  // Write a stored table as a new generation.
    kJoin,     // Join a split table back into a plain table.
    kResume,   // Finish a split or a join that was interrupted after its rows were written.
    kAge,      // Split the recent rows that have come of age.
  };

  bool changes_table() const { return kind > Kind::kAbsent; }

  Kind kind = Kind::kNone;
  TableName name;
  TablePtr source;
  std::vector<ColumnSpec> specs;
  Residency residency;
  std::vector<std::string> description;  // For the operator.
  bool keeps_source = true;  // False for a split whose source holds only what one statement wrote.
  // Whether it keeps a partial copy, and uses an earlier one. A new key calls for a new start.
  bool is_resumable = false;
  // For a rewrite: gives the rows that the copy leaves out, once the table is locked. May be empty.
  std::function<RowSet(const TablePtr&)> left_out;
  std::vector<std::string> personal;  // What a ClearCheck finds in the columns that it publishes.
  std::stop_token stop;               // Cancels the private cluster's jobs.
};

struct MovePlan {
  std::vector<Move> moves;
  std::vector<std::string> warnings;  // Of the config as a whole.
};

// Changes nothing. Throws at the first mistake in the config. `only` has names and patterns, and
// stands for all tables if it is empty.
MovePlan PlanMoves(Store& store, PlainTables& plain_tables, const ListedTables& listed,
                   const std::set<TableName>& only = {}, const TableCounter& counter = {});
size_t CountChanges(const std::vector<Move>& moves);
// Fills in `description` and `personal`. Requires a split, a rewrite or a join. `is_brief` is as in
// DrawSample.
void DescribeMove(Store& store, PlainTables& plain_tables, Move& move, bool is_brief);

// While the move runs, queries continue. Writes to the table are refused, or wait if it is a kAge.
void ApplyMove(Store& store, PlainTables& plain_tables, const Move& move, const Report& report);

// Adds the tables that share a domain with `names`, directly or through others. With `only`, just
// the domains of that kind count.
void AddSharers(const Snapshot& snapshot, std::set<TableName>& names,
                std::optional<crypto::IndexKind> only, const Report& report);
// The rewrite of one of the `rewritten` tables. Each domain that no other table has is made anew.
Move Renewal(const Snapshot& snapshot, const TableName& name, const std::set<TableName>& rewritten);
// Later loads are under the new key.
void AddRootKey(Store& store, const Report& report);

// Rewrites the tables under a new root key, along with any that share a domain with them.
void RotateTables(Store& store, PlainTables& plain_tables, const Snapshot& snapshot,
                  std::set<TableName> names, const Report& report);

}  // namespace cleave
