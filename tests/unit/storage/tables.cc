#include "tests/unit/storage/tables.h"

#include "rewriter/schema/digest.h"

namespace cleave {

TemporaryFolder::TemporaryFolder()
    : path_(std::filesystem::temp_directory_path() /
            ("cleave-test-" + crypto::ToHex(crypto::RandomBytes(8)))) {
  create_directory(path_);
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  remove_all(path_, ignored);
}

Table PlainPeople(const std::string& name) {
  return {{"db", name}, {{"id", kBigInt}, {"name", kString}, {"pay", kInt}, {"year", kInt, true}}};
}

std::vector<ColumnSpec> Placed(std::string_view places) {
  std::vector<ColumnSpec> specs;
  for (const TableColumn& column : PlainPeople().columns) {
    const char place = places.at(specs.size());
    ColumnSpec& spec = specs.emplace_back(ColumnSpec{.name = column.name});
    if (place != 'p') spec.placement = place == 'c' ? Placement::kPublic : Placement::kEncrypted;
    if (place != 'r' && place != 'h') continue;
    spec.index = place == 'r' ? crypto::IndexKind::kRange : crypto::IndexKind::kHash;
    spec.buckets = 4;
  }
  return specs;
}

RowSource People(int64_t first, int64_t end) {
  return [=](const BatchSink& sink) {
    Batch batch = EmptyBatch(PlainPeople().fields());
    for (int64_t n = first; n < end; ++n)
      AppendRow(batch, {n, "name " + std::to_string(n), 10 * n, 2020 + n % 2});
    sink(std::move(batch));
  };
}

void Unreported(const std::string&) {}

Table MadeUpTable(const crypto::Keyring& keyring, const std::string& name, int segments) {
  Table table = NewGeneration(PlainPeople(name), Placed("cprc"), {}, keyring);
  table.columns[2].index = std::make_shared<crypto::BucketIndex>(
      keyring, crypto::Domain{.name = "pay", .cuts = {"a secret cut"}});
  table.columns[1].statistics.sample = std::make_shared<const Row>(Row{"a secret sample"});
  for (int i = 0; i < segments; ++i) table = WithOneMoreSegment(std::move(table));
  return table;
}

Table WithOneMoreSegment(Table table) {
  Segment segment{.id = crypto::RandomWord(),
                  .first_row = table.segments.empty() ? 1 : table.segments.back().end_row(),
                  .rows = 10,
                  .partition = {std::ssize(table.segments)}};
  for (const Side side : table.sides()) {
    segment.digests[side] = std::make_shared<const FragmentDigest>(FragmentDigest{
        .rows = 10, .columns = {segment.id, ~UInt128{7}}, .indexes = {{1, {256, {{3, 10, 9}}}}}});
  }
  table.segments.push_back(std::move(segment));
  return table;
}

std::vector<uint64_t> SegmentIds(const Table& table) {
  std::vector<uint64_t> ids;
  for (const Segment& segment : table.segments) ids.push_back(segment.id);
  return ids;
}

}  // namespace cleave
