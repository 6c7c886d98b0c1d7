#pragma once

#include "grammar/ast.h"
#include "grammar/constraint.h"
#include "grammar/error.h"

// Every statement that Cleave executes, as it was written. Queries are in ast.h.
namespace cleave::ast {

// A query inside a statement. One that Cleave cannot parse may yet be run by a private Hive.
struct Body {
  // The statement with all but the query blanked out, so that Hive's positions are the user's.
  std::string text;
  std::variant<QueryPtr, Error> parsed;
  std::string head;  // What stands before the query, less its leading WITH or FROM.

  // Throws the reason why the text does not parse.
  const QueryPtr& query() const {
    if (const auto* error = std::get_if<Error>(&parsed)) throw Error(*error);
    return std::get<QueryPtr>(parsed);
  }
};

struct PartitionTerm {
  std::string key;
  std::string comparison;            // Empty for a dynamic key.
  std::optional<std::string> value;  // Nothing for NULL.
};
using Partition = std::vector<PartitionTerm>;

// Commands

struct Explain {
  QueryPtr query;
  bool analyze = false;
  enum class Form : uint8_t { kText, kJson, kDependencies } form = Form::kText;
};
struct Use {
  std::string database;
};
struct ShowDatabases {
  std::optional<std::string> pattern;
};
struct ShowTables {
  std::string database;
  std::optional<std::string> pattern;
  bool only_views = false;
  bool extended = false;
  std::optional<std::string> table_type;  // From WHERE `table_type` = '...'.
};
struct ShowMaterializedViews {
  std::string database;
};
struct ShowCurrentRoles {};

struct ShowFunctions {
  std::optional<std::string> pattern;
};

struct CreateView {
  TableName name;
  std::vector<std::string> columns;
  QueryPtr query;
  bool or_replace;
  bool if_absent;
  std::vector<std::string> column_comments;       // One for each of `columns`. Any may be empty.
  std::map<std::string, std::string> properties;  // As in Hive, the view's comment is one.
};

struct DropView {
  TableName name;
};

// Writes

// The part of the target that an INSERT or a LOAD DATA fills.
struct Destination {
  bool overwrites = false;
  bool if_absent = false;
  Partition partition;
  std::vector<std::string> columns;  // Empty for all.
};

struct Insert {
  Destination into;
  Body rows;
};

// FROM ... INSERT ... INSERT ..., of whose targets Cleave stores at least one.
struct MultiInsert {
  std::vector<std::pair<TableName, Insert>> branches;  // Those into Cleave's tables.
  std::string others;  // The statement with only the other branches. Empty if there are none.
};

struct LoadData {
  bool is_local = false;
  std::string path;
  Destination into;
};

struct ColumnName {
  Position position;
  std::string name;
};

// An UPDATE, a DELETE, or one WHEN of a MERGE.
struct ChangeClause {
  enum class Action : uint8_t { kUpdate, kDelete, kInsert };

  Action action;
  std::optional<Expr> condition;    // WHEN MATCHED AND ...
  std::vector<ColumnName> columns;  // Empty if an INSERT gives all.
  std::vector<Expr> values;
};

// UPDATE, DELETE or MERGE.
struct ChangeRows {
  Position position;               // Of the target.
  std::string alias;               // Of the target. May be empty.
  std::optional<Relation> source;  // Only a MERGE has one.
  std::optional<Expr> condition;   // The ON of a MERGE, or the WHERE of the others.
  std::vector<ChangeClause> clauses;
};

// TRUNCATE, or ALTER TABLE DROP PARTITION.
struct RemoveRows {
  bool truncates = false;
  std::vector<Partition> partitions;  // Empty for all rows.
};

struct AddPartitions {
  bool if_absent = false;
  std::vector<std::pair<Partition, std::string>> partitions;  // Each with its LOCATION, if any.
};
// MSCK.
struct Repair {
  bool adds_partitions = false;
};
struct RenamePartition {
  Partition from;
  Partition to;
};
// The partitions move into the write's target.
struct ExchangePartitions {
  Partition partitions;
  TableName from;
};

// In these three, `partition` is empty for the whole table.
struct Analyze {
  Partition partition;
  std::vector<std::string> columns;
};
struct Touch {
  Partition partition;
};
// COMPACT or CONCATENATE.
struct Compact {
  Partition partition;
};

struct ColumnDefinition {
  Position position;
  std::string name;
  std::string type;  // As Type::Parse takes it.
  std::string comment;
};

struct AddColumns {
  std::vector<ColumnDefinition> columns;
  std::vector<Constraint> constraints;
};
struct ChangeColumn {
  std::string from;
  ColumnDefinition to;
  std::optional<Constraint> constraint;
};
struct AddConstraint {
  Constraint constraint;
};
struct DropConstraint {
  std::string name;
};
struct ChangeProperties {
  std::map<std::string, std::string> set;
  std::vector<std::string> unset;
  bool if_present = false;
};
struct SetOwner {
  std::string kind;  // USER, ROLE or GROUP.
  std::string name;
};
struct RenameTable {
  TableName to;
};
// IF EXISTS is not kept: as in Hive, dropping a missing table is no error.
struct DropTable {};

struct CreateTable {
  bool if_absent = false;
  bool is_external = false;
  std::optional<TableName> like;
  std::vector<ColumnDefinition> columns;
  std::vector<ColumnDefinition> keys;
  std::map<std::string, std::string> properties;  // As in Hive, the table's comment is one.
  std::vector<Constraint> constraints;
  // Why only a Hive can make this table. If set, the fields above may be incomplete.
  std::optional<Error> needs_hive;
  std::optional<Body> rows;
};

struct CreateDatabase {
  bool if_absent = false;
};
struct DropDatabase {
  bool cascades = false;
};

struct Write {
  using Change =
      std::variant<Insert, MultiInsert, LoadData, ChangeRows, RemoveRows, AddPartitions, Repair,
                   RenamePartition, ExchangePartitions, Analyze, Touch, Compact, AddColumns,
                   ChangeColumn, AddConstraint, DropConstraint, ChangeProperties, SetOwner,
                   RenameTable, DropTable, CreateTable, CreateDatabase, DropDatabase>;

  // The query of an INSERT or a CREATE TABLE AS. Null for any other write.
  const Body* rows() const {
    if (const auto* insert = std::get_if<Insert>(&what)) return &insert->rows;
    const auto* create = std::get_if<CreateTable>(&what);
    return create && create->rows ? &*create->rows : nullptr;
  }

  TableName target;  // For a database, `table` is empty. For a MultiInsert, it is the first.
  Change what;
};

struct MaterializedView {
  enum class Action : uint8_t { kCreate, kRebuild, kSetRewriting, kDrop };

  Action action;
  TableName name;
  // The rest is of a CREATE.
  bool if_absent = false;
  bool is_partitioned = false;
  std::map<std::string, std::string> properties;  // The comment is one.
  std::string storage;                            // From ROW FORMAT to LOCATION.
  std::string query;
};

// Inspections

struct Describe {
  enum class Detail : uint8_t { kColumns, kExtended, kFormatted } detail = Detail::kColumns;
  std::vector<std::string> path;  // To a column or a part of one, such as visits, $elem$, day.
};
struct ShowCreateTable {};
struct ShowColumns {
  bool sorted = false;
  std::string database;  // From a second IN, which overrides the table's qualifier.
  std::optional<std::string> pattern;
};
struct ShowProperties {
  std::optional<std::string> key;
};
struct ShowPartitions {
  std::map<std::string, std::string> wanted;  // From PARTITION (key = value, ...).
  // WHERE and ORDER BY, as a SELECT * that lacks its FROM. The text has only those clauses.
  std::optional<Body> filter;
  bool is_ordered = false;
  std::optional<size_t> limit;
};

// SHOW TABLE EXTENDED, with a PARTITION.
struct ShowPartitionDetails {};

// DESCRIBE, or a SHOW about one table.
struct Inspection {
  TableName table;
  std::variant<Describe, ShowCreateTable, ShowColumns, ShowProperties, ShowPartitions,
               ShowPartitionDetails>
      what;
  // Where a form that Cleave does not know begins, after the table's name.
  std::optional<Position> unknown_form;
  Partition partition;  // The one that is described, if any.
};

using Statement =
    std::variant<QueryPtr, Explain, Use, ShowDatabases, ShowTables, ShowFunctions,
                 ShowMaterializedViews, ShowCurrentRoles, CreateView, DropView, Write, Inspection>;

}  // namespace cleave::ast
