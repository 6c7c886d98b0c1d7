#pragma once

#include <vector>

#include "rewriter/catalog/batch.h"

// Schemas and columnar row sets, to and from our own types.
namespace cleave::hs2 {

class TRowSet;
class TTableSchema;

TTableSchema EncodeSchema(const std::vector<Field>& fields);
// A type that Cleave cannot compute with is given as the STRING in which it travels.
std::vector<Field> DecodeSchema(const TTableSchema& schema);

// Adds rows [first, first + count) of the batch. With none it still makes the typed, empty columns
// that clients expect.
void AppendRows(const Batch& batch, size_t first, size_t count, TRowSet& rows);
// Throws Error if the rows are not of these types.
Batch DecodeRows(const TRowSet& rows, const std::vector<Type>& types);

}  // namespace cleave::hs2
