// Lets DuckDB call the C++ form of a Hive function; see rewriter/functions/duckdb_sql.h.

#include <stdexcept>

#include "proxy/duck/vectors.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave::duck {
namespace {

void EvaluateChunk(duckdb_data_chunk input, duckdb_vector output) {
  const size_t rows = duckdb_data_chunk_get_size(input);
  if (rows == 0) return;
  const auto [function, signature] =
      ParseBridgeKey(ReadVector(duckdb_data_chunk_get_vector(input, 0), 1, kString).bytes[0]);
  Batch arguments;
  for (const Type type : signature.parameters) {
    arguments.push_back(
        ReadVector(duckdb_data_chunk_get_vector(input, 1 + arguments.size()), rows, type));
  }
  Vector results(signature.result);
  Row values(arguments.size());
  for (size_t row = 0; row < rows; ++row) {
    for (size_t i = 0; i < arguments.size(); ++i) values[i] = arguments[i].Get(row);
    results.Append(Evaluate(*function, signature, values));
  }
  WriteVector(results, 0, rows, output);
}

void Bridge(duckdb_function_info info, duckdb_data_chunk input, duckdb_vector output) {
  try {
    EvaluateChunk(input, output);
  } catch (const std::exception& error) {
    duckdb_scalar_function_set_error(info, error.what());
  }
}

}  // namespace

void RegisterBridgeFunctions(duckdb_connection connection) {
  const LogicalType any(duckdb_create_logical_type(DUCKDB_TYPE_ANY));
  const LogicalType key(NewLogicalType(kString));
  for (const Type type : BridgeResultTypes()) {
    const Owned<duckdb_scalar_function, duckdb_destroy_scalar_function> function(
        duckdb_create_scalar_function());
    const LogicalType result(NewLogicalType(type));
    duckdb_scalar_function_set_name(function.raw, BridgeName(type).c_str());
    duckdb_scalar_function_add_parameter(function.raw, key.raw);
    duckdb_scalar_function_set_varargs(function.raw, any.raw);
    duckdb_scalar_function_set_return_type(function.raw, result.raw);
    duckdb_scalar_function_set_special_handling(function.raw);
    duckdb_scalar_function_set_function(function.raw, Bridge);
    if (duckdb_register_scalar_function(connection, function.raw) != DuckDBSuccess) {
      throw std::logic_error("DuckDB refused " + BridgeName(type));
    }
  }
}

}  // namespace cleave::duck
