// The parts that several statements share: names, strings, partitions, properties and types.

#include "grammar/ast_builder.h"
#include "grammar/syntax_errors.h"
#include "grammar/text.h"

namespace cleave {
namespace {

// Hive reads a number before it makes text of it, so PARTITION (month = 01) names the month '1'.
std::string WithoutSpareZeros(std::string number) {
  if (number.find_first_of("eE") != std::string::npos) return number;
  const size_t first = number[0] == '-' ? 1 : 0;
  number.erase(first, std::min(number.find_first_not_of('0', first), number.size()) - first);
  if (number.size() == first || number[first] == '.') number.insert(first, "0");
  if (number.find('.') == std::string::npos) return number;
  number.resize(number.find_last_not_of('0') + 1);
  if (number.back() == '.') number.pop_back();
  return number;
}

std::optional<std::string> ValueOfConstant(Syntax::ConstantContext* constant) {
  if (constant->NULL_()) return std::nullopt;
  if (constant->stringValue()) return BuildString(constant->stringValue());
  const std::string text = constant->getText();
  if (!constant->NUMBER()) return LowerAscii(text);
  return WithoutSpareZeros(text.substr(0, text.find_last_not_of("LSYBDlsybd") + 1));
}

void AppendTypeText(antlr4::ParserRuleContext* rule, std::string& text) {
  auto* member = dynamic_cast<Syntax::MemberContext*>(rule);
  for (antlr4::tree::ParseTree* child : rule->children) {
    if (auto* part = dynamic_cast<antlr4::ParserRuleContext*>(child)) {
      AppendTypeText(part, text);
      if (member) return;  // Hive keeps no comment of a struct's member.
      continue;
    }
    const std::string token = child->getText();
    const auto is_letter = [](unsigned char c) { return std::isalpha(c) != 0; };
    if (!text.empty() && is_letter(text.back()) && is_letter(token[0])) text += ' ';
    text += token;
  }
}

}  // namespace

std::string TextOf(const Parsing& parsing, const antlr4::ParserRuleContext* rule) {
  const size_t begin = rule->start->getStartIndex();
  return parsing.sql.text().substr(begin, rule->stop->getStopIndex() + 1 - begin);
}

std::vector<std::string> BuildColumnNames(Syntax::ColumnNamesContext* list) {
  std::vector<std::string> names;
  if (!list) return names;
  for (auto* name : list->anyName()) names.push_back(NameOf(name));
  return names;
}

void RefuseKeywordAsName(size_t type, const antlr4::tree::TerminalNode* keyword,
                         const antlr4::ParserRuleContext* name) {
  if (!keyword && name->start->getType() == type)
    throw UnexpectedInWrite(name->start, "one more name after it");
}

ast::TableName BuildAnyTableName(antlr4::ParserRuleContext* syntax) {
  const auto names = syntax->getRuleContexts<Syntax::AnyNameContext>();
  return {PositionOf(syntax), names.size() == 2 ? NameOf(names[0]) : "", NameOf(names.back())};
}

ast::TableName BuildTarget(antlr4::ParserRuleContext* syntax) {
  auto* database = dynamic_cast<Syntax::TargetDatabaseContext*>(syntax);
  if (!database) return BuildAnyTableName(syntax);
  return {PositionOf(syntax), NameOf(database->anyName()), ""};
}

std::string BuildString(Syntax::StringValueContext* syntax) {
  std::string value;
  if (!syntax) return value;
  for (auto* part : syntax->STRING()) value += UnquoteString(part->getText());
  return value;
}

ast::Partition BuildPartition(Syntax::PartitionContext* syntax) {
  ast::Partition partition;
  if (!syntax) return partition;
  for (Syntax::PartitionTermContext* term : syntax->partitionTerm()) {
    if (term->unquotedValue()) throw UnexpectedInWrite(term->unquotedValue()->start, "a constant");
    partition.push_back({NameOf(term->anyName())});
    if (!term->op) continue;
    partition.back().comparison = term->op->getText();
    partition.back().value = ValueOfConstant(term->constant());
  }
  return partition;
}

std::map<std::string, std::string> BuildProperties(Syntax::PropertiesContext* syntax) {
  std::map<std::string, std::string> properties;
  for (const Syntax::PropertyContext* property : syntax->property())
    properties[BuildString(property->key)] = BuildString(property->value);
  return properties;
}

std::string SpellType(Syntax::TypeNameContext* type) {
  std::string text;
  AppendTypeText(type, text);
  return LowerAscii(text);
}

}  // namespace cleave
