#include "rewriter/functions/sql_time_format.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <map>
#include <utility>

#include "grammar/error.h"
#include "grammar/text.h"
#include "rewriter/functions/time_fields.h"

namespace cleave {
namespace {

using SqlToken = SqlTimeFormat::Token;

// The fields that time_fields.h lacks.
constexpr char kIsoYear = 'I';
constexpr char kIsoWeek = 'i';
constexpr char kSeventhOfYear = '7';   // Weeks that start on January 1,
constexpr char kSeventhOfMonth = '4';  // or on the first of the month.
constexpr char kSecondOfDay = '5';
constexpr char kZoneHour = 'Z';
constexpr char kZoneMinute = 'z';

constexpr std::string_view kSqlSeparators = "-: ./;',";

struct SqlField {
  std::string_view name;
  char field;
  size_t width;
};

// A name comes before those that start it.
constexpr auto kSqlFields = std::to_array<SqlField>({
    {"yyyy", 'u', 4},
    {"yyy", 'u', 3},
    {"yy", 'u', 2},
    {"y", 'u', 1},
    {"rrrr", 'u', 4},
    {"rr", 'u', 2},
    {"iyyy", kIsoYear, 4},
    {"iyy", kIsoYear, 3},
    {"iy", kIsoYear, 2},
    {"iw", kIsoWeek, 2},
    {"id", 'E', 2},
    {"i", kIsoYear, 1},
    {"q", 'Q', 1},
    {"month", 'M', 9},
    {"mon", 'M', 3},
    {"mm", 'M', 2},
    {"ww", kSeventhOfYear, 2},
    {"w", kSeventhOfMonth, 1},
    {"day", 'E', 9},
    {"dy", 'E', 3},
    {"ddd", 'D', 3},
    {"dd", 'd', 2},
    {"d", 'e', 1},
    {"hh24", 'H', 2},
    {"hh12", 'h', 2},
    {"hh", 'h', 2},
    {"mi", 'm', 2},
    {"sssss", kSecondOfDay, 5},
    {"ss", 's', 2},
    {"ff1", 'n', 1},
    {"ff2", 'n', 2},
    {"ff3", 'n', 3},
    {"ff4", 'n', 4},
    {"ff5", 'n', 5},
    {"ff6", 'n', 6},
    {"ff7", 'n', 7},
    {"ff8", 'n', 8},
    {"ff9", 'n', 9},
    {"ff", 'n', 9},
    {"a.m.", 'a', 4},
    {"p.m.", 'a', 4},
    {"am", 'a', 4},
    {"pm", 'a', 4},
    {"tzh", kZoneHour, 3},
    {"tzm", kZoneMinute, 2},
});

void RequireOfTemplate(bool condition, std::string_view rule) {
  if (!condition)
    throw SemanticError(HiveCode::kGeneric,
                        fmt::format("The template of CAST ... FORMAT must {}.", rule));
}

size_t LeadingSeparators(std::string_view text) {
  return std::min(text.find_first_not_of(kSqlSeparators), text.size());
}

std::string TakeStart(std::string_view& rest, size_t size) {
  std::string start(rest.substr(0, size));
  rest.remove_prefix(start.size());
  return start;
}

SqlToken TakeSqlToken(std::string_view& rest) {
  const std::string start = LowerAscii(rest.substr(0, 5));
  for (const SqlField& known : kSqlFields) {
    if (start.starts_with(known.name))
      return {
          .field = known.field, .width = known.width, .text = TakeStart(rest, known.name.size())};
  }
  if (const size_t size = LeadingSeparators(rest); size > 0)
    return {.kind = SqlToken::Kind::kSeparator, .text = TakeStart(rest, size)};
  if (start[0] == 't' || start[0] == 'z')
    return {.kind = SqlToken::Kind::kText, .text = UpperAscii(TakeStart(rest, 1))};
  size_t end = 0;
  do end = rest.find('"', end + 1);
  while (end != std::string_view::npos && rest[end - 1] == '\\');
  RequireOfTemplate(rest[0] == '"' && end != std::string_view::npos,
                    "hold only fields such as YYYY, separators, and text in double quotes");
  return {.kind = SqlToken::Kind::kText,
          .text = ReplaceAll(TakeStart(rest, end + 1).substr(1, end - 1), "\\", "")};
}

bool IsNameToken(const SqlToken& token) {
  return (token.field == 'M' || token.field == 'E') && token.width > 2;
}

int64_t SqlFieldOf(char field, const LocalTime& time) {
  // An ISO week belongs to the year of its Thursday.
  const auto thursday = [&] {
    return LocalTime{cctz::civil_day(time.civil) + (4 - TimeField('E', time))};
  };
  switch (field) {
    case kIsoYear:
      return thursday().civil.year();
    case kIsoWeek:
      return SqlFieldOf(kSeventhOfYear, thursday());
    case kSeventhOfYear:
      return (TimeField('D', time) + 6) / 7;
    case kSeventhOfMonth:
      return (time.civil.day() + 6) / 7;
    case kSecondOfDay:
      return TimeField('A', time) / 1000;
    default:
      return TimeField(field, time);
  }
}

// In the case of the token's first two letters.
std::string SqlName(const SqlToken& token, int64_t value) {
  const auto is_small = [&](size_t at) {
    return std::islower(static_cast<unsigned char>(token.text[at])) != 0;
  };
  std::string name(TimeFieldName(token.field, token.width == 3 ? 3 : 4, value));
  if (token.field == 'a' && token.text.size() == 4) name = {name[0], '.', 'M', '.'};
  if (token.field != 'a' && !token.unpadded) name.resize(token.width, ' ');
  return is_small(0) ? LowerAscii(name) : is_small(1) ? name : UpperAscii(name);
}

std::string SqlNumber(const SqlToken& token, int64_t value) {
  std::string digits = std::to_string(value);
  if (token.field == 'n') {
    digits = fmt::format("{:09}", value).substr(0, token.width);
    if (token.text.size() == 2) digits.erase(digits.find_last_not_of('0') + 1);
  } else {
    digits.insert(0, token.width, '0');
    digits.erase(0, digits.size() - token.width);
    if (token.unpadded) digits.erase(0, digits.find_first_not_of('0'));
  }
  return digits.empty() ? "0" : digits;
}

// Reads one text.
class SqlTimeReader {
 public:
  SqlTimeReader(std::string_view text, bool exact, Int128 now)
      : rest_(text), exact_(exact), now_(LocalTime::Of(now)) {}

  bool Take(const SqlToken& token, bool before_zone) {
    if (token.kind == SqlToken::Kind::kText) return TakeIgnoringCase(rest_, token.text);
    if (token.kind == SqlToken::Kind::kSeparator) {
      size_t size = LeadingSeparators(rest_);
      if (before_zone && size > 1 && rest_[size - 1] == '-') --size;
      return size > 0 && (TakeStart(rest_, size) == token.text || !exact_);
    }
    const auto value = token.field == 'a' ? TakeHalfOfDay(token)
                       : IsNameToken(token)
                           ? TakeTimeFieldName(rest_, token.field, token.width == 3 ? 3 : 4)
                           : TakeNumber(token);
    if (value) fields_[token.field] = *value;
    return value.has_value();
  }

  // A zone's offset is checked, and then ignored.
  std::optional<Int128> Timestamp() {
    const auto date = Date();
    if (!rest_.empty() || !date || fields_['H'] > 23 || fields_['h'] > 12 || fields_['m'] > 59 ||
        fields_['s'] > 59 || fields_[kSecondOfDay] >= 86'400 || fields_[kZoneHour] > 15 ||
        fields_[kZoneMinute] > 59)
      return std::nullopt;
    const int64_t hour = fields_['H'] + fields_['h'] % 12 + fields_['a'] * 12;
    const int64_t seconds = hour * 3600 + fields_['m'] * 60 + fields_['s'] + fields_[kSecondOfDay];
    return LocalTime{cctz::civil_second(*date) + seconds, fields_['n']}.timestamp();
  }

 private:
  // Hive looks no further than to tell AM from A.M., and takes anything but an A for PM.
  std::optional<int64_t> TakeHalfOfDay(const SqlToken& token) {
    if (rest_.size() < 2) return std::nullopt;
    const std::string text =
        LowerAscii(TakeStart(rest_, rest_[1] == 'm' || rest_[1] == 'M' ? 2 : 4));
    if (exact_ && !token.unpadded && text.size() != token.text.size()) return std::nullopt;
    return text[0] == 'a' ? 0 : 1;
  }

  std::optional<int64_t> TakeNumber(const SqlToken& token) {
    const bool of_zone = token.field == kZoneHour || token.field == kZoneMinute;
    if (token.field == kZoneHour && (rest_.starts_with('-') || rest_.starts_with('+')))
      rest_.remove_prefix(1);
    std::string digits = TakeStart(rest_, LeadingDigits(rest_, of_zone ? 2 : token.width));
    if (token.field == 'n') return std::stol(digits.append(9 - digits.size(), '0'));
    if (exact_ && !token.unpadded && !of_zone && digits.size() != token.width) return std::nullopt;
    if (token.field == 'u' || token.field == kIsoYear) return WholeYear(token, digits);
    if (digits.empty() || (token.field == 'h' && digits == "0")) return std::nullopt;
    return std::stol(digits);
  }

  // RR takes the nearer century.
  int64_t WholeYear(const SqlToken& token, const std::string& digits) const {
    const int64_t current = SqlFieldOf(token.field, now_);
    const int64_t year = std::stol(std::to_string(current).substr(0, 4 - digits.size()) + digits);
    if (digits.size() != 2 || LowerAscii(token.text)[0] != 'r') return year;
    return year + (current % 100 / 50 - year % 100 / 50) * 100;
  }

  std::optional<cctz::civil_day> Date() {
    if (fields_.contains('d')) return ExactDay(fields_['u'], fields_['M'], fields_['d']);
    if (fields_.contains('D')) {
      const cctz::civil_day day(fields_['u'], 1, fields_['D']);
      return day.year() == fields_['u'] ? std::optional(day) : std::nullopt;
    }
    const cctz::civil_day fourth(fields_[kIsoYear], 1, 4);  // Always in the first week.
    const auto thursday = fourth + (4 - TimeField('E', {fourth})) + (fields_[kIsoWeek] - 1) * 7;
    if (thursday.year() != fourth.year() || fields_['E'] < 1 || fields_['E'] > 7)
      return std::nullopt;
    return thursday + (fields_['E'] - 4);
  }

  std::string_view rest_;
  bool exact_;
  LocalTime now_;
  std::map<char, int64_t> fields_;
};

}  // namespace

SqlTimeFormat::SqlTimeFormat(const std::string& pattern) {
  RequireOfTemplate(CountCharacters(pattern) < 100, "be shorter than 100 characters");
  bool unpadded = false;
  for (std::string_view rest = pattern; !rest.empty();) {
    if (!unpadded && TakeIgnoringCase(rest, "fx")) {
      exact_ = true;
    } else if (!unpadded && TakeIgnoringCase(rest, "fm")) {
      unpadded = true;
    } else {
      SqlToken token = TakeSqlToken(rest);
      token.unpadded = std::exchange(unpadded, false);
      RequireOfTemplate(!token.unpadded ||
                            (token.field && token.field != kZoneHour && token.field != kZoneMinute),
                        "have a field of the date or time after FM");
      if (token.kind == Token::Kind::kSeparator && !tokens_.empty() &&
          tokens_.back().kind == token.kind) {
        tokens_.back().text += token.text;
      } else {
        tokens_.push_back(std::move(token));
      }
    }
  }
}

bool SqlTimeFormat::Has(char field) const {
  return std::ranges::any_of(tokens_, [&](const Token& token) { return token.field == field; });
}

bool SqlTimeFormat::HasAny(std::string_view fields) const {
  return std::ranges::any_of(fields, [&](char field) { return Has(field); });
}

void SqlTimeFormat::CheckForFormatting() const {
  RequireOfTemplate(!Has(kZoneHour) && !Has(kZoneMinute),
                    "not have TZH or TZM to write a date or timestamp");
}

void SqlTimeFormat::CheckForParsing() const {
  RequireOfTemplate(!HasAny("Qe") && !Has(kSeventhOfYear) && !Has(kSeventhOfMonth),
                    "not have Q, D, W or WW to read a date");
  std::string fields;
  for (const Token& token : tokens_) {
    RequireOfTemplate(fields.find(token.field) == std::string::npos, "have each field only once");
    if (token.field) fields += token.field;
  }
  const bool gregorian = Has('u') && (Has('D') ? !HasAny("Md") : Has('M') && Has('d')) &&
                         !Has(kIsoYear) && !Has(kIsoWeek) && !Has('E');
  const bool iso = Has(kIsoYear) && Has(kIsoWeek) && Has('E') && !HasAny("uMdD");
  RequireOfTemplate(gregorian || iso, "name a date in one way: YYYY MM DD, YYYY DDD or IYYY IW ID");
  RequireOfTemplate(
      !(Has('H') && Has('h')) && !(Has(kSecondOfDay) && HasAny("Hhms")) && (!Has('a') || Has('h')),
      "name a time in one way: HH24, HH12 with AM perhaps, or SSSSS");
  RequireOfTemplate(Has(kZoneHour) || !Has(kZoneMinute), "have TZH if it has TZM");
}

std::string SqlTimeFormat::Format(Int128 timestamp) const {
  const LocalTime time = LocalTime::Of(timestamp);
  std::string out;
  for (const Token& token : tokens_) {
    if (token.kind != Token::Kind::kField) {
      out += token.text;
    } else {
      const int64_t value = SqlFieldOf(token.field, time);
      out += IsNameToken(token) || token.field == 'a' ? SqlName(token, value)
                                                      : SqlNumber(token, value);
    }
  }
  return out;
}

std::optional<Int128> SqlTimeFormat::Parse(std::string_view text, Int128 now) const {
  SqlTimeReader reader(text, exact_, now);
  for (size_t i = 0; i < tokens_.size(); ++i) {
    if (!reader.Take(tokens_[i], i + 1 < tokens_.size() && tokens_[i + 1].field == kZoneHour))
      return std::nullopt;
  }
  return reader.Timestamp();
}

}  // namespace cleave
