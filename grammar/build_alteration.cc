// ALTER TABLE.

#include "grammar/ast_builder.h"
#include "grammar/text.h"

namespace cleave {
namespace {

ast::AddPartitions BuildAddPartitions(Syntax::AddPartitionsContext* syntax) {
  ast::AddPartitions add{.if_absent = syntax->ifNotExists() != nullptr};
  for (Syntax::NewPartitionContext* each : syntax->newPartition())
    add.partitions.push_back({BuildPartition(each->partition()), BuildString(each->stringValue())});
  return add;
}

ast::ChangeProperties BuildUnset(Syntax::UnsetPropertiesContext* syntax) {
  ast::ChangeProperties change{.if_present = syntax->ifExists() != nullptr};
  for (auto* key : syntax->stringValue()) change.unset.push_back(BuildString(key));
  return change;
}

ast::Compact BuildCompact(Syntax::CompactContext* syntax) {
  if (const std::string kind = LowerAscii(BuildString(syntax->stringValue()));
      syntax->COMPACT() && kind != "major" && kind != "minor" && kind != "rebalance")
    throw SemanticError(HiveCode::kGeneric, PositionOf(syntax->stringValue()),
                        "Invalid compaction type, supported values are 'major' and 'minor'");
  return {BuildPartition(syntax->partition())};
}

std::optional<ast::Write::Change> OfPartitions(Syntax::AlterationContext* alteration) {
  if (auto* add = dynamic_cast<Syntax::AddPartitionsContext*>(alteration))
    return BuildAddPartitions(add);
  if (auto* rename = dynamic_cast<Syntax::RenamePartitionContext*>(alteration))
    return ast::RenamePartition{BuildPartition(rename->partition(0)),
                                BuildPartition(rename->partition(1))};
  if (auto* exchange = dynamic_cast<Syntax::ExchangePartitionsContext*>(alteration))
    return ast::ExchangePartitions{BuildPartition(exchange->partition()),
                                   BuildAnyTableName(exchange->otherTable())};
  if (auto* touch = dynamic_cast<Syntax::TouchContext*>(alteration))
    return ast::Touch{BuildPartition(touch->partition())};
  if (auto* compact = dynamic_cast<Syntax::CompactContext*>(alteration))
    return BuildCompact(compact);
  auto* drop = dynamic_cast<Syntax::DropPartitionsContext*>(alteration);
  if (!drop) return std::nullopt;
  ast::RemoveRows remove;
  for (auto* partition : drop->partition()) remove.partitions.push_back(BuildPartition(partition));
  return remove;
}

}  // namespace

ast::Write::Change BuildAlteration(const Parsing& parsing, Syntax::AlterationContext* alteration) {
  if (auto change = OfPartitions(alteration)) return std::move(*change);
  if (auto* add = dynamic_cast<Syntax::AddColumnsContext*>(alteration))
    return ast::AddColumns{BuildColumns(add->columnDefinitions()),
                           BuildConstraints(parsing, add->columnDefinitions())};
  if (auto* change = dynamic_cast<Syntax::ChangeColumnContext*>(alteration)) {
    RefuseKeywordAsName(Syntax::COLUMN, change->COLUMN(), change->anyName());
    return ast::ChangeColumn{NameOf(change->anyName()), BuildColumn(change->columnDefinition()),
                             BuildConstraint(parsing, change->columnDefinition())};
  }
  if (auto* add = dynamic_cast<Syntax::AddConstraintContext*>(alteration))
    return ast::AddConstraint{BuildConstraint(parsing, add->tableConstraint())};
  if (auto* drop = dynamic_cast<Syntax::DropConstraintContext*>(alteration))
    return ast::DropConstraint{NameOf(drop->anyName())};
  if (auto* set = dynamic_cast<Syntax::SetPropertiesContext*>(alteration))
    return ast::ChangeProperties{.set = BuildProperties(set->properties())};
  if (auto* unset = dynamic_cast<Syntax::UnsetPropertiesContext*>(alteration))
    return BuildUnset(unset);
  if (auto* owner = dynamic_cast<Syntax::SetOwnerContext*>(alteration)) {
    // Unlike other names, a user's keeps its case.
    const std::string name = owner->anyName()->getText();
    return ast::SetOwner{
        UpperAscii(owner->kind->getText()),
        name.starts_with('`') ? ReplaceAll(name.substr(1, name.size() - 2), "``", "`") : name};
  }
  return ast::RenameTable{
      BuildAnyTableName(dynamic_cast<Syntax::RenameTableContext&>(*alteration).otherTable())};
}

}  // namespace cleave
