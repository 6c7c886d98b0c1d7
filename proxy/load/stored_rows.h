#pragma once

#include "grammar/error.h"
#include "proxy/load/contexts.h"

// Reading a stored table for Cleave's own work. The public site is sent no condition.
namespace cleave {

// Gets rows with their ids.
using NumberedSink = std::function<void(const Vector&, Batch)>;

// Reads every column, layout by layout. Throws if a segment does not match its digest, but only
// after giving its rows. So a caller that commits a copy must wait until this returns.
void ReadVerified(const ReadContext& context, const Table& table, const std::stop_token& stop,
                  const NumberedSink& sink);

// Reads some columns as a query would, with a query's checks.
void ReadColumns(const ReadContext& context, const TablePtr& table,
                 const std::vector<size_t>& positions, const std::stop_token& stop,
                 const NumberedSink& sink);

// How many buckets of a column hold each number of rows, in the segments of the current generation.
// The public site is asked if the digests do not tell. It can count them too, so that shows it
// nothing.
std::map<int64_t, int64_t> BucketSizes(const ReadContext& context, const TablePtr& table,
                                       const FragmentColumn& stored);

Vector NullVector(Type type, size_t rows);

Error Damaged(const Table& table);

}  // namespace cleave
