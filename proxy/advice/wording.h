#pragma once

#include "rewriter/advisor/exposure.h"

// Phrases that the text, the JSON and the report share.

namespace cleave {

std::string SecondsText(double seconds);
// Such as "1 query" or "1,200 queries".
std::string Counted(int64_t count, std::string_view one, std::string_view many);
// `text` with spaces in place of anything that could end a line or control a terminal.
std::string OnOneLine(std::string_view text);

// What the provider learns of that column from what it stores.
std::string Learnt(const TableExposure& exposure, size_t position);
std::vector<std::string> WarningsOf(const TableExposure& exposure);
// Says which rows the exposure's figures are based on.
std::string BasisOf(const TableExposure& exposure);

}  // namespace cleave
