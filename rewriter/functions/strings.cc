// Functions that cut, join and change text.

#include <fmt/format.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/catalog/nested.h"
#include "rewriter/catalog/value_text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/java_text.h"

namespace cleave {
namespace {

// Positions count from 1, or back from the end; 0 is taken for 1.
template <typename Text>
Text Cut(const Text& text, Values values) {
  const int64_t size = std::ssize(text);
  const int64_t position = AsInt(values[1]);
  const int64_t count = values.size() == 3 ? AsInt(values[2]) : size;
  if (std::abs(position) > size || count <= 0) return {};
  return text.substr(position < 0 ? size + position : std::max<int64_t>(0, position - 1), count);
}

Value Substring(Values v) {
  return IsAscii(AsBytes(v[0])) ? Cut(AsBytes(v[0]), v) : FromUtf16(Cut(ToUtf16(AsBytes(v[0])), v));
}

// CHARs give a CHAR, and a mix with VARCHARs a VARCHAR, as long as the lengths add up to one.
std::optional<Signature> ResolveConcat(Arguments arguments) {
  auto signature = TakesMany({kString}, kString)(arguments);
  if (!signature) return std::nullopt;
  Type bounded{TypeKind::kChar};
  for (const Argument& argument : arguments) {
    if (!argument.type.is_text() || argument.type == kString) return signature;
    if (argument.type.kind == TypeKind::kVarchar) bounded.kind = TypeKind::kVarchar;
    bounded.precision += argument.type.precision;
  }

  signature->result = Type::Parse(bounded.ToString()).value_or(kString);
  return signature;
}

Value Concat(const Signature&, Values values) {
  std::string text;
  for (const Value& value : values) text += AsBytes(value);
  return text;
}

std::optional<Signature> ResolveJoin(Arguments arguments) {
  Signature signature{{}, kString};
  for (const auto& [type, constant] : arguments) {
    const bool list = type.is_array() && !signature.parameters.empty();
    if (const Type item = list ? type.member(0) : type; !item.is_text() && item != kVoid)
      return std::nullopt;
    signature.parameters.push_back(list ? type : kString);
  }
  return arguments.size() < 2 ? std::nullopt : std::optional(signature);
}

// A NULL argument is skipped, but one inside an array is spelt out.
Value Join(const Signature& signature, Values v) {
  if (IsNull(v[0])) return {};
  std::vector<std::string> parts;
  for (size_t i = 1; i < v.size(); ++i) {
    if (IsNull(v[i])) continue;
    for (const Value& part : signature.parameters[i].is_array() ? Unpack(v[i]) : std::vector{v[i]})
      parts.push_back(IsNull(part) ? "null" : AsBytes(part));
  }
  return fmt::format("{}", fmt::join(parts, AsBytes(v[0])));
}

Function CaseChange(const char* name, std::string (*change)(std::string_view)) {
  return {.name = name,
          .resolve =
              [](Arguments arguments) {
                auto signature = Takes({kString}, kString)(arguments);
                if (signature && arguments[0].type.is_text()) signature->result = arguments[0].type;
                return signature;
              },
          .evaluate = [change](const Signature& s,
                               Values v) { return FitText(change(AsBytes(v[0])), s.result); }};
}

Function Trimming(const char* name, bool left, bool right) {
  return Portable({.name = name,
                   .resolve = Takes({kString, kString}, kString, 1),
                   .evaluate = [=](const Signature&, Values v) {
                     const std::u16string unwanted = v.size() == 2 ? ToUtf16(AsBytes(v[1])) : u" ";
                     std::u16string text = ToUtf16(AsBytes(v[0]));
                     if (right) text.erase(text.find_last_not_of(unwanted) + 1);
                     if (left) text.erase(0, text.find_first_not_of(unwanted));
                     return FromUtf16(text);
                   }});
}

template <typename Text>
Text Repeated(const Text& text, int64_t times) {
  constexpr int64_t kLongest = int64_t{64} << 20;
  if (times * std::ssize(text) > kLongest)
    throw Error("A function would make a string of over 64 MB. Check its arguments.", "54000");
  Text repeated;
  for (int64_t i = 0; i < times && !text.empty(); ++i) repeated += text;
  return repeated;
}

Function Padding(const char* name, bool left) {
  return {.name = name,
          .resolve = Takes({kString, kInt, kString}, kString),
          .evaluate = [left](const Signature&, Values v) -> Value {
            const std::u16string text = ToUtf16(AsBytes(v[0]));
            std::u16string pad = ToUtf16(AsBytes(v[2]));
            const int64_t size = AsInt(v[1]);
            const int64_t missing = size - std::ssize(text);
            if (size < 0 || pad.empty()) return {};
            if (missing <= 0) return FromUtf16(text.substr(0, size));
            pad = Repeated(pad, missing / std::ssize(pad) + 1).substr(0, missing);
            return FromUtf16(left ? pad + text : text + pad);
          }};
}

Value Reverse(Values v) {
  const auto characters = Characters(AsBytes(v[0]));
  return fmt::format("{}", fmt::join(characters.rbegin(), characters.rend(), ""));
}

Value Replace(Values v) {
  if (!AsBytes(v[1]).empty()) return ReplaceAll(AsBytes(v[0]), AsBytes(v[1]), AsBytes(v[2]));
  std::string text = AsBytes(v[2]);
  for (const char16_t unit : ToUtf16(AsBytes(v[0]))) text += FromUtf16({&unit, 1}) + AsBytes(v[2]);
  return text;
}

Value Translate(Values v) {
  const auto from = Characters(AsBytes(v[1]));
  const auto to = Characters(AsBytes(v[2]));
  std::string text;
  for (const std::string_view character : Characters(AsBytes(v[0]))) {
    const size_t at = std::find(from.begin(), from.end(), character) - from.begin();
    text += at == from.size() ? character : at < to.size() ? to[at] : "";
  }
  return text;
}

Value Choose(Values v) {
  return IsNull(v[0]) || AsInt(v[0]) < 1 || AsInt(v[0]) >= std::ssize(v) ? Value() : v[AsInt(v[0])];
}

Value ByteCount(Values v) { return std::ssize(AsBytes(v[0])); }

}  // namespace

std::vector<Function> TextFunctions() {
  return {
      Portable(Simple("substr", Takes({kString, kInt, kInt}, kString, 1), Substring)),
      Overloading("substr", Simple("substr of bytes", Takes({kBinary, kInt, kInt}, kBinary, 1),
                                   [](Values v) -> Value { return Cut(AsBytes(v[0]), v); })),
      Portable(
          {.name = "concat", .resolve = ResolveConcat, .evaluate = Concat, .duckdb = Infix("||")}),
      {.name = "concat_ws", .resolve = ResolveJoin, .evaluate = Join, .takes_nulls = true},
      Portable({.name = "length",
                .resolve = Takes({kString}, kInt),
                .evaluate = [](const Signature&, Values v) -> Value {
                  return static_cast<int64_t>(CountCharacters(AsBytes(v[0])));
                },
                .duckdb = Pattern("CAST(length({0}) AS INT)")}),
      Overloading("length", Simple("length of bytes", Takes({kBinary}, kInt), ByteCount)),
      Simple("octet_length", Takes({kString}, kInt), ByteCount),
      Overloading("octet_length",
                  Simple("octet_length of bytes", Takes({kBinary}, kInt), ByteCount)),
      // Java changes case by the server's locale, which a site need not share.
      CaseChange("upper", Upper),
      CaseChange("lower", Lower),
      Simple("initcap", Takes({kString}, kString),
             [](Values v) -> Value { return Capitalized(AsBytes(v[0])); }),
      Trimming("trim", true, true),
      Trimming("ltrim", true, false),
      Trimming("rtrim", false, true),
      Padding("lpad", true),
      Padding("rpad", false),
      Simple("repeat", Takes({kString, kInt}, kString),
             [](Values v) -> Value { return Repeated(AsBytes(v[0]), AsInt(v[1])); }),
      Simple("space", Takes({kInt}, kString),
             [](Values v) -> Value { return Repeated(std::string(" "), AsInt(v[0])); }),
      Simple("reverse", Takes({kString}, kString), Reverse),
      Simple("replace", Takes({kString, kString, kString}, kString), Replace),
      Simple("translate", Takes({kString, kString, kString}, kString), Translate),
      Simple("quote", Takes({kString}, kString),
             [](Values v) -> Value { return "'" + ReplaceAll(AsBytes(v[0]), "'", "\\'") + "'"; }),
      TakingNulls(Simple("elt", Leniently(TakesMany({kInt, kString}, kString)), Choose)),
  };
}

}  // namespace cleave
