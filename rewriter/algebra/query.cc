#include "rewriter/algebra/query.h"

#include <algorithm>
#include <array>

namespace cleave {

bool OnlyCombines(std::string_view function) {
  constexpr std::array kNames = {"and", "or", "not", "when", "if", "cast", "+", "-", "*", "/"};
  return std::find(kNames.begin(), kNames.end(), function) != kNames.end();
}

}  // namespace cleave
