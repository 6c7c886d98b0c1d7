#include "proxy/duck/allocator.h"

#include <malloc.h>

#include "proxy/duck/vectors.h"

namespace cleave::duck {

void ReturnFreedMemory() noexcept {
  malloc_trim(0);
  // DuckDB's C API has no such call, but closing any database does it.
  Owned<duckdb_config, duckdb_destroy_config> config;
  if (duckdb_create_config(&config.raw) != DuckDBSuccess) return;
  duckdb_set_config(config.raw, "threads", "1");
  Owned<duckdb_database, duckdb_close> database;
  duckdb_open_ext(nullptr, &database.raw, config.raw, nullptr);
}

}  // namespace cleave::duck
