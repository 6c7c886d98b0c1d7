#include "proxy/duck/chunk.h"

#include <deque>

#include "proxy/duck/handles.h"

namespace cleave::duck {

std::vector<Chunk> Chunk::Of(const Batch& batch) {
  std::deque<LogicalType> owners;
  std::vector<duckdb_logical_type> types;
  for (const Vector& vector : batch)
    types.push_back(owners.emplace_back(NewLogicalType(vector.type)).raw);
  std::vector<Chunk> chunks;
  const size_t step = duckdb_vector_size();
  for (size_t first = 0; first < RowCount(batch); first += step) {
    const size_t rows = std::min(step, RowCount(batch) - first);
    const Chunk& chunk = chunks.emplace_back(
        std::make_shared<Handle>(duckdb_create_data_chunk(types.data(), types.size())));
    for (size_t i = 0; i < batch.size(); ++i)
      WriteVector(batch[i], first, rows, duckdb_data_chunk_get_vector(chunk.handle_->raw, i));
    duckdb_data_chunk_set_size(chunk.handle_->raw, rows);
  }
  return chunks;
}

size_t Chunk::rows() const { return duckdb_data_chunk_get_size(handle_->raw); }

size_t Chunk::bytes() const {
  size_t total = string_bytes();
  for (size_t i = 0; i < duckdb_data_chunk_get_column_count(handle_->raw); ++i)
    total += NumberBytesIn(duckdb_data_chunk_get_vector(handle_->raw, i), rows());
  return total;
}

size_t Chunk::string_bytes() const {
  if (handle_->string_bytes) return *handle_->string_bytes;
  size_t total = 0;
  for (size_t i = 0; i < duckdb_data_chunk_get_column_count(handle_->raw); ++i)
    total += StringBytesIn(duckdb_data_chunk_get_vector(handle_->raw, i), rows());
  return handle_->string_bytes.emplace(total);
}

Batch Chunk::Read(const std::vector<Type>& types) const {
  Batch batch;
  for (const Type& type : types) batch.push_back(Read(batch.size(), type));
  return batch;
}

Vector Chunk::Read(size_t column, Type type) const {
  return ReadVector(duckdb_data_chunk_get_vector(handle_->raw, column), rows(), type);
}

}  // namespace cleave::duck
