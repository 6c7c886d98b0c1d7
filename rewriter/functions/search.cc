// Functions that look for something in text.

#include <algorithm>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/catalog/nested.h"
#include "rewriter/catalog/suggest.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/java_text.h"
#include "rewriter/functions/regex.h"

namespace cleave {
namespace {

constexpr size_t kNowhere = std::string::npos;

// In Java's units from 1; 0 if it is not there.
Value Locate(const std::string& part, std::string_view text, int64_t start) {
  const std::u16string units = ToUtf16(text);
  if (start < 1 || start > std::ssize(units)) return int64_t{0};
  return static_cast<int64_t>(part.empty() ? 1 : units.find(ToUtf16(part), start - 1) + 1);
}

Value LocateFrom(Values v) {
  if (IsNull(v[0]) || IsNull(v[1])) return {};
  return Locate(AsBytes(v[0]), AsBytes(v[1]), v.size() == 2 ? 1 : IsNull(v[2]) ? 0 : AsInt(v[2]));
}

Value FindInSet(Values v) {
  const std::string list = "," + AsBytes(v[1]) + ",";
  const size_t at = list.find("," + AsBytes(v[0]) + ",");
  if (at == kNowhere || AsBytes(v[0]).find(',') != kNowhere) return int64_t{0};
  return std::count(list.data(), list.data() + at + 1, ',');
}

Value PositionAmong(Values v) {
  const auto found = IsNull(v[0]) ? v.end() : std::find(v.begin() + 1, v.end(), v[0]);
  return found == v.end() ? 0 : found - v.begin();
}

std::optional<Signature> ResolveField(Arguments arguments) {
  const bool alike = std::all_of(arguments.begin(), arguments.end(), [&](const Argument& each) {
    return each.type == arguments[0].type || each.type == kVoid;
  });
  if (arguments.size() < 2 || !alike || arguments[0].type.is_complex()) return std::nullopt;
  return Signature{std::vector(arguments.size(), arguments[0].type), kInt};
}

Value SubstringIndex(Values v) {
  std::string text = AsBytes(v[0]);
  std::string mark = AsBytes(v[1]);
  const int64_t count = AsInt(v[2]);
  if (mark.empty() || count == 0) return std::string();
  const auto face = [&](std::string& bytes) {
    if (count < 0) std::reverse(bytes.begin(), bytes.end());
  };
  face(text);
  face(mark);
  size_t at = text.find(mark);
  for (int64_t seen = 1; seen < std::abs(count) && at != kNowhere; ++seen)
    at = text.find(mark, at + 1);
  text = text.substr(0, at);
  face(text);
  return text;
}

Value Levenshtein(Values v) {
  return static_cast<int64_t>(EditDistance(ToUtf16(AsBytes(v[0])), ToUtf16(AsBytes(v[1]))));
}

Value Soundex(Values v) {
  constexpr std::string_view kCodes = "01230120022455012623010202";
  if (!IsAscii(AsBytes(v[0]))) return {};
  std::string code;
  char last = 0;
  for (const char letter : UpperAscii(AsBytes(v[0]))) {
    if (letter < 'A' || letter > 'Z' || (!code.empty() && (letter == 'H' || letter == 'W')))
      continue;
    const char digit = kCodes[letter - 'A'];
    if (code.empty() || (digit != '0' && digit != last)) code += code.empty() ? letter : digit;
    last = digit;
  }
  if (!code.empty()) code.resize(4, '0');
  return code;
}

Value Matches(Values v) {
  return Bool(!AsBytes(v[1]).empty() && !Regex::Get(AsBytes(v[1])).Find(AsBytes(v[0]), 1).empty());
}

std::string_view Group(const Regex::Match& match, int64_t number) {
  if (number >= 0 && number < std::ssize(match)) return match[number];
  throw Error("No group " + std::to_string(number) +
                  " is in the regular expression. Check its parentheses.",
              "2201B");
}

Value Extract(Values v) {
  const auto matches = Regex::Get(AsBytes(v[1])).Find(AsBytes(v[0]), 1);
  if (matches.empty()) return std::string();
  const std::string_view group = Group(matches[0], v.size() == 3 ? AsInt(v[2]) : 1);
  return group.data() ? Value(std::string(group)) : Value();
}

// $ takes as many digits as still name a group, and a backslash keeps the next character.
void AppendReplacement(std::string& out, std::string_view rest, const Regex::Match& match) {
  const auto digit = [&] {
    return !rest.empty() && rest[0] >= '0' && rest[0] <= '9' ? rest[0] - '0' : -1;
  };
  while (!rest.empty()) {
    const char c = rest[0];
    rest.remove_prefix(1);
    if ((c == '\\' && rest.empty()) || (c == '$' && digit() < 0))
      throw Error(
          "Illegal group reference in a replacement. Put a backslash before a plain $ or \\.",
          "2201B");
    if (c == '$') {
      int64_t number = digit();
      for (rest.remove_prefix(1); digit() >= 0 && number * 10 + digit() < std::ssize(match);
           rest.remove_prefix(1))
        number = number * 10 + digit();
      out += Group(match, number);
    } else {
      out += c == '\\' ? rest[0] : c;
      rest.remove_prefix(c == '\\' ? 1 : 0);
    }
  }
}

Value ReplaceMatches(Values v) {
  const std::string& text = AsBytes(v[0]);
  std::string out;
  const char* start = text.data();
  for (const Regex::Match& match : Regex::Get(AsBytes(v[1])).Find(text)) {
    out.append(start, match[0].data());
    AppendReplacement(out, AsBytes(v[2]), match);
    start = match[0].data() + match[0].size();
  }
  return out.append(start, text.data() + text.size());
}

Value Split(Values v) {
  const auto parts = Regex::Get(AsBytes(v[1])).Split(AsBytes(v[0]));
  return Pack(std::vector<Value>(parts.begin(), parts.end()));
}

// Both separators are regular expressions, so only those that are plainly known are taken.
std::optional<Signature> ResolveToMap(Arguments arguments) {
  auto signature = Takes({kString, kString, kString}, Type::Map(kString, kString), 2)(arguments);
  for (size_t i = 1; signature && i < arguments.size(); ++i) {
    const auto* pattern = std::get_if<std::string>(arguments[i].constant);
    if (!pattern || !Regex::IsKnown(*pattern)) return std::nullopt;
  }
  return signature;
}

Value ToMap(Values v) {
  std::vector<Value> parts;
  if (IsNull(v[0])) return Pack(parts);
  auto pairs = Regex::Get(v.size() > 1 ? AsBytes(v[1]) : ",").Split(AsBytes(v[0]));
  while (!AsBytes(v[0]).empty() && !pairs.empty() && pairs.back().empty()) pairs.pop_back();
  for (const std::string& pair : pairs) {
    const auto marks = Regex::Get(v.size() > 2 ? AsBytes(v[2]) : ":").Find(pair, 1);
    if (marks.empty()) {
      PutEntry(parts, pair, {});
    } else {
      const size_t at = marks[0][0].data() - pair.data();
      PutEntry(parts, pair.substr(0, at), pair.substr(at + marks[0][0].size()));
    }
  }
  return Pack(parts);
}

Function WithRegex(Function function) {
  return WithPattern(1, Regex::IsKnown, std::move(function));
}

}  // namespace

std::vector<Function> SearchFunctions() {
  return {
      Simple("instr", Leniently(Takes({kString, kString}, kInt)),
             [](Values v) { return Locate(AsBytes(v[1]), AsBytes(v[0]), 1); }),
      TakingNulls(
          Simple("locate", Leniently(Takes({kString, kString, kInt}, kInt, 1)), LocateFrom)),
      Simple("find_in_set", Takes({kString, kString}, kInt), FindInSet),
      TakingNulls(Simple("field", ResolveField, PositionAmong)),
      Simple("substring_index", Takes({kString, kString, kInt}, kString), SubstringIndex),
      Simple("levenshtein", Takes({kString, kString}, kInt), Levenshtein),
      Simple("soundex", Takes({kString}, kString), Soundex),
      WithRegex(Simple("rlike", Takes({kString, kString}, kBoolean), Matches)),
      WithRegex(Simple("regexp_extract", Takes({kString, kString, kInt}, kString, 1), Extract)),
      WithRegex(
          Simple("regexp_replace", Takes({kString, kString, kString}, kString), ReplaceMatches)),
      WithRegex(Simple("split", Takes({kString, kString}, Type::Array(kString)), Split)),
      TakingNulls(Simple("str_to_map", ResolveToMap, ToMap)),
  };
}

}  // namespace cleave
