#include "proxy/upkeep/site_trial.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/engine/whole_fetch.h"
#include "proxy/load/loader.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

struct Specimen {
  std::string_view type;
  std::string_view text;
};

// Values that some server or format is known to change.
constexpr Specimen kSpecimens[] = {{"boolean", "true"},
                                   {"tinyint", "-128"},
                                   {"smallint", "32767"},
                                   {"int", "-2147483648"},
                                   {"bigint", "9007199254740993"},
                                   {"float", "0.1"},
                                   {"double", "0.30000000000000004"},
                                   {"decimal(5,2)", "-999.99"},
                                   {"decimal(18,4)", "12345678901234.5678"},
                                   {"decimal(38,18)", "3.141592653589793238"},
                                   {"string", "é😀\t\n\\N'"},
                                   {"varchar(5)", "a b "},
                                   {"char(5)", "ab"},
                                   {"binary", "\1\xff"},
                                   {"date", "2024-02-29"},
                                   {"date", "1500-03-01"},
                                   {"timestamp", "2024-03-10 02:30:00.123456789"},
                                   {"array<string>", R"(["a",null])"}};

void RequireAsStored(Store& store, const TablePtr& table, Side side, const Row& written) {
  std::vector<Row> rows;
  ReadSegments(store.engine(), table, side, {table->segments.data()}, {}, [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) rows.push_back(RowAt(batch, row));
  });
  for (size_t i = 0; i < written.size(); ++i) {
    // The row id comes first, and the rows may have been shuffled.
    const auto has = [&](const Value& value) {
      return std::ranges::any_of(rows, [&](const Row& row) { return row.at(i + 1) == value; });
    };
    if (has(written[i]) && has(Value())) continue;
    throw Error(fmt::format(
        "The {} site does not give back a {} as it was stored, so Cleave cannot use this version.",
        NameOf(side), table->columns[i].type.ToString()));
  }
}

}  // namespace

void TryStoring(Store& store, Side side) {
  Table source{.name = {"doctor", std::string(NameOf(side))}};
  Row values;
  for (const auto& [name, text] : kSpecimens) {
    const Type type = Type::Parse(name).value_or(kVoid);
    source.columns.push_back({fmt::format("c{}", values.size()), type});
    values.push_back(type == kBinary ? std::string(text) : FromText(text, type).value_or(Value()));
  }
  const TableSpec spec{
      .name = source.name,
      .otherwise = side == Side::kPrivate ? Placement::kPrivate : Placement::kPublic};
  const auto rows = [&](const BatchSink& sink) {
    Batch batch = EmptyBatch(source.fields());
    AppendRow(batch, values);
    AppendRow(batch, Row(values.size()));
    sink(std::move(batch));
  };
  const auto lock = store.locks().OnTables({source.name}, Locks::Purpose::kWriting);
  const auto table = std::make_shared<const Table>(
      LoadNewTable(store, source, SpecsFor(spec, source), rows, [](const std::string&) {}));
  const auto drop = [&](const Table* tried) { DropFragments(store, *tried); };
  const std::unique_ptr<const Table, decltype(drop)> dropper(table.get(), drop);
  RequireAsStored(store, table, side, values);
  store.sites().at(side).DropAndProve(FragmentName(*table, side), {{"cleave_row", kBigInt}},
                                      table->segments[0].name());
}

}  // namespace cleave
