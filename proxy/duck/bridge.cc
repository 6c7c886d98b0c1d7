// Lets DuckDB call the C++ form of a Hive function; see rewriter/functions/duckdb_sql.h.

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "proxy/duck/handles.h"
#include "rewriter/functions/duckdb_sql.h"
#include "rewriter/types/allowance.h"
#include "rewriter/types/nested.h"

namespace cleave::duck {
namespace {

// Arguments are copied out of DuckDB in runs of rows that have about this many bytes.
constexpr size_t kRunBytes = size_t{1} << 20;

// Fills a vector row by row, within the query's budget.
class ResultWriter {
 public:
  ResultWriter(duckdb_vector target, Type type, ValueBudget& budget)
      : target_(target), budget_(budget), pending_(type) {}

  void Append(const Value& value) {
    const auto* bytes = std::get_if<std::string>(&value);
    if (bytes && bytes->size() >= ValueBudget::kLeastCountedBytes) {
      CheckValueSize(bytes->size());
      Flush();
      Count(bytes->size());
      return duckdb_vector_assign_string_element_len(target_, rows_++, bytes->data(),
                                                     bytes->size());
    }
    pending_.Append(value);
    if (bytes && pending_.bytes.joined().size() >= kRunBytes) Flush();
  }

  void Append(const Vector& values) {
    Flush();
    Write(values);
  }

  void Finish() {
    Flush();
    budget_.NoteRows(rows_, bytes_);
  }

 private:
  void Count(size_t bytes) { budget_.Hold(target_, bytes_ += bytes); }

  void Write(const Vector& values) {
    if (values.type.physical() == Physical::kBytes) Count(values.bytes.joined().size());
    WriteVector(values, 0, values.size(), target_, rows_);
    rows_ += values.size();
  }

  void Flush() {
    if (pending_.size() > 0) Write(std::exchange(pending_, Vector(pending_.type)));
  }

  duckdb_vector target_;
  ValueBudget& budget_;
  Vector pending_;
  size_t rows_ = 0;
  size_t bytes_ = 0;
};

void EvaluateRun(const Function& function, const Signature& signature, const Batch& arguments,
                 size_t rows, ResultWriter& results) {
  if (const auto all =
          function.evaluate_all ? function.evaluate_all(signature, arguments) : std::nullopt)
    return results.Append(*all);
  Row values(arguments.size());
  for (size_t row = 0; row < rows; ++row) {
    CheckInterrupt();
    for (size_t i = 0; i < arguments.size(); ++i) values[i] = arguments[i].Get(row);
    results.Append(Evaluate(function, signature, values));
  }
}

void EvaluateChunk(duckdb_data_chunk input, duckdb_vector output, ValueBudget& budget) {
  const size_t rows = duckdb_data_chunk_get_size(input);
  if (rows == 0) return;
  const auto [function, signature] =
      ParseBridgeKey(ReadVector(duckdb_data_chunk_get_vector(input, 0), 1, kString).bytes[0]);
  std::vector<size_t> widths;  // Empty if all arguments are numbers.
  for (size_t i = 0; i < signature.parameters.size(); ++i) {
    if (signature.parameters[i].physical() != Physical::kBytes) continue;
    widths.resize(rows);
    AddRowBytes(duckdb_data_chunk_get_vector(input, 1 + i), widths);
  }
  ResultWriter results(output, signature.result, budget);
  for (size_t first = 0, end = 0; first < rows; first = end) {
    size_t bytes = 0;
    if (widths.empty()) end = rows;
    while (end < rows && bytes < kRunBytes) bytes += widths[end++];
    // A call may pass the same large value as many arguments.
    if (bytes > 2 * kRunBytes) CheckValueSize(bytes / 4);
    budget.NoteRows(end - first, bytes);
    Batch arguments;
    for (const Type& type : signature.parameters) {
      arguments.push_back(ReadVector(duckdb_data_chunk_get_vector(input, 1 + arguments.size()),
                                     end - first, type, first));
    }
    EvaluateRun(*function, signature, arguments, end - first, results);
  }
  results.Finish();
}

// The second argument says whether an array with no elements gives one NULL.
void ListElements(duckdb_data_chunk input, duckdb_vector output, ValueBudget& budget) {
  const size_t rows = duckdb_data_chunk_get_size(input);
  const Vector outer = ReadVector(duckdb_data_chunk_get_vector(input, 1), rows, kBoolean);
  auto* entries = static_cast<duckdb_list_entry*>(duckdb_vector_get_data(output));
  const Vector arrays = ReadVector(duckdb_data_chunk_get_vector(input, 0), rows, kBinary);
  Vector elements(kBinary);
  size_t bytes = 0;
  for (size_t row = 0; row < rows; ++row) {
    CheckInterrupt();
    Row parts = arrays.nulls[row] ? Row() : Unpack(arrays.Get(row));
    if (parts.empty() && outer.ints[row]) parts.emplace_back();
    // Each element is held three times: once here, and twice in DuckDB's list, which doubles.
    bytes += 3 * (arrays.bytes.length(row) + parts.size() * sizeof(duckdb_string_t));
    budget.Hold(output, bytes);
    entries[row] = {elements.size(), parts.size()};
    for (const Value& part : parts) elements.Append(part);
  }
  budget.NoteRows(rows, bytes);
  duckdb_list_vector_reserve(output, elements.size());
  duckdb_list_vector_set_size(output, elements.size());
  WriteVector(elements, 0, elements.size(), duckdb_list_vector_get_child(output));
}

void MeterResult(duckdb_data_chunk input, duckdb_vector output, ValueBudget& budget) {
  const size_t rows = duckdb_data_chunk_get_size(input);
  size_t bytes = 0;
  for (size_t i = 0; i < duckdb_data_chunk_get_column_count(input); ++i) {
    const Vector lengths = ReadVector(duckdb_data_chunk_get_vector(input, i), rows, kBigInt);
    for (size_t row = 0; row < rows; ++row) bytes += lengths.nulls[row] ? 0 : lengths.ints[row];
  }
  budget.NoteRows(rows, bytes);
  budget.Enqueue(bytes);
  std::fill_n(static_cast<bool*>(duckdb_vector_get_data(output)), rows, true);
}

// Gives each function call in a query's SQL a reference to that query's budget.
void BindBudget(duckdb_bind_info info) {
  using Kept = std::shared_ptr<ValueBudget>;
  auto& database =
      *static_cast<Database::Handle*>(duckdb_scalar_function_bind_get_extra_info(info));
  duckdb_client_context context = nullptr;
  duckdb_scalar_function_get_client_context(info, &context);
  duckdb_scalar_function_set_bind_data(info, new Kept(database.BudgetOf(context)),
                                       [](void* kept) { delete static_cast<Kept*>(kept); });
  duckdb_scalar_function_set_bind_data_copy(
      info, [](void* kept) -> void* { return new Kept(*static_cast<Kept*>(kept)); });
}

template <auto Work>
void WithinBudget(duckdb_function_info info, duckdb_data_chunk input, duckdb_vector output) {
  ValueBudget& budget =
      **static_cast<std::shared_ptr<ValueBudget>*>(duckdb_scalar_function_get_bind_data(info));
  try {
    const AllowanceScope scope(budget.allowance());
    CheckInterrupt();
    Work(input, output, budget);
  } catch (const std::exception& error) {
    budget.NoteFailure(error);
    duckdb_scalar_function_set_error(info, error.what());
  }
}

struct Bridge {
  std::string name;
  Type first_parameter;
  duckdb_logical_type result;
  duckdb_scalar_function_t work;
  bool is_volatile = false;
};

void Register(duckdb_connection connection, Database::Handle& database, const Bridge& bridge) {
  const Owned<duckdb_scalar_function, duckdb_destroy_scalar_function> function(
      duckdb_create_scalar_function());
  duckdb_scalar_function_set_name(function.raw, bridge.name.c_str());
  duckdb_scalar_function_add_parameter(function.raw,
                                       LogicalType(NewLogicalType(bridge.first_parameter)).raw);
  duckdb_scalar_function_set_varargs(function.raw,
                                     LogicalType(duckdb_create_logical_type(DUCKDB_TYPE_ANY)).raw);
  duckdb_scalar_function_set_return_type(function.raw, bridge.result);
  duckdb_scalar_function_set_special_handling(function.raw);
  if (bridge.is_volatile) duckdb_scalar_function_set_volatile(function.raw);
  duckdb_scalar_function_set_extra_info(function.raw, &database, nullptr);
  duckdb_scalar_function_set_bind(function.raw, BindBudget);
  duckdb_scalar_function_set_function(function.raw, bridge.work);
  if (duckdb_register_scalar_function(connection, function.raw) != DuckDBSuccess)
    throw std::logic_error("DuckDB refused " + bridge.name);
}

}  // namespace

void RegisterBridgeFunctions(duckdb_connection connection, Database::Handle& database) {
  for (const Type& type : BridgeResultTypes()) {
    Register(connection, database,
             {BridgeName(type), kString, LogicalType(NewLogicalType(type)).raw,
              WithinBudget<EvaluateChunk>});
  }
  const LogicalType list(duckdb_create_list_type(LogicalType(NewLogicalType(kBinary)).raw));
  Register(connection, database, {kElementsBridge, kBinary, list.raw, WithinBudget<ListElements>});
  Register(connection, database,
           {kResultMeter, kBigInt, LogicalType(NewLogicalType(kBoolean)).raw,
            WithinBudget<MeterResult>, /*is_volatile=*/true});
}

}  // namespace cleave::duck
