#include "proxy/duck/gathered.h"

#include <deque>
#include <utility>

#include "proxy/duck/handles.h"

namespace cleave::duck {
namespace {

constexpr size_t kMostRowsOfSmall = 256;
constexpr size_t kMostGatheredBytes = size_t{256} << 10;
constexpr size_t kMostGatheredChunks = 32;  // A reader may want only the first row.

bool IsSmall(const Chunk& chunk) {
  return chunk.rows() <= kMostRowsOfSmall && chunk.string_bytes() <= kMostGatheredBytes;
}

Chunk Joined(const std::vector<Chunk>& chunks) {
  const auto column = [](const Chunk& chunk, size_t i) {
    return duckdb_data_chunk_get_vector(chunk.handle().raw, i);
  };
  std::deque<LogicalType> owners;
  std::vector<duckdb_logical_type> types;
  for (size_t i = 0; i < duckdb_data_chunk_get_column_count(chunks[0].handle().raw); ++i)
    types.push_back(owners.emplace_back(duckdb_vector_get_column_type(column(chunks[0], i))).raw);
  Chunk joined(
      std::make_shared<Chunk::Handle>(duckdb_create_data_chunk(types.data(), types.size())));
  const RowNumbers all(0, kMostRowsOfSmall);
  size_t rows = 0;
  for (const Chunk& chunk : chunks) {
    for (size_t i = 0; i < types.size(); ++i)
      duckdb_vector_copy_sel(column(chunk, i), column(joined, i), all.raw(), chunk.rows(), 0, rows);
    rows += chunk.rows();
  }
  duckdb_data_chunk_set_size(joined.handle().raw, rows);
  return joined;
}

}  // namespace

Stream Gathered(Stream stream) {
  return [stream = std::move(stream), large = std::optional<Chunk>()]() mutable {
    std::vector<Chunk> small;
    size_t rows = 0;
    size_t bytes = 0;
    while (stream && !large && rows + kMostRowsOfSmall <= duckdb_vector_size() &&
           bytes < kMostGatheredBytes && small.size() < kMostGatheredChunks) {
      std::optional<Chunk> chunk = stream();
      if (!chunk) {
        stream = nullptr;
      } else if (IsSmall(*chunk)) {
        rows += chunk->rows();
        bytes += chunk->string_bytes();
        small.push_back(std::move(*chunk));
      } else {
        large = std::move(chunk);
      }
    }
    if (small.empty()) return std::exchange(large, std::nullopt);
    return std::optional(small.size() == 1 ? small[0] : Joined(small));
  };
}

}  // namespace cleave::duck
