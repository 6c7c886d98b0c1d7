#pragma once

#include "grammar/parser.h"
#include "proxy/catalog/snapshot.h"

// What the lexer alone can tell of a statement, so that syntax which Cleave has never seen is
// still relayed. A mistake here cannot give a wrong answer: in Hive, a split table's name is a
// view that fails.
namespace cleave {

struct StatementReading {
  std::string verb;       // The first word.
  std::string argument;   // SET, RESET: the rest of the text. USE: the database.
  bool is_query = false;  // Or an EXPLAIN.
  bool defines_view = false;
  bool is_temporary = false;  // CREATE TEMPORARY
  bool changes_something = false;
  // How often each split table's name occurs, other than as a qualifier. A column of that name
  // counts too.
  std::map<TableName, int> named;
  std::set<TableName> written;  // The split tables that the statement seems to change.
  // Null, and no tokens, for a long statement that was only skimmed.
  std::shared_ptr<const LexedSql> lexed;
  std::vector<Token> tokens;

  bool Has(std::string_view keyword) const;
  // The tables of any kind that the statement seems to change. It errs towards more.
  std::vector<TableName> Targets(const std::string& database) const;
};

// With `may_skim`, a long statement that names nothing of ours is not read at all.
// Throws if the statement names what Cleave keeps in Hive.
StatementReading ReadStatement(std::string_view sql, const std::string& database,
                               const Snapshot& snapshot, bool may_skim);

void RefuseInternalName(std::string_view name);

}  // namespace cleave
