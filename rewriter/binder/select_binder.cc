#include "rewriter/binder/select_binder.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "rewriter/binder/grouping.h"
#include "rewriter/binder/literals.h"

namespace cleave {
namespace {

using Kind = ast::Expr::Kind;

// An entry of the select list, with stars expanded.
struct Item {
  ast::Expr expr;
  NamedColumn named;
  ExprPtr bound;
};

class SelectBinder {
 public:
  SelectBinder(const ast::Query& query, const Scope& scope, const BindContext& context,
               ColumnFactory& columns)
      : query_(query), select_(query.select), scope_(scope), context_(context), columns_(columns) {}

  BoundSelect Bind(PlanPtr plan, bool nested) {
    const ExprBinder plain(context_, scope_);
    if (select_.where) plan = MakeFilter({plain.BindCondition(*select_.where)}, plan);
    ListItems();
    if (Aggregates()) {
      Grouping& grouping = grouping_.emplace(context_, scope_, columns_);
      for (const ast::Expr& key : select_.group_by) {
        const Item* item = context_.group_by_position ? ItemAtPosition(key) : nullptr;
        grouping.AddKey(plain.Bind(item ? item->expr : key));
      }
    }
    for (Item& item : items_) {
      item.bound = Binder(Aliases::kHidden).Bind(item.expr);
      item.named.column = Compute(item.bound, item.named.name);
    }
    const ExprPtr having =
        select_.having ? Binder(Aliases::kAfterKeys).BindCondition(*select_.having) : Truth(true);
    Sort sort = BindOrder();

    if (grouping_) plan = MakeFilter({having}, grouping_->Build(plan));
    plan = MakePlan(project_, {plan});
    if (select_.distinct) plan = MakePlan(Aggregate{plan->outputs, {}}, {plan});
    if (!sort.keys.empty() && (!nested || query_.limit)) plan = MakePlan(std::move(sort), {plan});
    if (query_.limit) plan = MakePlan(Limit{*query_.limit, query_.offset}, {plan});
    return Finish(plan);
  }

 private:
  // Where a clause looks for a name among the select list's aliases.
  enum class Aliases : uint8_t { kHidden, kAfterKeys, kFirst };

  bool Aggregates() const {
    return !select_.group_by.empty() || select_.having ||
           std::any_of(items_.begin(), items_.end(),
                       [](const Item& item) { return ContainsAggregate(item.expr); });
  }

  void ListItems() {
    for (const auto& [expr, alias] : select_.items) {
      if (expr.kind != Kind::kStar) {
        items_.push_back({expr, alias.empty() ? DefaultName(expr) : NamedColumn{"", alias}});
        continue;
      }
      for (const NamedColumn& named : scope_.Expand(expr)) {
        const ast::Expr table{Kind::kColumn, expr.position, named.qualifier};
        items_.push_back({{Kind::kField, expr.position, named.name, {table}}, named});
      }
    }
  }

  // A column keeps its name and any qualifier written. A cast of one takes its name if that is
  // free.
  NamedColumn DefaultName(const ast::Expr& expr) const {
    if (Scope::IsReference(expr)) return {expr.args.empty() ? "" : expr.args[0].text, expr.text};
    const ast::Expr* inner = &expr;
    while (inner->kind == Kind::kCast ||
           (inner->kind == Kind::kOperator && inner->text == "positive")) {
      inner = &inner->args.front();
    }
    if (Scope::IsReference(*inner) && !ItemNamed(inner->text)) return {"", inner->text};
    return {"", fmt::format("_c{}", items_.size())};
  }

  const Item* ItemNamed(const std::string& name) const {
    const auto found = std::find_if(items_.begin(), items_.end(),
                                    [&](const Item& item) { return item.named.name == name; });
    return found == items_.end() ? nullptr : &*found;
  }

  const Item* ItemAtPosition(const ast::Expr& expr) const {
    const ExprPtr number = expr.kind == Kind::kNumber ? BindLiteral(expr) : nullptr;
    if (!number || number->type != kInt) return nullptr;
    const int64_t position = AsInt(number->value);
    if (position >= 1 && position <= std::ssize(items_)) return &items_[position - 1];
    throw SemanticError(
        HiveCode::kInvalidPosition, expr.position,
        fmt::format(
            "Invalid position alias: {} does not exist. The select list is indexed from 1 to {}",
            position, items_.size()));
  }

  ExprPtr AliasedExpr(const ast::Expr& expr) const {
    if (expr.kind != Kind::kColumn) return nullptr;
    std::vector<NamedColumn> names;
    for (const Item& item : items_) names.push_back(item.named);
    const Scope aliases(names);
    return aliases.Find(expr) ? ItemNamed(expr.text)->bound : nullptr;
  }

  bool NamesAnAlias(const ast::Expr& expr) const {
    if (Scope::IsReference(expr)) {
      const ExprPtr aliased = AliasedExpr(expr);
      return aliased && !(aliased->is_column() && aliased->column.name == expr.text);
    }
    return !IsAggregateCall(expr) &&
           std::any_of(expr.args.begin(), expr.args.end(),
                       [&](const ast::Expr& arg) { return NamesAnAlias(arg); });
  }

  ExprPtr Override(Aliases aliases, const ast::Expr& expr) {
    if (aliases == Aliases::kFirst) {
      if (ExprPtr aliased = AliasedExpr(expr)) return aliased;
      if (NamesAnAlias(expr)) return nullptr;
    }
    if (!grouping_) return nullptr;
    if (ExprPtr matched = grouping_->Match(expr)) return matched;
    if (!Scope::IsReference(expr)) return nullptr;
    if (ExprPtr aliased = aliases == Aliases::kAfterKeys ? AliasedExpr(expr) : nullptr)
      return aliased;
    throw SemanticError(HiveCode::kNotInGroupBy, expr.position,
                        fmt::format("Expression not in GROUP BY key '{}'", scope_.Get(expr).name));
  }

  ExprBinder Binder(Aliases aliases) {
    return {context_, scope_,
            [this, aliases](const ast::Expr& expr) { return Override(aliases, expr); }};
  }

  // The column of project_ that holds the expression.
  Column Compute(const ExprPtr& expr, const std::string& name) {
    for (const auto& [column, known] : project_.items) {
      if (Equal(*known, *expr)) return column;
    }
    return project_.items
        .emplace_back(expr->is_column() ? expr->column : columns_.Make(name, expr->type), expr)
        .first;
  }

  Sort BindOrder() {
    Sort sort;
    const size_t selected = project_.items.size();
    for (const ast::SortKey& key : query_.order_by) {
      const Item* item = context_.order_by_position ? ItemAtPosition(key.expr) : nullptr;
      const ExprPtr bound = item ? item->bound : Binder(Aliases::kFirst).Bind(key.expr);
      if (bound->is_literal()) continue;
      sort.keys.push_back({Compute(bound, "order"), key.descending,
                           key.nulls_first.value_or(key.descending == context_.nulls_last)});
      if (select_.distinct && project_.items.size() > selected) {
        throw Unsupported(key.expr.position,
                          "ordering a SELECT DISTINCT by what it does not select");
      }
    }
    return sort;
  }

  // Drops the columns that were only for sorting, and gives a repeated one an id for each use.
  BoundSelect Finish(const PlanPtr& plan) {
    Project result;
    std::vector<NamedColumn> outputs;
    ColumnSet used;
    for (const Item& item : items_) {
      NamedColumn& output = outputs.emplace_back(item.named);
      if (!used.insert(output.column.id).second)
        output.column = columns_.Make(output.name, output.column.type);
      result.items.emplace_back(output.column, Ref(item.named.column));
    }
    const bool unchanged = used.size() == items_.size() && plan->outputs.size() == items_.size();
    return {unchanged ? plan : MakePlan(std::move(result), {plan}), std::move(outputs)};
  }

  const ast::Query& query_;
  const ast::Select& select_;
  const Scope& scope_;
  const BindContext& context_;
  ColumnFactory& columns_;
  std::vector<Item> items_;
  std::optional<Grouping> grouping_;
  Project project_;
};

}  // namespace

BoundSelect BindSelect(const ast::Query& query, PlanPtr from, const Scope& scope, bool nested,
                       const BindContext& context, ColumnFactory& columns) {
  return SelectBinder(query, scope, context, columns).Bind(std::move(from), nested);
}

}  // namespace cleave
