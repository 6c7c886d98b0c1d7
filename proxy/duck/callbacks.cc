#include "proxy/duck/callbacks.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <thread>

#include "proxy/duck/handles.h"
#include "proxy/duck/table_scan.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave::duck {
namespace {

constexpr const char* kTableFunction = "cleave_rows";

using OwnConnection = Owned<duckdb_connection, duckdb_disconnect>;

}  // namespace

struct Callbacks::Table {
  std::vector<Field> fields;
  double expected_rows;
  TableOpener open;
};

struct Callbacks::Scalar {
  std::vector<Type> parameters;
  Function function;
};

// The C functions that DuckDB calls. A call's first argument is an index into tables_ or scalars_.
struct Callbacks::Glue {
  struct BoundTable {
    const Table& table;
    std::shared_ptr<ValueBudget> budget;
  };

  using OwnPart = std::atomic<TableScan::Part*>;

  static Callbacks& Of(void* database) {
    return *static_cast<Database::Handle*>(database)->callbacks;
  }

  // Runs `work`. If it throws, saves the exception and returns its text.
  template <typename Work>
  static std::optional<std::string> Guard(Callbacks& self, Work work) {
    try {
      work();
      return std::nullopt;
    } catch (const std::exception& error) {
      const std::scoped_lock lock(self.mutex_);
      if (!self.failure_) self.failure_ = std::current_exception();
      return error.what();
    }
  }

  static void Bind(duckdb_bind_info info) {
    const Owned<duckdb_value, duckdb_destroy_value> key(duckdb_bind_get_parameter(info, 0));
    Table& table = *Of(duckdb_bind_get_extra_info(info)).tables_[duckdb_get_int64(key.raw)];
    for (const auto& [name, type] : table.fields)
      duckdb_bind_add_result_column(info, name.c_str(), LogicalType(NewLogicalType(type)).raw);
    duckdb_bind_set_cardinality(
        info, static_cast<idx_t>(std::clamp(table.expected_rows, 1.0, 1e15)), false);
    duckdb_client_context context = nullptr;
    duckdb_table_function_get_client_context(info, &context);
    auto& database = *static_cast<Database::Handle*>(duckdb_bind_get_extra_info(info));
    duckdb_bind_set_bind_data(info, new BoundTable{table, database.BudgetOf(context)},
                              [](void* bound) { delete static_cast<BoundTable*>(bound); });
  }

  static void Start(duckdb_init_info info) {
    duckdb_init_set_max_threads(info, std::max(1U, std::thread::hardware_concurrency()));
    duckdb_init_set_init_data(info, new TableScan,
                              [](void* scan) { delete static_cast<TableScan*>(scan); });
  }

  static void StartThread(duckdb_init_info info) {
    duckdb_init_set_init_data(info, new OwnPart(nullptr),
                              [](void* part) { delete static_cast<OwnPart*>(part); });
  }

  static void Produce(duckdb_function_info info, duckdb_data_chunk output) {
    const auto failure = Guard(Of(duckdb_function_get_extra_info(info)), [&] {
      const auto& [table, budget] = *static_cast<BoundTable*>(duckdb_function_get_bind_data(info));
      auto& scan = *static_cast<TableScan*>(duckdb_function_get_init_data(info));
      auto& own = *static_cast<OwnPart*>(duckdb_function_get_local_init_data(info));
      if (const auto slice = scan.Next(table.open, *budget, own))
        slice->view.Share(slice->first, slice->rows, table.fields, output);
    });
    if (failure) duckdb_function_set_error(info, failure->c_str());
  }

  static void Evaluate(duckdb_function_info info, duckdb_data_chunk input, duckdb_vector output) {
    Callbacks& self = Of(duckdb_scalar_function_get_extra_info(info));
    const size_t rows = duckdb_data_chunk_get_size(input);
    if (rows == 0) return;
    const auto failure = Guard(self, [&] {
      const Scalar& scalar =
          *self.scalars_.at(ReadVector(duckdb_data_chunk_get_vector(input, 0), 1, kInt).ints[0]);
      Batch arguments;
      for (const Type& type : scalar.parameters)
        arguments.push_back(
            ReadVector(duckdb_data_chunk_get_vector(input, 1 + arguments.size()), rows, type));
      const Batch results = scalar.function(arguments);
      for (size_t i = 0; i < results.size(); ++i)
        WriteVector(results[i], 0, rows, duckdb_struct_vector_get_child(output, i));
    });
    if (failure) duckdb_scalar_function_set_error(info, failure->c_str());
  }

  template <typename Add>
  static void Register(Database::Handle& database, const std::string& name, Add add) {
    OwnConnection connection;
    if (duckdb_connect(database.raw, &connection.raw) != DuckDBSuccess ||
        add(connection.raw) != DuckDBSuccess)
      throw std::logic_error("DuckDB refused " + name);
    database.registered.insert(name);
  }

  static void RegisterTable(Database::Handle& database) {
    const Owned<duckdb_table_function, duckdb_destroy_table_function> function(
        duckdb_create_table_function());
    duckdb_table_function_set_name(function.raw, kTableFunction);
    duckdb_table_function_add_parameter(function.raw, LogicalType(NewLogicalType(kBigInt)).raw);
    duckdb_table_function_set_extra_info(function.raw, &database, nullptr);
    duckdb_table_function_set_bind(function.raw, Bind);
    duckdb_table_function_set_init(function.raw, Start);
    duckdb_table_function_set_local_init(function.raw, StartThread);
    duckdb_table_function_set_function(function.raw, Produce);
    Register(database, kTableFunction, [&](duckdb_connection connection) {
      return duckdb_register_table_function(connection, function.raw);
    });
  }

  // The C API fixes a function's result type, so each result type needs a function of its own.
  static void RegisterScalar(Database::Handle& database, const std::string& name,
                             const std::vector<Type>& results, bool pinned) {
    std::deque<LogicalType> owners;
    std::deque<std::string> texts;
    std::vector<duckdb_logical_type> types;
    std::vector<const char*> names;
    for (const Type& type : results) {
      names.push_back(texts.emplace_back(fmt::format("m{}", types.size())).c_str());
      types.push_back(owners.emplace_back(NewLogicalType(type)).raw);
    }
    const Owned<duckdb_scalar_function, duckdb_destroy_scalar_function> function(
        duckdb_create_scalar_function());
    duckdb_scalar_function_set_name(function.raw, name.c_str());
    duckdb_scalar_function_set_varargs(
        function.raw, LogicalType(duckdb_create_logical_type(DUCKDB_TYPE_ANY)).raw);
    duckdb_scalar_function_set_return_type(
        function.raw,
        LogicalType(duckdb_create_struct_type(types.data(), names.data(), types.size())).raw);
    duckdb_scalar_function_set_special_handling(function.raw);
    if (pinned) duckdb_scalar_function_set_volatile(function.raw);
    duckdb_scalar_function_set_extra_info(function.raw, &database, nullptr);
    duckdb_scalar_function_set_function(function.raw, Evaluate);
    Register(database, name, [&](duckdb_connection connection) {
      return duckdb_register_scalar_function(connection, function.raw);
    });
  }
};

Callbacks::Callbacks(const Database& database) : database_(database) {
  database.handle_->callbacks = this;
}

Callbacks::~Callbacks() { database_.handle_->callbacks = nullptr; }

std::string Callbacks::AddTable(std::vector<Field> fields, double expected_rows, TableOpener open) {
  if (!database_.handle_->registered.contains(kTableFunction))
    Glue::RegisterTable(*database_.handle_);
  tables_.push_back(
      std::make_unique<Table>(Table{std::move(fields), expected_rows, std::move(open)}));
  return fmt::format("{}({})", kTableFunction, tables_.size() - 1);
}

std::string Callbacks::AddFunction(std::vector<Type> parameters, const std::vector<Type>& results,
                                   bool pinned, Function function) {
  std::string name = pinned ? "cleave pinned" : "cleave";
  for (const Type& type : results) name += " " + DuckDbTypeName(type);
  if (!database_.handle_->registered.contains(name))
    Glue::RegisterScalar(*database_.handle_, name, results, pinned);
  scalars_.push_back(std::make_unique<Scalar>(Scalar{std::move(parameters), std::move(function)}));
  return fmt::format("\"{}\"({}, ", name, scalars_.size() - 1);
}

void Callbacks::RethrowFailure() {
  const std::scoped_lock lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace cleave::duck
