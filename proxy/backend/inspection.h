#pragma once

#include <optional>

#include "grammar/error.h"
#include "grammar/parser.h"
#include "proxy/backend/statement.h"
#include "proxy/load/partitions.h"

namespace cleave {

// A statement that asks about one table, such as DESCRIBE, with the table's name resolved.
struct Inspection {
  // Null unless the statement is of that kind.
  template <typename Kind>
  const Kind* As() const {
    return std::get_if<Kind>(&syntax.what);
  }
  // Whether it is about less than the whole table, such as a column or a partition.
  bool describes_a_part() const;

  ast::Inspection syntax;
  std::string question;  // Its keywords, spelt as the keys of Table::original are.
  TableName table;
  std::string as_written;  // The table's name.
};

// Nothing for any other statement.
std::optional<Inspection> InspectionOf(const Statement& statement);

}  // namespace cleave
