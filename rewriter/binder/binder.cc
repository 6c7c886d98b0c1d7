#include "rewriter/binder/binder.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "rewriter/binder/expr_binder.h"
#include "rewriter/binder/select_binder.h"

namespace cleave {
namespace {

// A WITH query is bound anew for each use, so a short statement could ask for very many.
constexpr int kMostRelations = 500;

// The WITH queries in sight, innermost first. Each sees only those after it.
struct VisibleQuery {
  const ast::NamedQuery& named;
  std::shared_ptr<const VisibleQuery> outer;
};
using Visible = std::shared_ptr<const VisibleQuery>;

struct BoundRelation {
  PlanPtr plan;
  Scope scope;
};

class RelationBinder {
 public:
  RelationBinder(const BindContext& context, ColumnFactory& columns)
      : context_(context), columns_(columns) {}

  BoundSelect BindQuery(const ast::Query& query, Visible visible, bool nested) {
    for (const ast::NamedQuery& named : query.with) {
      visible = std::make_shared<const VisibleQuery>(VisibleQuery{named, visible});
    }
    const auto& from = query.select.from;
    const BoundRelation input =
        from ? BindRelation(*from, visible) : BoundRelation{MakePlan(Constant{{}, true}), {}};
    return BindSelect(query, input.plan, input.scope, nested, context_, columns_);
  }

 private:
  BoundRelation BindRelation(const ast::Relation& relation, const Visible& visible) {
    if (++relations_ > kMostRelations) {
      throw Unsupported(relation.position,
                        fmt::format("over {} tables, joins and sub-queries", kMostRelations));
    }
    if (const auto* query = std::get_if<ast::QueryPtr>(&relation.source)) {
      return BindSubquery(**query, visible, relation.alias, relation.position);
    }
    const auto* name = std::get_if<ast::TableName>(&relation.source);
    if (!name)
      return BindJoin(*std::get<std::shared_ptr<const ast::Join>>(relation.source), visible);

    const std::string& alias = relation.alias.empty() ? name->table : relation.alias;
    for (const VisibleQuery* with = visible.get(); with && name->database.empty();
         with = with->outer.get()) {
      if (with->named.name == name->table)
        return BindSubquery(*with->named.query, with->outer, alias, relation.position);
    }
    return BindTable(*name, alias);
  }

  BoundRelation BindTable(const ast::TableName& name, const std::string& alias) {
    Scan scan{context_.find_table(
        {name.database.empty() ? context_.database : name.database, name.table})};
    if (!scan.table) throw TableNotFound(name);
    std::vector<NamedColumn> named;
    for (const TableColumn& column : scan.table->columns) {
      named.push_back(
          {alias, column.name, columns_.Make(column.name, column.type, column.distinct)});
      scan.columns.emplace_back(scan.columns.size(), named.back().column);
    }
    return {MakePlan(std::move(scan)), Scope(std::move(named))};
  }

  BoundRelation BindSubquery(const ast::Query& query, const Visible& visible,
                             const std::string& alias, ast::Position position) {
    BoundSelect bound = BindQuery(query, visible, true);
    std::set<std::string> names;
    for (NamedColumn& output : bound.outputs) {
      output.qualifier = alias;
      if (!names.insert(output.name).second) {
        throw Unsupported(position,
                          fmt::format("a sub-query with two columns named `{}`", output.name));
      }
    }
    return {bound.plan, Scope(std::move(bound.outputs))};
  }

  BoundRelation BindJoin(const ast::Join& join, const Visible& visible) {
    const BoundRelation left = BindRelation(join.left, visible);
    const BoundRelation right = BindRelation(join.right, visible);
    const Scope both = Scope::Merge(left.scope, right.scope, join.right.position);
    const ExprPtr condition =
        join.condition ? ExprBinder(context_, both).BindCondition(*join.condition) : Truth(true);

    return {MakePlan(Join{join.kind, condition}, {left.plan, right.plan}),
            join.kind == JoinKind::kSemi ? left.scope : both};
  }

  const BindContext& context_;
  ColumnFactory& columns_;
  int relations_ = 0;
};

}  // namespace

BoundQuery Bind(const ast::Query& query, const BindContext& context) {
  BoundQuery bound;
  const BoundSelect select =
      RelationBinder(context, bound.columns).BindQuery(query, nullptr, false);
  bound.plan = select.plan;
  std::set<std::pair<std::string, std::string>> taken;
  for (const auto& [qualifier, name, column] : select.outputs) {
    std::string unique = name;
    for (int n = 1; !taken.emplace(qualifier, unique).second; ++n)
      unique = fmt::format("{}_{}", name, n);
    const bool qualified = context.qualified_names && !qualifier.empty();
    bound.fields.push_back(
        {qualified ? fmt::format("{}.{}", qualifier, unique) : unique, column.type});
  }
  return bound;
}

}  // namespace cleave
