#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "proxy/advice/output.h"
#include "proxy/advice/wording.h"
#include "proxy/system/markup.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

constexpr std::string_view kChartStyle = R"(<style>
svg { width: 100%; max-width: 50em; font-size: 13px; } text { fill: currentColor; }
line { stroke: var(--faint); } polyline { fill: none; stroke-width: 2.5; }
</style>
)";

std::string Warning(std::string_view text) {
  return "<p class=warning>" + Escaped(text) + "</p>\n";
}

std::string Summary(const Advice& advice) {
  std::string html = "<dl>";
  const auto add = [&](std::string_view term, const std::string& value) {
    html += fmt::format("<div><dt>{}<dd>{}</div>", term, Escaped(value));
  };
  add("Predicted workload", SecondsText(advice.seconds));
  add("With every column private", SecondsText(advice.seconds_at_home));
  add("At the private site", SizeText(advice.private_bytes));
  add("Budget", SizeText(advice.budget));
  add("Algorithm", advice.algorithm);
  html += "</dl>\n";
  for (const std::string& warning : advice.warnings) html += Warning(warning);
  return html;
}

// A step of 1, 2 or 5 times a power of ten, such that at most five steps reach `most`.
double TickStep(double most) {
  const double power = std::pow(10, std::floor(std::log10(most / 5)));
  for (const double factor : {1, 2, 5}) {
    if (5 * factor * power >= most) return factor * power;
  }
  return 10 * power;
}

std::string Chart(const Advice& advice) {
  constexpr double kLeft = 80;
  constexpr double kWidth = 620;
  constexpr double kBottom = 290;
  constexpr double kHeight = 250;
  double most = std::max(advice.seconds, 1e-6);
  for (const CurvePoint& point : advice.curve)
    most = std::max({most, point.searched, point.knapsack});
  const double step = TickStep(most);
  const int ticks = static_cast<int>(std::ceil(most / step));
  const auto x = [&](double bytes) {
    return kLeft + kWidth * std::min(1.0, bytes / std::max(1.0, advice.total_bytes));
  };
  const auto y = [&](double seconds) { return kBottom - kHeight * seconds / (ticks * step); };

  std::string svg =
      "<h2>Cost against budget</h2>\n<svg viewBox='0 0 740 340' role=img aria-label='Predicted "
      "time of the workload against the private budget'>\n";
  for (int tick = 0; tick <= ticks; ++tick) {
    svg += fmt::format(
        "<line x1={0} x2={1} y1={2:.1f} y2={2:.1f} /><text x={3} y={2:.1f} dy=4 "
        "text-anchor=end>{4:g} s</text>\n",
        kLeft, kLeft + kWidth, y(tick * step), kLeft - 8, tick * step);
  }
  for (int quarter = 0; quarter <= 4; ++quarter) {
    const double bytes = advice.total_bytes * quarter / 4;
    svg += fmt::format(
        "<text x={0:.1f} y={1} text-anchor=middle>{2}%<tspan x={0:.1f} dy=17>{3}</tspan></text>\n",
        x(bytes), kBottom + 20, 25 * quarter, SizeText(bytes));
  }
  const auto draw = [&](double CurvePoint::* seconds, const char* style, const char* label,
                        double at) {
    std::string points;
    for (const CurvePoint& point : advice.curve)
      points += fmt::format("{:.1f},{:.1f} ", x(point.budget), y(point.*seconds));
    svg += fmt::format(
        "<polyline style='{0}' points='{1}' /><polyline style='{0}' points='{2},14 {3},14' /><text "
        "x={4} y=18>{5}</text>\n",
        style, points, at, at + 28, at + 34, label);
  };
  draw(&CurvePoint::knapsack, "stroke: var(--theirs); stroke-dasharray: 6 4", "css-dp",
       kLeft + 120);
  draw(&CurvePoint::searched, "stroke: var(--ours)", "search", kLeft);
  const double spent = std::max(advice.budget, advice.private_bytes);
  return svg + fmt::format(
                   "<circle cx={:.1f} cy={:.1f} r=5 fill=currentColor /><circle cx={} cy=14 r=5 "
                   "fill=currentColor />"
                   "<text x={} y=18>this layout</text>\n</svg>\n",
                   x(spent), y(advice.seconds), kLeft + 250, kLeft + 262);
}

std::string Columns(const AdvisedTable& table) {
  std::string html = fmt::format(
      "<h3>{} <small>{}</small></h3>\n<table><tr><th class=name>Column<th class=place>Place<th "
      "class=number>Size<th>Why<th>The provider learns\n",
      Escaped(table.name().ToString()), BasisOf(table.exposure));
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const AdvisedColumn& column = table.columns[i];
    html += fmt::format("<tr><td>{0}<td class={1}>{1}<td class=number>{2}<td>{3}<td>{4}\n",
                        Escaped(column.name), NameOf(column.choice.placement),
                        SizeText(column.bytes), Escaped(column.reason), Learnt(table.exposure, i));
  }
  html += "</table>\n";
  if (!table.sums.empty())
    html += fmt::format("<p>The public site can add up {}. That takes {} there.</p>\n",
                        Escaped(fmt::format("{}", fmt::join(table.sums, "; "))),
                        SizeText(table.sum_bytes));
  for (const std::string& side : table.exposure.sides) html += "<p>" + Escaped(side) + "</p>\n";
  for (const std::string& warning : WarningsOf(table.exposure)) html += Warning(warning);
  return html;
}

std::string StatementCell(const WorkloadStatement& statement) {
  return fmt::format("<details><summary>{}</summary><pre>{}</pre></details>",
                     Escaped(statement.name), Escaped(statement.sql));
}

std::string Queries(const Advice& advice) {
  std::string html =
      "<h2>Predicted cost of each query</h2>\n<table><tr><th>Query<th class=number>Frequency<th "
      "class=number>Each run"
      "<th class=number>All private<th class=number>Of the total\n";
  for (const auto& [statement, seconds, at_home] : advice.used) {
    html += fmt::format(
        "<tr><td>{}<td class=number>{:.6g}<td class=number>{}<td class=number>{}<td "
        "class=number>{:.1f}%\n",
        StatementCell(statement), statement.frequency, SecondsText(seconds), SecondsText(at_home),
        advice.seconds > 0 ? 100 * seconds * statement.frequency / advice.seconds : 0);
  }
  html += "</table>\n";
  if (advice.unused.empty()) return html;
  html += fmt::format("<h2>{} could not be used</h2>\n<table><tr><th>Statement<th>Why\n",
                      Counted(std::ssize(advice.unused), "statement", "statements"));
  for (const WorkloadStatement& each : advice.unused)
    html += fmt::format("<tr><td>{}<td>{}\n", StatementCell(each), Escaped(each.why_unused));
  return html + "</table>\n";
}

}  // namespace

std::string AdviceAsHtml(const Advice& advice) {
  std::string html = PageStart("Advised layout", kChartStyle) + Summary(advice) + Chart(advice) +
                     "<h2>Columns</h2>\n";
  for (const AdvisedTable& table : advice.tables) html += Columns(table);
  return html + Queries(advice) +
         "<h2>For the config</h2>\n<details><summary>tables:</summary><pre>" +
         Escaped(AdviceAsYaml(advice)) + "</pre></details>\n</html>\n";
}

}  // namespace cleave
