#include "rewriter/functions/function.h"

#include <fmt/args.h>
#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "rewriter/functions/builtins.h"

namespace cleave {
namespace {

const std::vector<Function>& AllFunctions() {
  static const auto kFunctions = [] {
    std::vector<Function> all{CastFunction()};
    for (const auto& family : {PredicateFunctions(), ArithmeticFunctions(), ConditionalFunctions(),
                               DateFunctions(), TextFunctions()}) {
      all.insert(all.end(), family.begin(), family.end());
    }
    for (Function& function : all) {
      if (!function.hive) function.hive = CallOf(function.name);
    }
    return all;
  }();
  return kFunctions;
}

bool ConvertsImplicitly(Type from, Type to) {
  if (from == to || from == kVoid) return true;
  if (to == kString) return from.is_text() || from.is_numeric() || from.is_datetime();
  if (to == kDate) return from.is_text() || from.is_datetime();
  return from.is_integer() && to.is_integer() && from.kind < to.kind;
}

}  // namespace

const Function& GetFunction(std::string_view name) {
  for (const Function& function : AllFunctions()) {
    if (function.name == name) return function;
  }
  throw std::logic_error(fmt::format("there is no function {}", name));
}

std::vector<const Function*> FindOverloads(std::string_view name) {
  std::vector<const Function*> found;
  for (const Function& function : AllFunctions()) {
    if (function.resolve &&
        (function.overloads.empty() ? function.name : function.overloads) == name) {
      found.push_back(&function);
    }
  }
  return found;
}

std::set<std::string> FunctionNames() {
  std::set<std::string> names;
  for (const Function& function : AllFunctions()) {
    if (function.overloads.empty()) names.insert(function.name);
  }
  return names;
}

const AggregateFunction* FindAggregate(std::string_view name) {
  static const auto kAggregates = AggregateFunctions();
  for (const AggregateFunction& function : kAggregates) {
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

}  // namespace cleave
