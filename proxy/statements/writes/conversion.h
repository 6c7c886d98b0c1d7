#pragma once

#include "rewriter/schema/table.h"

// How Hive converts what is written to a column.
namespace cleave {

// Throws Hive's error if it would not.
void RequireConvertible(Type from, const TableColumn& column);
void RequireColumnCount(const Table& table, size_t wanted, size_t given);

Vector Converted(Vector values, const TableColumn& column);
Vector Repeated(const Value& value, const TableColumn& column, size_t rows);

}  // namespace cleave
