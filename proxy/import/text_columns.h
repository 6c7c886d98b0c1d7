#pragma once

#include <array>
#include <set>

#include "proxy/import/text_marks.h"
#include "proxy/import/type_guess.h"

namespace cleave {

// One column of text files. It is shown all of its fields, and settled, before it reads any.
// Numbers and dates have two readings: a point and the day first, or a comma and the month first.
class TextColumn {
 public:
  // With no type, it finds one.
  TextColumn(std::string name, std::optional<Type> type, const FileOptions& options);

  // The file must outlive the column.
  void Observe(const TextField& field, const TextFile& file, size_t line);
  // Chooses types, readings and the word for NULL, for which a column may follow the others. Throws
  // if a column whose type is given still reads both ways.
  static Remarks Settle(std::vector<TextColumn>& columns, const std::filesystem::path& file);

  Field field() const { return {name_, type_.value_or(kString)}; }
  // Nothing if it is no such value.
  std::optional<Value> Read(const TextField& field, const TextFile& file) const;
  // What may help then.
  std::string_view hint() const;

 private:
  // A value in Hive's form, and what it had besides.
  struct Spelt {
    std::string plain;
    bool is_amount = false;
    std::string currency;
    bool is_zoned = false;
  };
  struct Reading {
    TypeGuess guess;
    int64_t misfits = 0;
    bool has_fraction = false;
    bool has_other_than_zero = false;  // In a fraction, or no fraction.
  };

  bool IsNull(const TextField& field, const TextFile& file, bool is_text) const;
  std::optional<Spelt> AsNumber(std::string_view text, int reading) const;
  std::optional<Spelt> AsDate(std::string_view text, int reading) const;
  std::optional<Spelt> Respell(std::string_view text, int reading) const;
  void ObserveSpelling(std::string_view text, const TextFile& file, size_t line);
  void ObserveValue(const Spelt& value, const TextFile& file, size_t line);
  // STRING if it does not fit.
  Type TypeAs(int reading) const;
  // The one reading that the column itself, or the user, allows.
  std::optional<int> Evident() const;
  // `shown` are the readings that other columns of its kind allow.
  void Choose(const std::set<int>& shown, const std::filesystem::path& file, Remarks& remarks);
  static void SettleNulls(std::vector<TextColumn>& columns, Remarks& remarks);
  void RemarkOnText(Remarks& remarks) const;
  void RemarkOnValues(Remarks& remarks) const;
  std::optional<Value> ReadBinary(std::string_view text) const;
  std::optional<Value> ReadExactNumber(const std::string& plain, Type type) const;

  std::string name_;
  std::optional<Type> type_;
  bool is_new_;  // Its type was not given.
  const FileOptions* options_;
  const TextFile* first_file_ = nullptr;
  std::array<Reading, 2> readings_;
  int chosen_ = 0;
  bool reads_two_ways_ = false;
  bool is_point_assumed_ = false;  // 1.234 could have been a thousand and more.
  bool has_comma_ = false;
  bool has_space_ = false;
  std::string currency_;
  TextMarks marks_;
  int64_t values_ = 0;    // Numbers and dates; for a BINARY column, all fields.
  Sighting words_;        // Neither numbers nor dates.
  Sighting near_misses_;  // Words such as 12% and 1/2/24.
  Sighting amounts_;
  Sighting other_currencies_;
  Sighting zoned_;
  Sighting noisy_;
  Sighting shortened_;
  int64_t hex_ = 0;
  int64_t prefixed_hex_ = 0;
  std::vector<std::string_view> null_words_;  // That the files show, beside an empty field.
  bool keeps_empty_text_ = false;
};

}  // namespace cleave
