#pragma once

#include "proxy/discovery/personal_column.h"
#include "proxy/migrate/table_loop.h"

// `cleave discover`.
namespace cleave {

struct DiscoveredColumn {
  std::string name;
  PersonalColumn why;
  bool is_in_clear;  // As the table is stored now.
};

struct DiscoveredTable {
  // The config's layout, with each personal column named. One that a default or a pattern would
  // put in the clear is private.
  TableSpec layout;
  std::vector<DiscoveredColumn> columns;
  bool is_unreadable = false;
};

struct Discovery {
  size_t examined = 0;                  // Tables.
  std::vector<DiscoveredTable> tables;  // Those that have a personal column.
  std::vector<std::string> warnings;
};

// Changes nothing. `only` has names and patterns, and stands for all tables if it is empty.
Discovery SurveyPersonal(Store& store, PlainTables& plain_tables, const ListedTables& listed,
                         const std::set<TableName>& only, const TableCounter& counter);

}  // namespace cleave
