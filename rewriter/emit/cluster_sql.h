#pragma once

#include "rewriter/emit/dialect.h"

// The SQL with which the private cluster does the proxy's work. A ticket is given as an SQL
// literal.
namespace cleave {

// The type in which a value is carried: in staged files, and to and from the functions of
// crypto/jvm. It is its StoredType, but that a date is text, as engines differ on its calendar.
Type CarriedType(Type type);
std::string ToCarried(const std::string& sql, Type type);
std::string FromCarried(const std::string& sql, Type type, const Dialect& dialect);

// A query of the fields of `from`, for a statement that writes them to staging.
std::string CarriedRows(std::string_view from, const std::vector<Field>& fields);
// The name of such a file's column.
std::string CarriedName(size_t position);

// The outputs under their SqlNames.
std::vector<Field> NamedFields(const Plan& plan);

// Gives the carried value of the table's column, from a cell.
std::string OpenCall(std::string_view ticket, const Table& table, size_t position,
                     std::string_view row_id, std::string_view cell);

// What cleave_digest gives besides the number of rows and the sum of each column.
enum class DigestExtra : uint8_t {
  kNone,
  kBuckets,   // The digests of each index's buckets.
  kCells,     // The number of cells that do not open.
  kWeighted,  // Only the row ids' sum, weighted by the bucket ids that follow them.
};
// `columns` has the carried values of some of the fragment's columns, by their numbers.
std::string DigestCall(std::string_view ticket, Side side, DigestExtra extra,
                       const std::map<size_t, std::string>& columns);

// Whether the cluster needs the fetch's rows in staging. Otherwise it runs the sub-query in place.
bool IsStagedForCluster(const Plan& fetch);

struct ClusterInputs {
  // A FROM item with the NamedFields of the fetch's sub-query. They are carried if it is staged.
  std::function<std::string(const Plan& fetch)> rows;
  std::function<std::string(const TablePtr&)> ticket;
};

// As EmitSql, for a plan whose fetches the cluster decrypts. `site` is the private site's dialect.
std::string EmitClusterSql(const Plan& plan, const Dialect& site, const ClusterInputs& inputs,
                           bool named = false);

}  // namespace cleave
