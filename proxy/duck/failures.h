#pragma once

#include <string_view>

#include "grammar/error.h"

namespace cleave::duck {

// What a user is told of one of DuckDB's errors, given as text or in its JSON form. Any other
// message stays as it is.
Error ErrorFromMessage(std::string_view message);

// Whether a database should be replaced after that error. DuckDB may go on counting the memory of a
// query that ran out of it, remembers how full the disk was, and refuses work after a fatal error.
bool SpoilsDatabase(std::string_view message);

}  // namespace cleave::duck
