#pragma once

#include <filesystem>

#include "proxy/sites/sites.h"
#include "rewriter/cost/qpc.h"

// The cost model's weights as JSON, in seconds for each byte or query.

namespace cleave {

std::string WeightsAsJson(const QpcWeights& weights);
// Throws Error if one is negative, or missing and not optional.
QpcWeights ReadWeights(const std::filesystem::path& file);
// Typical of such sites, for want of a calibration.
QpcWeights GuessWeights(const Sites& sites);

}  // namespace cleave
