#include "rewriter/functions/function.h"

#include <fmt/args.h>
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <stdexcept>

#include "rewriter/functions/builtins.h"
#include "rewriter/functions/cast.h"
#include "rewriter/functions/murmur_hash.h"

namespace cleave {
namespace {

using Registry = std::map<std::string, Function, std::less<>>;

Registry Register(std::initializer_list<std::vector<Function>> families) {
  Registry registry;
  for (const auto& family : families) {
    for (const Function& function : family) registry.emplace(function.name, function);
  }
  return registry;
}

const Registry& Scalars() {
  static const Registry kScalars =
      Register({{CastFunction(), ConvertFunction(), HashFunction(), MurmurHashFunction()},
                SumHelpers(),
                MomentFinishers(),
                PredicateFunctions(),
                ArithmeticFunctions(),
                RoundingFunctions(),
                MathFunctions(),
                ConditionalFunctions(),
                DateFunctions(),
                IntervalFunctions(),
                ClockFunctions(),
                Hive3TimeFunctions(),
                TextFunctions(),
                SearchFunctions(),
                EncodingFunctions(),
                ExtractionFunctions(),
                FormatFunctions(),
                XmlFunctions(),
                MaskFunctions(),
                CollectionFunctions(),
                AggregateFinishers()});
  return kScalars;
}

const Registry& Tables() {
  static const Registry kTables = Register({TableFunctions()});
  return kTables;
}

const std::vector<AggregateFunction>& Aggregates() {
  static const auto kAggregates = AggregateFunctions();
  return kAggregates;
}

const std::map<std::string_view, std::string_view>& Synonyms() {
  static const std::map<std::string_view, std::string_view> kSynonyms = {
      {"||", "concat"},
      {"!", "not"},
      {"ceiling", "ceil"},
      {"char_length", "length"},
      {"character_length", "length"},
      {"dayofmonth", "day"},
      {"lcase", "lower"},
      {"mid", "substr"},
      {"mod", "%"},
      {"position", "locate"},
      {"pow", "power"},
      {"regexp", "rlike"},
      {"sha", "sha1"},

      {"to_unix_timestamp", "unix_timestamp"},
      {"ucase", "upper"}};
  return kSynonyms;
}

bool ConvertsImplicitly(Type from, Type to) {
  if (from == to || from == kVoid) return true;
  if (to == kString) return from.is_text() || from.is_numeric() || from.is_datetime();
  if (to == kDouble) return from.is_text() || from.is_numeric();
  if (to.is_datetime()) return from.is_text() || from.is_datetime();
  return from.is_integer() && to.is_integer() && from.kind < to.kind;
}

}  // namespace

const Function& GetFunction(std::string_view name) {
  const auto scalar = Scalars().find(name);
  const Function* function = scalar == Scalars().end() ? FindTableFunction(name) : &scalar->second;
  if (!function) throw std::logic_error(fmt::format("there is no function {}", name));
  return *function;
}

std::vector<const Function*> FindOverloads(std::string_view name) {
  static const auto kByWrittenName = [] {
    std::map<std::string_view, std::vector<const Function*>> index;
    for (const auto& [own, function] : Scalars()) {
      if (function.resolve)
        index[function.overloads.empty() ? own : function.overloads].push_back(&function);
    }
    for (const auto& [synonym, usual] : Synonyms()) index[synonym] = index.at(usual);
    return index;
  }();
  const auto found = kByWrittenName.find(name);
  return found == kByWrittenName.end() ? std::vector<const Function*>() : found->second;
}

const Function* FindTableFunction(std::string_view name) {
  const auto found = Tables().find(name);
  return found == Tables().end() ? nullptr : &found->second;
}

std::set<std::string> FunctionNames() {
  std::set<std::string> names;
  for (const auto& [name, function] : Scalars()) {
    if (function.resolve) names.insert(function.overloads.empty() ? name : function.overloads);
  }
  for (const auto& entry : Tables()) names.insert(entry.first);
  for (const auto& entry : Synonyms()) names.emplace(entry.first);
  for (const AggregateFunction& function : Aggregates()) {
    if (function.name.find(' ') == std::string::npos) names.insert(function.name);
  }
  return names;
}

const AggregateFunction* FindAggregate(std::string_view name) {
  for (const AggregateFunction& function : Aggregates()) {
    if (function.name == name) return &function;
  }
  return nullptr;
}

Value Evaluate(const Function& function, const Signature& signature, Values arguments) {
  if (!function.takes_nulls && std::any_of(arguments.begin(), arguments.end(), IsNull)) return {};
  return function.evaluate(signature, arguments);
}

Speller Pattern(std::string pattern) {
  return [pattern = std::move(pattern)](const Signature&, SqlArguments arguments) {
    fmt::dynamic_format_arg_store<fmt::format_context> store;
    for (const std::string& argument : arguments) store.push_back(argument);
    return fmt::vformat(pattern, store);
  };
}

Speller Infix(std::string symbol) {
  return [separator = " " + std::move(symbol) + " "](const Signature&, SqlArguments arguments) {
    return fmt::format("({})", fmt::join(arguments, separator));
  };
}

Speller CallOf(std::string name) {
  return [name = std::move(name)](const Signature&, SqlArguments arguments) {
    return fmt::format("{}({})", name, fmt::join(arguments, ", "));
  };
}

Resolver Takes(std::vector<Type> parameters, Type result, size_t optional) {
  return [parameters = std::move(parameters), result,
          optional](Arguments arguments) -> std::optional<Signature> {
    if (arguments.size() > parameters.size() || arguments.size() + optional < parameters.size()) {
      return std::nullopt;
    }
    Signature signature{parameters, result};
    signature.parameters.resize(arguments.size());
    for (size_t i = 0; i < arguments.size(); ++i) {
      if (!ConvertsImplicitly(arguments[i].type, parameters[i])) return std::nullopt;
    }
    return signature;
  };
}

Resolver TakesMany(std::vector<Type> parameters, Type result) {
  return [parameters = std::move(parameters), result](Arguments arguments) {
    std::vector<Type> all = parameters;
    all.resize(std::max(all.size(), arguments.size()), all.back());
    return Takes(std::move(all), result)(arguments);
  };
}

Resolver Leniently(Resolver resolve) {
  return [resolve = std::move(resolve)](Arguments arguments) {
    auto signature = resolve(std::vector<Argument>(arguments.size()));
    for (size_t i = 0; signature && i < arguments.size(); ++i) {
      const Type type = arguments[i].type;
      if (type.is_interval() || IsBetweenTimeAndNumber(type, signature->parameters[i]) ||
          !CanCast(type, signature->parameters[i]))
        signature.reset();
    }
    return signature;
  };
}

Function Simple(std::string name, Resolver resolve, Value (*body)(Values)) {
  return {.name = std::move(name),
          .resolve = std::move(resolve),
          .evaluate = [body](const Signature&, Values values) { return body(values); }};
}

Function Portable(Function function) {
  function.hive = CallOf(function.overloads.empty() ? function.name : function.overloads);
  return function;
}

Function Converting(Function function) {
  function.converts_numbers = true;
  return function;
}

Function Failing(Function function) {
  function.may_fail = true;
  return function;
}

Function TakingNulls(Function function) {
  function.takes_nulls = true;
  return function;
}

Function Overloading(const std::string& written, Function function) {
  function.overloads = written;
  return function;
}

Function WithPattern(size_t at, bool (*knows)(const std::string&), Function function) {
  function.pattern_at = at;
  function.knows_pattern = knows;
  return function;
}

}  // namespace cleave
