#include "rewriter/catalog/calendar.h"
#include "rewriter/functions/builtins.h"

namespace cleave {
namespace {

std::optional<Signature> ResolveShift(int sign, Arguments arguments) {
  if (arguments.size() != 2) return std::nullopt;
  const size_t moment_at = sign > 0 && arguments[1].type.is_datetime() ? 1 : 0;
  const Type moment = arguments[moment_at].type;
  const Type other = arguments[1 - moment_at].type;
  if (!moment.is_datetime()) return std::nullopt;
  if (sign < 0 && other.is_datetime()) return Signature{{kTimestamp, kTimestamp}, kIntervalDayTime};
  if (other != kIntervalYearMonth && other != kIntervalDayTime) return std::nullopt;
  Signature signature{{other, other}, other == kIntervalDayTime ? kTimestamp : moment};
  signature.parameters[moment_at] = signature.result;
  return signature;
}

// Hive finds the whole seconds from the milliseconds, rounding towards 1970 rather than down.
Int128 ForSubtraction(Int128 timestamp) {
  const Int128 fraction = (timestamp % kNanosPerSecond + kNanosPerSecond) % kNanosPerSecond;
  return timestamp < 0 && fraction >= 1'000'000 ? timestamp + kNanosPerSecond : timestamp;
}

Value Shift(int sign, const Signature& signature, Values values) {
  const size_t moment_at = signature.parameters[0].is_datetime() ? 0 : 1;
  const Value& moment = values[moment_at];
  const Value& amount = values[1 - moment_at];
  if (signature.result == kDate) return AddMonths(AsInt(moment), sign * AsInt(amount));
  if (signature.parameters[1 - moment_at] == kIntervalYearMonth) {
    const int64_t days = DaysOf(AsWide(moment));
    return AsWide(moment) + Int128{AddMonths(days, sign * AsInt(amount)) - days} * kNanosPerDay;
  }
  if (signature.result == kIntervalDayTime)
    return ForSubtraction(AsWide(moment)) - ForSubtraction(AsWide(amount));
  const Int128 nanos = AsWide(moment) + sign * AsWide(amount);
  DaysOf(nanos);  // Checks the range.
  return nanos;
}

Function ShiftOperator(const std::string& symbol, int sign) {
  return {.name = "datetime " + symbol,
          .overloads = symbol,
          .resolve = std::bind_front(ResolveShift, sign),
          .evaluate = std::bind_front(Shift, sign),
          .hive = Infix(symbol)};
}

Function DatePart(const std::string& name, int CivilDate::* part) {
  return {.name = name,
          .resolve = Takes({kDate}, kInt),
          .evaluate = [part](const Signature&, Values v) -> Value {
            return int64_t{ToCivil(AsInt(v[0])).*part};
          },
          .duckdb = Pattern("CAST(" + name + "({0}) AS INT)")};
}

}  // namespace

std::vector<Function> DateFunctions() {
  return {
      ShiftOperator("+", 1),
      ShiftOperator("-", -1),
      DatePart("year", &CivilDate::year),
      DatePart("month", &CivilDate::month),
      DatePart("day", &CivilDate::day),
  };
}

}  // namespace cleave
