#pragma once

#include "proxy/backend/result_reader.h"
#include "proxy/backend/statement.h"
#include "rewriter/binder/binder.h"
#include "rewriter/rules/rewriter.h"

namespace cleave {

// Finishing: the private site runs a statement as it was written, while temporary tables hold the
// decrypted rows that it needs. Each such table is a stand-in for a split table.

// A table, and the position of one of its columns.
using StoredColumn = std::pair<TablePtr, size_t>;

struct FinishRequest {
  const Statement& statement;
  const ast::Query* parsed;  // The statement's query, or null.
  BindContext binding;
  RewriteOptions rewriting;
  // Whether the site may have row filters or masks for a table.
  std::function<bool(const TableName&)> is_guarded;
};

// A write to a plain table, whose query Cleave runs itself.
struct HandOver {
  std::string head;  // The statement up to its query.
  Settings overlay;
  CheckedPlan plan;
  std::vector<std::string> names;  // Of the columns that a CREATE TABLE makes. Otherwise empty.
};

class Finish {
 public:
  virtual ~Finish() = default;

  // How each stand-in gets its rows.
  virtual std::vector<std::string> Explain() const = 0;
  // Of split tables.
  virtual std::set<StoredColumn> ColumnsRead() const = 0;
  // All the tables and views that the statement reaches, if the site says.
  virtual std::set<TableName> TablesRead() const = 0;
  // Nothing else may run in the session meanwhile.
  virtual Result Run(const std::stop_token& stop, Progress& progress) const = 0;
};

}  // namespace cleave
