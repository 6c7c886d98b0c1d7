#include "proxy/import/import.h"

#include <fmt/format.h>

#include "grammar/error.h"
#include "proxy/discovery/clear_check.h"
#include "proxy/import/input_files.h"
#include "proxy/load/allowed_layouts.h"
#include "proxy/load/edits.h"
#include "proxy/load/residency_spec.h"
#include "proxy/migrate/plain_rows.h"
#include "proxy/migrate/plain_tables.h"
#include "proxy/sites/hive_table.h"

namespace cleave {
namespace {

Table TableOf(const TableName& name, const std::vector<Field>& fields) {
  Table table{name};
  for (const Field& field : fields) table.columns.push_back({field.name, field.type});
  return table;
}

// Runs after the commit, so a failure is only a warning: the user must not repeat the import.
void LeaveMarker(PlainTables& plain_tables, const Table& table, const Report& report) {
  try {
    plain_tables.LeaveMarker(table);
  } catch (const Error& error) {
    report(fmt::format(
        "  warning: the rows are in, but the table is not yet known to the private Hive. Mend "
        "this and run `cleave apply`: {}",
        error.what()));
  }
}

void RequireStoredAsConfigured(const Table& table, const TableSpec& spec) {
  const std::vector<std::string> differences = Differences(table, spec);
  if (differences.empty()) return;
  throw Error(fmt::format(
      "{}: {} is not stored as the config says: {}. Nothing was loaded; see `cleave plan`.",
      spec.location, table.name.ToString(), fmt::join(differences, "; ")));
}

void AddToPlainTable(Store& store, PlainTable& target, const Table& table, bool exists,
                     const RowSource& rows, const Report& report) {
  const auto create = [&] {
    if (!exists) target.Create(table, "PARQUET");
  };
  InsertIntoPlainTable(store, table, target, rows, create, report);
}

void AppendTo(Store& store, const TablePtr& table, const MayStartAnew& may_start_anew,
              const RowSource& rows, const Report& report) {
  if (auto after = Edited(store, RowSet(table), rows, report, {}, may_start_anew))
    store.appends().Commit({table, std::make_shared<const Table>(std::move(*after))});
}

void RequireImportable(const Snapshot& snapshot, const TableName& name, bool awaits_split) {
  if (snapshot.pending.contains(name) || awaits_split) {
    throw Error(
        fmt::format("{} is in the private Hive, and not yet as the config says. Run `cleave "
                    "apply` first.",
                    name.ToString()));
  }
  if (snapshot.views.contains(name))
    throw Error(name.ToString() + " is a view. Drop it, or choose another name.");
}

}  // namespace

void Import(Store& store, PlainTables& plain_tables, const ImportRequest& request,
            const TableSpec* spec, const Report& report) {
  const TableName& name = request.name;
  const auto [lock, is_shared] = store.appends().Lock(name, /*overwrites=*/false, {});
  const auto snapshot = store.catalog().Current();
  const TablePtr stored = snapshot->Find(name);
  const std::optional<Table> plain = stored ? std::nullopt : plain_tables.Describe(name);
  RequireImportable(*snapshot, name, /*awaits_split=*/plain && spec);
  if (stored && spec) RequireStoredAsConfigured(*stored, *spec);

  const InputFiles input(request.files, request.options,
                         (stored ? *stored : plain.value_or(Table())).fields(), request.types,
                         store, report);
  const Table fresh = TableOf(name, input.fields());
  const Table& target = stored ? *stored : fresh;
  const std::vector<ColumnSpec> specs = SpecsFor(spec ? *spec : TableSpec{name}, target);
  const Residency residency = spec ? ResidencyFor(*spec, target) : Residency();
  RequireAllowedByOthers(*store.OtherPolicies(), target, specs, residency);
  int64_t added = 0;
  const RowSource rows = [&](const BatchSink& sink) {
    ClearCheck check(target, specs);
    input.Read([&](Batch batch) {
      added += static_cast<int64_t>(RowCount(batch));
      check.AddRows(batch);
      sink(std::move(batch));
    });
    // A load sends nothing to a site until it has all of its rows.
    for (const std::string& warning :
         WarnOrRefuse(check.Findings(), spec && store.FloorOf(name).strict))
      report("  " + warning);
  };
  if (stored) {
    AppendTo(store, stored, is_shared ? IfAlone(store, *lock, *stored) : nullptr, rows, report);
  } else if (plain_tables.exist() && !spec) {
    AddToPlainTable(store, *plain_tables.Open(name), fresh, plain.has_value(), rows, report);
  } else {
    Commit(store, LoadNewTable(store, fresh, specs, residency, rows, report));
  }
  const TablePtr table = store.catalog().Current()->Find(name);
  report(fmt::format("{}: imported {} {}, {}", name.ToString(), added, added == 1 ? "row" : "rows",
                     table && table->HasFragment(Side::kPublic) ? "split between the sites"
                                                                : "all at the private site"));
  if (table) LeaveMarker(plain_tables, *table, report);
  if (!stored && !plain) report("  columns: " + ColumnDefinitions(input.fields()));
}

}  // namespace cleave
