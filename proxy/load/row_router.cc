#include "proxy/load/row_router.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "grammar/error.h"
#include "rewriter/algebra/satisfiable.h"
#include "rewriter/types/calendar.h"

namespace cleave {

RowRouter::RowRouter(const Table& table, const Residency& residency) : name_(table.name) {
  if (!residency.private_rows.empty())
    is_resident_ = BindPrivateRows(residency.private_rows, table);
  const std::optional<size_t> position = table.PositionOf(residency.age_column);
  if (!position) return;
  const Column time{.id = 1, .type = table.columns[*position].type};
  const ExprPtr first_recent = Literal(FirstRecentDay(residency), kDate);
  has_aged_ = {time.type.is_datetime()
                   ? Predicate("<", {Ref(time), CastTo(first_recent, time.type)})
                   : Predicate("<", {CastTo(Ref(time), kDate), first_recent}),
               {{*position, time}}};
}

std::vector<size_t> RowRouter::positions() const {
  std::map<size_t, Column> columns = is_resident_.columns;
  columns.insert(has_aged_.columns.begin(), has_aged_.columns.end());
  std::vector<size_t> found;
  for (const auto& entry : columns) found.push_back(entry.first);
  return found;
}

std::vector<Home> RowRouter::Route(const Batch& rows, size_t count) const {
  std::vector<Home> homes;
  has_aged_.ForEachRow(rows, count, [&](const Value& has_aged) {
    homes.push_back(IsTrue(has_aged) ? Home::kNone : Home::kRecent);
  });
  auto home = homes.begin();
  try {
    is_resident_.ForEachRow(rows, count, [&](const Value& is_resident) {
      if (is_resident != Bool(false)) *home = Home::kResident;
      ++home;
    });
  } catch (const Error& error) {
    throw Error(
        fmt::format("`private_rows` of {} fails on a row: {}", name_.ToString(), error.what()),
        error.sql_state());
  }
  return homes;
}

bool RowRouter::HasAgedRows(const Table& table, const Segment& segment) const {
  const Facts facts = FactsOf(table, segment, has_aged_.columns);
  // A segment has no span if all of its rows have NULL.
  return table.HomeOf(segment) == Home::kRecent && !facts.empty() && MayPass(has_aged_.expr, facts);
}

int64_t Today() {
  return std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now())
      .time_since_epoch()
      .count();
}

int64_t FirstRecentDay(const Residency& residency) { return Today() - residency.days + 1; }

std::optional<size_t> DayKeyOf(const Table& view) {
  const auto position = view.PositionOf(view.residency.age_column);
  return view.home == Home::kRecent && position && !view.columns[*position].partition_key
             ? position
             : std::nullopt;
}

Value DayOf(const Value& time, Type type) {
  return IsNull(time) || type == kDate ? time : Value(DaysOf(AsWide(time)));
}

Value PeriodOf(const Value& time, Type type, int64_t first_recent_day) {
  if (IsNull(time)) return time;
  const int64_t day = AsInt(DayOf(time, type));
  const int64_t week = day - (day % kDaysPerWeek + kDaysPerWeek) % kDaysPerWeek;
  return week > first_recent_day ? week : day;
}

}  // namespace cleave
