#pragma once

#include "proxy/store/catalog.h"

// What the lexer alone can tell of a statement, so that syntax which Cleave has never seen is
// still relayed. A mistake here cannot give a wrong answer: in Hive, a split table's name is a
// view that fails.
namespace cleave {

struct StatementReading {
  std::string verb;      // The first word.
  std::string argument;  // SET, RESET: the rest of the text. USE: the database.
  bool may_query_split_table = false;
  bool changes_something = false;
};

// Throws if the statement would change one of Cleave's tables, or names what Cleave keeps in Hive.
StatementReading ReadStatement(std::string_view sql, const std::string& database,
                               const Snapshot& snapshot);

void RefuseInternalName(std::string_view name);

}  // namespace cleave
