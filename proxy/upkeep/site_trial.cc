#include "proxy/upkeep/site_trial.h"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/error.h"
#include "proxy/engine/whole_fetch.h"
#include "proxy/load/cluster_rows.h"
#include "proxy/load/loader.h"
#include "proxy/load/stored_rows.h"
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

// A table of the specimens. It has a row of them, and a row of NULLs.
struct Specimens {
  explicit Specimens(std::string name) : source{.name = {"doctor", std::move(name)}} {
    for (const auto& [type_name, text] : kSpecimens) {
      const Type type = Type::Parse(type_name).value_or(kVoid);
      source.columns.push_back({fmt::format("c{}", values.size()), type});
      values.push_back(type == kBinary ? std::string(text)
                                       : FromText(text, type).value_or(Value()));
    }
  }

  std::vector<ColumnSpec> Specs(Placement placement) const {
    return SpecsFor({.name = source.name, .otherwise = placement}, source);
  }

  Table Loaded(Store& store, Placement placement) const {
    const auto rows = [&](const BatchSink& sink) {
      Batch batch = EmptyBatch(source.fields());
      AppendRow(batch, values);
      AppendRow(batch, Row(values.size()));
      sink(std::move(batch));
    };
    return LoadNewTable(store, source, Specs(placement), {}, rows, [](const std::string&) {});
  }

  Table source;
  Row values;
};

// The table's fragments go with the last copy of the pointer.
TablePtr ForTrial(Store& store, Table table) {
  const auto kept = std::make_shared<const Table>(std::move(table));
  return {kept.get(), [&store, kept](const Table* tried) { DropFragments(store, *tried); }};
}

}  // namespace

Cluster::Reach TryOffloading(Store& store) {
  const Specimens specimens("offload");
  const auto lock = store.locks().OnTables({specimens.source.name}, Locks::Purpose::kWriting);
  const TablePtr by_proxy = ForTrial(store, specimens.Loaded(store, Placement::kEncrypted));
  const Report ignored = [](const std::string&) {};
  ClusterJob job(*store.sites().cluster(), {}, ignored);
  const auto opened =
      VerifiedRows(job, store.keyring(), store.engine().inspector().marks(), by_proxy);
  if (!opened) throw Error("The private cluster's digests are not the proxy's.");
  const ClusterRows rows(store, job, TypesOf(by_proxy->columns), *opened);

  // Engines store clear dates and decimals in more than one way.
  std::vector<ColumnSpec> specs = specimens.Specs(Placement::kEncrypted);
  for (size_t i = 0; i < specs.size(); ++i) {
    const Type type = specimens.source.columns[i].type;
    if (type == kDate || type.is_decimal()) specs[i].placement = Placement::kPublic;
    if (type == kTimestamp) specs[i].placement = Placement::kPrivate;
  }
  specs.front().index = crypto::IndexKind::kHash;
  const TablePtr by_cluster =
      ForTrial(store, Load(store, rows, ignored).AsNewGeneration(specimens.source, specs, {}));
  std::set<Row> found;
  ReadVerified(store, *by_cluster, {}, [&](const Vector&, const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) found.insert(RowAt(batch, row));
  });
  if (found != std::set{specimens.values, Row(specimens.values.size())})
    throw Error("The private cluster changes values, so Cleave cannot offload to this version.");
  return job.reach();
}

void TryStoring(Store& store, Side side) {
  const Specimens specimens{std::string(NameOf(side))};
  const auto lock = store.locks().OnTables({specimens.source.name}, Locks::Purpose::kWriting);
  const TablePtr table = ForTrial(
      store,
      specimens.Loaded(store, side == Side::kPrivate ? Placement::kPrivate : Placement::kPublic));
  RequireAsStored(store, table, side, specimens.values);
  store.sites().at(side).DropAndProve(FragmentName(*table, side), {{"cleave_row", kBigInt}},
                                      table->segments[0].name());
}

}  // namespace cleave
