#pragma once

// What the files that define functions share.

#include "rewriter/functions/function.h"

namespace cleave {

std::vector<Function> AggregateFinishers();
std::vector<Function> ArithmeticFunctions();
std::vector<Function> ClockFunctions();
std::vector<Function> CollectionFunctions();
std::vector<Function> ConditionalFunctions();
std::vector<Function> DateFunctions();
std::vector<Function> EncodingFunctions();
std::vector<Function> ExtractionFunctions();
std::vector<Function> FormatFunctions();
std::vector<Function> Hive3TimeFunctions();
std::vector<Function> IntervalFunctions();
std::vector<Function> MaskFunctions();
std::vector<Function> MathFunctions();
std::vector<Function> MomentFinishers();
std::vector<Function> PredicateFunctions();
std::vector<Function> RoundingFunctions();
std::vector<Function> SearchFunctions();
std::vector<Function> TableFunctions();
std::vector<Function> TextFunctions();
std::vector<Function> XmlFunctions();
std::vector<Function> SumHelpers();
Function CastFunction();
Function ConvertFunction();
Function HashFunction();
std::vector<AggregateFunction> AggregateFunctions();
std::vector<AggregateFunction> MomentAggregates();
std::vector<AggregateFunction> SumAggregates();

// SQL in which {0}, {1}... stand for the arguments.
Speller Pattern(std::string pattern);
// The arguments with `symbol` between them, in parentheses.
Speller Infix(std::string symbol);
Speller CallOf(std::string name);

// Takes arguments that Hive converts to these types without being asked. The last `optional`
// of them may be left out.
Resolver Takes(std::vector<Type> parameters, Type result, size_t optional = 0);

// The same, with the last parameter repeated any number of times.
Resolver TakesMany(std::vector<Type> parameters, Type result);

// The same parameters, for any arguments that CAST could convert. A BINARY is taken only for text.
Resolver Leniently(Resolver resolve);

// A function whose work does not depend on its arguments' types.
Function Simple(std::string name, Resolver resolve, Value (*body)(Values));
// Each gives the function with one more trait.
Function Portable(Function function);    // Tested to mean the same at a Hive site.
Function Converting(Function function);  // Its numbers come by ConvertValue rather than by CAST.
Function Failing(Function function);
Function TakingNulls(Function function);
Function Overloading(const std::string& written, Function function);
Function WithPattern(size_t at, bool (*knows)(const std::string&), Function function);

}  // namespace cleave
