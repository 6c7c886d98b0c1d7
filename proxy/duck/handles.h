#pragma once

#include <set>

#include "proxy/duck/callbacks.h"
#include "proxy/duck/value_budget.h"
#include "proxy/duck/vectors.h"

// What stands behind this library's classes. Only its own files include this.

namespace cleave::duck {

struct Chunk::Handle : OwnedChunk {
  using OwnedChunk::OwnedChunk;

  std::optional<size_t> string_bytes;  // Once they have been counted.
};

struct Database::Handle : Owned<duckdb_database, duckdb_close> {
  // That of the latest query of the connection, whose context this takes.
  std::shared_ptr<ValueBudget> BudgetOf(duckdb_client_context context);

  std::set<std::string> registered;  // By Callbacks, for good.
  Callbacks* callbacks = nullptr;
  std::atomic<size_t> value_bytes = Allowance().value_bytes;
  std::atomic<bool> is_spoiled = false;
  std::atomic<bool> was_interrupted = false;  // Some query has ended early, since it was cleared.
  std::mutex mutex;
  std::map<idx_t, std::shared_ptr<ValueBudget>> budgets;  // By the id of the connection.
};

// Takes the lengths of a result's strings, counts them as waiting to be read, and is TRUE.
constexpr const char* kResultMeter = "cleave_meter";

void RegisterBridgeFunctions(duckdb_connection connection, Database::Handle& database);

}  // namespace cleave::duck
