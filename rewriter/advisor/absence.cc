#include "rewriter/advisor/absence.h"

#include <fmt/format.h>

#include <algorithm>

namespace cleave {
namespace {

// The public columns that seem to number the rows, so that each absent row leaves a gap.
std::vector<std::string> NumberingColumns(const Table& table, const RowsBySide& rows) {
  constexpr double kLeastUniqueShare = 0.8;
  constexpr double kMostNumbersPerRow = 1.5;
  const auto split = static_cast<double>(rows.at(Home::kNone));
  const double all = split + static_cast<double>(rows.at(Home::kRecent) + rows.at(Home::kResident));
  std::vector<std::string> names;
  for (const TableColumn& column : table.columns) {
    const auto& sample = column.statistics.sample;
    if (column.placement != Placement::kPublic || !column.type.is_integer() || !sample ||
        sample->empty() || IsNull(sample->front()))
      continue;
    const double numbers =
        static_cast<double>(AsInt(sample->back())) - static_cast<double>(AsInt(sample->front()));
    if (static_cast<double>(column.statistics.distinct) >= kLeastUniqueShare * split &&
        numbers <= kMostNumbersPerRow * all)
      names.push_back(column.name);
  }
  return names;
}

}  // namespace

RowsBySide SidesOf(const Table& table) {
  RowsBySide rows;
  for (const Home home : {Home::kNone, Home::kRecent, Home::kResident})
    rows[home] = table.RowsAt(home);
  return rows;
}

std::vector<std::string> DescribeSides(const Table& table, const RowsBySide& rows) {
  const Residency& residency = table.residency;
  if (residency.empty()) return {};
  std::vector<std::string> lines{fmt::format("{} rows are split", rows.at(Home::kNone))};
  if (!residency.age_column.empty())
    lines.push_back(
        fmt::format("{} rows are at home until {} is {} days old. The provider sees each day's "
                    "rows that much later",
                    rows.at(Home::kRecent), residency.age_column, residency.days));
  if (residency.private_rows.empty()) return lines;
  lines.push_back(fmt::format("{} rows are private, as ({}) is true or NULL",
                              rows.at(Home::kResident), residency.private_rows));
  const std::vector<std::string> numbering = NumberingColumns(table, rows);
  lines.push_back(fmt::format(
      "their absence shows: {}. So may a clear row of another table that refers to one",
      numbering.empty() ? "a gap in a clear key may tell of a private row"
                        : fmt::format("the gaps in {} tell which rows are private, and how many",
                                      fmt::join(numbering, " and "))));
  return lines;
}

}  // namespace cleave
