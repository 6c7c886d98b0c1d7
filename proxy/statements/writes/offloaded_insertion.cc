// The part of Insertion that has the private cluster run the query, and load its rows.

#include <fmt/format.h>

#include <algorithm>

#include "proxy/engine/cluster_run.h"
#include "proxy/load/edits.h"
#include "proxy/load/home_rows.h"
#include "proxy/load/sum_spec.h"
#include "proxy/statements/writes/insertion.h"
#include "proxy/statements/writes/source_query.h"
#include "rewriter/emit/cluster_dialect.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/emit/expressions.h"

namespace cleave {
namespace {

// The value as the column stores it. Null if only the proxy can convert it as Hive would.
ExprPtr ConvertedInCluster(ExprPtr value, const TableColumn& column, const Dialect& dialect,
                           const HiveRelease& release) {
  const Type type = column.type;
  if (value->type != type) {
    if (&release != &HiveRelease::Current()) return nullptr;
    value = CastTo(value, type);
  }
  if (column.partition_key && type.is_text() && !value->is_literal()) {
    const ExprPtr is_nameless =
        Or({Predicate("isnull", {value}), Predicate("=", {value, Literal(std::string(), type)})});
    value =
        Call(GetFunction("when"), type, {is_nameless, Literal(AsStored({}, column), type), value});
  }
  const bool is_plain = value->is_column() || (value->is_literal() && !type.is_complex());
  return is_plain || dialect.Supports(*value) ? value : nullptr;
}

}  // namespace

// A constant is written as its text, since Spark's timestamps have no nanoseconds.
std::optional<std::string> Insertion::ColumnsInCluster(const Plan& source) const {
  const ClusterDialect dialect(job_.store.sites().at(Side::kPrivate).dialect());
  std::vector<std::string> items;
  for (const TableColumn& column : table_->columns) {
    const size_t position = items.size();
    const size_t from = std::ranges::find(fed_, position) - fed_.begin();
    const ExprPtr value = ConvertedInCluster(
        from < fed_.size()
            ? Ref(source.outputs[from])
            : Literal(AsStored(fixed_.contains(position) ? fixed_.at(position)
                                                         : constraints_.DefaultOf(position),
                               column),
                      column.type),
        column, dialect, job_.backend().release());
    if (!value) return std::nullopt;
    const ExprPtr carried = value->is_literal() ? CastTo(value, CarriedType(column.type)) : value;
    const std::string sql = ToCarried(EmitExpr(*carried, dialect, SqlName), column.type);
    items.push_back((column.type.is_text() ? fmt::format("cleave_carry({})", sql) : sql) + " AS " +
                    ColumnName(position));
  }
  return fmt::format("{}", fmt::join(items, ", "));
}

std::optional<int64_t> Insertion::InCluster(SourceQuery& source) {
  const std::optional<CheckedSubquery> offloaded = source.Offloaded();
  if (!offloaded) return std::nullopt;
  const std::optional<std::string> columns = ColumnsInCluster(offloaded->plan());
  const char* obstacle =
      !columns                                           ? "converts a value"
      : constraints_.checks_rows()                       ? "checks a constraint"
      : into_.overwrites && !HasClearPartitions(*table_) ? "replaces partitions by a sensitive key"
      : !CanRouteInCluster(job_.store.sites(), *table_, table_->residency)
          ? "needs a `private_rows` or `private_for` that only the proxy can evaluate"
      : !CanSumInCluster(job_.store.sites(), *table_, SpecsAsStored(*table_))
          ? "needs a sum that only the proxy can compute"
          : nullptr;
  const Report report = job_.reporter();
  if (!columns || obstacle) {
    report(fmt::format("The rows pass through the proxy, as the statement {}", obstacle));
    return std::nullopt;
  }
  std::optional<Replacement> replacement = Replacing();
  if (!replacement) return 0;

  report("The private cluster loads the rows");
  Store& store = job_.store;
  store.engine().inspector().RequireSound(offloaded->plan(), job_.stop);
  ClusterJob cluster(*store.sites().cluster(), job_.stop, report);
  ClusterRun run(cluster, *offloaded,
                 {store.keyring(), &store.engine().inspector().marks(), job_.backend().reader(),
                  job_.progress.statement()});
  const ClusterRows rows(
      store, cluster, TypesOf(table_->columns),
      fmt::format("(SELECT {} FROM ({}) selected)", *columns, run.Prepare(/*named=*/true)));
  if (into_.overwrites) replacement->partitions.merge(rows.PartitionsBy(keys_));
  RemoveReplaced(*replacement);
  if (auto edited =
          Edited(store, replacement->removed, rows, report, job_.stop, job_.IfAlone(*table_)))
    job_.Stage(std::move(*edited));
  return rows.size();
}

}  // namespace cleave
