// Functions that take JSON and URLs apart.

#include "rewriter/functions/extraction.h"

#include <fmt/core.h>
#include <re2/re2.h>

#include <nlohmann/json.hpp>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/catalog/nested_text.h"
#include "rewriter/catalog/value_text.h"
#include "rewriter/functions/builtins.h"

namespace cleave {
namespace {

using Json = nlohmann::ordered_json;

// Jackson stops after the first value, and Hive lets strings hold raw control characters.
Json ParseJson(const std::string& text) {
  constexpr int kMostDepth = 1000;
  std::string first;
  int depth = 0;
  bool quoted = false;
  bool escaped = false;
  for (const char c : text) {
    const bool raw = quoted && static_cast<unsigned char>(c) < ' ';
    first += raw ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
    if (c == '"' && !escaped) quoted = !quoted;
    escaped = !escaped && c == '\\';
    if (quoted) continue;
    if ((c == '{' || c == '[') && ++depth > kMostDepth) return nullptr;
    if ((c == '}' || c == ']') && --depth == 0) break;
  }
  return Json::parse(first, nullptr, false);
}

std::string Written(const Json& json) {
  if (json.is_number_float()) {
    const double number = json.get<double>();
    // The parser has dropped digits that Java would keep.
    if (std::abs(number) >= 0x1p63)
      throw Error("A JSON number is too large to read exactly. Quote it in the data.", "22003");
    return ToText(number, kDouble);
  }
  if (!json.is_structured()) return json.dump();
  std::string text;
  for (const auto& item : json.items())
    text += (text.empty() ? "" : ",") + (json.is_object() ? JsonString(item.key()) + ":" : "") +
            Written(item.value());
  return json.is_object() ? "{" + text + "}" : "[" + text + "]";
}

Value AsText(const Json& json) {
  if (json.is_null() || json.is_discarded()) return {};
  return json.is_string() ? json.get<std::string>() : Written(json);
}

void AddFlattened(Json& list, const Json& item) {
  if (item.is_array()) {
    list.insert(list.end(), item.begin(), item.end());
  } else if (!item.is_null()) {
    list.push_back(item);
  }
}

// On an array, it gathers the member from each element.
Json Member(const Json& json, const std::string& key) {
  if (json.is_object()) return json.value(key, Json());
  Json list = Json::array();
  for (const Json& item : json.is_array() ? json : Json()) {
    if (item.is_object()) AddFlattened(list, item.value(key, Json()));
  }
  return list.empty() ? Json() : list;
}

// Several matches make an array, and one stands alone.
Json Elements(const Json& json, re2::StringPiece subscripts) {
  static const RE2 kSubscript(R"(\[(\d+|\*)\])");
  Json found = Json::array({json});
  for (std::string index; RE2::Consume(&subscripts, kSubscript, &index);) {
    Json next = Json::array();
    for (const Json& list : found) {
      if (!list.is_array()) continue;
      if (index == "*") AddFlattened(next, list);
      if (index != "*" && std::stoul(index) < list.size()) next.push_back(list[std::stoul(index)]);
    }
    found = std::move(next);
  }
  return found.size() == 1 ? found[0] : found.empty() ? Json() : found;
}

constexpr std::string_view kSubscripts = R"(((?:\[(?:\d{1,9}|\*)\])*))";
constexpr std::string_view kStep = R"(\.([\w\-:\s]+))";

bool IsKnownPath(const std::string& path) {
  static const RE2 kPath(fmt::format(R"(\${0}(?:{1}{0})*)", kSubscripts, kStep));
  return RE2::FullMatch(path, kPath);
}

Value AtPath(Values v) {
  static const RE2 kRoot(fmt::format(R"(\${})", kSubscripts));
  static const RE2 kNext(fmt::format("{}{}", kStep, kSubscripts));
  if (!IsKnownPath(AsBytes(v[1])))
    throw Error("Cleave does not know a JSON path in the data. Use only $, .key, [n] and [*].",
                "0A000");
  re2::StringPiece path = AsBytes(v[1]);
  std::string key;
  re2::StringPiece subscripts;
  RE2::Consume(&path, kRoot, &subscripts);
  Json json = ParseJson(AsBytes(v[0]));
  if (subscripts.empty() && !path.empty() ? !json.is_object() : !json.is_structured()) return {};
  json = Elements(json, subscripts);
  while (RE2::Consume(&path, kNext, &key, &subscripts))
    json = Elements(Member(json, key), subscripts);
  return AsText(json);
}

Value Piece(re2::StringPiece piece) { return piece.data() ? Value(std::string(piece)) : Value(); }

}  // namespace

std::vector<Value> JsonMembers(const std::string& json, const std::vector<std::string>& keys) {
  const Json object = ParseJson(json);
  std::vector<Value> members;
  for (const std::string& key : keys)
    members.push_back(object.is_object() ? AsText(Member(object, key)) : Value());
  return members;
}

Value UrlPart(const std::string& url, const std::string& part, const std::string* key) {
  // Java takes only the schemes for which it has a handler.
  static const RE2 kUrl(
      R"((?is)(https?|ftp|file):(?://((?:([^/?#@]*)@)?(\[[^/?#]*\]|[^/?#:@]*)(?::\d*)?))?)"
      R"(((/[^?#]*|)(?:\?([^#]*))?)(?:#(.*))?)");
  constexpr std::array kParts = {"PROTOCOL", "AUTHORITY", "USERINFO", "HOST",
                                 "FILE",     "PATH",      "QUERY",    "REF"};
  std::array<re2::StringPiece, kParts.size() + 1> groups;
  const std::string_view text = Trim(url);
  const size_t at = std::find(kParts.begin(), kParts.end(), part) - kParts.begin();
  if (at == kParts.size() ||
      !kUrl.Match(text, 0, text.size(), RE2::ANCHOR_BOTH, groups.data(), groups.size()))
    return {};
  const re2::StringPiece piece = groups.at(at + 1);
  if (!key)
    return part == "PROTOCOL" ? LowerAscii(std::string(piece))
           : part == "HOST"   ? std::string(piece)
                              : Piece(piece);
  const std::string query = "&" + std::string(piece);
  const size_t found = query.find("&" + *key + "=");
  if (part != "QUERY" || found == std::string::npos) return {};
  const size_t start = found + key->size() + 2;
  return query.substr(start, query.find('&', start) - start);
}

std::vector<Function> ExtractionFunctions() {
  return {
      WithPattern(1, IsKnownPath,
                  Simple("get_json_object", Takes({kString, kString}, kString), AtPath)),
      Simple("parse_url", Takes({kString, kString, kString}, kString, 1),
             [](Values v) {
               return UrlPart(AsBytes(v[0]), AsBytes(v[1]),
                              v.size() == 3 ? &AsBytes(v[2]) : nullptr);
             }),
  };
}

}  // namespace cleave
