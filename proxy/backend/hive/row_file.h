#pragma once

#include <functional>

#include "proxy/system/files.h"
#include "rewriter/schema/table.h"

namespace cleave {

// Decrypted rows on their way to the private Hive, as lines of JSON or of delimited text. The file
// goes with this.
class RowFile {
 public:
  // Batches will have these columns of the table. Its others are NULL.
  RowFile(const std::filesystem::path& folder, std::vector<size_t> positions, bool as_json);

  void Append(const Batch& batch) const;
  const std::filesystem::path& path() const { return path_.path(); }

  // The struct that each line is.
  static Type RowType(const Table& table);
  // Removes the files that a Cleave which died has left. `before` is given each one first.
  static void Sweep(const std::filesystem::path& folder, std::chrono::hours least_age,
                    const std::function<void(const std::filesystem::path&)>& before);

 private:
  TemporaryPath path_;
  File file_;
  std::vector<size_t> positions_;
  bool as_json_;
};

}  // namespace cleave
