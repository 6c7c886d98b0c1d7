// Lets DuckDB call the C++ form of a Hive function; see rewriter/functions/duckdb_sql.h.

#include <stdexcept>

#include "proxy/duck/vectors.h"
#include "rewriter/catalog/nested.h"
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
  if (const auto all =
          function->evaluate_all ? function->evaluate_all(signature, arguments) : std::nullopt)
    return WriteVector(*all, 0, rows, output);
  Vector results(signature.result);
  Row values(arguments.size());
  for (size_t row = 0; row < rows; ++row) {
    for (size_t i = 0; i < arguments.size(); ++i) values[i] = arguments[i].Get(row);
    results.Append(Evaluate(*function, signature, values));
  }
  WriteVector(results, 0, rows, output);
}

// The second argument says whether an array with no elements gives one NULL.
void ListElements(duckdb_data_chunk input, duckdb_vector output) {
  const size_t rows = duckdb_data_chunk_get_size(input);
  const Vector arrays = ReadVector(duckdb_data_chunk_get_vector(input, 0), rows, kBinary);
  const Vector outer = ReadVector(duckdb_data_chunk_get_vector(input, 1), rows, kBoolean);
  auto* entries = static_cast<duckdb_list_entry*>(duckdb_vector_get_data(output));
  Vector elements(kBinary);
  for (size_t row = 0; row < rows; ++row) {
    Row parts = arrays.nulls[row] ? Row() : Unpack(arrays.Get(row));
    if (parts.empty() && outer.ints[row]) parts.emplace_back();
    entries[row] = {elements.size(), parts.size()};
    for (const Value& part : parts) elements.Append(part);
  }
  duckdb_list_vector_reserve(output, elements.size());
  duckdb_list_vector_set_size(output, elements.size());
  WriteVector(elements, 0, elements.size(), duckdb_list_vector_get_child(output));
}

template <auto Work>
void Register(duckdb_connection connection, const std::string& name, Type first,
              duckdb_logical_type result) {
  const Owned<duckdb_scalar_function, duckdb_destroy_scalar_function> function(
      duckdb_create_scalar_function());
  duckdb_scalar_function_set_name(function.raw, name.c_str());
  duckdb_scalar_function_add_parameter(function.raw, LogicalType(NewLogicalType(first)).raw);
  duckdb_scalar_function_set_varargs(function.raw,
                                     LogicalType(duckdb_create_logical_type(DUCKDB_TYPE_ANY)).raw);
  duckdb_scalar_function_set_return_type(function.raw, result);
  duckdb_scalar_function_set_special_handling(function.raw);
  duckdb_scalar_function_set_function(
      function.raw, [](duckdb_function_info info, duckdb_data_chunk input, duckdb_vector output) {
        try {
          Work(input, output);
        } catch (const std::exception& error) {
          duckdb_scalar_function_set_error(info, error.what());
        }
      });
  if (duckdb_register_scalar_function(connection, function.raw) != DuckDBSuccess)
    throw std::logic_error("DuckDB refused " + name);
}

}  // namespace

void RegisterBridgeFunctions(duckdb_connection connection) {
  for (const Type type : BridgeResultTypes())
    Register<EvaluateChunk>(connection, BridgeName(type), kString,
                            LogicalType(NewLogicalType(type)).raw);
  const LogicalType list(duckdb_create_list_type(LogicalType(NewLogicalType(kBinary)).raw));
  Register<ListElements>(connection, kElementsBridge, kBinary, list.raw);
}

}  // namespace cleave::duck
