#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace re2 {
class RE2;
}

namespace cleave {

// One of Java's regular expressions, run by RE2. Thread-safe.
class Regex {
 public:
  // Whether RE2 can give it Java's meaning.
  static bool IsKnown(const std::string& pattern);
  // Throws Error unless it is known. The result lasts until this thread's next call.
  static const Regex& Get(const std::string& pattern);

  explicit Regex(const std::string& pattern);
  ~Regex();

  // The whole match, then each group. A group that took no part has no data.
  using Match = std::vector<std::string_view>;
  // Up to `most` successive matches.
  std::vector<Match> Find(std::string_view text, size_t most = SIZE_MAX) const;
  // As Java's split with no limit.
  std::vector<std::string> Split(std::string_view text) const;

 private:
  const re2::RE2& ProgramFor(std::string_view text) const;

  std::unique_ptr<re2::RE2> program_;     // Null if the pattern is not known.
  std::unique_ptr<re2::RE2> before_end_;  // With $ also before a line feed; null if there is no $.
  bool has_word_boundary_ = false;
};

}  // namespace cleave
