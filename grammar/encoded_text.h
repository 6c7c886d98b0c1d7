#pragma once

#include <string>
#include <string_view>

#include "grammar/terms.h"

namespace cleave {

// The value, in UTF-8, of a literal such as `_UTF-16 0x0041`. Throws Error.
std::string DecodeLiteral(std::string_view charset, std::string_view hex, ast::Position position);

}  // namespace cleave
