#include "proxy/load/load_limits.h"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

constexpr size_t kMebibyte = size_t{1} << 20;
constexpr size_t kMostColumns = 4096;
// DuckDB holds several vectors of each column in each thread, however few the rows. An embedded
// private site has a quarter of a query's memory.
constexpr size_t kBytesPerColumn = 800'000;

// One for each core, unless an eighth of the memory does not hold that many.
size_t WorkersFor(size_t query_memory, size_t bytes_each) {
  const size_t cores = std::max(1U, std::thread::hardware_concurrency());
  return std::clamp<size_t>(query_memory / 8 / bytes_each, 1, cores);
}

}  // namespace

LoadLimits::LoadLimits(size_t query_memory)
    : most_columns(std::min(query_memory / kBytesPerColumn, kMostColumns)),
      row(query_memory / 16),
      row_group(std::min(query_memory / 48, 128 * kMebibyte)),
      segment(query_memory / 2),
      sorted(std::clamp(query_memory / 16, 4 * kMebibyte, 32 * kMebibyte)),
      spooled(std::min<size_t>(query_memory / 8, 100'000'000)),
      sorters(WorkersFor(query_memory, 2 * sorted)),
      encoders(WorkersFor(query_memory, 4 * kLoadBatchBytes)) {}

void LoadLimits::RequireFewEnoughColumns(size_t columns) const {
  if (columns <= most_columns) return;
  throw Error(
      columns > kMostColumns
          ? fmt::format("The table would have {} columns, and may have {} at most. Nothing was "
                        "changed. Make several tables, or gather columns in an array or a map.",
                        columns, kMostColumns)
          : fmt::format("The table would have {} columns, and this much memory allows {}. Nothing "
                        "was changed. Raise limits.memory and limits.query_memory.",
                        columns, most_columns),
      "54011");
}

bool LoadLimits::IsSmall(const Table& table, const Segment& stored) const {
  const size_t bytes = BytesIn(table, stored);
  const size_t vectors = stored.rows / kLoadBatchRows + 1;
  return bytes < segment / 4 && bytes / vectors < row_group / 2;
}

Error RowTooLarge(size_t most) {
  return Error(fmt::format("A row is over {}, the most that this much memory allows. Nothing was "
                           "changed. Raise limits.memory and limits.query_memory.",
                           SizeText(static_cast<double>(most))),
               "54000");
}

std::vector<size_t> BytesByRow(const Batch& batch) {
  std::vector<size_t> bytes(RowCount(batch), batch.size() * sizeof(int64_t));
  for (const Vector& column : batch) {
    if (column.type.physical() != Physical::kBytes) continue;
    for (size_t row = 0; row < bytes.size(); ++row) bytes[row] += column.bytes.length(row);
  }
  return bytes;
}

// The files may be compressed, and the statistics are of the whole table, so it takes the larger.
size_t BytesIn(const Table& table, const Segment& segment) {
  double row = 0;
  for (const TableColumn& column : table.columns) row += sizeof(int64_t) + column.statistics.bytes;
  int64_t stored = 0;
  for (const auto& [side, bytes] : segment.bytes) stored += bytes;
  return std::max<size_t>(stored, static_cast<size_t>(row * static_cast<double>(segment.rows)));
}

void CutIntoBatches(Batch batch, const BatchSink& sink) {
  if (BytesIn(batch) <= 2 * kLoadBatchBytes) return sink(std::move(batch));
  const std::vector<size_t> sizes = BytesByRow(batch);
  size_t bytes = 0;
  for (size_t first = 0, end = 0; end < sizes.size();) {
    bytes += sizes[end++];
    if (bytes < kLoadBatchBytes && end < sizes.size()) continue;
    sink(Slice(batch, first, end - first));
    first = end;
    bytes = 0;
  }
}

}  // namespace cleave
