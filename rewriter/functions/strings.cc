// Functions that cut, join and change text.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "grammar/text.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/java_text.h"
#include "rewriter/types/allowance.h"
#include "rewriter/types/decimal.h"
#include "rewriter/types/nested.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

// Positions count from 1, or back from the end; 0 is taken for 1.
template <typename Text>
Text Cut(const Text& text, int64_t position, int64_t count) {
  const int64_t size = std::ssize(text);
  if (std::abs(position) > size || count <= 0) return {};
  return text.substr(position < 0 ? size + position : std::max<int64_t>(0, position - 1), count);
}

template <typename Text>
Text Cut(const Text& text, Values values) {
  return Cut(text, AsInt(values[1]), values.size() == 3 ? AsInt(values[2]) : std::ssize(text));
}

std::optional<Vector> CutAscii(const Signature& signature, const Batch& arguments) {
  const crypto::ByteStrings& texts = arguments[0].bytes;
  if (signature.parameters[1] != kInt || !IsAscii(texts.joined())) return std::nullopt;
  Vector parts(signature.result);
  for (size_t row = 0; row < texts.size(); ++row) {
    const bool is_null =
        std::ranges::any_of(arguments, [&](const Vector& each) { return each.nulls[row] != 0; });
    const int64_t count = arguments.size() == 3 ? arguments[2].ints[row] : INT64_MAX;
    parts.nulls.push_back(is_null);
    parts.bytes.Append(is_null ? "" : Cut(texts[row], arguments[1].ints[row], count));
  }
  return parts;
}

// Positions may be BIGINTs, and give NULL beyond an INT.
Function Cutting(const char* name, Type text, Value (*cut)(Values)) {
  return {.name = name,
          .resolve =
              [text](Arguments arguments) {
                auto signature = Takes({text, kInt, kInt}, text, 1)(arguments);
                return signature ? signature : Takes({text, kBigInt, kBigInt}, text, 1)(arguments);
              },
          .evaluate =
              [cut](const Signature&, Values v) {
                const auto is_int = [](const Value& each) {
                  return static_cast<int32_t>(AsInt(each)) == AsInt(each);
                };
                return std::all_of(v.begin() + 1, v.end(), is_int) ? cut(v) : Value();
              },
          .evaluate_all = CutAscii};
}

Value Substring(Values v) {
  return IsAscii(AsBytes(v[0])) ? Cut(AsBytes(v[0]), v) : FromUtf16(Cut(ToUtf16(AsBytes(v[0])), v));
}

// CHARs give a CHAR, and a mix with VARCHARs a VARCHAR, as long as the lengths add up to one.
std::optional<Signature> ResolveConcat(Arguments arguments) {
  auto signature = Leniently(TakesMany({kString}, kString))(arguments);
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
  for (const Value& value : values) {
    CheckValueSize(text.size() + AsBytes(value).size());
    text += AsBytes(value);
  }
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
  return JoinTexts(parts, AsBytes(v[0]));
}

Function CaseChange(const char* name, std::string (*change)(std::string_view)) {
  return {.name = name,
          .resolve =
              [](Arguments arguments) {
                auto signature = Leniently(Takes({kString}, kString))(arguments);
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
                     const auto is_kept = [&](char16_t unit) {
                       CheckInterrupt();
                       return unwanted.find(unit) == std::u16string::npos;
                     };
                     std::u16string text = ToUtf16(AsBytes(v[0]));
                     if (right)
                       text.erase(std::find_if(text.rbegin(), text.rend(), is_kept).base(),
                                  text.end());
                     if (left)
                       text.erase(text.begin(), std::find_if(text.begin(), text.end(), is_kept));
                     return FromUtf16(text);
                   }});
}

template <typename Text>
Text Repeated(const Text& text, int64_t times) {
  CheckValueSize(std::max<int64_t>(times, 0) * text.size() * sizeof text[0]);
  Text repeated;
  for (int64_t i = 0; i < times && !text.empty(); ++i) repeated += text;
  return repeated;
}

Function Padding(const char* name, bool left) {
  return {.name = name,
          .resolve =
              [](Arguments arguments) {
                return arguments.size() == 3 && Takes({kBigInt}, kInt)(arguments.subspan(1, 1))
                           ? Leniently(Takes({kString, kInt, kString}, kString))(arguments)
                           : std::nullopt;
              },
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
  std::string reversed(AsBytes(v[0]).size(), '\0');
  for (std::string_view rest = AsBytes(v[0]); !rest.empty();) {
    const std::string_view character = TakeCharacter(rest);
    std::copy(character.begin(), character.end(), reversed.data() + rest.size());
  }
  return reversed;
}

Value Replace(Values v) {
  const std::string& from = AsBytes(v[1]);
  std::string text;
  const auto add_replacement_after = [&](std::string_view kept) {
    CheckInterrupt();
    CheckValueSize(text.size() + kept.size() + AsBytes(v[2]).size());
    text.append(kept).append(AsBytes(v[2]));
  };
  if (from.empty()) {
    add_replacement_after("");
    for (const char16_t unit : ToUtf16(AsBytes(v[0]))) add_replacement_after(FromUtf16({&unit, 1}));
    return text;
  }
  std::string_view rest = AsBytes(v[0]);
  for (size_t at = 0; (at = FindBytes(rest, from)) != std::string_view::npos;) {
    add_replacement_after(rest.substr(0, at));
    rest.remove_prefix(at + from.size());
  }
  return text.append(rest);
}

Value Translate(Values v) {
  std::map<std::string_view, std::string_view> replacements;
  for (std::string_view from = AsBytes(v[1]), to = AsBytes(v[2]); !from.empty(); CheckInterrupt())
    replacements.try_emplace(TakeCharacter(from), TakeCharacter(to));
  std::string text;
  for (std::string_view rest = AsBytes(v[0]); !rest.empty(); CheckInterrupt()) {
    const std::string_view character = TakeCharacter(rest);
    const auto found = replacements.find(character);
    text += found == replacements.end() ? character : found->second;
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
      Portable(Cutting("substr", kString, Substring)),
      Overloading("substr", Cutting("substr of bytes", kBinary,
                                    [](Values v) -> Value { return Cut(AsBytes(v[0]), v); })),
      Portable({.name = "concat", .resolve = ResolveConcat, .evaluate = Concat}),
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
      CaseChange("java8 upper", UpperInJava8),
      CaseChange("java8 lower", LowerInJava8),
      Simple("initcap", Takes({kString}, kString),
             [](Values v) -> Value { return Capitalized(AsBytes(v[0])); }),
      Simple("unicode initcap", Takes({kString}, kString),  // As Hive 3.1 has it.
             [](Values v) -> Value { return Capitalized(AsBytes(v[0]), /*as_hive3=*/true); }),
      {.name = "shortest text",  // Of a decimal, as Hive wrote it before 4.0.
       .evaluate = [](const Signature& s, Values v) -> Value {
         return DecimalText(WithoutTrailingZeros({AsWide(v[0]), s.parameters[0].scale}));
       }},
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
      Simple("quote", Leniently(Takes({kString}, kString)),
             [](Values v) -> Value { return "'" + ReplaceAll(AsBytes(v[0]), "'", "\\'") + "'"; }),
      Converting(
          TakingNulls(Simple("elt", Leniently(TakesMany({kInt, kString}, kString)), Choose))),
  };
}

}  // namespace cleave
