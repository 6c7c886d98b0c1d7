#pragma once

#include "rewriter/algebra/hive_release.h"
#include "rewriter/schema/table.h"

// How Hive converts what is written to a column.
namespace cleave {

// Throws Hive's error if it would not.
void RequireConvertible(Type from, const TableColumn& column);
void RequireColumnCount(const Table& table, size_t wanted, size_t given);

// Hive 2.3 takes a constant of VALUES as the text that was written, which Cleave does not keep.
// Throws where that could change what is stored.
void RequireSameAsText(Type from, const TableColumn& column);

// Throws for a value of which it is not known what that release would make.
Vector Converted(Vector values, const TableColumn& column, const HiveRelease& release);
Vector Repeated(const Value& value, const TableColumn& column, size_t rows);

}  // namespace cleave
