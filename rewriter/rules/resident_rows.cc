//   before:     Scan(split segments, resident segments)
//   hidden:     Scan(split segments, stand-in)
//   planned:    UnionAll(Fetch(public: scan), Fetch(private: scan of the stand-in))
//   filled in:  UnionAll(Fetch(public: scan), Fetch(private: scan of the resident segments))

#include "rewriter/rules/resident_rows.h"

#include <algorithm>

#include "rewriter/algebra/satisfiable.h"
#include "rewriter/rules/rules.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

constexpr int kStandInLayout = -1;
// The stand-in's size follows from the other rows alone.
constexpr int64_t kRowsPerStandInRow = 4;
constexpr int64_t kLeastStandInRows = 1000;

TablePtr WithStandIn(const Table& table) {
  Table hidden = table;
  std::erase_if(hidden.segments,
                [&](const Segment& segment) { return table.HomeOf(segment) == Home::kResident; });
  Layout layout = HomeLayout(table, Home::kResident, kStandInLayout, "resident", table.key);
  hidden.segments.push_back(
      {.first_row = 2 * kFirstHomeRow,
       .rows = std::max(kLeastStandInRows, hidden.rows() / kRowsPerStandInRow),
       .layout = std::make_shared<const Layout>(std::move(layout))});
  // Its partition's values are unknown. The rules that prune by them always keep one segment.
  hidden.segments.back().partition.resize(
      std::ranges::count(table.columns, true, &TableColumn::partition_key));
  return std::make_shared<const Table>(std::move(hidden));
}

bool HasNoRows(const Plan& plan) { return plan.As<Constant>() && !plan.As<Constant>()->has_row; }

// A site holds a complex value as bytes.
ExprPtr NullAtSite(Type type) { return Literal({}, type.is_complex() ? kBinary : type); }

class Filler {
 public:
  explicit Filler(const Query& query) {
    Walk(*query.plan, [&](const Plan& node) {
      const auto* scan = node.As<Scan>();
      if (!scan || scan->table->residency.private_rows.empty()) return;
      std::vector<TablePtr>& views = views_[scan->table->name] = SplitByLayout(scan->table);
      std::erase_if(views, [](const TablePtr& view) { return view->home != Home::kResident; });
    });
  }

  // Nodes that are shared stay so.
  PlanPtr Fill(const PlanPtr& plan) {
    PlanPtr& filled = filled_[plan];
    if (filled) return filled;
    const auto* fetch = plan->As<Fetch>();
    if (!fetch || fetch->source != Source::kPrivate)
      return filled = MapInputs(plan, [&](const PlanPtr& input) { return Fill(input); });
    const PlanPtr subquery = FillSubquery(plan->input(), {});
    bool reads_table = false;
    Walk(*subquery, [&](const Plan& node) { reads_table |= node.As<FragmentScan>() != nullptr; });
    if (reads_table || !SentListsOf(*subquery).empty())
      return filled = WithInput(plan, 0, SpeltForSite(subquery));
    return filled = MakePlan(KeepColumns(plan->outputs), {subquery});
  }

 private:
  PlanPtr FillSubquery(const PlanPtr& plan, Exprs conjuncts) const {
    if (const auto* scan = plan->As<FragmentScan>())
      return scan->table->layout_id == kStandInLayout ? ScanOfResidents(*scan, And(conjuncts))
                                                      : plan;
    if (const auto* filter = plan->As<Filter>()) {
      conjuncts.push_back(filter->predicate);
    } else {
      conjuncts.clear();
    }
    PlanPtr filled =
        MapInputs(plan, [&](const PlanPtr& input) { return FillSubquery(input, conjuncts); });
    const auto* aggregate = plan->As<Aggregate>();
    const bool needs_rows =
        !plan->As<Join>() && !plan->As<SetOperation>() && !(aggregate && aggregate->keys.empty());
    return needs_rows && !plan->inputs.empty() && HasNoRows(*filled->input())
               ? MakePlan(Constant{plan->outputs, false})
               : filled;
  }

  static PlanPtr SpeltForSite(const PlanPtr& plan) {
    if (!HasNoRows(*plan)) return MapInputs(plan, SpeltForSite);
    Project nulls;
    for (const Column& column : plan->outputs)
      nulls.items.emplace_back(column, NullAtSite(column.type));
    return MakePlan(std::move(nulls), {MakePlan(Constant{{}, false})});
  }

  // A layout that is older than some columns has a branch of its own.
  PlanPtr ScanOfResidents(const FragmentScan& stand_in, const ExprPtr& filter) const {
    std::vector<Column> outputs;
    std::map<size_t, Column> by_position;
    for (const auto& [stored, column] : stand_in.columns) {
      outputs.push_back(column);
      if (stored.role == FragmentColumn::Role::kClear) by_position[stored.position] = column;
    }
    std::vector<PlanPtr> branches;
    for (const TablePtr& view : views_.at(stand_in.table->name)) {
      FragmentScan scan = WholeFragment(view, Side::kPrivate);
      std::erase_if(scan.segments, [&](const Segment* segment) {
        return !MayPass(filter, FactsOf(*view, *segment, by_position));
      });
      if (!scan.segments.empty()) branches.push_back(WithColumnsOf(stand_in, std::move(scan)));
    }
    if (branches.empty()) return MakePlan(Constant{outputs, false});
    if (branches.size() == 1) return branches[0];
    SetOperation all{ast::SetKind::kUnion, true};
    for (const Column& column : outputs)
      all.columns.emplace_back(column, std::vector(branches.size(), column));
    return MakePlan(std::move(all), std::move(branches));
  }

  static PlanPtr WithColumnsOf(const FragmentScan& stand_in, FragmentScan scan) {
    const std::vector<FragmentColumn> stored = FragmentColumns(*scan.table, Side::kPrivate);
    Project outputs;
    for (const auto& [wanted, column] : stand_in.columns) {
      const auto found = std::ranges::find_if(stored, [&](const FragmentColumn& each) {
        return each.role == wanted.role && each.position == wanted.position;
      });
      if (found != stored.end()) scan.columns.emplace_back(*found, column);
      outputs.items.emplace_back(column,
                                 found == stored.end() ? NullAtSite(column.type) : Ref(column));
    }
    const bool has_all = scan.columns.size() == outputs.items.size();
    const PlanPtr plan = MakePlan(std::move(scan));
    return has_all ? plan : MakePlan(std::move(outputs), {plan});
  }

  std::map<TableName, std::vector<TablePtr>> views_;
  std::map<PlanPtr, PlanPtr> filled_;
};

}  // namespace

PlanPtr HideResidentRows(const PlanPtr& plan, const RuleContext& context) {
  const auto* scan = plan->As<Scan>();
  if (!scan)
    return MapInputs(plan, [&](const PlanPtr& input) { return HideResidentRows(input, context); });
  if (scan->table->residency.private_rows.empty() || scan->table->home != Home::kNone) return plan;
  return MakePlan(Scan{WithStandIn(*scan->table), scan->columns, scan->row_id});
}

PlanPtr FillInResidentRows(const PlanPtr& split, const Query& query) {
  return Filler(query).Fill(split);
}

}  // namespace cleave
