#include "rewriter/functions/regex.h"

#include <re2/re2.h>

#include <algorithm>
#include <map>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/functions/java_text.h"

namespace cleave {
namespace {

// Rewrites what the two syntaxes spell differently, and gives up on what they read differently.
// What only Java has is left for RE2 to reject.
class Translator {
 public:
  Translator(std::string_view pattern, std::string_view dollar) : rest_(pattern), dollar_(dollar) {
    const bool folds = Take("(?i)");
    dot_takes_all_ = Take("(?s)");
    known_ = !folds || IsAscii(pattern);  // Java folds the case of ASCII alone.
    if (folds) out_ = "(?i)";
    while (known_ && !rest_.empty()) Step();
  }

  std::unique_ptr<RE2> Compile() const {
    auto program = known_ ? std::make_unique<RE2>(out_, RE2::Quiet) : nullptr;
    return program && program->ok() ? std::move(program) : nullptr;
  }

  bool has_dollar = false;
  bool has_word_boundary = false;

 private:
  bool Take(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  void Copy(size_t count) {
    out_ += rest_.substr(0, count);
    rest_.remove_prefix(std::min(count, rest_.size()));
  }

  void Escape() {
    if (Take("\\s")) {
      out_ += in_class_ ? "[:space:]" : "[[:space:]]";
    } else if (Take("\\S")) {
      out_ += in_class_ ? "[:^space:]" : "[[:^space:]]";
    } else if (rest_.size() >= 6 && Take("\\u")) {
      out_ += "\\x{";
      known_ = LowerAscii(rest_.substr(0, 1)) != "d";  // Half of a pair, perhaps.
      Copy(4);
      out_ += '}';
    } else if (rest_.starts_with("\\Q")) {
      Copy(std::min(rest_.find("\\E"), rest_.size()) + 2);
    } else {
      const char letter = rest_.size() > 1 ? rest_[1] : '0';
      has_word_boundary |= letter == 'b' || letter == 'B';
      known_ = !std::isalnum(static_cast<unsigned char>(letter)) ||
               std::string_view("AbBdDfnprtwWxzP").find(letter) != std::string_view::npos;
      Copy(2);
    }
  }

  void Step() {
    if (rest_[0] == '\\') return Escape();
    if (in_class_) {
      known_ = rest_[0] != '[' && !rest_.starts_with("&&");
      in_class_ = rest_[0] != ']';
    } else if (rest_[0] == '[') {
      in_class_ = true;
      Copy(rest_.starts_with("[^") ? 2 : 1);
      if (rest_.starts_with(']')) Copy(1);
      return;
    } else if (Take(".")) {
      out_ += dot_takes_all_ ? "(?s:.)" : R"([^\n\r\x{85}\x{2028}\x{2029}])";
      return;
    } else if (Take("$")) {
      has_dollar = true;
      out_ += dollar_;
      return;
    } else if (rest_.starts_with("(?")) {
      known_ = rest_.starts_with("(?:");
    } else if (rest_[0] == '{') {
      known_ = rest_.size() > 1 && std::isdigit(static_cast<unsigned char>(rest_[1]));
    }
    Copy(1);
  }

  std::string_view rest_;
  std::string_view dollar_;
  std::string out_;
  bool known_ = true;
  bool in_class_ = false;
  bool dot_takes_all_ = false;
};

[[noreturn]] void Refuse(std::string_view what) {
  throw Error("Cleave cannot give Java's meaning to " + std::string(what) +
                  ". Write the pattern in another way.",
              "0A000");
}

}  // namespace

Regex::Regex(const std::string& pattern) {
  const Translator translated(pattern, "\\z");
  program_ = translated.Compile();
  has_word_boundary_ = translated.has_word_boundary;
  if (translated.has_dollar) before_end_ = Translator(pattern, "(?m:$)").Compile();
}

Regex::~Regex() = default;

bool Regex::IsKnown(const std::string& pattern) { return Regex(pattern).program_ != nullptr; }

const Regex& Regex::Get(const std::string& pattern) {
  constexpr size_t kMostKept = 32;
  thread_local std::map<std::string, Regex> kept;
  if (kept.size() >= kMostKept) kept.clear();
  const Regex& regex = kept.try_emplace(pattern, pattern).first->second;
  if (!regex.program_) Refuse("a regular expression in the data");
  return regex;
}

// Java's $ also matches before a line break that ends the text, and its \b knows every script.
const RE2& Regex::ProgramFor(std::string_view text) const {
  if (has_word_boundary_ && !IsAscii(text)) Refuse("\\b in text that is not ASCII");
  if (!before_end_) return *program_;
  const auto ends = [&](std::initializer_list<std::string_view> breaks) {
    return std::any_of(breaks.begin(), breaks.end(),
                       [&](auto each) { return text.ends_with(each); });
  };
  if (!ends({"\n", "\r", "\u0085", "\u2028", "\u2029"})) return *program_;
  if (text.find('\n') != text.size() - 1 || ends({"\r\n"}))
    Refuse("$ in a text that ends in this kind of line break");
  return *before_end_;
}

std::vector<Regex::Match> Regex::Find(std::string_view text, size_t most) const {
  const RE2& program = ProgramFor(text);
  std::vector<re2::StringPiece> groups(program.NumberOfCapturingGroups() + 1);
  std::vector<Match> matches;
  for (size_t from = 0; matches.size() < most && from <= text.size() &&
                        program.Match(text, from, text.size(), RE2::UNANCHORED, groups.data(),
                                      static_cast<int>(groups.size()));) {
    Match& match = matches.emplace_back();
    for (const auto& group : groups) match.emplace_back(group.data(), group.size());
    from = match[0].data() + match[0].size() - text.data();
    if (!match[0].empty() || matches.size() == most) continue;
    const size_t next = FirstCharacters(text.substr(from), 1).size();
    if (next == 4) Refuse("an empty match before an emoji");  // Java would go on from its middle.
    from += std::max<size_t>(1, next);
  }
  return matches;
}

std::vector<std::string> Regex::Split(std::string_view text) const {
  std::vector<std::string> parts;
  const char* start = text.data();
  for (const Match& match : Find(text)) {
    if (match[0].empty() && match[0].data() == text.data()) continue;
    parts.emplace_back(start, match[0].data());
    start = match[0].data() + match[0].size();
  }
  parts.emplace_back(start, text.data() + text.size());
  return parts;
}

}  // namespace cleave
