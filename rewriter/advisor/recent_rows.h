#pragma once

#include "rewriter/advisor/pricer.h"

// Choosing `private_for`. A query runs as if a table were all private when it reads only rows of
// that table that are still at home.
namespace cleave {

// The last days of a table, which some of the workload's queries do not look past.
struct RecentWindow {
  size_t table;
  size_t position;  // Of the date or timestamp.
  int days;
  double share;              // Of the table's rows.
  std::set<size_t> queries;  // Those that read nothing older.
};

// `today` is in days since 1970.
std::vector<RecentWindow> FindRecentWindows(const Problem& problem, int64_t today);

// What the private site holds more if that share of the table's rows is whole there.
double BytesAtHome(const Problem& problem, const Design& layout, size_t table, double share);

struct ChosenWindows {
  std::vector<RecentWindow> windows;  // At most one for a table.
  double bytes = 0;
  std::vector<double> seconds;  // Of one run of each query.
  double total_seconds = 0;
};

// Takes the windows that save most for each byte, while `spare_bytes` lasts. `at_home` is the
// design in which every column is private.
ChosenWindows ChooseWindows(Pricer& pricer, const Design& layout, const Design& at_home,
                            const std::vector<RecentWindow>& windows, double spare_bytes);

}  // namespace cleave
