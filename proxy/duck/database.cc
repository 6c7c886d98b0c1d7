#include "proxy/duck/database.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "proxy/duck/failures.h"
#include "proxy/duck/handles.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave::duck {
namespace {

using Result = Owned<duckdb_result, duckdb_destroy_result>;

// A query with values this wide takes its rows a few at a time.
constexpr double kLeastWideBytes = 2000;

// Wraps `sql` so that its rows' strings are counted before DuckDB copies them into its buffer.
std::string Metered(const std::string& sql, const std::vector<Type>& types) {
  std::vector<std::string> items;
  std::vector<std::string> lengths;
  size_t last_string = 0;
  for (size_t i = 0; i < types.size(); ++i) {
    items.push_back(fmt::format("#{}", i + 1));
    if (types[i].physical() != Physical::kBytes || DuckDbCarrier(types[i]) == kBoolean) continue;
    lengths.push_back(fmt::format(
        "{}(#{})", DuckDbCarrier(types[i]) == kBinary ? "octet_length" : "strlen", i + 1));
    last_string = i;
  }
  if (lengths.empty()) return sql;
  items[last_string] = fmt::format("CASE WHEN {}({}) THEN {} END", kResultMeter,
                                   fmt::join(lengths, ", "), items[last_string]);
  return fmt::format("SELECT {} FROM ({})", fmt::join(items, ", "), sql);
}

}  // namespace

std::shared_ptr<ValueBudget> Database::Handle::BudgetOf(duckdb_client_context context) {
  const ClientContext owned(context);
  const std::scoped_lock lock(mutex);
  return budgets.at(duckdb_client_context_get_connection_id(context));
}

struct Connection::Handle {
  explicit Handle(Database::Handle& of) : database(of) {}

  void CheckStop() const {
    if (stop.stop_requested()) throw Cancelled();
  }

  [[noreturn]] void Throw(std::string_view message) const {
    database.was_interrupted = true;
    if (SpoilsDatabase(message)) database.is_spoiled = true;
    budget->RethrowIfCauseOf(message);
    throw ErrorFromMessage(message);
  }

  void Check(duckdb_state state, const char* message) const {
    if (state != DuckDBSuccess) Throw(message ? message : "DuckDB failed without a reason");
  }

  void ThrowIfFailed(Result& outcome) const {
    if (const char* message = duckdb_result_error(&outcome.raw)) Throw(message);
  }

  // Gives the next query a fresh budget.
  void RenewBudget(bool expects_wide_rows = false) {
    budget = std::make_shared<ValueBudget>(Allowance{stop.get_token(), database.value_bytes},
                                           expects_wide_rows);
    const std::scoped_lock lock(database.mutex);
    database.budgets[id] = budget;
  }

  void Start(const std::string& sql) {
    Result& started = result.emplace();
    Owned<duckdb_prepared_statement, duckdb_destroy_prepare> statement;
    const duckdb_state prepared = duckdb_prepare(connection.raw, sql.c_str(), &statement.raw);
    Check(prepared, duckdb_prepare_error(statement.raw));
    Owned<duckdb_pending_result, duckdb_destroy_pending> pending;
    const duckdb_state state = duckdb_pending_prepared_streaming(statement.raw, &pending.raw);
    Check(state, duckdb_pending_error(pending.raw));
    CheckStop();  // Starting a query forgets any earlier interrupt.
    duckdb_execute_pending(pending.raw, &started.raw);
    ThrowIfFailed(started);
  }

  Database::Handle& database;
  Owned<duckdb_connection, duckdb_disconnect> connection;
  idx_t id = 0;
  std::stop_source stop;  // Also requested when the connection is destroyed.
  std::optional<std::stop_callback<std::function<void()>>> on_stop;
  std::shared_ptr<ValueBudget> budget;
  std::optional<Result> result;
  std::vector<Type> types;
  bool is_metered = false;
};

struct Appender::Handle : Owned<duckdb_appender, duckdb_appender_destroy> {
  explicit Handle(const Connection::Handle& of) : connection(of) {}

  void Check(duckdb_state state) const {
    connection.Check(state, state == DuckDBSuccess ? "" : duckdb_appender_error(raw));
  }

  const Connection::Handle& connection;
};

Database::Database(const std::filesystem::path& scratch,
                   const std::optional<std::vector<std::filesystem::path>>& folders,
                   const crypto::Secret& spill_key)
    : handle_(std::make_unique<Handle>()) {
  if (duckdb_open(nullptr, &handle_->raw) != DuckDBSuccess) throw Error("DuckDB cannot start");
  Connection setup(*this);
  RegisterBridgeFunctions(setup.handle_->connection.raw, *handle_);
  SetSpillKey(setup.handle_->connection.raw, spill_key);
  const auto spill = scratch / ("spill-" + crypto::ToHex(crypto::RandomBytes(8)));
  setup.Execute(fmt::format(
      "SET autoinstall_known_extensions = false; SET autoload_known_extensions = false;"
      "SET temp_directory = {}; SET temp_file_encryption = true; SET GLOBAL TimeZone = 'UTC';"
      // Without its httpfs extension, DuckDB refuses to encrypt, and so to spill, unless told to
      // accept its own weak random numbers. They make only nonces, as the key is ours.
      "SET force_mbedtls_unsafe = true;"
      // join_filter_pushdown races with a top-N under the join, which then gives rows from outside
      // the top N.
      // compressed_materialization loses columns that a large join needs for an OR in its
      // condition.
      // filter_pullup lifts a join's condition out of its SELECT. A condition that can fail, as our
      // functions can, is never put back, which leaves a cross product.
      "SET disabled_optimizers = 'join_filter_pushdown,compressed_materialization,filter_pullup';"
      // One plan node may become several levels of SQL.
      "SET GLOBAL max_expression_depth = 2500;"
      // A cached file could outlive a change that the provider made to it.
      "SET enable_external_file_cache = false",
      DuckDbString(spill.string())));
  if (!folders) return;
  std::vector<std::string> allowed;
  for (const auto& folder : *folders) allowed.push_back(DuckDbString(folder.string()));
  setup.Execute(
      fmt::format("SET allowed_directories = [{}]; SET enable_external_access = false;"
                  "SET allowed_configs = ['memory_limit', 'max_memory', 'streaming_buffer_size', "
                  "'disabled_optimizers', 'preserve_insertion_order', 'enable_caching_operators', "
                  "'threads'];"
                  "SET lock_configuration = true",
                  fmt::join(allowed, ", ")));
}

Database::~Database() = default;

bool Database::LimitMemory(size_t bytes) const noexcept try {
  Connection(*this).Execute(fmt::format("SET memory_limit = '{}B'", bytes));
  return true;
} catch (const std::exception&) {
  return false;
}

void Database::LimitValues(size_t bytes) const { handle_->value_bytes = bytes; }

std::optional<size_t> Database::MemoryInUse() const noexcept try {
  return AsInt(Connection(*this).Rows(
      "SELECT CAST(sum(memory_usage_bytes) AS BIGINT) FROM duckdb_memory()", {kBigInt})[0][0]);
} catch (const std::exception&) {
  return std::nullopt;
}

bool Database::is_spoiled() const { return handle_->is_spoiled; }

bool Database::Clear() const noexcept try {
  if (is_spoiled()) return false;
  Connection connection(*this);
  for (const Row& table : connection.Rows("SELECT table_name FROM duckdb_tables()", {kString}))
    connection.Execute("DROP TABLE " + AsBytes(table[0]));
  // A query that is stopped in the middle of an aggregate can leave its memory counted.
  constexpr size_t kMostBytesOfEmpty = size_t{4} << 20;
  return !handle_->was_interrupted.exchange(false) ||
         MemoryInUse().value_or(SIZE_MAX) <= kMostBytesOfEmpty;
} catch (const std::exception&) {
  return false;
}

Connection::Connection(const Database& database, const std::stop_token& stop)
    : handle_(std::make_unique<Handle>(*database.handle_)) {
  if (duckdb_connect(database.handle_->raw, &handle_->connection.raw) != DuckDBSuccess)
    throw Error("DuckDB refused a connection");
  ClientContext context;
  duckdb_connection_get_client_context(handle_->connection.raw, &context.raw);
  handle_->id = duckdb_client_context_get_connection_id(context.raw);
  handle_->RenewBudget();
  handle_->on_stop.emplace(stop, [handle = handle_.get()] {
    handle->stop.request_stop();
    duckdb_interrupt(handle->connection.raw);
  });
}

// While an exception unwinds, DuckDB frees a connection without stopping its query's threads.
// Starting another query always waits for them.
Connection::~Connection() {
  handle_->on_stop.reset();
  if (handle_->result) {
    handle_->database.was_interrupted = true;
    handle_->stop.request_stop();
    duckdb_interrupt(handle_->connection.raw);
    duckdb_query(handle_->connection.raw, "SELECT 1", nullptr);
  }
  const std::scoped_lock lock(handle_->database.mutex);
  handle_->database.budgets.erase(handle_->id);
}

void Connection::Execute(const std::string& sql) {
  handle_->result.reset();
  handle_->RenewBudget();
  Result result;
  duckdb_query(handle_->connection.raw, sql.c_str(), &result.raw);
  handle_->ThrowIfFailed(result);
}

void Connection::CreateTable(const std::string& name, const std::vector<Field>& fields,
                             bool temporary) {
  std::vector<std::string> columns;
  for (const Field& field : fields)
    columns.push_back(fmt::format("\"{}\" {}", field.name, DuckDbTypeName(field.type)));
  Execute(fmt::format("CREATE {}TABLE {} ({})", temporary ? "TEMPORARY " : "", name,
                      fmt::join(columns, ", ")));
}

void Connection::Start(const std::string& sql, std::vector<Type> types) {
  handle_->types = std::move(types);
  handle_->is_metered = false;
  handle_->RenewBudget();
  handle_->Start(sql);
}

void Connection::StartMetered(const std::string& sql, std::vector<Type> types, RowWidth width,
                              size_t buffer_bytes) {
  // DuckDB counts only the fixed part of each buffered row, so wide rows need a smaller buffer.
  const auto fixed = static_cast<double>(types.size() * sizeof(duckdb_string_t));
  const double share = fixed / (fixed + width.strings);
  const double most = static_cast<double>(handle_->database.value_bytes) / 8;
  const bool is_wide = std::max(width.strings, width.widest_value) >= kLeastWideBytes;
  // Caching operators would gather the few rows of many chunks into one again.
  Execute(fmt::format("SET streaming_buffer_size = '{:.0f}B'{}",
                      std::clamp(most * share, 1.0, static_cast<double>(buffer_bytes)),
                      is_wide ? "; SET enable_caching_operators = false" : ""));
  handle_->types = std::move(types);
  handle_->is_metered = true;
  handle_->RenewBudget(is_wide);
  handle_->Start(Metered(sql, handle_->types));
}

std::optional<Chunk> Connection::NextChunk() {
  handle_->CheckStop();
  if (!handle_->result) return std::nullopt;
  auto chunk = std::make_shared<Chunk::Handle>(duckdb_fetch_chunk(handle_->result->raw));
  handle_->ThrowIfFailed(*handle_->result);
  if (!chunk->raw) {
    handle_->result.reset();
    handle_->RenewBudget();
    return std::nullopt;
  }
  Chunk fetched(std::move(chunk));
  if (handle_->is_metered) handle_->budget->Dequeue(fetched.string_bytes());
  return fetched;
}

std::optional<Batch> Connection::Next() {
  const auto chunk = NextChunk();
  return chunk ? std::optional(chunk->Read(handle_->types)) : std::nullopt;
}

void Connection::Query(const std::string& sql, std::vector<Type> types, const BatchSink& sink) {
  Start(sql, std::move(types));
  while (auto batch = Next()) sink(std::move(*batch));
}

std::vector<Row> Connection::Rows(const std::string& sql, std::vector<Type> types) {
  std::vector<Row> rows;
  Query(sql, std::move(types), [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) rows.push_back(RowAt(batch, row));
  });
  return rows;
}

Appender::Appender(Connection& connection, const std::string& table)
    : handle_(std::make_unique<Handle>(*connection.handle_)) {
  handle_->Check(duckdb_appender_create(connection.handle_->connection.raw, nullptr, table.c_str(),
                                        &handle_->raw));
}

Appender::~Appender() = default;

void Appender::Append(const Batch& batch) {
  for (const Chunk& chunk : Chunk::Of(batch)) Append(chunk);
}

void Appender::Append(const Chunk& chunk) {
  handle_->Check(duckdb_append_data_chunk(handle_->raw, chunk.handle().raw));
}

void Appender::Finish() { handle_->Check(duckdb_appender_flush(handle_->raw)); }

}  // namespace cleave::duck
