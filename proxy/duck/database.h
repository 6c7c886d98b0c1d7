#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "crypto/primitives.h"
#include "proxy/duck/chunk.h"

// DuckDB in this process, in terms of our own types. Failures throw Error.
namespace cleave::duck {

// What a query's rows are expected to hold, in bytes.
struct RowWidth {
  double strings = 0;       // In one row of the result.
  double widest_value = 0;  // Anywhere in the query.
};

// An in-memory database with Hive's functions. Thread-safe; must outlive its connections.
class Database {
 public:
  static constexpr size_t kSpillKeyBytes = 32;

  // The database spills, encrypted, to its own folder under `scratch`. Its SQL can reach only the
  // files under `folders`, or any file if that is nullopt.
  Database(const std::filesystem::path& scratch,
           const std::optional<std::vector<std::filesystem::path>>& folders,
           const crypto::Secret& spill_key = crypto::RandomSecret(kSpillKeyBytes));
  ~Database();

  // Queries spill beyond this limit. False if the database cannot spill enough to meet it now.
  bool LimitMemory(size_t bytes) const noexcept;
  // Limits the size of one value that a function makes. The total that a query may hold scales with
  // it.
  void LimitValues(size_t bytes) const;
  std::optional<size_t> MemoryInUse() const noexcept;
  // Whether a failure may have left something behind that would fail later queries.
  bool is_spoiled() const;
  // Drops all tables. False if the database cannot be reused.
  bool Clear() const noexcept;

  struct Handle;

 private:
  friend class Callbacks;
  friend class Connection;
  std::unique_ptr<Handle> handle_;
};

// For one thread at a time, and one query at a time.
class Connection {
 public:
  // A stop request interrupts whatever is running.
  explicit Connection(const Database& database, const std::stop_token& stop = {});
  ~Connection();

  void Execute(const std::string& sql);
  // A temporary table is visible only to this connection, and is dropped with it.
  void CreateTable(const std::string& name, const std::vector<Field>& fields,
                   bool temporary = false);

  // Starts a query whose columns are the DuckDB carriers of `types`. It runs only as far ahead of
  // Next as a small buffer allows.
  void Start(const std::string& sql, std::vector<Type> types);
  // Like Start, for a query whose rows may be wide. The strings of unread rows count against the
  // query's budget, and the rest of those rows takes at most `buffer_bytes`.
  void StartMetered(const std::string& sql, std::vector<Type> types, RowWidth width,
                    size_t buffer_bytes = 1'000'000);
  std::optional<Batch> Next();
  std::optional<Chunk> NextChunk();
  void Query(const std::string& sql, std::vector<Type> types, const BatchSink& sink);
  std::vector<Row> Rows(const std::string& sql, std::vector<Type> types);

 private:
  friend class Appender;
  friend class Database;
  struct Handle;
  std::unique_ptr<Handle> handle_;
};

// Adds batches to a table. They become visible after Finish.
class Appender {
 public:
  Appender(Connection& connection, const std::string& table);
  ~Appender();

  void Append(const Batch& batch);
  void Append(const Chunk& chunk);
  void Finish();

 private:
  struct Handle;
  std::unique_ptr<Handle> handle_;
};

}  // namespace cleave::duck
