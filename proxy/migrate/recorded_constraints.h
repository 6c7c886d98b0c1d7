#pragma once

#include "grammar/constraint.h"
#include "rewriter/types/batch.h"

namespace cleave {

// Without its padding. Empty for NULL.
std::string CellAt(const Row& row, size_t at);

// Reads the constraints from what a Hive says of a table. Its DESCRIBE FORMATTED has them all.
// Only the ALTER statements that end its SHOW CREATE TABLE say which are enabled, and those have
// only the constraints that are relied on. So any other counts as disabled, but for a DEFAULT.
std::vector<Constraint> ReadConstraints(const std::vector<Row>& described,
                                        std::string_view alterations);

}  // namespace cleave
