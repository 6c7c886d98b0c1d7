#include "proxy/backend/inspection.h"

#include <array>

#include "rewriter/algebra/overloaded.h"

namespace cleave {
namespace {

const char* QuestionOf(const ast::Inspection& syntax) {
  return std::visit(
      Overloaded{[](const ast::Describe& describe) {
                   constexpr std::array kByDetail = {"DESCRIBE", "DESCRIBE EXTENDED",
                                                     "DESCRIBE FORMATTED"};
                   return kByDetail.at(static_cast<size_t>(describe.detail));
                 },
                 [](const ast::ShowCreateTable&) { return "SHOW CREATE TABLE"; },
                 [](const ast::ShowColumns&) { return "SHOW COLUMNS"; },
                 [](const ast::ShowProperties&) { return "SHOW TBLPROPERTIES"; },
                 [](const ast::ShowPartitions&) { return "SHOW PARTITIONS"; },
                 [](const ast::ShowPartitionDetails&) { return "SHOW TABLE EXTENDED"; }},
      syntax.what);
}

}  // namespace

bool Inspection::describes_a_part() const {
  const auto* describe = As<ast::Describe>();
  return !syntax.partition.empty() ||
         (describe && (!describe->path.empty() || syntax.unknown_form));
}

std::optional<Inspection> InspectionOf(const Statement& statement) {
  if (!statement.reading.lexed) return std::nullopt;
  const auto syntax = ParseInspection(*statement.reading.lexed);
  if (!syntax) return std::nullopt;
  const ast::TableName& name = syntax->table;
  const bool is_qualified = !name.database.empty();
  Inspection inspection{.syntax = *syntax,
                        .question = QuestionOf(*syntax),
                        .table = {is_qualified ? name.database : statement.database, name.table}};
  inspection.as_written = is_qualified ? inspection.table.ToString() : name.table;
  if (const auto* show = inspection.As<ast::ShowColumns>(); show && !show->database.empty())
    inspection.table.database = show->database;
  return inspection;
}

}  // namespace cleave
