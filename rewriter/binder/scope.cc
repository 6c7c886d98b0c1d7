#include "rewriter/binder/scope.h"

#include <fmt/format.h>

#include <algorithm>

#include "rewriter/binder/environment.h"

namespace cleave {
namespace {

std::string QualifierOf(const ast::Expr& reference) {
  return reference.args.empty() ? "" : reference.args[0].text;
}

void RequireSupported(const NamedColumn& named, ast::Position position) {
  if (named.column.type.is_supported()) return;
  throw Unsupported(position, fmt::format("queries that use a column of type {} (`{}`)",
                                          named.column.type.ToString(), named.name));
}

}  // namespace

ast::Expr NamedColumn::Reference(ast::Position position) const {
  using Kind = ast::Expr::Kind;
  if (qualifier.empty()) return {Kind::kColumn, position, name};
  return {Kind::kField, position, name, {{Kind::kColumn, position, qualifier}}};
}

Error AmbiguousColumn(const std::string& name) {
  return SemanticError(HiveCode::kGeneric,
                       fmt::format("Column {} Found in more than One Tables/Subqueries", name));
}

Error RepeatedName(const NamedColumn& named, ast::Position position) {
  return SemanticError(
      HiveCode::kAmbiguousColumn, position,
      fmt::format("Ambiguous column reference {} in {}", named.name, named.qualifier));
}

void RenameRepeats(std::vector<NamedColumn>& columns, ast::Position position) {
  std::map<std::string, NamedColumn*> known;
  for (size_t i = 0; i < columns.size(); ++i) {
    const auto [first, is_new] = known.emplace(columns[i].name, &columns[i]);
    if (is_new) continue;
    first->second->is_repeated = true;
    columns[i].name = fmt::format("_col{}", i);
    if (!known.emplace(columns[i].name, &columns[i]).second)
      throw RepeatedName(*first->second, position);
  }
}

Scope Scope::Merge(std::vector<NamedColumn> left, const std::vector<NamedColumn>& right,
                   ast::Position position) {
  CheckWidth(left.size() + right.size(), position);
  std::set<std::string> qualifiers;
  for (const NamedColumn& named : left) qualifiers.insert(named.qualifier);
  for (const NamedColumn& named : right) {
    if (qualifiers.contains(named.qualifier)) {
      throw SemanticError(HiveCode::kAmbiguousTableAlias, position,
                          fmt::format("Ambiguous table alias '{}'", named.qualifier));
    }
    left.push_back(named);
  }
  for (NamedColumn& named : left) {
    named.plan_name.clear();
    named.in_star = NamedColumn::InStar::kUsual;
  }
  return Scope(std::move(left));
}

bool Scope::IsReference(const ast::Expr& expr) {
  using Kind = ast::Expr::Kind;
  return expr.kind == Kind::kColumn ||
         (expr.kind == Kind::kField && expr.args[0].kind == Kind::kColumn);
}

const NamedColumn* Scope::Find(const ast::Expr& reference) const {
  const std::string qualifier = QualifierOf(reference);
  const NamedColumn* found = nullptr;
  for (const NamedColumn& named : columns_) {
    if (named.name != reference.text ||
        (qualifier.empty() ? named.needs_qualifier : named.qualifier != qualifier))
      continue;
    if (found && found->column.id != named.column.id) throw AmbiguousColumn(named.name);
    RequireSupported(named, reference.position);
    found = &named;
  }
  return found;
}

const NamedColumn& Scope::Get(const ast::Expr& reference) const {
  if (const NamedColumn* found = Find(reference)) return *found;
  const std::string qualifier = QualifierOf(reference);
  if (HasQualifier(qualifier)) {
    throw SemanticError(HiveCode::kInvalidField, reference.position,
                        fmt::format("Invalid column reference '{}'", reference.text));
  }
  std::vector<std::string> names;
  for (const NamedColumn& named : columns_) {
    if (named.name != kRowIdColumn) names.push_back(named.name);
  }
  throw SemanticError(
      HiveCode::kInvalidColumn, reference.position,
      fmt::format("Invalid table alias or column reference '{}': (possible column names are: {})",
                  qualifier.empty() ? reference.text : qualifier, fmt::join(names, ", ")));
}

std::vector<NamedColumn> Scope::Expand(const ast::Expr& star) const {
  std::vector<NamedColumn> found;
  for (const NamedColumn& named : columns_) {
    if (named.in_star == NamedColumn::InStar::kHidden ||
        (!star.text.empty() && named.qualifier != star.text))
      continue;
    RequireSupported(named, star.position);
    found.push_back(named);
  }
  if (found.empty()) {
    throw SemanticError(HiveCode::kInvalidTableAlias, star.position,
                        fmt::format("Invalid table alias '{}'", star.text));
  }
  const auto place = [](const NamedColumn& named) {
    return named.in_star == NamedColumn::InStar::kFirst ? named.using_position : SIZE_MAX;
  };
  std::stable_sort(found.begin(), found.end(),
                   [&](const NamedColumn& a, const NamedColumn& b) { return place(a) < place(b); });
  return found;
}

bool Scope::HasQualifier(const std::string& qualifier) const {
  return std::any_of(columns_.begin(), columns_.end(),
                     [&](const NamedColumn& named) { return named.qualifier == qualifier; });
}

}  // namespace cleave
