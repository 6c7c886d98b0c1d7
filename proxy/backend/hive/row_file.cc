#include "proxy/backend/hive/row_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "rewriter/types/delimited_text.h"
#include "rewriter/types/nested_text.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kExtension = ".rows";

// Hive's JSON reader takes such a name for a position, whatever the column is called.
std::string JsonKeyOf(size_t position) { return fmt::format("_col{}", position); }

}  // namespace

RowFile::RowFile(const fs::path& folder, std::vector<size_t> positions, bool as_json)
    : path_(folder, kExtension),
      file_(path_.path(), O_WRONLY | O_CREAT | O_EXCL),
      positions_(std::move(positions)),
      as_json_(as_json) {
  file_.TryLock();
  // For a Hive that runs as another user of the folder's group.
  fs::permissions(path(), fs::perms::group_read, fs::perm_options::add);
}

void RowFile::Append(const Batch& batch) const {
  std::string lines;
  for (size_t row = 0; row < RowCount(batch); ++row) {
    if (!as_json_) {
      lines += DelimitedLine(batch, row, positions_) + '\n';
      continue;
    }
    for (size_t i = 0; i < positions_.size(); ++i) {
      lines += fmt::format("{}\"{}\":{}", i == 0 ? '{' : ',', JsonKeyOf(positions_[i]),
                           NestedText(batch[i].Get(row), batch[i].type, JsonStyle::kForLoading));
    }
    lines += "}\n";
  }
  file_.Write(lines);
}

Type RowFile::RowType(const Table& table) {
  std::vector<Field> fields;
  for (const TableColumn& column : table.columns)
    fields.push_back({JsonKeyOf(fields.size()), column.type});
  return Type::Struct(std::move(fields));
}

void RowFile::Sweep(const fs::path& folder, std::chrono::hours least_age,
                    const std::function<void(const fs::path&)>& before) {
  try {
    if (!exists(folder)) return;
    for (const fs::path& file : fs::directory_iterator(folder)) {
      const bool ours =
          file.filename().string().starts_with("cleave-") && file.extension() == kExtension;
      if (!ours) continue;
      const bool is_young = least_age.count() > 0 &&
                            fs::file_time_type::clock::now() - last_write_time(file) < least_age;
      if (is_young || !File(file, O_RDONLY).TryLock()) continue;
      before(file);
      fs::remove_all(file);
    }
  } catch (const std::runtime_error& error) {
    spdlog::warn("cannot look for rows left in staging: {}", error.what());
  }
}

}  // namespace cleave
