#include "grammar/token_cursor.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "grammar/text.h"

namespace cleave {

TokenCursor::TokenCursor(std::string_view sql, const std::vector<Token>& tokens)
    : sql_(sql), tokens_(tokens) {
  size_t characters = 0;
  for (const Token& token : tokens) {
    const size_t start = offsets_.back();
    offsets_.push_back(start + FirstCharacters(sql.substr(start), token.end - characters).size());
    characters = token.end;
  }
}

bool TokenCursor::Sees(std::string_view word, size_t ahead) const {
  return at_ + ahead < tokens_.size() && tokens_[at_ + ahead].Is(word);
}

bool TokenCursor::SeesName(size_t ahead) const {
  return at_ + ahead < tokens_.size() && tokens_[at_ + ahead].is_name();
}

bool TokenCursor::SeesAnyOf(Words words) const {
  return std::any_of(words.begin(), words.end(), [&](std::string_view word) { return Sees(word); });
}

bool TokenCursor::Take(Words words) {
  for (size_t ahead = 0; const std::string_view word : words) {
    if (!Sees(word, ahead++)) return false;
  }
  at_ += words.size();
  return true;
}

void TokenCursor::Expect(Words words) {
  if (!Take(words)) throw Unexpected(UpperAscii(fmt::format("{}", fmt::join(words, " "))));
}

void TokenCursor::ExpectEnd() const {
  if (!at_end()) throw Unexpected("the end of the statement");
}

std::string TokenCursor::Name() {
  if (!SeesName()) throw Unexpected("a name");
  return tokens_[at_++].text;
}

ast::TableName TokenCursor::Table() {
  ast::TableName name{position(), "", Name()};
  if (Take(".")) name.database = std::exchange(name.table, Name());
  return name;
}

std::string TokenCursor::String() {
  const auto sees_string = [&] {
    return !at_end() && !tokens_[at_].is_name() && tokens_[at_].text.find_first_of("'\"") == 0;
  };
  if (!sees_string()) throw Unexpected("a string");
  std::string value;
  while (sees_string()) value += UnquoteString(tokens_[at_++].text);
  return value;
}

std::optional<std::string> TokenCursor::Constant() {
  if (Take("null")) return std::nullopt;
  if (SeesAnyOf({"true", "false"})) return tokens_[at_++].text;
  if (Take("date") || Take("timestamp")) return String();
  const std::string sign = Take("-") ? "-" : "";
  if (at_end() || tokens_[at_].kind != Token::Kind::kLiteral) throw Unexpected("a constant");
  const std::string& text = tokens_[at_].text;
  if (sign.empty() && text.find_first_of("'\"") == 0) return String();
  ++at_;
  return sign + text.substr(0, text.find_last_not_of("LSYBDlsybd") + 1);
}

std::string TokenCursor::TextUntil(Words words) {
  const size_t first = at_;
  for (int depth = 0; !at_end(); ++at_) {
    const bool is_member = at_ > 0 && tokens_[at_ - 1].Is(".");
    if (depth == 0 && (Sees(")") || (!is_member && SeesAnyOf(words)))) break;
    if (SeesAnyOf({"(", "["}) || (!is_member && Sees("case"))) ++depth;
    if (depth > 0 && (SeesAnyOf({")", "]"}) || (!is_member && Sees("end")))) --depth;
  }
  return std::string(Between(first, at_));
}

std::string TokenCursor::TypeText() {
  std::string text;
  for (int depth = 0; !at_end(); ++at_) {
    // Hive keeps no comment of a struct's member.
    if (depth > 0 && Sees("comment") && !Sees(":", 1)) {
      ++at_;
      String();
      if (at_end()) break;
    }
    const bool goes_on = text.empty() || SeesAnyOf({"(", "<", "precision"});
    if (depth == 0 && !goes_on) break;
    depth += SeesAnyOf({"(", "<"}) - SeesAnyOf({")", ">"});
    if (!Sees("precision") || depth > 0) text += tokens_[at_].text;
  }
  return text;
}

std::string TokenCursor::BlankSince(size_t mark) const {
  std::string blanks;
  for (const char c : Between(mark, at_)) {
    if (!IsContinuationByte(c)) blanks += c == '\n' ? c : ' ';
  }
  return blanks;
}

ast::Position TokenCursor::position() const {
  const std::string_view before =
      sql_.substr(0, std::min(sql_.find_first_not_of(" \t\r\n", offsets_[at_]), sql_.size()));
  return {1 + static_cast<int>(std::count(before.begin(), before.end(), '\n')),
          static_cast<int>(CountCharacters(before.substr(before.rfind('\n') + 1)))};
}

Error TokenCursor::Unexpected(std::string_view wanted) const {
  return SyntaxError(
      position(),
      fmt::format("cannot recognize input near '{}': expected {}. docs/writes.md lists the forms "
                  "that Cleave takes on its tables.",
                  at_end() ? "<EOF>" : FirstCharacters(tokens_[at_].text, 40), wanted));
}

std::string_view TokenCursor::Between(size_t first, size_t end) const {
  return sql_.substr(offsets_[first], offsets_[end] - offsets_[first]);
}

}  // namespace cleave
