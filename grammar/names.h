#pragma once

#include <string>
#include <string_view>

namespace cleave {

// The one spelling of a column's or an alias's name: lower case in every script, as in Hive.
// Bytes that are not UTF-8 stay as they are.
std::string FoldName(std::string_view name);

}  // namespace cleave
