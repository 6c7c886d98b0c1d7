#pragma once

#include "proxy/advice/advice.h"
#include "proxy/advice/survey_personal.h"

// Formats advice, exposure and discoveries. Each format has its own output_*.cc.

namespace cleave {

// The config's `tables` block, with everything else in comments.
std::string AdviceAsYaml(const Advice& advice);
std::string DiscoveryAsYaml(const Discovery& discovery);
std::string ExposureAsText(const std::vector<TableExposure>& exposures);

std::string AdviceAsJson(const Advice& advice);
std::string DiscoveryAsJson(const Discovery& discovery);
std::string ExposureAsJson(const std::vector<TableExposure>& exposures);

// One page that loads nothing and runs no script.
std::string AdviceAsHtml(const Advice& advice);

}  // namespace cleave
