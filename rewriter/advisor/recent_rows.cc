#include "rewriter/advisor/recent_rows.h"

#include <algorithm>
#include <climits>
#include <ranges>

#include "rewriter/algebra/satisfiable.h"
#include "rewriter/rules/table_uses.h"
#include "rewriter/types/calendar.h"

namespace cleave {
namespace {

// An older bound is more likely a fixed date than one that moves with the days.
constexpr int kMostWindowDays = 2 * 366;

Value StartOf(int64_t day, Type type) {
  return type == kDate ? Value(day) : Value(Int128{day} * kNanosPerDay);
}

// The fewest days that hold all rows which the use may need. Nothing if it looks further back.
std::optional<int> DaysReadBy(const TableUse& use, size_t position, int64_t today) {
  const auto& columns = std::get<Scan>(use.scan->op).columns;
  const auto found =
      std::ranges::find(columns, position, [](const auto& entry) { return entry.first; });
  if (found == columns.end()) return std::nullopt;
  const Column& column = found->second;
  const ExprPtr filter = And(use.conditions);
  const auto reads_older = [&](int days) {
    const Value end = StartOf(today - days + 1, column.type);
    const Value last = column.type == kDate ? Value(AsInt(end) - 1) : Value(AsWide(end) - 1);
    return MayPass(
        filter,
        {{Ref(column), Possible::Between(StartOf(FromCivil({1600, 1, 1}), column.type), last)}});
  };
  if (reads_older(kMostWindowDays)) return std::nullopt;
  return *std::ranges::partition_point(std::views::iota(1, kMostWindowDays + 1), reads_older);
}

double ShareSince(const Vector& sample, int64_t day) {
  const Value first = StartOf(day, sample.type);
  double recent = 0;
  for (size_t row = 0; row < sample.size(); ++row)
    recent += sample.nulls[row] || std::is_gteq(Compare(sample.Get(row), first));
  return recent / std::max(1.0, static_cast<double>(sample.size()));
}

void AddWindows(const Problem& problem, size_t table, size_t position, int64_t today,
                std::vector<RecentWindow>& windows) {
  const TableProfile& profile = *problem.brief.tables[table];
  std::map<int, std::set<size_t>> by_days;
  for (const size_t query : problem.attributes[problem.first_attribute[table] + position].readers) {
    int most = 0;
    for (const TableUse& use : UsesOf(profile.table->name, problem.brief.workload[query].query))
      most = std::max(most, DaysReadBy(use, position, today).value_or(INT_MAX));
    if (most > 0 && most <= kMostWindowDays) by_days[most].insert(query);
  }
  std::set<size_t> queries;
  for (const auto& [days, more] : by_days) {
    queries.insert(more.begin(), more.end());
    windows.push_back(
        {table, position, days, ShareSince(profile.sample[position], today - days + 1), queries});
  }
}

ChosenWindows Priced(Pricer& pricer, const Design& layout, const Design& at_home,
                     std::vector<RecentWindow> windows) {
  const Problem& problem = pricer.problem();
  ChosenWindows chosen{.windows = std::move(windows)};
  for (const RecentWindow& window : chosen.windows)
    chosen.bytes += BytesAtHome(problem, layout, window.table, window.share);
  std::map<Design, std::vector<double>> prices;
  for (size_t query = 0; query < problem.brief.workload.size(); ++query) {
    Design seen = layout;
    for (const RecentWindow& window : chosen.windows) {
      if (!window.queries.contains(query)) continue;
      for (size_t i = problem.first_attribute[window.table];
           i < problem.first_attribute[window.table + 1]; ++i)
        seen[i] = at_home[i];
    }
    if (!prices.contains(seen)) prices[seen] = pricer.PriceEach(seen);
    chosen.seconds.push_back(prices.at(seen)[query]);
    chosen.total_seconds += problem.brief.workload[query].frequency * chosen.seconds.back();
  }
  return chosen;
}

}  // namespace

std::vector<RecentWindow> FindRecentWindows(const Problem& problem, int64_t today) {
  std::vector<RecentWindow> windows;
  for (const Attribute& attribute : problem.attributes) {
    if (problem.ColumnOf(attribute).type.is_datetime())
      AddWindows(problem, attribute.table, attribute.position, today, windows);
  }
  return windows;
}

double BytesAtHome(const Problem& problem, const Design& layout, size_t table, double share) {
  double bytes = 0;
  for (size_t i = problem.first_attribute[table]; i < problem.first_attribute[table + 1]; ++i)
    bytes += problem.IsPrivate(layout, i) ? 0 : problem.attributes[i].bytes;
  return share * bytes;
}

ChosenWindows ChooseWindows(Pricer& pricer, const Design& layout, const Design& at_home,
                            const std::vector<RecentWindow>& windows, double spare_bytes) {
  constexpr double kLeastSavedShare = 0.01;
  ChosenWindows chosen = Priced(pricer, layout, at_home, {});
  while (true) {
    std::optional<ChosenWindows> best;
    double best_gain = 0;
    for (const RecentWindow& window : windows) {
      std::vector<RecentWindow> with = chosen.windows;
      std::erase_if(with, [&](const RecentWindow& other) { return other.table == window.table; });
      with.push_back(window);
      ChosenWindows tried = Priced(pricer, layout, at_home, std::move(with));
      const double saved = chosen.total_seconds - tried.total_seconds;
      const double gain = saved / std::max(1.0, tried.bytes - chosen.bytes);
      if (tried.bytes > spare_bytes || saved <= kLeastSavedShare * chosen.total_seconds ||
          gain <= best_gain)
        continue;
      best_gain = gain;
      best = std::move(tried);
    }
    if (!best) return chosen;
    chosen = std::move(*best);
  }
}

}  // namespace cleave
