#include "proxy/advice/rows_at_home.h"

#include <algorithm>

#include "proxy/advice/survey_exposure.h"
#include "proxy/load/row_router.h"

namespace cleave {

RowsAtHome::RowsAtHome(const Problem& problem, const AdviceRequest& request) : problem_(problem) {
  for (const ProfilePtr& profile : problem.brief.tables) {
    const TableSpec* spec = request.listed.Find(profile->table->name);
    Residency& residency = configured_.emplace_back(spec ? spec->residency : Residency());
    if (!profile->table->PositionOf(residency.age_column)) residency.age_column.clear();
    const auto rows = static_cast<double>(std::max<int64_t>(1, profile->table->rows()));
    const RowsBySide sides = EstimateSides(*profile, residency);
    shares_.push_back(static_cast<double>(sides.at(Home::kRecent) + sides.at(Home::kResident)) /
                      rows);
  }
  if (request.algorithm != AdviceRequest().algorithm) return;
  windows_ = FindRecentWindows(problem, Today());
  std::erase_if(windows_, [&](const RecentWindow& window) {
    return !configured_[window.table].age_column.empty();
  });
}

double RowsAtHome::PrivateBytes(const Design& layout) const {
  double bytes = problem_.PrivateBytes(layout);
  for (size_t table = 0; table < shares_.size(); ++table)
    bytes += BytesAtHome(problem_, layout, table, shares_[table]);
  return bytes;
}

// Rows take most when no column is private anyway, so that much is set aside.
std::vector<Design> RowsAtHome::ChooseLayouts(Advisor& advisor, Algorithm algorithm,
                                              double budget) const {
  const Design least = problem_.AllPublic();
  const double pinned = problem_.PrivateBytes(least);
  const double left = std::max(std::min(budget, pinned), budget - (PrivateBytes(least) - pinned));
  std::map<size_t, double> widest;  // By table.
  for (const RecentWindow& window : windows_) {
    const double bytes = BytesAtHome(problem_, least, window.table, window.share);
    if (bytes <= left - pinned) widest[window.table] = std::max(widest[window.table], bytes);
  }
  std::vector<Design> layouts{advisor.Choose(algorithm, left)};
  double for_windows = 0;
  for (const auto& entry : widest) for_windows += entry.second;
  if (for_windows > 0)
    layouts.push_back(advisor.Choose(algorithm, std::max(pinned, left - for_windows)));
  return layouts;
}

std::pair<Design, ChosenWindows> RowsAtHome::ChooseBest(Pricer& pricer,
                                                        const std::vector<Design>& layouts,
                                                        const Design& at_home,
                                                        double budget) const {
  std::vector<std::pair<Design, ChosenWindows>> tried;
  for (const Design& layout : layouts)
    tried.emplace_back(
        layout, ChooseWindows(pricer, layout, at_home, windows_, budget - PrivateBytes(layout)));
  return std::ranges::min(tried, {}, [](const auto& each) { return each.second.total_seconds; });
}

void RowsAtHome::AddTo(std::vector<AdvisedTable>& tables, const ChosenWindows& chosen) const {
  for (size_t i = 0; i < tables.size(); ++i) tables[i].residency = configured_[i];
  for (const RecentWindow& window : chosen.windows) {
    AdvisedTable& table = tables[window.table];
    table.residency.age_column = table.columns[window.position].name;
    table.residency.days = window.days;
  }
  for (size_t i = 0; i < tables.size(); ++i)
    tables[i].exposure.sides =
        ForetellSides(*tables[i].exposure.table, *problem_.brief.tables[i], tables[i].residency);
}

}  // namespace cleave
