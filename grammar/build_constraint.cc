// The constraints of CREATE TABLE and ALTER TABLE.

#include "grammar/ast_builder.h"

namespace cleave {
namespace {

using ConstraintKind = Constraint::Kind;

// As in Hive, a constraint is enabled unless it says otherwise, and is relied on if it is enabled.
Constraint Enforced(Constraint constraint, Syntax::EnforcementContext* enforcement) {
  if (!enforcement) return constraint;
  constraint.is_enabled = !enforcement->DISABLE() && !enforcement->NOT();
  constraint.is_relied_on =
      constraint.is_enabled ? !enforcement->NORELY() : enforcement->RELY() != nullptr;
  return constraint;
}

std::string Unbracketed(const Parsing& parsing, Syntax::BalancedContext* text) {
  const std::string whole = TextOf(parsing, text);
  return whole.substr(1, whole.size() - 2);
}

}  // namespace

std::optional<Constraint> BuildConstraint(const Parsing& parsing,
                                          Syntax::ColumnDefinitionContext* column) {
  Syntax::ColumnConstraintContext* syntax = column->columnConstraint();
  if (!syntax) return std::nullopt;
  Constraint constraint{.name = NameOf(syntax->anyName()), .columns = {NameOf(column->anyName())}};
  if (syntax->DEFAULT()) {
    constraint.kind = ConstraintKind::kDefault;
    constraint.sql = TextOf(parsing, syntax->defaultText());
  } else if (syntax->CHECK()) {
    constraint.kind = ConstraintKind::kCheck;
    constraint.sql = Unbracketed(parsing, syntax->balanced());
  } else if (syntax->referenced()) {
    constraint.kind = ConstraintKind::kForeignKey;
    constraint.sql = TextOf(parsing, syntax->referenced());
  } else if (!syntax->NULL_()) {
    constraint.kind = syntax->UNIQUE() ? ConstraintKind::kUnique : ConstraintKind::kPrimaryKey;
  }
  return Enforced(std::move(constraint), syntax->enforcement());
}

Constraint BuildConstraint(const Parsing& parsing, Syntax::TableConstraintContext* syntax) {
  Constraint constraint{
      .kind = syntax->UNIQUE() ? ConstraintKind::kUnique : ConstraintKind::kPrimaryKey,
      .name = NameOf(syntax->anyName()),
      .columns = BuildColumnNames(syntax->columnNames())};
  if (syntax->CHECK()) {
    constraint.kind = ConstraintKind::kCheck;
    constraint.sql = Unbracketed(parsing, syntax->balanced());
  } else if (syntax->referenced()) {
    constraint.kind = ConstraintKind::kForeignKey;
    constraint.sql = TextOf(parsing, syntax->referenced());
  }
  return Enforced(std::move(constraint), syntax->enforcement());
}

std::vector<Constraint> BuildConstraints(const Parsing& parsing,
                                         Syntax::ColumnDefinitionsContext* list) {
  std::vector<Constraint> constraints;
  if (!list) return constraints;
  for (auto* column : list->columnDefinition()) {
    if (auto constraint = BuildConstraint(parsing, column))
      constraints.push_back(std::move(*constraint));
  }
  for (auto* each : list->tableConstraint()) constraints.push_back(BuildConstraint(parsing, each));
  return constraints;
}

}  // namespace cleave
