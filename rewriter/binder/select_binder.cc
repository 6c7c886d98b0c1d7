#include "rewriter/binder/select_binder.h"

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/grouping.h"
#include "rewriter/binder/select_list.h"
#include "rewriter/binder/special_forms.h"
#include "rewriter/binder/subqueries.h"
#include "rewriter/binder/table_functions.h"
#include "rewriter/binder/windows.h"
#include "rewriter/functions/coercion.h"

namespace cleave {
namespace {

using Kind = ast::Expr::Kind;

class SelectBinder {
 public:
  SelectBinder(const ast::Query& query, const BoundSelect& from, const Environment& here)
      : query_(query),
        select_(query.select),
        here_(here),
        scope_(from.outputs),
        plan_(from.plan),
        windows_(select_.windows),
        reads_a_table_(
            select_.from && std::holds_alternative<ast::TableName>(select_.from->source) &&
            (from.plan->As<Scan>() || select_.from->sampled_rows || select_.from->sampled_bucket)) {
  }

  BoundSelect Bind() {
    if (select_.where) {
      Subqueries subqueries;
      const ExprPtr where = ExprBinder(here_, scope_, &subqueries).BindCondition(*select_.where);
      plan_ = MakeFilter({where}, subqueries.AttachTo(plan_));
      has_subqueries_ = !subqueries.empty();
    }
    const ast::SelectItem& first = select_.items.front();
    const bool generates = select_.items.size() == 1 && first.expr.kind == Kind::kCall &&
                           FindTableFunction(first.expr.text);
    if (!generates) list_ = SelectList(select_, scope_, here_.depth == 1);
    if (Aggregates()) StartGrouping();
    if (generates) Generate(first);
    for (SelectItem& item : list_.items()) BindItem(item);
    const size_t selected = project_.items.size();
    Sort sort = BindOrder();
    if (!generates) BuildInput();

    NameItems(!SortsByOutputs());

    plan_ = MakePlan(project_, {plan_});
    if (select_.distinct) {
      if (project_.items.size() > selected)
        throw Unsupported(first.expr.position,
                          "ordering a SELECT DISTINCT by what it does not select");
      plan_ = MakePlan(Aggregate{plan_->outputs}, {plan_});
    }
    // As in Hive, the ORDER BY of a nested query counts only with a LIMIT.
    if (!sort.keys.empty() && (here_.depth == 1 || query_.limit || query_.order_by.empty()))
      plan_ = MakePlan(std::move(sort), {plan_});
    if (query_.limit) plan_ = MakePlan(Limit{*query_.limit, query_.offset}, {plan_});
    return Finish();
  }

 private:
  // Where a clause looks for a name among the select list's aliases.
  enum class Aliases : uint8_t { kHidden, kAfterKeys, kFirst };

  bool Aggregates() const {
    const auto in_item = [](const ast::SelectItem& item) {
      return AnyPart(item.expr, IsAggregateCall);
    };
    const auto in_window = [](const auto& entry) {
      return AnyPart({.over = std::make_shared<ast::Window>(entry.second)}, IsAggregateCall);
    };
    return !select_.group_by.empty() || select_.having ||
           std::any_of(select_.items.begin(), select_.items.end(), in_item) ||
           std::any_of(select_.windows.begin(), select_.windows.end(), in_window);
  }

  void StartGrouping() {
    std::vector<const ast::Expr*> keys;
    for (const ast::Expr& key : select_.group_by) {
      const SelectItem* item = here_.context.group_by_position ? list_.AtPosition(key) : nullptr;
      keys.push_back(item ? &item->expr : &key);
    }
    grouping_.emplace(select_, keys, scope_, here_);
  }

  // Builds the clauses between WHERE and the select list. Every expression above them must be bound
  // first.
  void BuildInput() {
    Subqueries in_having;
    const ExprPtr having =
        select_.having
            ? Binder(Aliases::kAfterKeys, &in_having, false).BindCondition(*select_.having)
            : Truth(true);
    const ExprPtr qualify =
        select_.qualify ? Binder(Aliases::kAfterKeys, &subqueries_).BindCondition(*select_.qualify)
                        : Truth(true);
    if (grouping_) plan_ = MakeFilter({having}, in_having.AttachTo(grouping_->Build(plan_)));
    plan_ = MakeFilter({qualify}, subqueries_.AttachTo(windows_.Build(plan_)));
  }

  // The table function's columns become both the scope and the select list.
  void Generate(const ast::SelectItem& item) {
    Exprs args = Binder(Aliases::kHidden, &subqueries_).BindArguments(item.expr);
    BuildInput();
    const BoundSelect rows =
        BindTableFunction(item.expr, std::move(args), item.aliases, false, plan_, here_);
    plan_ = rows.plan;
    grouping_.reset();
    scope_ = Scope(rows.outputs);
    for (const NamedColumn& output : rows.outputs)
      list_.Add({output.Reference(item.expr.position), output});
    generated_ = true;
  }

  void BindItem(SelectItem& item) {
    ExprBinder binder = Binder(Aliases::kHidden, &subqueries_);
    item.bound = binder.Bind(item.expr);
    item.named.column = Compute(item.bound, item.named.name);
    if (!item.bound->is_column())
      here_.query.mentions.push_back({binder.leaves(), item.named.column.id});
  }

  // Whether every sort key names an output. For any other key Hive adds a column, even if the key
  // repeats a selected value.
  bool SortsByOutputs() {
    const auto is_output = [&](const ast::SortKey& key) {
      const ast::Expr& expr = key.expr;
      if (expr.kind == Kind::kNumber || list_.Named(expr)) return true;
      if (!Scope::IsReference(expr) || expr.args.empty()) return false;
      const bool is_bare_key =
          std::any_of(select_.group_by.begin(), select_.group_by.end(), [&](const ast::Expr& each) {
            return each.kind == Kind::kColumn && each.text == expr.text;
          });
      return std::any_of(list_.items().begin(), list_.items().end(), [&](const SelectItem& item) {
        return item.named.name == expr.text &&
               (is_bare_key || item.named.qualifier == expr.args[0].text);
      });
    };
    const auto& keys = query_.order_by.empty() ? query_.sort_by : query_.order_by;
    return std::all_of(keys.begin(), keys.end(), is_output);
  }

  // Names the unnamed items after Hive's plan. Hive does that twice: as it reads the statement, and
  // again after it has optimized it.
  void NameItems(bool sorts_by_more) {
    const bool is_plain = !select_.distinct && !sorts_by_more && !select_.qualify &&
                          (here_.depth == 1 || !query_.limit);
    for (size_t i = 0; i < list_.items().size(); ++i) {
      SelectItem& item = list_.items()[i];
      if (reads_a_table_ && !select_.distinct && windows_.empty())
        list_.Recommend(i, PlanName(item.expr));
      item.named.plan_name =
          is_plain && !has_subqueries_ && subqueries_.empty() ? PlanName(item.expr) : "";
    }
  }

  // Hive's optimizer drops a column's cast beneath another, if it widens it or spells a number.
  bool IsDroppedCast(const ast::Expr& cast) const {
    const NamedColumn* from =
        Scope::IsReference(cast.args[0]) ? scope_.Find(cast.args[0]) : nullptr;
    const auto to = Type::Parse(cast.text);
    if (!from || !to) return true;
    const Type type = from->column.type;
    return type == *to || (type.is_numeric() && *to == kString) ||
           (IsLossless(type, *to) && (type.is_text() || to->is_integer()));
  }

  std::string PlanName(const ast::Expr& expr, bool is_under_cast = false) const {
    const bool is_call = expr.kind == Kind::kCall || expr.kind == Kind::kOperator;
    const bool converts = is_call && !expr.over && expr.args.size() == 1 &&
                          (expr.text == "positive" || IsCastByName(expr.text));
    if (expr.kind == Kind::kCast || converts)
      return is_under_cast && !IsDroppedCast(expr) ? "" : PlanName(expr.args[0], true);
    if (expr.over) return windows_.PlanName(expr);
    const NamedColumn* column = Scope::IsReference(expr) ? scope_.Find(expr) : nullptr;
    return column && !grouping_ && windows_.empty() ? column->plan_name : "";
  }

  bool NamesAnAlias(const ast::Expr& expr) const {
    if (Scope::IsReference(expr)) {
      const SelectItem* item = list_.Named(expr);
      return item && !(item->bound->is_column() && item->bound->column.name == expr.text);
    }
    return !IsAggregateCall(expr) &&
           std::any_of(expr.args.begin(), expr.args.end(),
                       [&](const ast::Expr& arg) { return NamesAnAlias(arg); });
  }

  ExprPtr Override(Aliases aliases, bool takes_windows, const ast::Expr& expr) {
    if (expr.over && takes_windows && !generated_) {
      const auto input = std::bind_front(&SelectBinder::Override, this, Aliases::kHidden, false);
      return windows_.Add(expr, input, scope_, here_);
    }
    if (aliases == Aliases::kFirst) {
      if (const SelectItem* item = list_.Named(expr)) return item->bound;
      if (NamesAnAlias(expr)) return nullptr;
    }
    if (ExprPtr matched = grouping_ ? grouping_->Match(expr) : nullptr) return matched;
    if (!Scope::IsReference(expr)) return nullptr;
    const NamedColumn* column = scope_.Find(expr);
    if (column && !grouping_) return nullptr;
    if (const SelectItem* item = aliases == Aliases::kAfterKeys ? list_.Named(expr) : nullptr)
      return item->bound;
    if (!column) return nullptr;
    throw SemanticError(HiveCode::kNotInGroupBy, expr.position,
                        "Expression not in GROUP BY key '" + column->name + "'");
  }

  ExprBinder Binder(Aliases aliases, Subqueries* subqueries, bool takes_windows = true) {
    return {here_, scope_, subqueries,
            [=, this](const ast::Expr& expr) { return Override(aliases, takes_windows, expr); }};
  }

  // The column of project_ that holds the expression.
  Column Compute(const ExprPtr& expr, const std::string& name) {
    for (const auto& [column, known] : project_.items) {
      if (known->size == expr->size && Equal(*known, *expr)) return column;
    }
    return project_.items
        .emplace_back(expr->is_column() ? expr->column : here_.NewColumn(name, *expr), expr)
        .first;
  }

  // All the rows are in one place, so SORT BY orders them all and DISTRIBUTE BY does nothing.
  Sort BindOrder() {
    here_.skips_optimizer |=
        !query_.distribute_by.empty() || (!query_.sort_by.empty() && query_.limit);
    for (const ast::Expr& key : query_.distribute_by) Binder(Aliases::kFirst, nullptr).Bind(key);
    const bool by_position = here_.context.order_by_position && !query_.order_by.empty();
    Sort sort;
    for (const ast::SortKey& key : query_.order_by.empty() ? query_.sort_by : query_.order_by) {
      // Hive 3.1 ignores the setting in some plans.
      if (!by_position && key.expr.kind == ast::Expr::Kind::kNumber &&
          here_.context.release->goes_by_list_3)
        throw Unsupported(key.expr.position, "a number as a key to sort by, in Hive 3");
      const SelectItem* item = by_position ? list_.AtPosition(key.expr) : nullptr;
      const auto [bound, descending, nulls_first] = OrderingOf(
          key, item ? item->bound : Binder(Aliases::kFirst, nullptr).Bind(key.expr), here_.context);
      if (!bound->is_literal())
        sort.keys.push_back({Compute(bound, "order"), descending, nulls_first});
      CheckWidth(sort.keys.size(), key.expr.position);
    }
    return sort;
  }

  // Drops the columns that were only for sorting, and gives a repeated one an id for each use.
  BoundSelect Finish() {
    here_.skips_optimizer |= list_.has_repeating_star();
    Project result;
    std::vector<NamedColumn> outputs;
    ColumnSet used;
    for (const SelectItem& item : list_.items()) {
      NamedColumn& output = outputs.emplace_back(item.named);
      if (!used.insert(output.column.id))
        output.column = here_.NewColumn(output.name, *Ref(output.column));
      result.items.emplace_back(output.column, Ref(item.named.column));
    }
    const bool unchanged = used.size() == outputs.size() && plan_->outputs.size() == outputs.size();
    return {unchanged ? plan_ : MakePlan(std::move(result), {plan_}), std::move(outputs)};
  }

  const ast::Query& query_;
  const ast::Select& select_;
  const Environment& here_;
  Scope scope_;
  PlanPtr plan_;
  SelectList list_;
  std::optional<Grouping> grouping_;
  Windows windows_;
  bool reads_a_table_;
  Subqueries subqueries_;  // Of the clauses after HAVING.
  Project project_;
  bool generated_ = false;
  bool has_subqueries_ = false;  // In WHERE.
};

}  // namespace

BoundSelect BindSelect(const ast::Query& query, const BoundSelect& from, const Environment& here) {
  return SelectBinder(query, from, here).Bind();
}

}  // namespace cleave
