#pragma once

#include "proxy/load/table_spec.h"

// The pieces of a `tables` block, for the commands that print one.
namespace cleave {

// Quotes a name if need be.
std::string YamlName(const std::string& name);
// With the end of its line.
std::string YamlComment(std::string_view text);

// The table's entry, with a comment beside each column that `comments` has one for.
std::string LayoutAsYaml(const TableSpec& layout,
                         const std::map<std::string, std::string>& comments);

}  // namespace cleave
