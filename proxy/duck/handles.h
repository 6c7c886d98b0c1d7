#pragma once

#include <numeric>
#include <set>

#include "proxy/duck/callbacks.h"
#include "proxy/duck/value_budget.h"
#include "proxy/duck/vectors.h"

// The internals of this library's classes. Only the library's own files include this.

namespace cleave::duck {

using ClientContext = Owned<duckdb_client_context, duckdb_destroy_client_context>;

struct Chunk::Handle : OwnedChunk {
  using OwnedChunk::OwnedChunk;

  std::optional<size_t> string_bytes;  // Cached on first use.
};

// DuckDB's selection vector. At first it has `count` consecutive rows.
class RowNumbers {
 public:
  RowNumbers(size_t first, size_t count)
      : raw_(duckdb_create_selection_vector(count), duckdb_destroy_selection_vector) {
    std::iota(data(), data() + count, first);
  }

  duckdb_selection_vector raw() const { return raw_.get(); }
  sel_t* data() const { return duckdb_selection_vector_get_data_ptr(raw()); }

 private:
  std::unique_ptr<_duckdb_selection_vector, void (*)(duckdb_selection_vector)> raw_;
};

struct Database::Handle : Owned<duckdb_database, duckdb_close> {
  // The budget of the connection's latest query. Takes ownership of `context`.
  std::shared_ptr<ValueBudget> BudgetOf(duckdb_client_context context);

  std::set<std::string> registered;  // Functions that Callbacks added. They are never removed.
  Callbacks* callbacks = nullptr;
  std::atomic<size_t> value_bytes = Allowance().value_bytes;
  std::atomic<bool> is_spoiled = false;
  std::atomic<bool> was_interrupted = false;  // A query has ended early since the last Clear.
  std::mutex mutex;
  std::map<idx_t, std::shared_ptr<ValueBudget>> budgets;  // By the id of the connection.
};

// An SQL function that takes the lengths of a result's strings, counts them as waiting to be read,
// and returns TRUE.
constexpr const char* kResultMeter = "cleave_meter";

void RegisterBridgeFunctions(duckdb_connection connection, Database::Handle& database);
// For the connection's whole database, which must not have spilled yet.
void SetSpillKey(duckdb_connection connection, const crypto::Secret& key);

}  // namespace cleave::duck
