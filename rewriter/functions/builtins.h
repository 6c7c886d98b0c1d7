#pragma once

// What the files that define functions share.

#include "rewriter/functions/function.h"

namespace cleave {

std::vector<Function> ArithmeticFunctions();
std::vector<Function> ConditionalFunctions();
std::vector<Function> DateFunctions();
std::vector<Function> PredicateFunctions();
std::vector<Function> TextFunctions();
Function CastFunction();
std::vector<AggregateFunction> AggregateFunctions();

// SQL in which {0}, {1}... stand for the arguments.
Speller Pattern(std::string pattern);
// The arguments with `symbol` between them, in parentheses.
Speller Infix(std::string symbol);
Speller CallOf(std::string name);

// Takes arguments that Hive converts to these types without being asked. The last `optional`
// of them may be left out.
Resolver Takes(std::vector<Type> parameters, Type result, size_t optional = 0);

}  // namespace cleave
