#include "rewriter/advisor/sums.h"

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/binder/row_expression.h"
#include "rewriter/emit/expressions.h"

namespace cleave {
namespace {

// A month of storing a byte costs about a quarter as much as sending it once.
constexpr double kLeastSavedPerStoredByte = 0.25;
constexpr size_t kMostSummedNodes = 50;

// Without the conversions that the binder would add again.
ExprPtr AsWritten(const ExprPtr& expr) {
  return Replace(expr, [](const Expr& part) -> ExprPtr {
    if (part.Calls("cast")) return AsWritten(part.args[0]);
    if (!part.is_literal() || !part.type.is_decimal() || part.type.scale > 0) return nullptr;
    return CastTo(std::make_shared<const Expr>(part), kInt);
  });
}

// The plainest text that means the expression, which is over the scan's columns.
std::optional<std::string> TextOfSum(const ExprPtr& expr, const Scan& scan) {
  std::map<size_t, ExprPtr> values;
  std::map<ColumnId, std::string> names;
  for (const auto& [position, column] : scan.columns) {
    values[position] = Ref(column);
    names[column.id] = scan.table->columns[position].name;
  }
  const ColumnSpeller plain = [&](const Column& column) { return names.at(column.id); };
  const ColumnSpeller quoted = [&](const Column& column) {
    return HiveDialect().Name(plain(column));
  };
  for (const auto& [form, spell] :
       {std::pair(AsWritten(expr), plain), {AsWritten(expr), quoted}, {expr, quoted}}) {
    std::string sql = EmitExpr(*form, HiveDialect(), spell);
    if (sql.starts_with('(')) sql = sql.substr(1, sql.size() - 2);
    try {
      const ExprPtr bound = BindSum(sql, *scan.table).Over(values);
      if (bound && HaveSameValue(*bound, *expr)) return sql;
    } catch (const Error&) {
      continue;
    }
  }
  return std::nullopt;
}

// A conditional total needs only the sums of its branches.
void AddSummands(const ExprPtr& summed, Exprs& summands) {
  const ExprPtr bare = WithoutLosslessCasts(summed);
  const bool has_conditions = bare->Calls("when") || bare->Calls("if");
  if (!has_conditions && !bare->Calls("coalesce")) {
    // A date may have been current_date, which tomorrow's query will not match.
    const auto is_time = [](const Expr& part) {
      return part.is_literal() && part.type.is_datetime();
    };
    if (!bare->is_literal() && !AnyPart(*bare, is_time))
      summands.push_back(bare->type.scale == summed->type.scale ? bare : summed);
    return;
  }
  for (size_t i = 0; i < bare->args.size(); ++i) {
    if (!has_conditions || i % 2 == 1 || i + 1 == bare->args.size())
      AddSummands(bare->args[i], summands);
  }
}

// What its SUM and COUNT take.
Exprs SummandsOf(const Aggregate& aggregate, const std::map<ColumnId, ExprPtr>& definitions) {
  Exprs summands;
  for (const AggregateCall& call : aggregate.calls) {
    if (call.args.size() == 1 && (call.function->name == "sum" || call.function->name == "count"))
      AddSummands(Substitute(call.args[0], definitions), summands);
  }
  return summands;
}

// The query's summands that are numbers of one table's row.
std::vector<AdvisedSum> SumsIn(const Plan& query, const Problem& problem) {
  std::vector<const Plan*> scans;
  std::map<ColumnId, ExprPtr> definitions;
  std::vector<AdvisedSum> sums;
  Walk(query, [&](const Plan& node) {
    if (node.As<Scan>()) scans.push_back(&node);
    if (const auto* project = node.As<Project>()) {
      for (const auto& [column, expr] : project->items) {
        const ExprPtr whole = Substitute(expr, definitions);
        if (whole->size <= kMostSummedNodes) definitions[column.id] = whole;
      }
    }
    if (!node.As<Aggregate>()) return;
    for (const ExprPtr& summed : SummandsOf(*node.As<Aggregate>(), definitions)) {
      const auto scan = std::ranges::find_if(
          scans, [&](const Plan* each) { return UsesOnly(*summed, each->output_ids()); });
      if (scan == scans.end()) continue;
      const Scan& source = std::get<Scan>((*scan)->op);
      if (const auto sql = TextOfSum(summed, source))
        sums.push_back({problem.TableAt(source.table->name), *sql});
    }
  });
  return sums;
}

// The tables of a layout with some sums, and what the workload takes on them.
struct SummedTables {
  // Leaves out a sum that is there already, or that cannot be stored.
  void Add(AdvisedSum sum) {
    Table table = *tables[sum.table];
    try {
      const RowExpression bound = BindSum(sum.sql, table);
      if (std::ranges::any_of(table.sums(), [&](const StoredSum& each) {
            return HaveSameValue(*BindSum(each.sql, table).expr, *bound.expr);
          }))
        return;
      std::vector<Placement> placements;
      for (const TableColumn& column : table.columns) placements.push_back(column.placement);
      table.columns[OwnerOfSum(bound, placements)].sums.push_back({sum.sql, bound.expr->type});
      sum.bytes = static_cast<double>(table.rows() * LimbsOf(bound.expr->type) * sizeof(int64_t));
    } catch (const Error&) {
      return;
    }
    tables[sum.table] = std::make_shared<const Table>(std::move(table));
    bytes += sums.emplace_back(std::move(sum)).bytes;
  }

  std::vector<TablePtr> tables;
  std::vector<AdvisedSum> sums;
  double bytes = 0;
  std::map<size_t, Volumes> volumes;  // Of the queries that add something up.
};

class SumChooser {
 public:
  SumChooser(Pricer& pricer, const std::set<size_t>& at_home)
      : pricer_(pricer), brief_(pricer.problem().brief) {
    for (size_t query = 0; query < brief_.workload.size(); ++query) {
      const Query& bound = brief_.workload[query].query;
      if (!bound.secret_constants.empty()) continue;  // They may differ for the next user.
      auto sums = SumsIn(*bound.plan, pricer.problem());
      if (!sums.empty() && !at_home.contains(query)) wanted_[query] = std::move(sums);
    }
  }

  // With no sums to add, it only plans the queries that it has not yet.
  SummedTables With(SummedTables tables, const std::vector<AdvisedSum>& sums) const {
    const std::vector<TablePtr> before = tables.tables;
    for (const AdvisedSum& sum : sums) tables.Add(sum);
    for (const auto& [query, own] : wanted_) {
      const bool has_changed = std::ranges::any_of(own, [&](const AdvisedSum& sum) {
        return before[sum.table] != tables.tables[sum.table];
      });
      if (has_changed || !tables.volumes.contains(query))
        tables.volumes[query] = pricer_.VolumesOver(query, tables.tables).value_or(Volumes());
    }
    return tables;
  }

  ChosenSums Gain(const SummedTables& before, const SummedTables& after) const {
    ChosenSums gain{after.sums, std::vector<double>(brief_.workload.size())};
    for (const auto& [query, was] : before.volumes) {
      const Volumes& is = after.volumes.at(query);
      gain.seconds_saved[query] = brief_.weights.Seconds(was) - brief_.weights.Seconds(is);
      gain.bytes_saved += brief_.workload[query].frequency * (was.away.returned - is.away.returned);
    }
    return gain;
  }

  // A query gains only once all of its sums are stored, so those are tried together.
  std::optional<SummedTables> BestStepFrom(const SummedTables& tables) const {
    std::optional<SummedTables> best;
    double best_rate = kLeastSavedPerStoredByte;
    for (const auto& [query, sums] : wanted_) {
      SummedTables tried = With(tables, sums);
      if (tried.bytes == tables.bytes) continue;
      const ChosenSums gain = Gain(tables, tried);
      double seconds_saved = 0;
      for (size_t i = 0; i < gain.seconds_saved.size(); ++i)
        seconds_saved += brief_.workload[i].frequency * gain.seconds_saved[i];
      const double rate = gain.bytes_saved / (tried.bytes - tables.bytes);
      if (rate <= best_rate || seconds_saved < 0) continue;
      best_rate = rate;
      best = std::move(tried);
    }
    return best;
  }

 private:
  Pricer& pricer_;
  const Brief& brief_;
  std::map<size_t, std::vector<AdvisedSum>> wanted_;  // By query.
};

}  // namespace

ChosenSums ChooseSums(Pricer& pricer, const Design& layout,
                      const std::vector<AdvisedSum>& configured, const std::set<size_t>& at_home,
                      bool proposes) {
  const Problem& problem = pricer.problem();
  const SumChooser chooser(pricer, at_home);
  SummedTables bare;
  while (bare.tables.size() < problem.brief.tables.size())
    bare.tables.push_back(problem.TableUnder(layout, bare.tables.size()));
  bare = chooser.With(std::move(bare), {});
  SummedTables chosen = chooser.With(bare, configured);
  while (auto better = proposes ? chooser.BestStepFrom(chosen) : std::nullopt)
    chosen = std::move(*better);
  return chooser.Gain(bare, chosen);
}

}  // namespace cleave
