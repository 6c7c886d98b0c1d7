#pragma once

#include <vector>

#include "rewriter/catalog/batch.h"

// Schemas and row sets, to and from our own types.
namespace cleave::hs2 {

class TRowSet;
class TTableSchema;

TTableSchema EncodeSchema(const std::vector<Field>& fields);
// The protocol does not tell the members of a complex type.
std::vector<Field> DecodeSchema(const TTableSchema& schema);
// The type in which such values travel: most are strings.
Type AsSent(Type type);

// Adds rows [first, first + count) of the batch. With none it still makes the typed, empty columns
// that clients expect.
void AppendRows(const Batch& batch, size_t first, size_t count, TRowSet& rows);
// From columns of these types to the rows that versions before 6 take.
void TurnIntoRows(TRowSet& rows, const std::vector<Type>& types);
// Whether some complex value has come as text, rather than packed.
bool HasComplexText(const TRowSet& rows, const std::vector<Type>& types);
// Takes either form. Throws Error if the rows are not of these types.
Batch DecodeRows(const TRowSet& rows, const std::vector<Type>& types);

}  // namespace cleave::hs2
