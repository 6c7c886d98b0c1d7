#pragma once

#include <string>

#include "rewriter/algebra/hive_release.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

// What differs between the engines' SQL.
class Dialect {
 public:
  virtual ~Dialect() = default;

  virtual std::string Name(std::string_view identifier) const = 0;
  virtual std::string Literal(const Value& value, Type type) const = 0;
  virtual std::string Call(const Function& function, const Signature& signature,
                           SqlArguments arguments) const = 0;
  virtual std::string Aggregated(const AggregateCall& call, SqlArguments arguments,
                                 const Aggregator& complete) const = 0;
  // Whether this engine gives Hive's answer to the expression. Requires one that may be sent to a
  // Hive.
  virtual bool Supports(const Expr&) const { return true; }
  virtual std::string_view SemiJoin() const = 0;
  virtual bool has_anti_join() const { return false; }
  // Whether the engine reorders joins without knowing their keys. It keeps our order if each join
  // is a SELECT of its own.
  virtual bool reorders_blindly() const { return false; }
  virtual bool hashes_only_comparisons() const { return false; }  // See HashedJoin.
  // Whether its windows are run. Others are only shown by EXPLAIN, as they were written.
  virtual bool runs_windows() const { return false; }

  struct FragmentSource {
    std::string from;
    std::string condition;  // May be empty.
  };
  virtual FragmentSource Fragment(const TableName& fragment, std::string_view alias,
                                  const std::vector<std::string>& segments) const = 0;

  std::string QualifiedName(const TableName& name) const {
    return Name(name.database) + "." + Name(name.table);
  }
  // Converts `sql` from a fragment's StoredType to the column's own type.
  virtual std::string FromStored(const std::string& sql, Type type) const;
};

const Dialect& HiveDialect(const HiveRelease& release = HiveRelease::Current());
const Dialect& SparkDialect();
const Dialect& DuckDbDialect();

bool AllDialectsSupport(const Expr& expr);

}  // namespace cleave
