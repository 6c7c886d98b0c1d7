#pragma once

#include <string>
#include <vector>

#include "rewriter/functions/function.h"

namespace cleave {

// For each key, that member of a JSON object as text. NULL if it is absent, or the JSON is bad.
std::vector<Value> JsonMembers(const std::string& json, const std::vector<std::string>& keys);
// `part` is HOST, PATH and so on. With a key, it gives that parameter of the QUERY.
Value UrlPart(const std::string& url, const std::string& part, const std::string* key);

Function JsonReadFunction();

}  // namespace cleave
