#pragma once

#include <map>
#include <stop_token>

#include "proxy/duck/database.h"
#include "rewriter/egress/checked_plan.h"

namespace cleave {

class Dialect;

// A query as text, with what a server should know to run it.
struct SqlQuery {
  // `named` gives the columns their SqlNames.
  static SqlQuery For(const CheckedSubquery& subquery, const Dialect& dialect, bool named = false);

  std::string sql;
  std::vector<Type> types;
  // Keeps a Hive from vectorised code and from filtering by Parquet's statistics.
  bool needs_row_mode = false;
  // Has a Hive join in memory, however large it guesses the inputs to be.
  bool hashes_joins = false;
  bool has_long_list = false;  // Also keeps a Hive from filtering by those statistics.
  std::string cause;           // The id of the client's statement, if there is one.
  duck::RowWidth width;

  std::map<std::string, std::string> settings() const;
};

// A session at the private site that reads plain tables. Unlike a Site, it takes any SQL.
class QuerySource {
 public:
  virtual ~QuerySource() = default;

  // Blocks until every row has gone to `sink`. Thread-safe. Throws Error.
  virtual void Query(const SqlQuery& query, const std::stop_token& stop, const BatchSink& sink) = 0;
  // Has the site write the rows to a folder, as Parquet. False if it will not.
  virtual bool TryExport(const SqlQuery&, const std::string& /*url*/, const std::stop_token&) {
    return false;
  }
};

}  // namespace cleave
