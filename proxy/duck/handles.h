#pragma once

#include <set>

#include "proxy/duck/callbacks.h"
#include "proxy/duck/vectors.h"

// What stands behind this library's classes. Only its own files include this.

namespace cleave::duck {

struct Chunk::Handle : OwnedChunk {
  using OwnedChunk::OwnedChunk;
};

struct Database::Handle : Owned<duckdb_database, duckdb_close> {
  std::set<std::string> registered;  // By Callbacks, for good.
  Callbacks* callbacks = nullptr;
};

}  // namespace cleave::duck
