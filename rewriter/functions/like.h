#pragma once

#include <string>
#include <string_view>

namespace cleave {

// Hive's LIKE: % and _ are wildcards unless a backslash stands before them.
bool Like(std::string_view text, std::string_view pattern);

// A pattern cut at its first wildcard.
struct LikePrefix {
  std::string prefix;     // Unescaped.
  std::string_view rest;  // Empty, or starts with a wildcard.
};
LikePrefix SplitLikePattern(std::string_view pattern);

}  // namespace cleave
