#pragma once

#include <vector>

#include "proxy/import/text_decoder.h"

namespace cleave {

struct TextField {
  std::string text;
  bool is_quoted = false;   // Or it had an escape. Either way, it is no word for NULL.
  bool is_missing = false;  // Its row ended before it.

  bool is_blank() const;
};

struct TextRecord {
  size_t line = 0;  // On which it starts.
  std::vector<TextField> fields;

  size_t filled() const;
};

struct TextDialect {
  static constexpr char kHivesSeparator = '\1';

  char separator = ',';
  char quote = '"';  // Zero if there is none.
  bool has_escapes = false;
};

// Cuts a text file into records, whichever way its lines end. DuckDB's reader is not used, as it
// gives no line for a record and may skip some without a word.
class TextRecords {
 public:
  TextRecords(const std::filesystem::path& file, const std::string& encoding, TextDialect dialect);

  void SkipLines(size_t count);
  // False at the end.
  bool Next(TextRecord& record);

 private:
  int Peek();
  void TakeLineEnd();
  void TakeUntil(std::string& text, char stop);
  void TakeEscape(TextField& field);
  void TakeUnquoted(TextField& field);
  void TakeQuoted(TextField& field, const TextRecord& record);

  std::filesystem::path file_;
  TextDecoder decoder_;
  TextDialect dialect_;
  std::string buffer_;
  size_t at_ = 0;
  size_t line_ = 1;
  size_t record_bytes_ = 0;
};

}  // namespace cleave
