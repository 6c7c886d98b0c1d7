#pragma once

#include "rewriter/binder/row_expression.h"

namespace cleave {

// Says where each of a table's rows belongs today, by a Residency. Days are those of UTC.
class RowRouter {
 public:
  // Throws if `private_rows` does not fit the table.
  RowRouter(const Table& table, const Residency& residency);

  // The positions of the columns that it goes by.
  std::vector<size_t> positions() const;
  // The batch's vectors are by position. Only those of positions() need rows.
  std::vector<Home> Route(const Batch& rows, size_t count) const;
  // Whether a segment of recent rows has some that have come of age.
  bool HasAgedRows(const Table& table, const Segment& segment) const;

  // FALSE for a row that is not resident.
  const RowExpression& is_resident() const { return is_resident_; }
  // TRUE for a row that is not recent.
  const RowExpression& has_aged() const { return has_aged_; }

 private:
  TableName name_;
  RowExpression is_resident_{Truth(false)};
  RowExpression has_aged_{Truth(true)};
};

constexpr int64_t kDaysPerWeek = 7;

// Days since 1970.
int64_t Today();
// The oldest day whose rows are recent today.
int64_t FirstRecentDay(const Residency& residency);

// The column by whose periods the view's segments are cut, besides their partitions.
std::optional<size_t> DayKeyOf(const Table& view);
// NULL for NULL.
Value DayOf(const Value& time, Type type);
// The first day of the time's period. That is a week, so that a query opens few files. But the week
// that is leaving has a period for each day, so that a day's rows leave without others being read.
Value PeriodOf(const Value& time, Type type, int64_t first_recent_day);

}  // namespace cleave
