#include "proxy/import/text_marks.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace cleave {

std::string Sighting::place() const {
  return fmt::format("{}, line {}", file->path().string(), line);
}

void TextMarks::Observe(const TextField& field, const TextFile& file, size_t line) {
  constexpr std::array<std::string_view, 9> kOthers = {"NA",     "N/A", "n/a", "#N/A", "null",
                                                       "(null)", "nan", "NaT", "<NA>"};
  constexpr size_t kLongestWord = 6;
  const std::string_view text = field.text;
  if (field.is_quoted || field.is_missing) return;
  if (text.empty()) return empty.Add(file, line);
  if (text.front() == ' ' || text.back() == ' ') return padded.Add(file, line);
  if (text.size() > kLongestWord || (text[0] >= '0' && text[0] <= '9')) return;
  if (text == "\\N") return hives_null.Add(file, line);
  if (text == "NULL") return sql_null.Add(file, line);
  if (text.size() == 1 && text[0] == '\0') return lone_nul.Add(file, line);
  if (std::find(kOthers.begin(), kOthers.end(), text) == kOthers.end()) return;
  if (!other_null) other_word = text;
  other_null.Add(file, line);
}

}  // namespace cleave
