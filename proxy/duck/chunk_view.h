#pragma once

#include "proxy/duck/chunk.h"

namespace cleave::duck {

// Some rows of one or more chunks, side by side. Nothing is copied.
class ChunkView {
 public:
  struct Selection {
    Chunk chunk;
    std::vector<uint32_t> rows;  // Ascending. Empty for all of them.
  };

  // Each selection has equally many rows, and at least one.
  explicit ChunkView(std::vector<Selection> selections) : selections_(std::move(selections)) {}
  explicit ChunkView(Chunk chunk) : selections_{{std::move(chunk)}} {}

  size_t rows() const;
  // The mean length of a row's strings.
  size_t string_width() const;
  // Makes `output`, a duckdb_data_chunk of `fields`, hold `count` of the rows from `first` on.
  void Share(size_t first, size_t count, const std::vector<Field>& fields, void* output) const;

 private:
  std::vector<Selection> selections_;
};

}  // namespace cleave::duck
