#include "proxy/cli/console.h"

#include <iostream>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/load/table_spec.h"

namespace cleave {

std::string Version() { return CLEAVE_VERSION; }

void Say(const std::string& line) { std::cout << line << '\n' << std::flush; }

TableName TableNamed(const std::string& argument) {
  if (const auto name = ParseTableName(argument)) return *name;
  throw Error("`" + argument + "` should be DATABASE.TABLE, in letters, digits and underscores.");
}

std::set<TableName> TablesNamed(const std::vector<std::string>& arguments) {
  std::set<TableName> names;
  for (const std::string& argument : arguments) names.insert(TableNamed(argument));
  return names;
}

void AskToGoAhead(std::string_view caution, std::string_view verb) {
  std::cout << caution << "Go ahead? [y/N] " << std::flush;
  std::string answer;
  std::getline(std::cin, answer);
  answer = LowerAscii(Trim(answer));
  if (answer != "y" && answer != "yes")
    throw Error("Nothing was changed. To " + std::string(verb) +
                " without being asked, add --yes.");
}

}  // namespace cleave
