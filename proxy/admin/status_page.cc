#include "proxy/admin/status_page.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "grammar/text.h"
#include "proxy/system/markup.h"
#include "rewriter/advisor/absence.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

constexpr size_t kMostHeadlineCharacters = 90;

constexpr std::string_view kStyle = R"(<style>
.column { display: inline-block; padding: .1em .5em; margin: .1em; border-radius: .3em; }
.down, .failed, .timed_out { color: #d33; font-weight: bold; }
details { border-bottom: 1px solid var(--faint); padding: .3em 0; overflow-wrap: anywhere; }
summary span { display: inline-block; min-width: 5.5em; } details pre { margin: .3em 0 .8em 1em; }
h4 { margin: .6em 0 0 1em; }
</style>
)";

std::string Overview(const Condition& condition) {
  const Service::Counts& counts = condition.counts;
  std::string html = condition.is_draining ? "<p class=warning>Cleave is shutting down.</p>\n" : "";
  for (const TableName& name : condition.damaged_tables)
    html += fmt::format(
        "<p class=warning>{0} is damaged, and refuses queries. See <code>cleave verify "
        "{0}</code>.</p>\n",
        Escaped(name.ToString()));
  if (!condition.catalog.is_up)
    html += fmt::format("<p class=warning>Split tables are refused. {}</p>\n",
                        Escaped(condition.catalog.detail));
  if (condition.disagreements > 0)
    html +=
        "<p class=warning>Another Cleave's config disagrees. See <code>cleave doctor</code>.</p>\n";
  html += "<dl>";
  for (const auto& [name, count] : {std::pair{"Sessions", counts.sessions},
                                    {"Working", counts.statements.working},
                                    {"Queued", counts.statements.queued}})
    html += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", name, count);
  html += "</dl>\n<h2>Sites</h2>\n<table id=sites>\n";
  for (const auto& [side, health] : condition.sites)
    html += fmt::format("<tr><th class=name>{0}<td class=\"place {1}\">{1}<td>{2}\n", NameOf(side),
                        health.is_up ? "up" : "down", Escaped(health.detail));
  return html + "</table>\n";
}

std::string Columns(const Table& table) {
  std::string html;
  for (const TableColumn& column : table.columns) {
    html += fmt::format(
        "<span class=\"column {0}\">{1} <small>{0}{2}</small></span> ", NameOf(column.placement),
        Escaped(column.name),
        column.index ? fmt::format(", {} index", NameOf(column.index->domain().kind)) : "");
  }
  return html;
}

std::string Sides(const Table& table) {
  std::string html;
  for (const std::string& line : DescribeSides(table, SidesOf(table)))
    html += "<br><small class=side>" + Escaped(line) + "</small>";
  return html;
}

std::string Tables(const Snapshot& snapshot) {
  std::string html = "<h2>Tables</h2>\n";
  if (snapshot.tables.empty()) return html + "<p>None yet. See <code>cleave plan</code>.</p>\n";
  html += "<table id=tables>\n<tr><th class=name>Table<th class=number>Rows<th>Columns\n";
  for (const auto& [name, table] : snapshot.tables)
    html += fmt::format("<tr><td>{}<td class=number>{}<td>{}\n", Escaped(name.ToString()),
                        table->rows(), Columns(*table) + Sides(*table));
  return html + "</table>\n";
}

std::string Lines(std::string_view title, const std::vector<std::string>& lines) {
  if (lines.empty()) return "";
  return fmt::format("<h4>{}</h4><pre>{}</pre>", title,
                     Escaped(fmt::format("{}", fmt::join(lines, "\n"))));
}

std::string Statement(const StatementRecord& record) {
  const std::string& sql = record.submission.sql;
  const std::string_view headline = FirstCharacters(sql, kMostHeadlineCharacters);
  std::vector<std::string> facts{fmt::format("{}, from {} at {}", record.id,
                                             record.submission.login, record.submission.address),
                                 "route: " + record.route};
  if (!record.sql_state.empty()) facts.push_back("SQLSTATE " + record.sql_state);
  for (const auto& [side, sent] : record.sites)
    facts.push_back(fmt::format("from the {} site: {} rows, {}", NameOf(side), sent.rows,
                                SizeText(static_cast<double>(sent.bytes))));
  return fmt::format(
      "<details><summary><span>{0:%T}</span><span class={1}>{1}</span><span>{2:.3f} s</span>"
      "<span>{3}</span> <code>{4}{5}</code></summary>{6}{7}{8}{9}</details>\n",
      fmt::gmtime(std::chrono::system_clock::to_time_t(record.started)), NameOf(record.outcome),
      record.seconds, Escaped(record.submission.user), Escaped(headline),
      headline.size() < sql.size() ? "…" : "", Lines("Statement", {sql}),
      Lines("Plan", record.plan), Lines("Steps", record.steps), Lines("Facts", facts));
}

std::string Statements(std::string_view title, const std::vector<StatementRecord>& records) {
  std::string html =
      fmt::format("<h2>{} <small>newest first, in UTC</small></h2>\n<section id={}>\n", title,
                  LowerAscii(title));
  for (const StatementRecord& record : records) html += Statement(record);
  return html + (records.empty() ? "<p>None.</p>" : "") + "</section>\n";
}

}  // namespace

std::string StatusPage(const Condition& condition, const Snapshot& snapshot,
                       const Activity& activity) {
  return PageStart("Status", kStyle) + Overview(condition) + Tables(snapshot) +
         Statements("Running", activity.Running()) + Statements("Recent", activity.Recent());
}

}  // namespace cleave
