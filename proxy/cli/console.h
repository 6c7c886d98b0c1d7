#pragma once

#include <set>

#include "proxy/migrate/table_loop.h"

// Helpers for the commands' arguments and output.
namespace cleave {

std::string Version();
void Say(const std::string& line);
// Throws unless `argument` is DATABASE.TABLE.
TableName TableNamed(const std::string& argument);
std::set<TableName> TablesNamed(const std::vector<std::string>& arguments);
// Like TablesNamed, but an argument may be a pattern.
std::set<TableName> TablesOrPatterns(const std::vector<std::string>& arguments);
// Shows on standard error how far a step over many tables has come.
TableCounter CounterOnConsole();
// Asks on standard input, after the `caution`. Throws unless the answer is yes.
void AskToGoAhead(std::string_view caution, std::string_view verb);

}  // namespace cleave
