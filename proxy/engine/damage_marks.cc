#include "proxy/engine/damage_marks.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "proxy/system/files.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;
using Grade = DamageMarks::Grade;

std::string MarkName(Side side, const Segment& segment, Grade grade) {
  return fmt::format("{}-{}.{}", NameOf(side), segment.name(),
                     grade == Grade::kDamaged ? "damaged" : "suspect");
}

}  // namespace

std::optional<Grade> DamageMarks::List::GradeOf(Side side, const Segment& segment) const {
  for (const Grade grade : {Grade::kDamaged, Grade::kSuspect}) {
    if (names_.contains(MarkName(side, segment, grade))) return grade;
  }
  return std::nullopt;
}

bool DamageMarks::List::Touches(const Table& table) const {
  return !empty() &&
         std::any_of(table.segments.begin(), table.segments.end(), [&](const Segment& segment) {
           return GradeOf(Side::kPrivate, segment) || GradeOf(Side::kPublic, segment);
         });
}

DamageMarks::List DamageMarks::Read() const {
  List marks;
  if (!fs::exists(folder_)) return marks;
  for (const fs::path& file : fs::directory_iterator(folder_)) marks.names_.insert(file.filename());
  return marks;
}

void DamageMarks::Add(Side side, const Segment& segment, Grade grade) const {
  try {
    if (fs::create_directory(folder_)) fs::permissions(folder_, fs::perms::owner_all);
    const File mark(folder_ / MarkName(side, segment, grade), O_WRONLY | O_CREAT);
  } catch (const std::system_error& error) {
    spdlog::error("a damaged segment cannot be marked: {}", error.what());
  }
}

void DamageMarks::Remove(Side side, const Segment& segment, Grade grade) const {
  fs::remove(folder_ / MarkName(side, segment, grade));
}

void DamageMarks::RemoveOrphans(List marks, const std::map<TableName, TablePtr>& tables) const {
  if (marks.empty()) return;
  for (const auto& [name, table] : tables) {
    for (const Segment& segment : table->segments) {
      for (const Side side : {Side::kPrivate, Side::kPublic}) {
        for (const Grade grade : {Grade::kDamaged, Grade::kSuspect})
          marks.names_.erase(MarkName(side, segment, grade));
      }
    }
  }
  for (const std::string& name : marks.names_) fs::remove(folder_ / name);
}

Error DamagedTable(const TableName& table, std::string_view fault) {
  return Error(fmt::format("Table {0} is damaged: {1}. `cleave verify {0}` says which segments "
                           "differ. Restore their files from a backup, or write the table again.",
                           table.ToString(), fault),
               "XX001");
}

}  // namespace cleave
