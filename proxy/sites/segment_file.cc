#include "proxy/sites/segment_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "proxy/system/files.h"
#include "rewriter/emit/dialect.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

std::vector<Field> AsStored(std::vector<Field> fields) {
  for (Field& field : fields) field.type = StoredType(field.type);
  return fields;
}

// The date whose count of days is that of the same year, month and day in the Julian calendar.
std::string AsJulianDate(const std::string& date) {
  const std::string year = fmt::format("(year({0}) + 4800 - CAST(month({0}) < 3 AS INT))", date);
  return fmt::format(
      "CASE WHEN {0} >= DATE '1582-10-15' THEN {0} "
      "WHEN {0} > DATE '1582-10-04' OR year({0}) < 1 THEN error('Hive 2 has no date before the "
      "year "
      "1, or from 5 to 14 October 1582. Encrypt the column, or change the value.') "
      "ELSE {0} + CAST({1} // 100 - {1} // 400 - 38 AS INT) END",
      date, year);
}

std::string ForReader(std::string column, Type type, const HiveRelease& reader) {
  if (type == kDate && reader.stores_julian_dates) return AsJulianDate(column);
  // DuckDB writes a wider decimal as bytes.
  if (type.is_decimal() && type.precision <= 18 && !reader.reads_integer_decimals)
    return DuckDbCast(column, Type::Decimal(19, type.scale));
  return column;
}

// In Parquet's version 2, DuckDB would give such a column differences of 33 bits, which the format
// does not allow.
bool HasWideRangeOfInts(duck::Connection& connection, const std::vector<Field>& fields) {
  std::vector<std::string> ranges;
  for (const auto& [name, type] : fields) {
    if (type == kInt)
      ranges.push_back(
          fmt::format("CAST(max({0}) AS BIGINT) - min({0})", DuckDbDialect().Name(name)));
  }
  if (ranges.empty()) return false;
  const Value widest = connection.Rows(
      fmt::format("SELECT greatest({}) FROM segment", fmt::join(ranges, ", ")), {kBigInt})[0][0];
  return !IsNull(widest) && AsInt(widest) > INT32_MAX;
}

}  // namespace

SegmentFile::SegmentFile(const duck::Database& database, std::vector<Field> fields,
                         size_t row_group_bytes)
    : fields_(std::move(fields)), row_group_bytes_(row_group_bytes), connection_(database) {
  connection_.CreateTable("segment", fields_, /*temporary=*/true);
  appender_ = std::make_unique<duck::Appender>(connection_, "segment");
}

void SegmentFile::Append(const Batch& batch) {
  appender_->Append(batch);
  for (const Vector& column : batch) {
    for (size_t row = 0; row < column.reals.size(); ++row)
      has_negative_zero_ |=
          column.reals[row] == 0 && std::signbit(column.reals[row]) && !column.nulls[row];
  }
  const size_t bytes = BytesIn(batch);
  row_bytes_ = std::max(row_bytes_, bytes / std::max(RowCount(batch), kVectorRows / 8));
  // The table can spill, but the appender's buffer cannot.
  buffered_bytes_ += bytes;
  if (buffered_bytes_ < row_group_bytes_) return;
  appender_->Finish();
  buffered_bytes_ = 0;
}

void SegmentFile::CreateFragment(Site& site, const TableName& fragment, std::vector<Field> fields) {
  site.CreateFragment(fragment, AsStored(std::move(fields)));
}

std::optional<int64_t> SegmentFile::Deliver(Site& site, const TableName& fragment,
                                            const std::string& segment) {
  const std::optional<std::filesystem::path> draft = site.DraftOf(segment);
  if (!draft) {
    connection_.Query(StoredRows(), TypesOf(AsStored(fields_)),
                      [&](const Batch& batch) { site.InsertRows(fragment, segment, batch); });
    return std::nullopt;
  }
  const TemporaryPath file(*draft);
  const int64_t bytes = WriteFor(site, file.path());
  site.AddSegment(fragment, segment, file.path());
  return bytes;
}

int64_t SegmentFile::DeliverBundle(Site& site, const TableName& fragment,
                                   const std::vector<std::string>& segments) {
  const TemporaryPath file(site.DraftOf(segments.at(0)).value_or(""));
  const int64_t bytes = WriteFor(site, file.path());
  site.AddBundle(fragment, AsStored(fields_), segments, file.path());
  return bytes;
}

int64_t SegmentFile::WriteFor(Site& site, const std::filesystem::path& file) {
  if (site.is_in_process()) {
    // Ciphertext does not shrink, and a local disk gives it faster than Snappy does. Version 2
    // stores row ids as differences, which Hive cannot read in its vectorised mode.
    const bool has_bytes = std::ranges::count(fields_, kBinary, &Field::type) > 0;
    appender_->Finish();
    WriteWith(
        fmt::format("COMPRESSION {}, PARQUET_VERSION {}", has_bytes ? "uncompressed" : "snappy",
                    HasWideRangeOfInts(connection_, fields_) ? "v1" : "v2"),
        file, site.release());
  } else {
    Write(file, site.release());
  }
  return static_cast<int64_t>(file_size(file));
}

std::string SegmentFile::StoredRows(const HiveRelease& reader) {
  appender_->Finish();
  std::vector<std::string> items;
  for (const auto& [name, type] : fields_) {
    const std::string column = DuckDbDialect().Name(name);
    const Type stored = StoredType(type);
    items.push_back(
        fmt::format("{} AS {}",
                    stored == type || type.is_complex()
                        ? ForReader(column, type, reader)
                        : DuckDbCall(GetFunction("cast"), {{type}, stored}, {&column, 1}),
                    column));
  }
  return fmt::format("SELECT {} FROM segment", fmt::join(items, ", "));
}

void SegmentFile::Write(const std::filesystem::path& file, const HiveRelease& reader) {
  WriteWith("COMPRESSION snappy", file, reader);
}

void SegmentFile::WriteWith(std::string options, const std::filesystem::path& file,
                            const HiveRelease& reader) {
  constexpr size_t kUsualVectors = 60;
  const size_t vectors =
      std::clamp<size_t>(row_group_bytes_ / row_bytes_ / kVectorRows, 1, kUsualVectors);
  // DuckDB's dictionaries take the two zeros for one value.
  if (has_negative_zero_) options += ", DICTIONARY_SIZE_LIMIT 0";
  // Without that key, Hive reads dates before 1582 in the Julian calendar.
  connection_.Execute(
      fmt::format("COPY ({}) TO {} (FORMAT parquet, {}, ROW_GROUP_SIZE {}, KV_METADATA "
                  "{{'writer.date.proleptic': '{}'}})",
                  StoredRows(reader), DuckDbString(file.string()), options, vectors * kVectorRows,
                  !reader.stores_julian_dates));
}

}  // namespace cleave
