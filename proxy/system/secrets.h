#pragma once

#include <filesystem>
#include <string>

namespace cleave {

// ${env:NAME} gives that variable, and ${file:PATH} the first line of that file. Anything else is
// itself. Throws Error.
std::string ResolveSecret(const std::string& value, const std::filesystem::path& base);

}  // namespace cleave
