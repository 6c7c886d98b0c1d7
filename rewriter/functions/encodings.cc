// Functions that give a value's code, digest or written form.

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/catalog/calendar.h"
#include "rewriter/catalog/decimal.h"
#include "rewriter/catalog/nested.h"
#include "rewriter/functions/builtins.h"

namespace cleave {
namespace {

// The first argument is text or BINARY, and is taken as its bytes.
Resolver TakesBytes(std::vector<Type> others, Type result) {
  return [others = std::move(others), result](Arguments arguments) -> std::optional<Signature> {
    if (arguments.empty() || arguments[0].type.is_numeric()) return std::nullopt;
    std::vector<Type> parameters = others;
    parameters.insert(parameters.begin(), arguments[0].type == kBinary ? kBinary : kString);
    return Takes(std::move(parameters), result)(arguments);
  };
}

Value HexDigest(const std::string& algorithm, const Value& bytes) {
  return crypto::ToHex(crypto::Digest(algorithm.c_str(), AsBytes(bytes)));
}

Value Sha2(Values v) {
  const int64_t bits = AsInt(v[1]) == 0 ? 256 : AsInt(v[1]);
  const bool known = bits == 1 || bits == 224 || bits == 256 || bits == 384 || bits == 512;
  return known ? HexDigest("SHA" + std::to_string(bits), v[0]) : Value();
}

Value Crc32(Values v) {
  const std::string& bytes = AsBytes(v[0]);
  return static_cast<int64_t>(
      crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

// Java reads each pair as a number, which may have a sign.
Value Unhex(Values v) {
  const std::string digits = std::string(AsBytes(v[0]).size() % 2, '0') + AsBytes(v[0]);
  std::string bytes;
  for (const char* pair = digits.data(); pair != digits.data() + digits.size(); pair += 2) {
    int byte = 0;
    if (std::from_chars(pair + (*pair == '+' ? 1 : 0), pair + 2, byte, 16).ptr != pair + 2)
      return {};
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

// Characters outside both of the alphabets are skipped.
Value Unbase64(Values v) {
  constexpr std::string_view kAlphabet =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string bytes;
  uint32_t bits = 0;
  int count = 0;
  for (const char c : AsBytes(v[0]).substr(0, AsBytes(v[0]).find('='))) {
    const size_t digit = kAlphabet.find(c == '-' ? '+' : c == '_' ? '/' : c);
    if (digit == std::string_view::npos) continue;
    bits = bits << 6 | digit;
    count += 6;
    if (count >= 8) bytes += static_cast<char>(bits >> (count -= 8));
  }
  return bytes;
}

// Reads digits up to the first that the base lacks. A negative base asks for a signed result.
Value ConvertBase(Values v) {
  const int64_t from = AsInt(v[1]);
  const int64_t to = AsInt(v[2]);
  if (from < 2 || from > 36 || std::abs(to) < 2 || std::abs(to) > 36) return {};
  std::string_view text = AsBytes(v[0]);
  bool negative = text.starts_with('-');
  if (negative) text.remove_prefix(1);
  uint64_t number = 0;
  if (std::from_chars(text.begin(), text.end(), number, static_cast<int>(from)).ec ==
      std::errc::result_out_of_range)
    number = UINT64_MAX;
  const bool past_signed = number > INT64_MAX;
  if (negative && to > 0) number = past_signed ? UINT64_MAX : -number;
  if (to < 0 && past_signed) {
    number = -number;
    negative = true;
  }
  std::array<char, 64> digits{};
  char* end =
      std::to_chars(digits.begin(), digits.end(), number, static_cast<int>(std::abs(to))).ptr;
  return (negative && to < 0 ? "-" : "") + UpperAscii({digits.data(), end});
}

Value Character(Values v) {
  std::string text;
  if (AsInt(v[0]) >= 0) AppendUtf8(text, AsInt(v[0]) % 256);
  return text;
}

bool IsUtf8Name(const std::string& charset) { return UpperAscii(charset) == "UTF-8"; }

std::optional<Signature> ResolveInUtf8(Type from, Type to, Arguments arguments) {
  const auto* name =
      arguments.size() == 2 ? std::get_if<std::string>(arguments[1].constant) : nullptr;
  return name && IsUtf8Name(*name) ? Takes({from, kString}, to)(arguments) : std::nullopt;
}

uint32_t Fold(uint64_t bits) { return static_cast<uint32_t>(bits ^ (bits >> 32)); }

uint32_t JavaHash(const Value& value, Type type) {
  if (IsNull(value)) return 0;
  if (type == kFloat) return std::bit_cast<uint32_t>(static_cast<float>(AsReal(value)));
  if (type == kDouble) return Fold(std::bit_cast<uint64_t>(AsReal(value)));
  if (type == kTimestamp && ToCivil(DaysOf(AsWide(value))).year < 1583)
    throw Error("Cleave cannot hash a timestamp before 1583 as Hive does. Hash its text.", "0A000");
  if (type == kTimestamp)
    return Fold(SecondsOf(AsWide(value)) << 30 | NanosOfDay(AsWide(value)) % kNanosPerSecond);
  if (type.physical() == Physical::kInt) return type == kBigInt ? Fold(AsInt(value)) : AsInt(value);
  uint32_t hash = type == kString || type.is_complex() ? 0 : 1;
  if (type.is_complex()) {
    size_t position = 0;
    for (const Value& part : Unpack(value))
      hash = hash * 31 + JavaHash(part, PartType(type, position++));
  } else {
    for (const char byte : AsBytes(value)) hash = hash * 31 + static_cast<int8_t>(byte);
  }
  return hash;
}

std::optional<Signature> ResolveHash(Arguments arguments) {
  Signature signature{{}, kInt};
  for (const auto& [type, constant] : arguments) {
    for (const TypeKind kind :
         {TypeKind::kDecimal, TypeKind::kMap, TypeKind::kUnion, TypeKind::kIntervalDayTime}) {
      if (type.Holds(kind)) return std::nullopt;
    }
    signature.parameters.push_back(type);
  }
  return signature;
}

Value Hash(const Signature& signature, Values v) {
  uint32_t hash = 0;
  for (size_t i = 0; i < v.size(); ++i) hash = hash * 31 + JavaHash(v[i], signature.parameters[i]);
  return int64_t{static_cast<int32_t>(hash)};
}

}  // namespace

std::vector<Function> EncodingFunctions() {
  return {
      Simple("ascii", Takes({kString}, kInt),
             [](Values v) -> Value { return int64_t{static_cast<int8_t>(AsBytes(v[0])[0])}; }),
      Simple("chr", Takes({kBigInt}, kString), Character),
      Simple("bin", Takes({kBigInt}, kString),
             [](Values v) -> Value {
               return fmt::format("{:b}", static_cast<uint64_t>(AsInt(v[0])));
             }),
      Simple("hex", Takes({kBigInt}, kString),
             [](Values v) -> Value {
               return fmt::format("{:X}", static_cast<uint64_t>(AsInt(v[0])));
             }),
      Overloading("hex", Simple("hex of bytes", TakesBytes({}, kString),
                                [](Values v) -> Value {
                                  return UpperAscii(crypto::ToHex(AsBytes(v[0])));
                                })),
      Simple("unhex", Takes({kString}, kBinary), Unhex),
      Simple("conv", Takes({kString, kInt, kInt}, kString), ConvertBase),
      Simple("base64", Takes({kBinary}, kString),
             [](Values v) -> Value { return crypto::ToBase64(AsBytes(v[0])); }),
      Simple("unbase64", Takes({kString}, kBinary), Unbase64),
      Simple("encode", std::bind_front(ResolveInUtf8, kString, kBinary),
             [](Values v) { return v[0]; }),
      Simple("decode", std::bind_front(ResolveInUtf8, kBinary, kString),
             [](Values v) -> Value {
               if (!IsUtf8(AsBytes(v[0])))
                 throw Error("decode was given bytes that are not UTF-8. Use hex to see them.",
                             "22021");
               return v[0];
             }),
      Simple("md5", TakesBytes({}, kString), [](Values v) { return HexDigest("MD5", v[0]); }),
      Simple("sha1", TakesBytes({}, kString), [](Values v) { return HexDigest("SHA1", v[0]); }),
      Simple("sha2", TakesBytes({kInt}, kString), Sha2),
      Simple("crc32", TakesBytes({}, kBigInt), Crc32),
      {.name = "hash", .resolve = ResolveHash, .evaluate = Hash, .takes_nulls = true},
      {.name = "uuid",
       .resolve = Takes({}, kString),
       .duckdb = Pattern("CAST(uuid() AS VARCHAR)"),
       .is_volatile = true},
  };
}

}  // namespace cleave
