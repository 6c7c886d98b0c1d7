// Variances, covariances and regressions. DuckDB's own fail on NaN, infinities and huge numbers.
// So it adds up only the ordinary rows and lists the rest, which are taken in one by one.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <sstream>

#include "grammar/text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

// Of pairs (y, x): the count, the means, and the sums of products of deviations from them.
struct Moments {
  double count = 0;
  double y = 0;
  double x = 0;
  double yy = 0;
  double xx = 0;
  double xy = 0;

  // Welford's step.
  void Add(double new_y, double new_x) {
    const double dy = new_y - y;
    const double dx = new_x - x;
    y += dy / ++count;
    x += dx / count;
    if (count == 1) return;
    yy += dy * (new_y - y);
    xx += dx * (new_x - x);
    xy += dy * (new_x - x);
  }
};

struct Statistic {
  const char* name;
  size_t arguments;
  Value (*of)(const Moments&);  // Given at least one row.
};

Value PopulationVariance(const Moments& m) { return m.xx / m.count; }
Value SampleVariance(const Moments& m) { return m.count < 2 ? Value() : m.xx / (m.count - 1); }
Value PopulationDeviation(const Moments& m) { return std::sqrt(m.xx / m.count); }

Value Determination(const Moments& m) {
  return m.xx == 0 ? Value() : m.yy == 0 ? 1.0 : m.xy * m.xy / m.xx / m.yy;
}

constexpr auto kStatistics = std::to_array<Statistic>({
    {"variance", 1, PopulationVariance},
    {"var_pop", 1, PopulationVariance},
    {"var_samp", 1, SampleVariance},
    {"std", 1, PopulationDeviation},
    {"stddev", 1, PopulationDeviation},
    {"stddev_pop", 1, PopulationDeviation},
    {"stddev_samp", 1,
     [](const Moments& m) { return m.count < 2 ? Value() : std::sqrt(m.xx / (m.count - 1)); }},
    {"covar_pop", 2, [](const Moments& m) -> Value { return m.xy / m.count; }},
    {"covar_samp", 2,
     [](const Moments& m) { return m.count < 2 ? Value() : m.xy / (m.count - 1); }},
    {"corr", 2,
     [](const Moments& m) {
       return m.xx == 0 || m.yy == 0 ? Value() : m.xy / std::sqrt(m.yy) / std::sqrt(m.xx);
     }},
    {"regr_slope", 2, [](const Moments& m) { return m.xx == 0 ? Value() : m.xy / m.xx; }},
    {"regr_intercept", 2,
     [](const Moments& m) { return m.xx == 0 ? Value() : m.y - m.xy / m.xx * m.x; }},
    {"regr_r2", 2, Determination},
});

// The arguments are the Moments of the ordinary rows, then the other rows' y and x by turns, as
// text.
Value FinishStatistic(const Statistic& statistic, Values v) {
  const auto number = [&](size_t i) { return IsNull(v[i]) ? 0 : AsReal(v[i]); };
  Moments moments{number(0), number(1), number(2), number(3), number(4), number(5)};
  std::istringstream others(IsNull(v[6]) ? "" : ReplaceAll(AsBytes(v[6]), ",", " "));
  for (std::string y, x; others >> y >> x;)
    moments.Add(std::strtod(y.c_str(), nullptr), std::strtod(x.c_str(), nullptr));

  return moments.count == 0 ? Value() : statistic.of(moments);
}

std::string SpellStatistic(const char* name, SqlArguments sql, const Aggregator& call) {
  const std::string& y = sql.front();
  const std::string& x = sql.back();
  const std::string ordinary = fmt::format("abs({}) < 1e140 AND abs({}) < 1e140", y, x);
  const auto moment = [&](const char* function) {
    return DuckDbCast(call(function, fmt::format("CASE WHEN {} THEN {} END, {}", ordinary, y, x)),
                      kDouble);
  };
  const std::array parts = {
      moment("regr_count"),
      moment("regr_avgy"),
      moment("regr_avgx"),
      moment("regr_syy"),
      moment("regr_sxx"),
      moment("regr_sxy"),
      call("string_agg",
           fmt::format("CASE WHEN NOT ({}) THEN {} || ',' || {} END", ordinary, y, x))};
  Signature finisher{std::vector(parts.size(), kDouble), kDouble};
  finisher.parameters.back() = kString;
  return DuckDbCall(GetFunction(name), finisher, parts);
}

}  // namespace

std::vector<AggregateFunction> MomentAggregates() {
  std::vector<AggregateFunction> functions;
  for (const Statistic& statistic : kStatistics) {
    functions.push_back({statistic.name, Takes(std::vector(statistic.arguments, kDouble), kDouble),
                         AggregateFunction::Use::kInProxy,
                         [&](const Signature&, SqlArguments sql, const Aggregator& call) {
                           return SpellStatistic(statistic.name, sql, call);
                         }});
  }
  return functions;
}

std::vector<Function> MomentFinishers() {
  std::vector<Function> functions;
  for (const Statistic& statistic : kStatistics) {
    functions.push_back(
        {.name = statistic.name,
         .evaluate = [&](const Signature&, Values v) { return FinishStatistic(statistic, v); },
         .takes_nulls = true});
  }
  return functions;
}

}  // namespace cleave
