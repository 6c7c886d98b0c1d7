// Replaces each table by the fragments that hold the columns in use.
//   before: Scan(name, city, balance)
//   after:  Join(row = row, Fetch(private: row, name), Fetch(public: row, city, cell -> balance))
// If the segments have several layouts, the scan becomes a UNION ALL with such a branch for each.
// Segments that have deleted rows get a branch of their own, which skips those in the proxy.

#include <algorithm>
#include <cmath>

#include "rewriter/algebra/deleted_rows.h"
#include "rewriter/rules/rules.h"
#include "rewriter/schema/arrangement.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

using Role = FragmentColumn::Role;

// A condition that lists n of the column's ids passes about n in this many rows.
int64_t BucketCount(const Table& table, size_t position) {
  const Indexes indexes = IndexesOf(table, position);
  int64_t ranges = 0;
  for (const crypto::BucketIndex* index : indexes) ranges += std::ssize(index->ranges());
  if (ranges > 0) return ranges;
  return std::ssize(indexes) * std::clamp<int64_t>(table.columns[position].statistics.distinct, 1,
                                                   std::llround(EffectiveTags(table, position)));
}

// The row id is its first output.
PlanPtr FetchFragment(const Scan& scan, Side side, ColumnFactory& columns) {
  const Table& table = *scan.table;
  const std::map<size_t, Column> wanted(scan.columns.begin(), scan.columns.end());
  FragmentScan fragment = WholeFragment(scan.table, side);
  const auto read = [&](const FragmentColumn& stored, std::string name,
                        const Statistics& statistics) {
    return fragment.columns
        .emplace_back(stored, columns.Make(std::move(name), stored.type, statistics))
        .second;
  };

  const std::vector<FragmentColumn> stored_columns = FragmentColumns(table, side);
  const Column row_id =
      scan.row_id ? fragment.columns.emplace_back(stored_columns.front(), *scan.row_id).second
                  : read(stored_columns.front(), table.name.table + ".row", {table.rows()});
  std::vector<SealedCell> cells;
  std::map<size_t, Column> buckets;
  for (const FragmentColumn& stored : stored_columns) {
    if (stored.role == Role::kCell) {
      cells.push_back(
          {scan.table, static_cast<int>(stored.position), row_id,
           read(stored, "cell", {.bytes = CellBytes(table, static_cast<int>(stored.position))})});
    } else if (stored.role == Role::kClear && wanted.contains(stored.position)) {
      fragment.columns.emplace_back(stored, wanted.at(stored.position));
    } else if (stored.role == Role::kBucket && wanted.contains(stored.position)) {
      buckets[stored.position] = read(stored, "bucket", {BucketCount(table, stored.position)});
    }
  }
  for (SealedCell& cell : cells) {
    for (const auto& [position, column] : wanted) {
      const TableColumn& known = table.columns[position];
      if (known.placement != Placement::kEncrypted || known.group != cell.group) continue;
      cell.columns.push_back(
          {position, column, known.index ? std::optional(buckets.at(position)) : std::nullopt});
    }
  }
  std::erase_if(cells, [](const SealedCell& cell) { return cell.columns.empty(); });
  return MakeFetch(side == Side::kPublic ? Source::kPublic : Source::kPrivate,
                   MakePlan(std::move(fragment)), std::move(cells));
}

// The table's segments must all have its current layout, in the fragments that are read.
PlanPtr FetchFragments(const Scan& scan, ColumnFactory& columns) {
  const Table& table = *scan.table;
  const auto at_home = static_cast<size_t>(
      std::count_if(scan.columns.begin(), scan.columns.end(), [&](const auto& entry) {
        return table.columns[entry.first].placement == Placement::kPrivate;
      }));
  if (at_home == 0 && table.HasFragment(Side::kPublic))
    return FetchFragment(scan, Side::kPublic, columns);
  PlanPtr home = FetchFragment(scan, Side::kPrivate, columns);
  if (at_home == scan.columns.size()) return home;
  const PlanPtr away = FetchFragment({scan.table, scan.columns}, Side::kPublic, columns);
  return MakePlan(
      Join{JoinKind::kInner, Predicate("=", {Ref(home->outputs[0]), Ref(away->outputs[0])})},
      {home, away});
}

bool HasDeletedRows(const Segment& segment) { return segment.deleted != nullptr; }

// The segments must all have deleted rows, or else none may.
PlanPtr FetchBranch(Scan scan, ColumnFactory& columns) {
  const Table& table = *scan.table;
  Project nulls;
  std::erase_if(scan.columns, [&](const auto& entry) {
    const auto& [position, column] = entry;
    if (table.columns[position].is_absent)
      nulls.items.emplace_back(column, Literal({}, column.type));
    return table.columns[position].is_absent;
  });
  const bool skips_rows = HasDeletedRows(table.segments.front());
  if (skips_rows && !scan.row_id)
    scan.row_id = columns.Make(table.name.table + ".row", kBigInt, {table.rows()});
  PlanPtr plan = FetchFragments(scan, columns);
  if (skips_rows) plan = MakeFilter({IsLive(*scan.row_id, table)}, plan);
  if (nulls.items.empty()) return plan;
  for (const Column& column : plan->outputs) nulls.items.emplace_back(column, Ref(column));
  return MakePlan(std::move(nulls), {plan});
}

// The views of the table that each need a branch. None is empty.
std::vector<TablePtr> BranchesOf(const Scan& scan) {
  std::vector<TablePtr> branches;
  const auto add = [&](const TablePtr& view) {
    const auto with_deleted = std::ranges::count_if(view->segments, HasDeletedRows);
    if (with_deleted == 0 || with_deleted == std::ssize(view->segments)) {
      if (!view->segments.empty()) branches.push_back(view);
      return;
    }
    for (const bool skips_rows : {false, true}) {
      Table part = *view;
      std::erase_if(part.segments,
                    [&](const Segment& segment) { return HasDeletedRows(segment) != skips_rows; });
      branches.push_back(std::make_shared<const Table>(std::move(part)));
    }
  };
  for (const TablePtr& generation : SplitByGeneration(scan.table)) {
    const bool is_all_away =
        generation->HasFragment(Side::kPublic) &&
        std::ranges::none_of(scan.columns, [&](const auto& entry) {
          return generation->columns[entry.first].placement == Placement::kPrivate;
        });
    for (const TablePtr& view : is_all_away ? std::vector{generation} : SplitByLayout(generation))
      add(view);
  }
  return branches;
}

PlanPtr UnionOfLayouts(const Scan& scan, const std::vector<TablePtr>& views,
                       ColumnFactory& columns) {
  SetOperation all{ast::SetKind::kUnion, true};
  for (const auto& entry : scan.columns) all.columns.push_back({entry.second, {}});
  if (scan.row_id) all.columns.push_back({*scan.row_id, {}});
  std::vector<PlanPtr> branches;
  for (const TablePtr& view : views) {
    for (auto& [output, sources] : all.columns) sources.push_back(columns.Copy(output));
    Scan branch{view, scan.columns};
    for (size_t i = 0; i < branch.columns.size(); ++i)
      branch.columns[i].second = all.columns[i].second.back();
    if (scan.row_id) branch.row_id = all.columns.back().second.back();
    branches.push_back(FetchBranch(std::move(branch), columns));
  }
  return MakePlan(std::move(all), std::move(branches));
}

}  // namespace

PlanPtr ExpandScans(const PlanPtr& plan, const RuleContext& context) {
  const auto* scan = plan->As<Scan>();
  if (!scan)
    return MapInputs(plan, [&](const PlanPtr& input) { return ExpandScans(input, context); });
  if (scan->table->is_plain()) return MakeFetch(Source::kClientSession, plan);
  const std::vector<TablePtr> views = BranchesOf(*scan);
  if (views.empty()) return MakePlan(Constant{plan->outputs, false});
  if (views.size() > 1) return UnionOfLayouts(*scan, views, context.columns);
  return FetchBranch({views.front(), scan->columns, scan->row_id}, context.columns);
}

}  // namespace cleave
