#pragma once

#include <mutex>

#include "proxy/duck/chunk_view.h"
#include "proxy/duck/database.h"

namespace cleave::duck {

// Gives the next rows, or nothing at the end. For one thread at a time.
using Stream = std::function<std::optional<Chunk>()>;
using ViewStream = std::function<std::optional<ChunkView>()>;
// Gives a table's parts, which may be read side by side.
using TableOpener = std::function<std::vector<ViewStream>()>;

// C++ tables and functions that a database's SQL can call, from any of its threads. A database has
// one Callbacks at a time, which must outlive its queries.
class Callbacks {
 public:
  using Function = std::function<Batch(const Batch&)>;

  explicit Callbacks(const Database& database);
  Callbacks(const Callbacks&) = delete;
  Callbacks& operator=(const Callbacks&) = delete;
  ~Callbacks();

  // Returns the SQL that names the table. Each scan calls `open` when it needs its first rows.
  std::string AddTable(std::vector<Field> fields, double expected_rows, TableOpener open);

  // Returns the start of an SQL call. The caller appends the arguments and ")". The call's result
  // is a struct of members m0, m1... DuckDB neither moves nor repeats a `pinned` call.
  std::string AddFunction(std::vector<Type> parameters, const std::vector<Type>& results,
                          bool pinned, Function function);

  // Rethrows the first exception of any callback. DuckDB itself keeps only its text.
  void RethrowFailure();

 private:
  struct Table;
  struct Scalar;
  struct Glue;

  const Database& database_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Table>> tables_;
  std::vector<std::unique_ptr<Scalar>> scalars_;
  std::exception_ptr failure_;
};

}  // namespace cleave::duck
