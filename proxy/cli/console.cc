#include "proxy/cli/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <iostream>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/load/listed_tables.h"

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

std::set<TableName> TablesOrPatterns(const std::vector<std::string>& arguments) {
  std::set<TableName> names;
  for (const std::string& argument : arguments) {
    const auto pattern = ParseTablePattern(argument);
    names.insert(pattern ? *pattern : TableNamed(argument));
  }
  return names;
}

// At a terminal, each count overwrites the last. A log gets a line every few seconds.
TableCounter CounterOnConsole() {
  using Clock = std::chrono::steady_clock;
  return [is_terminal = isatty(STDERR_FILENO) == 1, shown = Clock::now()](
             std::string_view step, size_t done, size_t all) mutable {
    const bool is_due =
        is_terminal || done == 0 || done == all || Clock::now() - shown >= std::chrono::seconds(5);
    if (all <= kManyTables || !is_due) return;
    shown = Clock::now();
    std::cerr << fmt::format("{}: {} of {} tables{}", step, done, all,
                             is_terminal && done < all ? '\r' : '\n');
  };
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
