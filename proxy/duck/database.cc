#include "proxy/duck/database.h"

#include <fmt/format.h>

#include <functional>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "proxy/duck/handles.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave::duck {
namespace {

using Result = Owned<duckdb_result, duckdb_destroy_result>;

[[noreturn]] void Throw(std::string_view message) {
  // These would show values, and give advice on DuckDB's settings.
  if (message.find("Overflow in HUGEINT") != std::string_view::npos)
    throw Error(
        "A sum has over 38 digits. Cast its argument to DOUBLE, or to a decimal of a smaller "
        "scale.",
        "22003");
  if (message.find("More than one row returned by a subquery") != std::string_view::npos)
    throw Error("Scalar subquery expression returns more than one row.", "21000");
  if (message.starts_with("Out of Memory Error"))
    throw Error(
        "The query needs more memory than it may have. Raise limits.memory or limits.query_memory, "
        "or run fewer queries at once.",
        "53200");
  message = message.substr(0, message.find("\n\nStack Trace:"));
  constexpr std::string_view kLabel = "Invalid Input Error: ";  // What DuckDB calls our own errors.
  throw Error(std::string(message.starts_with(kLabel) ? message.substr(kLabel.size()) : message));
}

void Check(duckdb_state state, const char* message) {
  if (state != DuckDBSuccess) Throw(message ? message : "DuckDB failed without a reason");
}

void ThrowIfFailed(Result& result) {
  if (const char* message = duckdb_result_error(&result.raw)) Throw(message);
}

}  // namespace

struct Connection::Handle {
  void CheckStop() const {
    if (stop.stop_requested()) throw Cancelled();
  }

  Owned<duckdb_connection, duckdb_disconnect> connection;
  std::stop_token stop;
  std::optional<std::stop_callback<std::function<void()>>> on_stop;
  std::optional<Result> result;
  std::vector<Type> types;
};

struct Appender::Handle : Owned<duckdb_appender, duckdb_appender_destroy> {
  void Check(duckdb_state state) const {
    duck::Check(state, state == DuckDBSuccess ? "" : duckdb_appender_error(raw));
  }
};

Database::Database(const std::filesystem::path& scratch,
                   const std::optional<std::vector<std::filesystem::path>>& folders)
    : handle_(std::make_unique<Handle>()) {
  Check(duckdb_open(nullptr, &handle_->raw), "DuckDB cannot start");
  Connection setup(*this);
  RegisterBridgeFunctions(setup.handle_->connection.raw);
  const auto spill = scratch / ("spill-" + crypto::ToHex(crypto::RandomBytes(8)));
  setup.Execute(fmt::format(
      "SET autoinstall_known_extensions = false; SET autoload_known_extensions = false;"
      "SET temp_directory = {}; SET temp_file_encryption = true; SET GLOBAL TimeZone = 'UTC';"
      // Without its httpfs extension, DuckDB refuses to encrypt, and so to spill, unless told to
      // accept its own weak random numbers. docs/security.md states that limit.
      "SET force_mbedtls_unsafe = true;"
      // The first races with a top-N under the join, which then gives rows from outside the top N.
      // The second loses columns that a large join needs for an OR in its condition.
      "SET disabled_optimizers = 'join_filter_pushdown,compressed_materialization';"
      // One of our operators may be several levels of its SQL.
      "SET GLOBAL max_expression_depth = 2500;"
      // A cached file could outlive a change that the provider made to it.
      "SET enable_external_file_cache = false",
      DuckDbString(spill.string())));
  if (!folders) return;
  std::vector<std::string> allowed;
  for (const auto& folder : *folders) allowed.push_back(DuckDbString(folder.string()));
  setup.Execute(fmt::format(
      "SET allowed_directories = [{}]; SET enable_external_access = false;"
      "SET allowed_configs = ['memory_limit', 'max_memory', 'streaming_buffer_size', "
      "'disabled_optimizers', 'preserve_insertion_order']; SET lock_configuration = true",
      fmt::join(allowed, ", ")));
}

Database::~Database() = default;

bool Database::LimitMemory(size_t bytes) const noexcept try {
  Connection(*this).Execute(fmt::format("SET memory_limit = '{}B'", bytes));
  return true;
} catch (const std::exception&) {
  return false;
}

bool Database::Clear() const noexcept try {
  Connection connection(*this);
  for (const Row& table : connection.Rows("SELECT table_name FROM duckdb_tables()", {kString}))
    connection.Execute("DROP TABLE " + AsBytes(table[0]));
  return true;
} catch (const std::exception&) {
  return false;
}

Connection::Connection(const Database& database, const std::stop_token& stop)
    : handle_(std::make_unique<Handle>()) {
  Check(duckdb_connect(database.handle_->raw, &handle_->connection.raw),
        "DuckDB refused a connection");
  handle_->stop = stop;
  handle_->on_stop.emplace(stop, [raw = handle_->connection.raw] { duckdb_interrupt(raw); });
}

// While an exception unwinds, DuckDB frees a connection without stopping its query's threads.
// Starting another query always waits for them.
Connection::~Connection() {
  handle_->on_stop.reset();
  if (!handle_->result) return;
  duckdb_interrupt(handle_->connection.raw);
  duckdb_query(handle_->connection.raw, "SELECT 1", nullptr);
}

void Connection::Execute(const std::string& sql) {
  handle_->result.reset();
  Result result;
  duckdb_query(handle_->connection.raw, sql.c_str(), &result.raw);
  ThrowIfFailed(result);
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
  Result& result = handle_->result.emplace();
  Owned<duckdb_prepared_statement, duckdb_destroy_prepare> statement;
  const duckdb_state prepared =
      duckdb_prepare(handle_->connection.raw, sql.c_str(), &statement.raw);
  Check(prepared, duckdb_prepare_error(statement.raw));
  Owned<duckdb_pending_result, duckdb_destroy_pending> pending;
  const duckdb_state started = duckdb_pending_prepared_streaming(statement.raw, &pending.raw);
  Check(started, duckdb_pending_error(pending.raw));
  handle_->CheckStop();  // Starting a query forgets any earlier interrupt.
  duckdb_execute_pending(pending.raw, &result.raw);
  ThrowIfFailed(result);
}

std::optional<Chunk> Connection::NextChunk() {
  handle_->CheckStop();
  if (!handle_->result) return std::nullopt;
  auto chunk = std::make_shared<Chunk::Handle>(duckdb_fetch_chunk(handle_->result->raw));
  ThrowIfFailed(*handle_->result);
  if (chunk->raw) return Chunk(std::move(chunk));
  handle_->result.reset();
  return std::nullopt;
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
    : handle_(std::make_unique<Handle>()) {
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
