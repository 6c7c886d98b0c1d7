#pragma once

#include <set>

#include "rewriter/schema/table.h"

// Helpers for the commands' arguments and output.
namespace cleave {

std::string Version();
void Say(const std::string& line);
// Throws unless `argument` is DATABASE.TABLE.
TableName TableNamed(const std::string& argument);
std::set<TableName> TablesNamed(const std::vector<std::string>& arguments);
// Asks on standard input, after the `caution`. Throws unless the answer is yes.
void AskToGoAhead(std::string_view caution, std::string_view verb);

}  // namespace cleave
