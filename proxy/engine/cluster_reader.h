#pragma once

#include "proxy/engine/damage_marks.h"
#include "proxy/sites/cluster_job.h"
#include "rewriter/emit/cluster_sql.h"

// The private cluster reads all that fragments store, and compares it with the digests.
namespace cleave {

// The name of a table's column in the cluster's SQL.
std::string ColumnName(size_t position);

// Groups the rows of `from` by the segments that their ids are in. Those of no segment come under
// the empty name. The arguments between are those of DigestCall.
std::map<std::string, ClusterDigest> DigestsBySegment(ClusterJob& job, const std::string& ticket,
                                                      Side side, DigestExtra extra,
                                                      const std::map<size_t, std::string>& columns,
                                                      const std::string& from);

// The digests of formats 1 and 2 need one reader for all of a segment's rows, in order. The calls
// below take only tables that have none of those.
bool HasOrderedDigests(const Table& table);

// The segments whose rows or cells are not as they were written. The table has one layout.
std::vector<const Segment*> UnsoundSegments(ClusterJob& job, const crypto::Keyring& keyring,
                                            const TablePtr& view, Side side);

// A FROM item with the table's carried columns, under their ColumnNames. Marks the segments that do
// not match their digests, and then gives nothing. The table must have a segment.
std::optional<std::string> VerifiedRows(ClusterJob& job, const crypto::Keyring& keyring,
                                        const DamageMarks& marks, const TablePtr& table);

}  // namespace cleave
