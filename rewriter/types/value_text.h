#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "rewriter/types/type.h"
#include "rewriter/types/value.h"

namespace cleave {

// A value that is not NULL, as Hive shows it in a result.
std::string ToText(const Value& value, Type type);

// The reverse of ToText. Returns nothing unless the whole text is one value that `type` holds
// exactly (floating point aside), so it is strict enough to read files.
std::optional<Value> FromText(std::string_view text, Type type);

// The text as a CHAR or VARCHAR holds it: cut to length, and a CHAR without its padding.
std::string FitText(std::string_view text, Type type);
// FromText for a CHAR or VARCHAR, without a copy.
std::optional<std::string_view> AsBoundedText(std::string_view text, Type type);

}  // namespace cleave
