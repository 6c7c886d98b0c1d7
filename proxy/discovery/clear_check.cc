#include "proxy/discovery/clear_check.h"

#include <fmt/format.h>

#include <span>

#include "grammar/error.h"
#include "proxy/engine/progress.h"

namespace cleave {

ClearCheck::ClearCheck(const Table& table, const std::vector<ColumnSpec>& specs)
    : table_(table), specs_(specs) {
  for (size_t i = 0; i < specs.size(); ++i) {
    if (specs[i].placement == Placement::kPublic && !specs[i].placed_by.empty())
      samples_.try_emplace(i);
  }
}

void ClearCheck::SkipPublished() {
  std::erase_if(samples_, [&](const auto& entry) {
    return table_.columns[entry.first].placement == Placement::kPublic;
  });
}

std::vector<size_t> ClearCheck::positions() const {
  std::vector<size_t> positions;
  for (const auto& entry : samples_) positions.push_back(entry.first);
  return positions;
}

void ClearCheck::AddRows(const Batch& rows) {
  if (RowCount(rows) == 0) return;
  for (auto& [position, sample] : samples_) sample.Add(rows.at(position));
}

std::vector<std::string> ClearCheck::Findings() const {
  std::vector<std::string> findings;
  for (const auto& [position, sample] : samples_) {
    const TableColumn& column = table_.columns[position];
    if (const auto personal = JudgeColumn(table_.name, column, sample)) {
      const ColumnSpec& spec = specs_[position];
      findings.push_back(FindingOf(table_.name, column.name, *personal,
                                   fmt::format("{} at {}", spec.placed_by, spec.location)));
    }
  }
  return findings;
}

std::string FindingOf(const TableName& table, const std::string& column, const PersonalColumn& why,
                      std::string_view cause) {
  return fmt::format("{}.{} looks personal ({}), and {} puts it in the clear.", table.ToString(),
                     column, why.ToString(), cause);
}

void RefuseFindings(const std::vector<std::string>& findings, std::string_view remedy) {
  constexpr size_t kMostShown = 20;
  if (findings.empty()) return;
  const size_t shown = std::min(findings.size(), kMostShown);
  const std::string more =
      shown == findings.size()
          ? ""
          : fmt::format("So do {} more, which `cleave discover` lists.\n", findings.size() - shown);
  throw Error(fmt::format("{}\n{}`strict` refuses such a column. {}",
                          fmt::join(std::span(findings).first(shown), "\n"), more, remedy),
              "42000");
}

std::vector<std::string> WarnOrRefuse(std::vector<std::string> findings, bool strict) {
  if (strict) RefuseFindings(findings, kNameItInConfig);
  for (std::string& finding : findings)
    finding = fmt::format("{}{} {}", kWarning, finding, kNameItInConfig);
  return findings;
}

}  // namespace cleave
