#pragma once

#include <functional>

#include "grammar/error.h"
#include "grammar/parser.h"

// The statements that change a table. Their queries and expressions stay text, since one that
// Cleave cannot parse may yet be run by Hive.
namespace cleave::ast {

struct PartitionTerm {
  std::string key;
  std::string comparison;  // Empty for a dynamic key.
  std::optional<std::string> value;
};
using Partition = std::vector<PartitionTerm>;

struct Insert {
  bool overwrites = false;
  bool if_absent = false;
  Partition partition;
  std::vector<std::string> columns;
  std::string query;
};

struct LoadData {
  bool is_local = false;
  std::string path;
  Insert into;  // With no query.
};

struct ChangeClause {
  enum class Action : uint8_t { kUpdate, kDelete, kInsert };

  Action action;
  std::string condition;             // May be empty.
  std::vector<std::string> columns;  // Empty if an INSERT gives all.
  std::vector<std::string> values;
};

// UPDATE, DELETE or MERGE.
struct ChangeRows {
  std::string alias;
  std::string source;     // Only a MERGE has one.
  std::string condition;  // Its ON, or the others' WHERE. May be empty.
  std::vector<ChangeClause> clauses;
};

// TRUNCATE, or ALTER TABLE DROP PARTITION.
struct RemoveRows {
  bool truncates = false;
  std::vector<Partition> partitions;  // Empty for all rows.
};

struct ColumnDefinition {
  Position position;
  std::string name;
  std::string type;
  std::string comment;
};

struct AddColumns {
  std::vector<ColumnDefinition> columns;
};
struct RenameColumn {
  std::string from;
  ColumnDefinition to;
};
struct RenameTable {
  TableName to;
};
// As in Hive, it is no error to drop what is not there.
struct DropTable {};

struct CreateTable {
  bool if_absent = false;
  std::vector<ColumnDefinition> columns;
  std::vector<ColumnDefinition> keys;
  std::optional<TableName> like;
  std::string query;
  bool is_external = false;
  std::map<std::string, std::string> properties;  // As in Hive, the table's comment is one.
  std::optional<Error> obstacle;                  // To making it without a Hive.
};

struct CreateDatabase {
  bool if_absent = false;
};
struct DropDatabase {
  bool cascades = false;
};

struct Write {
  TableName target;  // A database's has no table.
  std::variant<Insert, LoadData, ChangeRows, RemoveRows, AddColumns, RenameColumn, RenameTable,
               DropTable, CreateTable, CreateDatabase, DropDatabase>
      what;
};

}  // namespace cleave::ast

namespace cleave {

// Is told whether the statement would create its target.
using IsOurs = std::function<bool(const ast::TableName& target, bool creates)>;

// Nothing unless it is such a statement, and its target is ours. Only then does it throw.
std::optional<ast::Write> ReadWrite(std::string_view sql, const IsOurs& is_ours);

}  // namespace cleave
