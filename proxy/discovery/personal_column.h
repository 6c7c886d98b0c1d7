#pragma once

#include "proxy/discovery/categories.h"
#include "proxy/discovery/value_sample.h"
#include "rewriter/schema/table.h"

namespace cleave {

// Why a column looks personal. It has no sampled value, and no text of the column's comment.
struct PersonalColumn {
  Category category;
  std::vector<std::string> evidence;

  std::string ToString() const;
};

// Judges a column by its name, type, comment and values. The sample may be empty.
std::optional<PersonalColumn> JudgeColumn(const TableName& table, const TableColumn& column,
                                          const ValueSample& sample);

}  // namespace cleave
