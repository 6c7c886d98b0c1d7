#pragma once

#include "proxy/duck/database.h"
#include "proxy/sites/site.h"

namespace cleave {

// Gathers the rows of one segment of one fragment, and hands them to a site as Parquet.
class SegmentFile {
 public:
  static constexpr size_t kVectorRows = 2048;  // DuckDB's, and so the least of a row group.

  // The fields have the types of the rows. The file has their StoredTypes.
  SegmentFile(const duck::Database& database, std::vector<Field> fields,
              size_t row_group_bytes = SIZE_MAX);

  static void CreateFragment(Site& site, const TableName& fragment, std::vector<Field> fields);

  void Append(const Batch& batch);
  void Write(const std::filesystem::path& file, const HiveRelease& reader = HiveRelease::Current());
  // Gives the file's size, or nothing if the site took rows instead of a file.
  std::optional<int64_t> Deliver(Site& site, const TableName& fragment, const std::string& segment);
  // The same for rows whose last field is kSegmentColumn, and a site that takes_bundles().
  int64_t DeliverBundle(Site& site, const TableName& fragment,
                        const std::vector<std::string>& segments);

 private:
  std::string StoredRows(const HiveRelease& reader = HiveRelease::Current());
  // `options` are those of DuckDB's COPY.
  void WriteWith(std::string options, const std::filesystem::path& file, const HiveRelease& reader);
  // Gives the file's size.
  int64_t WriteFor(Site& site, const std::filesystem::path& file);

  std::vector<Field> fields_;
  size_t row_group_bytes_;
  size_t row_bytes_ = 1;  // The largest mean size of a row in any batch.
  size_t buffered_bytes_ = 0;
  bool has_negative_zero_ = false;
  duck::Connection connection_;
  std::unique_ptr<duck::Appender> appender_;
};

}  // namespace cleave
