#include "proxy/statements/writes/refusals.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/text.h"
#include "proxy/load/row_router.h"
#include "proxy/load/sum_spec.h"
#include "proxy/migrate/originals.h"
#include "proxy/statements/query_planner.h"
#include "proxy/statements/writes/write_job.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/functions/coercion.h"

namespace cleave {
namespace {

// Whether Hive would read each value as the same number or text, whatever the table's format.
bool IsWidening(Type from, Type to) {
  const auto digits = [](Type type) { return AsDecimal(type).precision - AsDecimal(type).scale; };
  if (from.is_text())
    return to == kString ||
           (from != kString && to.kind == TypeKind::kVarchar && to.precision >= from.precision);
  if (from.is_integer() && ((to == kDouble && from != kBigInt) || to == kString)) return true;
  if (from.is_integer() && to.is_integer()) return digits(to) >= digits(from);
  return (from.is_integer() || from.is_decimal()) && to.is_decimal() &&
         digits(to) >= digits(from) && to.scale >= AsDecimal(from).scale;
}

void RequireMayRenameColumn(const TableSpec* spec, const Table& table, const std::string& from,
                            const std::string& to) {
  for (const Constraint& each : DefinitionOf(table).constraints) {
    if (each.kind == Constraint::Kind::kCheck &&
        std::ranges::count(Tokenize(each.sql), from, &Token::text) > 0)
      throw Error(
          fmt::format("The constraint {} reads `{}`. Drop it, rename the column, and add it again.",
                      each.name, from),
          "0A000");
  }
  if (!spec) return;
  for (const std::string& name : {from, to}) {
    const ColumnSpec* entry = spec->EntryFor(table, name);
    if (!spec->Names(name) && (!entry || spec->EntryFor(table, from) == spec->EntryFor(table, to)))
      continue;
    throw Error(
        fmt::format(
            "The config names `{}` ({}), and would no longer match. Take it out there and "
            "send SIGHUP to `cleave serve`, but do not apply. Then rename, and list the new name.",
            spec->Names(name) ? name : entry->name, spec->location),
        "42000");
  }
}

// In Hive these would change which rows the table has, or what may be done to it.
void RequireMayChange(const Table& table, const std::string& key) {
  const std::string lower = LowerAscii(key);
  if (lower == "external" || lower.starts_with("transactional") ||
      (IsFormatProperty(key) && !table.segments.empty()))
    throw Error(
        fmt::format(
            "Cleave cannot change the property `{}` of the split table {}, as it says how "
            "Hive stores the rows. Nothing was changed. Make a new table, and insert the rows.",
            key, table.name.ToString()),
        "0A000");
}

}  // namespace

void RequireSupported(const Table& table, const ast::ChangeColumn& change, const TableSpec* spec) {
  const TableColumn& column = table.columns[PositionIn(table, change.from)];
  const TableColumn changed = DefineColumn(change.to, Table());
  if (change.from != changed.name) RequireMayRenameColumn(spec, table, change.from, changed.name);
  if ((change.from != changed.name || changed.type != column.type) &&
      std::ranges::count(RowRouter(table, table.residency).positions(),
                         PositionIn(table, change.from)) > 0)
    throw Error(fmt::format("`{}` decides which rows of {} stay at home, so its name and type must "
                            "stay. Make a new table with CREATE TABLE AS.",
                            change.from, table.name.ToString()),
                "0A000");
  if (const auto sum = SumThatReads(table, PositionIn(table, change.from));
      sum && change.from != changed.name)
    throw Error(fmt::format("{} has a sum of {}, so `{}` must keep its name. Take that out of "
                            "`sums`, and run `cleave apply` first.",
                            table.name.ToString(), *sum, change.from),
                "0A000");
  if (column.partition_key ||
      (changed.type != column.type && !IsWidening(column.type, changed.type)))
    throw Error(
        "Cleave changes no partition key, and changes a column's type only to a wider one. "
        "Every value must stay the same, which rules out FLOAT or BIGINT to DOUBLE. Make a new "
        "table with CREATE TABLE AS.",
        "0A000");
}

void RequireSupported(const Table& table, const ast::ChangeProperties& change) {
  const Properties known = StatedProperties(table);
  for (const auto& [key, value] : change.set) {
    if (!known.contains(key) || LowerAscii(known.at(key)) != LowerAscii(value))
      RequireMayChange(table, key);
  }
  for (const std::string& key : change.unset) {
    if (known.contains(key)) RequireMayChange(table, key);
  }
}

// Hive reads the FROM of a multi-insert once, and Cleave for each branch. So it must give the same
// rows each time: a random value, a LIMIT or a window's ties could send a row to no branch, or two.
void RequireSupported(const ast::MultiInsert& multi, SessionState& session,
                      const Snapshot& snapshot, const Settings& overlay) {
  std::string reason;
  try {
    const ast::Query& query = *multi.branches.front().second.rows.query();
    const ast::Query from{
        .with = query.with,
        .select = {.items = {{{ast::Expr::Kind::kStar}}}, .from = query.select.from}};
    const PlanPtr plan = QueryPlanner(session, snapshot, overlay).Bind(from).plan;
    if (!StandsAlone(*plan)) reason = "It has a random value.";
    Walk(*plan, [&](const Plan& node) {
      if (node.As<Limit>() || node.As<Window>()) reason = "It has a LIMIT or a window function.";
    });
  } catch (const Error& error) {
    if (!session.has_engine() || error.sql_state() == "42S02") throw;
    reason = std::string("Cleave cannot plan it: ") + error.what();
  }
  if (reason.empty()) return;
  throw Error(
      "Cleave reads the FROM of a multi-insert once for each INSERT, and this one may give "
      "other rows each time. " +
          reason + "\nNothing was changed. Put its rows in a table first, and insert from that.",
      "0A000");
}

}  // namespace cleave
