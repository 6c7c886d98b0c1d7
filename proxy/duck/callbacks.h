#pragma once

#include <mutex>

#include "proxy/duck/database.h"

namespace cleave::duck {

// Gives the next rows, or nothing at the end. For one thread at a time.
using Stream = std::function<std::optional<Chunk>()>;

// Work of ours that a database's SQL can call, from any of its threads. A database has one of these
// at a time, which must outlive its queries.
class Callbacks {
 public:
  using Function = std::function<Batch(const Batch&)>;

  explicit Callbacks(const Database& database);
  Callbacks(const Callbacks&) = delete;
  Callbacks& operator=(const Callbacks&) = delete;
  ~Callbacks();

  // The SQL of a table. Each scan of it opens a stream, when it wants its first rows.
  std::string AddTable(std::vector<Field> fields, double expected_rows,
                       std::function<Stream()> open);

  // The SQL of a call up to its arguments, which follow it with a closing bracket. The result is a
  // struct of members m0, m1... DuckDB neither moves nor repeats a `pinned` call.
  std::string AddFunction(std::vector<Type> parameters, const std::vector<Type>& results,
                          bool pinned, Function function);

  // DuckDB keeps only the text of what a callback throws.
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
