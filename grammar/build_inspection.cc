// DESCRIBE, and the SHOW statements about one table.

#include <charconv>
#include <set>

#include "grammar/ast_builder.h"
#include "grammar/text.h"

namespace cleave {
namespace {

std::optional<std::string> OptionalString(antlr4::tree::TerminalNode* literal) {
  if (!literal) return std::nullopt;
  return UnquoteString(literal->getText());
}

// `DESCRIBE function` is about a table of that name, but `DESCRIBE function upper` is not.
bool DescribesNoTable(Syntax::DescribeContext* describe) {
  static const std::set<std::string> kOtherKinds = {"connector", "database", "function", "query",
                                                    "schema"};
  return describe->children.size() > 2 && describe->children[1] == describe->inspected() &&
         kOtherKinds.contains(LowerAscii(describe->inspected()->getText()));
}

ast::Describe BuildDescribe(Syntax::DescribeContext* syntax) {
  using Detail = ast::Describe::Detail;
  ast::Describe describe{.detail = syntax->FORMATTED()  ? Detail::kFormatted
                                   : syntax->EXTENDED() ? Detail::kExtended
                                                        : Detail::kColumns};
  for (Syntax::PathStepContext* step : syntax->pathStep()) {
    const std::string name = NameOf(step->anyName());
    describe.path.push_back(step->children.size() == 1 ? name : "$" + name + "$");
  }
  return describe;
}

// The value is compared as text with that in a partition's name, so a number keeps its spelling.
std::string WantedValue(Syntax::PartitionTermContext* term) {
  Syntax::ConstantContext* constant = term->constant();
  if (!constant) return LowerAscii(term->unquotedValue()->getText());
  if (constant->stringValue()) return BuildString(constant->stringValue());
  return constant->NUMBER() ? constant->getText() : LowerAscii(constant->getText());
}

ast::ShowPartitions BuildShowPartitions(const Parsing& parsing,
                                        Syntax::ShowPartitionsContext* syntax,
                                        std::optional<ast::Position>& unknown_form) {
  ast::ShowPartitions show;
  if (syntax->partition()) {
    for (Syntax::PartitionTermContext* term : syntax->partition()->partitionTerm()) {
      if (term->op && term->op->getText() == "=") {
        show.wanted[NameOf(term->anyName())] = WantedValue(term);
      } else if (!unknown_form) {
        unknown_form = PositionOf(term);
      }
    }
  }
  if (Syntax::FilterTextContext* filter = syntax->filterText()) {
    show.filter = BuildPartitionFilter(parsing, filter);
    show.is_ordered = !filter->getTokens(Syntax::ORDER).empty();
  }
  if (syntax->NUMBER()) {
    const std::string count = syntax->NUMBER()->getText();
    const char* end = count.data() + count.size();
    if (std::from_chars(count.data(), end, show.limit.emplace(SIZE_MAX)).ptr != end)
      unknown_form = PositionOf(syntax->NUMBER()->getSymbol());
  }
  return show;
}

ast::Inspection BuildPartitionDetails(Syntax::ShowPartitionDetailsContext* syntax) {
  return {.table = {PositionOf(syntax), NameOf(syntax->database),
                    LowerAscii(OptionalString(syntax->STRING()).value_or(NameOf(syntax->table)))},
          .what = ast::ShowPartitionDetails{},
          .partition = BuildPartition(syntax->partition())};
}

}  // namespace

std::optional<ast::Inspection> BuildInspection(const Parsing& parsing,
                                               Syntax::QuestionContext* question) {
  if (auto* details = dynamic_cast<Syntax::ShowPartitionDetailsContext*>(question))
    return BuildPartitionDetails(details);
  ast::Inspection inspection{
      BuildAnyTableName(question->getRuleContext<Syntax::InspectedContext>(0))};
  if (const auto* unknown = question->getRuleContext<Syntax::UnknownTextContext>(0))
    inspection.unknown_form = PositionOf(unknown);
  if (auto* describe = dynamic_cast<Syntax::DescribeContext*>(question)) {
    if (DescribesNoTable(describe)) return std::nullopt;
    inspection.what = BuildDescribe(describe);
    inspection.partition = BuildPartition(describe->partition());
  } else if (auto* columns = dynamic_cast<Syntax::ShowColumnsContext*>(question)) {
    inspection.what = ast::ShowColumns{.sorted = columns->SORTED() != nullptr,
                                       .database = NameOf(columns->anyName()),
                                       .pattern = OptionalString(columns->STRING())};
  } else if (auto* properties = dynamic_cast<Syntax::ShowPropertiesContext*>(question)) {
    inspection.what = ast::ShowProperties{OptionalString(properties->STRING())};
  } else if (auto* partitions = dynamic_cast<Syntax::ShowPartitionsContext*>(question)) {
    inspection.what = BuildShowPartitions(parsing, partitions, inspection.unknown_form);
  } else {
    inspection.what = ast::ShowCreateTable{};
  }
  return inspection;
}

}  // namespace cleave
