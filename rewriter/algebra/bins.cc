#include "rewriter/algebra/bins.h"

#include <fmt/core.h>

namespace cleave {
namespace {

constexpr int64_t kIntegerBins = 256;
// A small number would be its own bin, which the egress check could not tell from the secret.
constexpr int64_t kBinOffset = 1'000;
constexpr size_t kBinDigits = 2;  // Hexadecimal.

// Hive's `hash` differs between its versions, and from Spark's. MD5 is the same everywhere.
std::string SpellBin(const Signature& signature, SqlArguments sql) {
  return signature.result == kString
             ? fmt::format("substr(md5({}), 1, {})", sql[0], kBinDigits)
             : fmt::format("CAST({} % {} + {} AS INT)", sql[0], kIntegerBins, kBinOffset);
}

Value ComputeBin(const Signature& signature, Values values) {
  if (signature.result != kString) return (AsInt(values[0]) % kIntegerBins) + kBinOffset;
  return AsBytes(Evaluate(GetFunction("md5"), {{kString}, kString}, values)).substr(0, kBinDigits);
}

}  // namespace

ExprPtr BinOf(const ExprPtr& value) {
  static const Function kFunction{.name = std::string(kBinFunction),
                                  .evaluate = ComputeBin,
                                  .hive = SpellBin,
                                  .duckdb = SpellBin};
  return Call(kFunction, value->type.is_text() ? kString : kInt, {value});
}

}  // namespace cleave
