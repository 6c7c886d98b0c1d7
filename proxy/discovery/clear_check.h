#pragma once

#include "proxy/discovery/personal_column.h"
#include "proxy/load/table_spec.h"

namespace cleave {

// Looks for personal data in the columns that a default or a pattern puts in the clear. A column
// that the config names is the operator's own choice.
class ClearCheck {
 public:
  // `specs` has one for each column. Both must outlive the check.
  ClearCheck(const Table& table, const std::vector<ColumnSpec>& specs);

  // Leaves out the columns that the public site can read already.
  void SkipPublished();
  // Of the columns that it judges.
  std::vector<size_t> positions() const;
  void AddValues(size_t position, const Vector& values) { samples_.at(position).Add(values); }
  // `rows` has all of the table's columns.
  void AddRows(const Batch& rows);

  // A sentence for each column that looks personal.
  std::vector<std::string> Findings() const;

 private:
  const Table& table_;
  const std::vector<ColumnSpec>& specs_;
  std::map<size_t, ValueSample> samples_;
};

// `cause` is what puts the column in the clear.
std::string FindingOf(const TableName& table, const std::string& column, const PersonalColumn& why,
                      std::string_view cause);

constexpr std::string_view kNameItInConfig =
    "Name it in the config: under `private` or `encrypted`, or under `public` if the provider may "
    "see it.";

// Throws if there are any findings. This is for `strict`.
void RefuseFindings(const std::vector<std::string>& findings, std::string_view remedy);
// Refuses the findings under `strict`, and otherwise gives a warning for each.
std::vector<std::string> WarnOrRefuse(std::vector<std::string> findings, bool strict);

}  // namespace cleave
