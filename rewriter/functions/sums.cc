// SUM. Hive's gives NULL where a decimal overflows, but DuckDB's fails or wraps around.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "rewriter/functions/builtins.h"
#include "rewriter/functions/cast.h"
#include "rewriter/functions/coercion.h"
#include "rewriter/functions/duckdb_sql.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/nested.h"

namespace cleave {
namespace {

// Wider decimals are added in two parts. For a Hive, those are these low digits and the rest.
constexpr int kSafeDigits = kMostDigitsOfSafeSum;
constexpr Type kDigitsType = Type::Decimal(Type::kMostDigits, 0);

std::optional<Signature> ResolveSum(Arguments arguments) {
  if (arguments.size() != 1) return std::nullopt;
  const Type type = arguments[0].type;
  if (type.is_integer()) return Signature{{type}, kBigInt};
  if (type.is_text()) return Signature{{type}, kDouble};
  if (type.is_decimal()) {
    return Signature{{type},
                     Type::Decimal(std::min(type.precision + 10, Type::kMostDigits), type.scale)};
  }
  return Takes({kDouble}, kDouble)(arguments);
}

Int128 DigitsPart(bool high, Int128 number) {
  static const Int128 kUnit = PowerOfTen(kSafeDigits);
  // Few numbers are so wide, and dividing 128 bits is slow.
  if (number < kUnit && number > -kUnit) return high ? 0 : number;
  return high ? number / kUnit : number % kUnit;
}

Function PartOfDigits(const char* name, bool high) {
  return {.name = name,
          .evaluate = [high](const Signature&, Values v) -> Value {
            return DigitsPart(high, AsWide(v[0]));
          },
          .evaluate_all =
              [high](const Signature& signature, const Batch& numbers) {
                Vector parts = numbers[0];
                parts.type = signature.result;
                for (Int128& number : parts.wides) number = DigitsPart(high, number);
                return std::optional(std::move(parts));
              }};
}

Value JoinParts(Int128 high, Int128 low, Type result) {
  const Int128 unit = PowerOfTen(kSafeDigits);
  Int128 sum = 0;
  if (__builtin_mul_overflow(high + low / unit, unit, &sum) ||
      __builtin_add_overflow(sum, low % unit, &sum))
    return {};
  return Rescale({sum, result.scale}, result);
}

// DuckDB adds BIGINTs much faster, so its parts are words: a number is high * 2^64 + low.
int64_t WordPart(bool high, Int128 number) {
  const auto low = static_cast<int64_t>(number);
  return high ? static_cast<int64_t>(number >> 64) + (low < 0 ? 1 : 0) : low;
}

Function PartOfWords(const char* name, bool high) {
  return {.name = name,
          .evaluate = [high](const Signature&, Values v) -> Value {
            return WordPart(high, AsWide(v[0]));
          },
          .evaluate_all =
              [high](const Signature&, const Batch& numbers) {
                Vector parts(kBigInt);
                parts.nulls = numbers[0].nulls;
                parts.ints.resize(parts.size());
                std::ranges::transform(numbers[0].wides, parts.ints.begin(),
                                       [high](Int128 number) { return WordPart(high, number); });
                return std::optional(std::move(parts));
              }};
}

Value JoinWords(const Signature& signature, Values v) {
  const Int128 low = AsWide(v[1]);
  Int128 sum = 0;
  if (__builtin_mul_overflow(AsWide(v[0]) + (low >> 64), Int128{1} << 64, &sum)) return {};
  return Rescale({sum + static_cast<uint64_t>(low), signature.result.scale}, signature.result);
}

Value SumOfList(const Signature& signature, Values v) {
  std::vector<Value> numbers = Unpack(v[0]);
  std::erase_if(numbers, IsNull);
  if (numbers.empty()) return {};
  if (!signature.result.is_decimal()) {
    double sum = 0;
    for (const Value& text : numbers) {
      const Value number = ConvertValue(text, signature.parameters[0].member(0), kDouble);
      sum += IsNull(number) ? 0 : AsReal(number);
    }
    return sum;
  }
  Int128 high = 0;
  Int128 low = 0;
  for (const Value& number : numbers) {
    high += DigitsPart(true, AsWide(number));
    low += DigitsPart(false, AsWide(number));
  }
  return JoinParts(high, low, signature.result);
}

std::string SumOfPart(const char* part, Type input, SqlArguments sql, const Aggregator& call) {
  return call("sum", DuckDbCall(GetFunction(part), {{input}, kDigitsType}, sql));
}

std::string SpellSum(bool distinct, const Signature& signature, SqlArguments sql,
                     const Aggregator& call) {
  const Type input = signature.parameters[0];
  // Distinct values need not have distinct parts, nor distinct texts distinct numbers.
  if (distinct) {
    return DuckDbCall(GetFunction("sum of a list"), {{Type::Array(input)}, signature.result},
                      std::array{call("list", sql[0])});
  }

  if (signature.result.is_integer()) return DuckDbWrapped(call("sum", sql[0]), signature.result);
  if (input.precision <= kSafeDigits)
    return fmt::format("TRY_CAST({} AS {})", call("sum", sql[0]), DuckDbTypeName(signature.result));
  const auto sum_of = [&](const char* word) {
    return DuckDbCast(call("sum", DuckDbCall(GetFunction(word), {{input}, kBigInt}, sql)),
                      kDigitsType);
  };
  return DuckDbCall(GetFunction("sum of words"), {{kDigitsType, kDigitsType}, signature.result},
                    std::array{sum_of("high word"), sum_of("low word")});
}

// Hive's sum under a window's AVG gives up places rather than overflow.
Value MeanOfParts(const Signature& signature, Values v) {
  const Int128 unit = PowerOfTen(kSafeDigits);
  const Int128 high = AsWide(v[0]) + AsWide(v[1]) / unit;
  const int scale = static_cast<int>(AsInt(v[3]));
  for (int dropped = 0; dropped <= std::min(scale, kSafeDigits); ++dropped) {
    const Value low = Rescale({AsWide(v[1]) % unit, dropped}, kDigitsType);
    const Value top = Multiply({high, 0}, {PowerOfTen(kSafeDigits - dropped), 0}, kDigitsType);
    const Value sum = IsNull(top) ? top : Add({AsWide(top), 0}, {AsWide(low), 0}, kDigitsType);
    if (!IsNull(sum))
      return Divide({AsWide(sum), scale - dropped}, {AsInt(v[2]), 0}, signature.result);
  }
  return {};
}

std::string SpellMean(const Signature& signature, SqlArguments sql, const Aggregator& call) {
  const Type input = signature.parameters[0];
  return DuckDbCall(GetFunction("mean of parts"),
                    {{kDigitsType, kDigitsType, kBigInt, kInt}, signature.result},
                    std::array{SumOfPart("high digits", input, sql, call),
                               SumOfPart("low digits", input, sql, call), call("count", sql[0]),
                               std::to_string(input.scale)});
}

std::optional<Signature> ResolveMean(Arguments arguments) {
  return Signature{{arguments[0].type}, MeanType(arguments[0].type)};
}

}  // namespace

std::vector<AggregateFunction> SumAggregates() {
  using Use = AggregateFunction::Use;
  return {{"sum", ResolveSum, Use::kAnywhere, std::bind_front(SpellSum, false)},
          {"sum by a list", ResolveSum, Use::kInProxy, std::bind_front(SpellSum, true)},
          {"mean of wide decimals", ResolveMean, Use::kWindowOnly, SpellMean}};
}

std::vector<Function> SumHelpers() {
  return {
      PartOfDigits("high digits", true),
      PartOfDigits("low digits", false),
      {.name = "sum of parts",
       .evaluate = [](const Signature& s,
                      Values v) { return JoinParts(AsWide(v[0]), AsWide(v[1]), s.result); }},
      PartOfWords("high word", true),
      PartOfWords("low word", false),
      {.name = "sum of words", .evaluate = JoinWords},
      {.name = "mean of parts", .evaluate = MeanOfParts},
      {.name = "sum of a list", .evaluate = SumOfList},
  };
}

}  // namespace cleave
