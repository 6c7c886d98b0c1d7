#include "proxy/migrate/plain_rows.h"

#include "proxy/load/source_table.h"
#include "rewriter/types/delimited_text.h"
#include "rewriter/types/nested_text.h"

namespace cleave {
namespace {

// Converts complex values to JSON, because Hive cannot read our packed form.
Batch WithJson(Batch batch) {
  for (Vector& column : batch) {
    if (!column.type.is_complex()) continue;
    Vector texts(kString);
    for (size_t row = 0; row < column.size(); ++row) {
      texts.Append(column.nulls[row]
                       ? Value()
                       : NestedText(column.Get(row), column.type, JsonStyle::kForLoading));
    }
    column = std::move(texts);
  }
  return batch;
}

Batch AsLines(const Batch& batch, const std::vector<size_t>& positions) {
  Vector lines(kString);
  for (size_t row = 0; row < RowCount(batch); ++row)
    lines.Append(DelimitedLine(batch, row, positions));
  return {std::move(lines)};
}

}  // namespace

void WithCarrier(Store& store, const Table& table, PlainTable& target, const RowSource& rows,
                 const Report& report, const std::function<void(const Table&)>& use) {
  Table carrier{table.name};
  for (const TableColumn& column : table.columns)
    carrier.columns.push_back({column.name, column.type.is_complex() ? kString : column.type});
  const bool as_lines = target.TakesLines(table);
  if (as_lines) carrier.columns = {{"line", kString}};
  const auto convert = [&](Batch batch) {
    return as_lines ? AsLines(batch, AllPositions(table)) : WithJson(std::move(batch));
  };
  const Table loaded = LoadNewTable(
      store, carrier, SpecsFor({table.name}, carrier), {},
      [&](const BatchSink& sink) { rows([&](Batch batch) { sink(convert(std::move(batch))); }); },
      report);
  const auto drop = [&](const Table* unneeded) { DropFragments(store, *unneeded); };
  const std::unique_ptr<const Table, decltype(drop)> dropper(&loaded, drop);
  use(loaded);
}

int64_t InsertIntoPlainTable(Store& store, const Table& table, PlainTable& target,
                             const RowSource& rows, const std::function<void()>& prepare,
                             const Report& report) {
  int64_t count = 0;
  WithCarrier(store, table, target, rows, report, [&](const Table& carrier) {
    prepare();
    target.InsertFrom(carrier, table);
    count = carrier.rows();
  });
  return count;
}

}  // namespace cleave
