#pragma once

#include <filesystem>
#include <set>

#include "grammar/error.h"
#include "rewriter/schema/table.h"

namespace cleave {

// The segments that a site was found not to hold as they were written. Each mark is an empty file,
// so every process that shares the folder sees it, and it outlasts a restart. Thread-safe.
class DamageMarks {
 public:
  enum class Grade : uint8_t {
    kSuspect,  // It is one of several whose total was wrong. A right count clears it.
    kDamaged,  // Only its digest clears it.
  };

  // The marks at one moment.
  class List {
   public:
    bool empty() const { return names_.empty(); }
    std::optional<Grade> GradeOf(Side side, const Segment& segment) const;
    bool Touches(const Table& table) const;

   private:
    friend class DamageMarks;
    std::set<std::string> names_;
  };

  explicit DamageMarks(std::filesystem::path folder) : folder_(std::move(folder)) {}

  List Read() const;
  // Only logs a failure, which would otherwise hide the damage from the one who found it.
  void Add(Side side, const Segment& segment, Grade grade) const;
  void Remove(Side side, const Segment& segment, Grade grade) const;
  // Removes those of `marks` that are of none of the tables, which must have been read later.
  void RemoveOrphans(List marks, const std::map<TableName, TablePtr>& tables) const;

 private:
  std::filesystem::path folder_;
};

// `fault` is a clause, such as "the public site gave 2 rows where 3 were written".
Error DamagedTable(const TableName& table, std::string_view fault);

}  // namespace cleave
