#pragma once

#include <span>

#include "rewriter/types/batch.h"

namespace cleave {

// Rows as Hive's LazySimpleSerDe reads them, for a Hive that cannot read JSON.
constexpr std::string_view kDelimitedFormat =
    "ROW FORMAT SERDE 'org.apache.hadoop.hive.serde2.lazy.LazySimpleSerDe' WITH SERDEPROPERTIES "
    "('escape.delim' = '\\\\', 'serialization.escape.crlf' = 'true', "
    "'hive.serialization.extend.additional.nesting.levels' = 'true') STORED AS TEXTFILE";

// One row, without a line break. The batch has the fields at `positions`, and the others are NULL.
// Throws for a value that the format cannot tell from another.
std::string DelimitedLine(const Batch& batch, size_t row, std::span<const size_t> positions);

}  // namespace cleave
