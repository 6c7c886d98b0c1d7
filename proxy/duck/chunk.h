#pragma once

#include <memory>

#include "rewriter/types/batch.h"

namespace cleave::duck {

// A few thousand rows in DuckDB's own form, which another database can take without a copy.
class Chunk {
 public:
  struct Handle;

  explicit Chunk(std::shared_ptr<Handle> handle) : handle_(std::move(handle)) {}
  static std::vector<Chunk> Of(const Batch& batch);

  size_t rows() const;
  // The size of the values. A string counts as its length.
  size_t bytes() const;
  size_t string_bytes() const;
  Batch Read(const std::vector<Type>& types) const;
  Vector Read(size_t column, Type type) const;
  const Handle& handle() const { return *handle_; }

 private:
  std::shared_ptr<Handle> handle_;
};

}  // namespace cleave::duck
