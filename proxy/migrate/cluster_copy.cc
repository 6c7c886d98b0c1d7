// The part of TableCopy that has the private cluster read, write and compare the rows.

#include <fmt/format.h>

#include <algorithm>

#include "proxy/load/home_rows.h"
#include "proxy/load/source_table.h"
#include "proxy/load/stored_rows.h"
#include "proxy/load/sum_spec.h"
#include "proxy/migrate/partial_copies.h"
#include "proxy/migrate/table_copy.h"

namespace cleave {
namespace {

std::string PlainRowsOf(const Table& table, const Dialect& dialect) {
  std::vector<std::string> items;
  for (const TableColumn& column : table.columns) {
    const Type type = column.type;
    std::string sql = dialect.Name(column.name);
    if (type.kind == TypeKind::kChar)
      sql = dialect.Call(GetFunction("cast"), {{type}, kString}, {&sql, 1});
    sql = type.is_text() || type.is_complex() ? fmt::format("cleave_carry({})", sql)
                                              : ToCarried(sql, type);
    items.push_back(sql + " AS " + ColumnName(items.size()));
  }
  return fmt::format("(SELECT {} FROM {})", fmt::join(items, ", "),
                     dialect.QualifiedName(table.name));
}

}  // namespace

bool TableCopy::IsForCluster(const Table& source, int64_t rows) const {
  const Cluster* cluster = store_.sites().cluster();
  // The provider could notice the choice, so the number of resident rows must not make it.
  // That number is not known before a first split.
  const bool is_unknown = source.residency.private_rows != move_.residency.private_rows &&
                          !move_.residency.private_rows.empty();
  if (!cluster || rows == 0 || move_.left_out ||
      !(is_unknown || cluster->Takes(source, rows - source.RowsAt(Home::kResident))))
    return false;
  const auto has_union = [](const TableColumn& column) {
    return column.type.Holds(TypeKind::kUnion);
  };
  const char* obstacle =
      HasOrderedDigests(source) ? "has segments of format 1 or 2"
      : source.is_plain() && std::ranges::any_of(source.columns, has_union) ? "has a UNIONTYPE"
      : !CanRouteInCluster(store_.sites(), source, move_.residency)
          ? "has a `private_rows` or `private_for` that only the proxy can evaluate"
      : !CanSumInCluster(store_.sites(), source, move_.specs)
          ? "has a sum that only the proxy can compute"
          : nullptr;
  if (obstacle) report_(fmt::format("  not offloaded, as the table {}", obstacle));
  return !obstacle;
}

std::optional<std::string> TableCopy::ReadInCluster(ClusterJob& job, const Table& table) const {
  if (table.is_plain()) return PlainRowsOf(table, job.dialect());
  return VerifiedRows(job, store_.keyring(), store_.engine().inspector().marks(),
                      std::make_shared<const Table>(table));
}

std::optional<Table> TableCopy::ResumeInCluster(const Table& source, const ClusterRows& rows) {
  const std::optional<Table> partial = FindPartialCopy(source);
  const auto kept = partial ? ReadInCluster(rows.job(), *partial) : std::nullopt;
  if (!partial || !kept) return std::nullopt;
  const ClusterRows rest(store_, rows.job(), rows.types(), rows.Without(*kept));
  if (rest.size() + partial->rows() != rows.size()) return std::nullopt;
  SegmentKeeper keeper(store_);
  HomeRows home(store_, source, move_.residency);
  Table table =
      Load(store_, home.Divert(rest), report_, std::bind_front(&SegmentKeeper::Add, &keeper))
          .Completing(*partial);
  home.AddTo(table, report_, move_.stop);
  return table;
}

Table TableCopy::WriteInCluster(const Table& source) {
  RequireLoadable(store_, source, move_.specs);
  report_("  offloaded to the private cluster");
  ClusterJob job(*store_.sites().cluster(), move_.stop,
                 [&](const std::string& line) { report_("  " + line); });
  const std::optional<std::string> from = ReadInCluster(job, source);
  if (!from) throw Damaged(source);
  const ClusterRows rows(store_, job, TypesOf(source.columns), *from);
  filled_ = rows.PartitionsBy(PartitionKeys(source));

  std::optional<Table> table = move_.is_resumable ? ResumeInCluster(source, rows) : std::nullopt;
  if (!table) {
    SegmentKeeper keeper(store_);
    HomeRows home(store_, source, move_.residency);
    table = Load(store_, home.Divert(rows), report_, StartAnew(keeper))
                .AsNewGeneration(source, move_.specs, move_.residency);
    home.AddTo(*table, report_, move_.stop);
  }
  report_("  comparing row counts and checksums");
  const auto copy = table->segments.empty() ? std::nullopt : ReadInCluster(job, *table);
  if (copy && rows.AreThoseOf(*copy)) return std::move(*table);
  DiscardPartialCopy();
  throw OtherRows();
}

}  // namespace cleave
