#include "proxy/import/parquet_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <utility>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/import/file_options.h"
#include "proxy/import/parquet_types.h"
#include "proxy/import/type_guess.h"
#include "proxy/load/load_limits.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/duckdb_sql.h"
#include "rewriter/functions/time_zone.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

constexpr std::string_view kRowNumber = "file_row_number";

bool IsPlainlyValid(const Vector& vector) {
  if (vector.type == kDate) return std::all_of(vector.ints.begin(), vector.ints.end(), IsUsualDate);
  return vector.type != kTimestamp ||
         std::all_of(vector.wides.begin(), vector.wides.end(), IsUsualTimestamp);
}

// Values that are out of range are left as they are, to be reported later.
void MoveToZone(Vector& instants, const std::string& zone) {
  for (size_t row = 0; row < instants.size(); ++row) {
    Int128& nanos = instants.wides[row];
    if (!instants.nulls[row] && IsUsualTimestamp(nanos)) nanos = UtcToZone(nanos, zone);
  }
}

// pandas holds integers as doubles once a column has a gap. Past 2^53, those may have lost digits.
std::string TextFor(const Value& value, Type from, Type to) {
  const bool is_whole = from.is_floating() && to.is_integer() &&
                        std::abs(AsReal(value)) <= 0x1p53 &&
                        std::trunc(AsReal(value)) == AsReal(value);
  return is_whole ? std::to_string(static_cast<int64_t>(AsReal(value))) : ToText(value, from);
}

// Escapes the path, which DuckDB would take for a glob pattern.
std::string PatternOf(const std::filesystem::path& file) {
  std::string literal;
  for (const char c : absolute(file).string())
    literal += c == '[' || c == '*' || c == '?' ? fmt::format("[{}]", c) : std::string(1, c);
  return DuckDbString(literal);
}

}  // namespace

bool ParquetFile::IsOne(const std::filesystem::path& file) {
  std::string start(4, '\0');
  std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start));
  return start == "PAR1";
}

// Runs `step`, and reports only the first line of a DuckDB error. The rest advises on options that
// Cleave does not have.
template <typename Step>
auto ParquetFile::Reading(Step step) const {
  try {
    return step();
  } catch (const Error& error) {
    Refuse(file_, FirstLine(error.what()));
  }
}

ParquetFile::ParquetFile(std::filesystem::path file, const duck::Database& database)
    : file_(std::move(file)), connection_(database) {
  const auto ask = [&](const std::string& sql, Type second) {
    return Reading([&] { return connection_.Rows(sql, {kString, second}); });
  };
  // Take the names from the schema, because read_parquet renames blank and repeated ones.
  std::vector<std::string> names;
  int64_t nested = 0;  // Schema entries left that belong to the previous column.
  for (const Row& row :
       ask(fmt::format("SELECT name, coalesce(num_children, 0) FROM parquet_schema({}) OFFSET 1",
                       PatternOf(file_)),
           kBigInt)) {
    if (nested == 0) names.push_back(AsBytes(row[0]));
    nested = std::max<int64_t>(nested - 1, 0) + AsInt(row[1]);
  }
  for (const Row& row :
       ask(fmt::format("SELECT name, precision FROM parquet_schema({}) WHERE precision > {}",
                       PatternOf(file_), Type::kMostDigits),
           kBigInt)) {
    Refuse(file_, fmt::format("`{}` is a decimal of {} digits, and Hive's have at most {}. Save it "
                              "as a narrower decimal, or as text.",
                              AsBytes(row[0]), AsInt(row[1]), Type::kMostDigits));
  }

  const std::string from =
      fmt::format("read_parquet({}, hive_partitioning = false)", PatternOf(file_));
  std::vector<std::string> items;
  for (const Row& row : ask("DESCRIBE FROM " + from, kString)) {
    const std::string& name = names.at(items.size());
    const auto read = ReadAs(DuckDbDialect().Name(AsBytes(row[0])), AsBytes(row[1]));
    if (!read)
      Refuse(file_, fmt::format("column `{}` has the type {}, which Cleave cannot store.", name,
                                AsBytes(row[1])));
    if (AsBytes(row[1]) == "TIMESTAMP WITH TIME ZONE") instants_.insert(fields_.size());
    fields_.push_back({name, read->first});
    items.push_back(read->second);
  }
  query_ = fmt::format("SELECT {} FROM {}", fmt::join(items, ", "), from);
  std::vector<std::string> lengths;
  for (size_t i = 0; i < items.size(); ++i) {
    const Type type = fields_[i].type;
    if (type.physical() == Physical::kBytes)
      lengths.push_back(
          fmt::format("{}({})", type == kBinary ? "octet_length" : "strlen", items[i]));
  }
  // A column named file_row_number would hide DuckDB's row numbers.
  const auto hides = [](const std::string& name) { return LowerAscii(name) == kRowNumber; };
  if (!lengths.empty() && std::none_of(names.begin(), names.end(), hides))
    lengths_query_ = fmt::format("SELECT CAST(coalesce(list_sum([{}]), 0) AS BIGINT) FROM {}",
                                 fmt::join(lengths, ", "), from);
}

// pandas describes its columns and its index as JSON, under a key of its own.
std::vector<std::string> ParquetFile::Warnings() {
  const auto in_pandas = [&](const char* list, const char* test) {
    return fmt::format(
        "SELECT entry->>'name' FROM (SELECT unnest(TRY_CAST(TRY_CAST(TRY(decode(value)) AS "
        "JSON)->'{}' AS JSON[])) AS entry FROM parquet_kv_metadata({}) WHERE key = 'pandas') WHERE "
        "(entry->>'name') IS NOT NULL AND {}",
        list, PatternOf(file_), test);
  };
  const std::vector<std::pair<std::string, const char*>> checks = {
      {in_pandas("index_columns", "(entry->>'kind') = 'range'"),
       "is an index that pandas stored no values of, so it is left out. Save the frame after "
       "reset_index()"},
      {in_pandas("columns", "regexp_matches(entry->>'numpy_type', '^(timedelta|period)')"),
       "is a duration or a period, and is read as the count that the file holds"},
      {fmt::format("SELECT name FROM parquet_schema({}) WHERE logical_type LIKE "
                   "'Timestamp%isAdjustedToUTC=1%NanoSeconds%'",
                   PatternOf(file_)),
       "has nanoseconds and a zone, and is read only to the microsecond"}};
  std::vector<std::string> warnings;
  for (const auto& check : checks) {
    for (const Row& row : Reading([&] { return connection_.Rows(check.first, {kString}); }))
      warnings.push_back(fmt::format("warning: `{}` {}.", AsBytes(row[0]), check.second));
  }
  return warnings;
}

// DuckDB gives 2,048 rows at a time, however long they are. So where those would be too large, the
// file is read by several queries.
std::vector<std::string> ParquetFile::Queries() {
  constexpr int64_t kMostBytes = 24 << 20;
  if (lengths_query_.empty()) return {query_};
  // A page may hold a thousand long texts, and each thread would keep the memory of its last.
  connection_.Execute(
      "SET allocator_flush_threshold = '16MB';"
      "SET allocator_bulk_deallocation_flush_threshold = '16MB'");
  std::vector<std::string> queries;
  int64_t rows = 0;
  int64_t first = 0;
  int64_t bytes = 0;
  connection_.Query(lengths_query_, {kBigInt}, [&](const Batch& batch) {
    for (const int64_t length : batch[0].ints) {
      bytes += length;
      if (++rows % kLoadBatchRows == 0 && bytes < kMostBytes / 2) bytes = 0;
      if (bytes < kMostBytes) continue;
      queries.push_back(fmt::format("{0} WHERE {1} >= {2} AND {1} < {3}", query_, kRowNumber,
                                    std::exchange(first, rows), rows));
      bytes = 0;
    }
  });
  queries.push_back(first == 0 ? query_
                               : fmt::format("{} WHERE {} >= {}", query_, kRowNumber, first));
  return queries;
}

// Converts through text, which also checks that a date is in Hive's range.
Vector ParquetFile::Convert(Vector vector, const Field& field, size_t rows_before) const {
  if (vector.type == field.type && IsPlainlyValid(vector)) return vector;
  Vector converted(field.type);
  for (size_t row = 0; row < vector.size(); ++row) {
    std::optional<Value> value = Value();
    try {
      if (!vector.nulls[row])
        value = ReadCell(TextFor(vector.Get(row), vector.type, field.type), field.type);
    } catch (const Error&) {
      value.reset();
    }
    if (!value) {
      Refuse(file_, fmt::format("row {}, column {}: the value is not a valid {}. Correct it.",
                                rows_before + row + 1, field.name, field.type.ToString()));
    }
    converted.Append(*value);
  }
  return converted;
}

void ParquetFile::Read(const std::vector<size_t>& positions, const std::vector<Field>& wanted,
                       const std::string& zone, const BatchSink& sink) {
  std::vector<Type> types = TypesOf(fields_);
  std::replace_if(types.begin(), types.end(), std::mem_fn(&Type::is_complex), kString);
  size_t rows = 0;
  for (const std::string& query : Reading([&] { return Queries(); })) {
    Reading([&] { connection_.Start(query, types); });
    while (auto batch = Reading([&] { return connection_.Next(); })) {
      for (const size_t position : instants_) {
        if (zone != "UTC") MoveToZone((*batch)[position], zone);
      }
      Batch ordered;
      for (const size_t position : positions)
        ordered.push_back(Convert(std::move((*batch)[position]), wanted[ordered.size()], rows));
      rows += RowCount(ordered);
      sink(std::move(ordered));
    }
  }
}

}  // namespace cleave
