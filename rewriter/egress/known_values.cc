#include "rewriter/egress/known_values.h"

#include <algorithm>
#include <cmath>

#include "rewriter/algebra/satisfiable.h"

namespace cleave {

std::vector<Value> KnownValues(const Table& table, size_t position) {
  const TableColumn& column = table.columns[position];
  std::vector<Value> values = column.statistics.sample ? *column.statistics.sample : Row();
  const std::map<size_t, Column> only{{position, {.type = column.type}}};
  for (const Segment& segment : table.segments) {
    if (table.HomeOf(segment) != Home::kNone) continue;
    for (const auto& [expr, possible] : FactsOf(table, segment, only))
      values.insert(values.end(), {possible.low, possible.high});
  }
  std::erase_if(values, [&](const Value& value) {
    return IsNull(value) || (column.type.is_floating() && std::isnan(AsReal(value)));
  });
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

}  // namespace cleave
