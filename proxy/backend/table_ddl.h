#pragma once

#include <functional>

#include "proxy/migrate/originals.h"

// A table's definition as DDL, laid out as Hive's SHOW CREATE TABLE has it.
namespace cleave {

// Writes a text as a string literal.
using Quoter = std::function<std::string(const std::string&)>;
// As SHOW CREATE TABLE does.
std::string QuotedAsShown(const std::string& text);
// For a statement that will be run.
std::string QuotedToRun(const std::string& text);

// What to say of a table besides its name and columns. Constraints are stated in the statement.
struct TableDdl {
  std::string_view kind;  // Such as "EXTERNAL ".
  Definition definition;
  Properties properties;
};

std::string CreateStatement(const Table& table, const TableDdl& ddl, const Quoter& quote);
// A column takes only one constraint in CREATE TABLE. So this is for any other, and for SHOW.
std::string StatementToAdd(const Table& table, const Constraint& constraint, const Quoter& quote);

// What makes an empty table like this one in Hive, in a folder of Hive's choice. It leaves out the
// properties that Hive keeps up itself. The constraints that CREATE TABLE cannot state go to
// `later`.
TableDdl DdlToCopy(const Table& table, std::vector<Constraint>& later);

// With a backslash before each of the `special` characters, and control characters as in Java.
std::string WithEscapes(std::string_view text, std::string_view special = "\"");
// The table's partition keys, or else its other columns.
std::vector<TableColumn> OnlyColumns(const Table& table, bool keys);

}  // namespace cleave
