#include "rewriter/algebra/hive_release.h"

#include <algorithm>
#include <array>
#include <sstream>
#include <utility>

#include "rewriter/algebra/bins.h"
#include "rewriter/types/calendar.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

// Sets of the kinds of argument.
constexpr unsigned kNone = 0;
constexpr unsigned kNull = 1U << 0;
constexpr unsigned kTruths = 1U << 1;
constexpr unsigned kIntegers = 1U << 2;
constexpr unsigned kDecimals = 1U << 3;
constexpr unsigned kReals = 1U << 4;
constexpr unsigned kStrings = 1U << 5;
constexpr unsigned kChars = 1U << 6;
constexpr unsigned kDates = 1U << 7;
constexpr unsigned kTimestamps = 1U << 8;
constexpr unsigned kBytes = 1U << 9;
constexpr unsigned kComplex = 1U << 10;
constexpr unsigned kIntervals = 1U << 11;
constexpr unsigned kExact = kIntegers | kDecimals;
constexpr unsigned kNumbers = kExact | kReals;
constexpr unsigned kTexts = kStrings | kChars;
constexpr unsigned kTimes = kDates | kTimestamps;
constexpr unsigned kScalars = kNull | kTruths | kNumbers | kTexts | kTimes;
constexpr unsigned kAny = kScalars | kBytes | kComplex;
// Older releases spell a decimal without its last zeros, and 2.3 a truth in lower case.
constexpr unsigned kSpelt = kNull | kIntegers | kReals | kTexts;
constexpr unsigned kSpeltOn3 = kSpelt | kTruths | kTimes;

enum class Need : uint8_t {
  kNothing,
  kOneFamily,       // The values are all numbers, all texts, all times, or the like.
  kLikeRows,        // They are structs, as of VALUES, and each member is of one family.
  kTextAsNumber,    // Any constant text is a small integer.
  kPlainNumbers,    // The arguments are constants, and any text is digits or NaN.
  kVaryingTime,     // No time is a constant.
  kFewDigits,       // No decimal has over 18.
  kModernConstant,  // The arguments are constants, and no time among them is ancient.
  kModernDay,       // The one argument is such a constant, with no time of day.
};

struct Agreement {
  std::string_view names;
  unsigned on_3;  // The kinds of argument for which Hive 3.1 agrees with Hive 4.
  unsigned on_2;
  Need need = Need::kNothing;
};

// A call agrees if any row takes it. The suite `older` holds the rows against real servers.
constexpr Agreement kAgreements[] = {
    {"= <> < <= > >= <=>", kScalars | kBytes, kScalars | kBytes, Need::kOneFamily},
    {"between case if when coalesce nvl", kScalars, kScalars, Need::kOneFamily},
    {"in", kScalars & ~(kReals | kChars), kScalars & ~(kReals | kChars | kDecimals),
     Need::kOneFamily},
    {"array", kScalars, kScalars, Need::kOneFamily},
    {"array", kComplex, kComplex, Need::kLikeRows},
    {"greatest least", kScalars & ~kNull, kScalars & ~kNull, Need::kOneFamily},
    {"greatest least", kNull | kIntegers, kNone},
    {"lag lead", kAny, kAny, Need::kOneFamily},
    {"nullif", kScalars, kNone, Need::kOneFamily},
    {"and or not", kNull | kTruths, kNull | kTruths},
    {"istrue isfalse isnottrue isnotfalse", kNull | kTruths, kNone},
    {"isnull isnotnull count size struct named_struct map_keys map_values sort_array grouping "
     "first_value last_value rank dense_rank percent_rank cume_dist row_number ntile "
     "current_database current_date current_timestamp rand collect_list collect_set",
     kAny, kAny},
    {"index", kComplex | kIntegers | kStrings, kComplex | kIntegers | kStrings},
    {"min max", kScalars | kBytes, (kScalars & ~kReals) | kBytes},
    {"+ - * / % div mod pmod negative positive", kNull | kNumbers, kNumbers},
    {"+ - * / % mod pmod abs sign floor ceil ceiling sqrt exp ln log log2 log10 power pow sum",
     kNumbers | kStrings, kNone},
    {"= < <= > >= between", kIntegers | kReals | kStrings, kNone, Need::kTextAsNumber},
    {"= <> < <= > >=", kDecimals | kStrings, kNone, Need::kPlainNumbers},
    {"= <> < <= > >=", kTruths | kIntegers, kNone},
    {"= <> < <= > >=", kTimestamps | kExact, kNone, Need::kVaryingTime},
    {"round sin cos tan asin acos atan", kNull, kNone},
    {"+ -", kTimes | kIntervals, kTimes | kIntervals, Need::kModernConstant},
    {"& | ^ ~ shiftleft shiftright shiftrightunsigned factorial bin chr space", kIntegers,
     kIntegers},
    {"abs sign round bround floor ceil ceiling sqrt cbrt exp ln log log2 log10 power pow sin cos "
     "tan atan degrees radians e pi sum corr covar_pop covar_samp regr_count regr_r2 regr_slope "
     "regr_intercept",
     kNumbers, kNumbers},
    {"asin acos width_bucket avg", kNumbers, kNone},
    {"avg", kStrings, kNone},
    {"avg", kNone, kDecimals | kReals, Need::kFewDigits},
    {"std stddev stddev_pop stddev_samp variance var_pop var_samp", kIntegers | kReals, kNone},
    {"percentile percentile_approx", kNumbers | kComplex, kNumbers | kComplex},
    {"length char_length character_length octet_length lower lcase upper ucase trim ltrim rtrim "
     "reverse substr substring concat || repeat replace translate ascii soundex levenshtein "
     "substring_index find_in_set locate split rlike regexp regexp_extract regexp_replace "
     "get_json_object parse_url str_to_map md5 sha sha1 sha2 crc32 hex unhex unbase64 conv hash",
     kSpeltOn3, kSpelt},
    {"printf field elt encode decode base64 murmur_hash assert_true xpath xpath_string xpath_int "
     "xpath_long xpath_short xpath_float xpath_double xpath_number xpath_boolean",
     kSpeltOn3 | kBytes, kNone},
    {"array_contains sort_array_by", kAny, kNone},
    {"map", kNull | kTruths | kIntegers | kStrings, kNone},
    {"concat_ws like", kTexts, kTexts},
    {"year month day dayofmonth to_date last_day", kTimes, kNone},
    {"year month", kNone, kTimes},
    {"quarter", kTimes, kTimes},
    {"hour minute second", kTimes, kTimestamps},
    {"datediff dayofweek floor_year floor_quarter floor_month floor_week floor_day floor_hour "
     "floor_minute floor_second",
     kTimes, kNone},
    {"date_add date_sub", kTimes | kIntegers, kNone},
    {"date_add date_sub", kNone, kTimes | kIntegers, Need::kModernConstant},
    {"cast:integer cast:real", kTimestamps, kNone},
    {"cast:boolean cast:integer", kNull | kTruths | kNumbers | kTexts, kNull | kTruths | kNumbers},
    {"cast:real", kNull | kTruths | kNumbers | kTexts, kNull | kTruths | kNumbers | kTexts},
    {"cast:decimal", kNull | kTruths | kNumbers, kNull | kTruths | kNumbers},
    {"cast:text", kSpeltOn3, kSpelt | kTruths | kTimes},
    {"cast:date cast:timestamp", kNull | kTimes, kNull | kTimes},
    {"cast:date cast:timestamp", kStrings, kNone, Need::kModernConstant},
    {"cast:date", kNone, kStrings, Need::kModernDay},
    {"cast:binary", kNull | kTexts | kBytes, kNull | kTexts | kBytes},
};

unsigned KindOf(Type type) {
  if (type == kVoid) return kNull;
  if (type == kBoolean) return kTruths;
  if (type.is_integer()) return kIntegers;
  if (type.is_decimal()) return kDecimals;
  if (type.is_floating()) return kReals;
  if (type.is_text()) return type.kind == TypeKind::kChar ? kChars : kStrings;
  if (type.is_datetime()) return type == kDate ? kDates : kTimestamps;
  if (type.is_interval()) return kIntervals;
  return type == kBinary ? kBytes : kComplex;
}

// Whether a constant is a time far from the change of calendar and from the year 9999, or the one
// spelling of such a time that every release reads alike.
bool IsModern(const Expr& constant, Type as) {
  constexpr int kFirstYear = 1700;
  constexpr int kLastYear = 9000;
  if (!constant.is_literal() || IsNull(constant.value)) return false;
  const bool is_text = constant.type.is_text();
  const auto value = is_text ? FromText(AsBytes(constant.value), as) : constant.value;
  if (!value || (is_text && ToText(*value, as) != AsBytes(constant.value))) return false;
  const int year = ToCivil(as == kDate ? AsInt(*value) : DaysOf(AsWide(*value))).year;
  return year >= kFirstYear && year <= kLastYear;
}

bool IsModernConstant(const ExprPtr& arg) {
  if (arg->type.is_text()) return IsModern(*arg, kDate) || IsModern(*arg, kTimestamp);
  return arg->type.is_datetime() ? IsModern(*arg, arg->type) : arg->is_literal();
}

bool IsOddTextConstant(const ExprPtr& arg) {
  if (!arg->is_literal() || !arg->type.is_text() || IsNull(arg->value)) return false;
  const auto number = FromText(AsBytes(arg->value), kTinyInt);
  return !number || ToText(*number, kTinyInt) != AsBytes(arg->value);
}

bool IsPlainNumber(const ExprPtr& arg) {
  if (!arg->is_literal() || !arg->type.is_text() || IsNull(arg->value)) return arg->is_literal();
  const std::string& text = AsBytes(arg->value);
  return text == "NaN" || text.find_first_not_of("-.0123456789") == std::string::npos;
}

// The arguments that a call brings to one type.
Exprs ValuesOf(std::string_view name, const Exprs& args) {
  if (name == "lag" || name == "lead") return args.size() == 3 ? Exprs{args[0], args[2]} : Exprs();
  if (name != "if" && name != "when" && name != "case") return args;
  const size_t first = name == "case" ? 2 : 1;
  Exprs values;
  for (size_t i = first; i < args.size(); i += 2) values.push_back(args[i]);
  if (!args.empty()) values.push_back(args.back());
  return values;
}

bool IsOneFamily(unsigned kinds) {
  return std::ranges::any_of(std::array{kTruths, kNumbers, kTexts, kTimes, kBytes},
                             [&](unsigned family) { return (kinds & ~family) == 0; });
}

bool AreLikeRows(const Exprs& rows) {
  std::vector<unsigned> kinds;
  for (const ExprPtr& row : rows) {
    if (row->type.kind != TypeKind::kStruct) return false;
    kinds.resize(std::max(kinds.size(), row->type.members->size()));
    for (size_t i = 0; i < row->type.members->size(); ++i)
      kinds[i] |= KindOf(row->type.member(i)) & ~kNull;
  }
  return std::ranges::all_of(kinds, [](unsigned each) {
    return each == kComplex || IsOneFamily(each) || (each & ~(kIntegers | kStrings)) == 0;
  });
}

bool AreOneFamily(const Exprs& values, bool compares, bool on_2) {
  unsigned kinds = kNone;
  for (const ExprPtr& value : values) kinds |= KindOf(value->type) & ~kNull;
  if (compares && (kinds == (kDates | kStrings) || kinds == (kTimestamps | kStrings))) {
    return std::ranges::all_of(values, [&](const ExprPtr& value) {
      return !value->type.is_text() || IsModern(*value, kinds & kDates ? kDate : kTimestamp) ||
             (!on_2 && IsModern(*value, kDate));
    });
  }
  // They cut a constant to the length of the CHAR that it meets.
  for (const ExprPtr& value : values) {
    const auto is_longer = [&](const ExprPtr& other) {
      return other->is_literal() && other->type.is_text() && !IsNull(other->value) &&
             std::cmp_greater(AsBytes(other->value).size(), value->type.precision);
    };
    if (compares && KindOf(value->type) == kChars && std::ranges::any_of(values, is_longer))
      return false;
  }
  // They give other types to a decimal that meets an integer, unless that is a small constant.
  const auto is_wide_integer = [](const ExprPtr& value) {
    return value->type.is_integer() && !(value->is_literal() && value->type == kInt);
  };
  if (!compares && (kinds & kDecimals) && std::ranges::any_of(values, is_wide_integer))
    return false;
  // They compare a double with a decimal of many digits in another type.
  const auto is_long_decimal = [](const ExprPtr& value) {
    return value->type.is_decimal() && value->type.precision - value->type.scale > 20;
  };
  if ((kinds & kReals) && std::ranges::any_of(values, is_long_decimal)) return false;
  return IsOneFamily(kinds);
}

bool Meets(Need need, std::string_view name, const Exprs& args, bool on_2) {
  if (need == Need::kNothing) return true;
  if (need == Need::kLikeRows) return AreLikeRows(args);
  if (need == Need::kFewDigits)
    return std::ranges::all_of(args, [](const ExprPtr& arg) { return arg->type.precision <= 18; });
  if (need == Need::kTextAsNumber) return std::ranges::none_of(args, IsOddTextConstant);
  if (need == Need::kPlainNumbers) return std::ranges::all_of(args, IsPlainNumber);
  if (need == Need::kVaryingTime)
    return std::ranges::none_of(
        args, [](const ExprPtr& arg) { return arg->type.is_datetime() && arg->is_literal(); });
  if (need == Need::kModernDay) return IsModern(*args.at(0), kDate);
  if (need == Need::kModernConstant) return std::ranges::all_of(args, IsModernConstant);
  // An item that is no constant is looked for as it is, in its own type.
  if (name == "in" && std::ranges::any_of(args, [&](const ExprPtr& item) {
        return !item->is_literal() && item->type != args[0]->type;
      }))
    return false;
  if (name == "case") {
    Exprs tested{args.at(0)};
    for (size_t i = 1; i + 1 < args.size(); i += 2) tested.push_back(args[i]);
    if (!AreOneFamily(tested, /*compares=*/true, on_2)) return false;
  }
  const bool compares = name == "in" || name == "between" || name.find_first_of("<=>") == 0;
  return AreOneFamily(ValuesOf(name, args), compares, on_2);
}

bool IsListed(std::string_view name, const Exprs& args, bool on_2) {
  static const auto kByName = [] {
    std::multimap<std::string, const Agreement*, std::less<>> rows;
    for (const Agreement& row : kAgreements) {
      std::istringstream names{std::string(row.names)};
      for (std::string each; names >> each;) rows.emplace(each, &row);
    }
    return rows;
  }();
  unsigned kinds = kNone;
  for (const ExprPtr& arg : args) kinds |= KindOf(arg->type);
  const auto [first, end] = kByName.equal_range(name);
  return std::any_of(first, end, [&](const auto& entry) {
    const unsigned allowed = on_2 ? entry.second->on_2 : entry.second->on_3;
    return allowed != kNone && (kinds & ~allowed) == 0 &&
           Meets(entry.second->need, name, args, on_2);
  });
}

constexpr HiveRelease kHive3 = {.name = "3.1",
                                .goes_by_list_3 = true,
                                .nulls_last = false,
                                .averages_by_division = true,
                                .has_julian_fields = true,
                                .has_lenient_times = true,
                                .refuses_time_as_number = false,
                                .has_own_text_rules = true,
                                .qualifies_set_columns = true,
                                .like_crosses_lines = false,
                                .reads_integer_decimals = false,
                                .purges_external_tables = false,
                                .reads_json = false};
constexpr HiveRelease kHive2 = {.name = "2.3",
                                .goes_by_list_2 = true,
                                .nulls_last = false,
                                .qualifies_set_columns = true,
                                .like_crosses_lines = false,
                                .reads_integer_decimals = false,
                                .stores_julian_dates = true,
                                .has_zoned_timestamps = true,
                                .purges_external_tables = false,
                                .reads_json = false,
                                .has_murmur_hash = false,
                                .sets_owner = false,
                                .has_materialized_views = false};

}  // namespace

const HiveRelease& HiveRelease::Of(std::string_view version) {
  static constexpr HiveRelease kHive4;
  static constexpr HiveRelease kVendors = [] {
    HiveRelease release = kHive3;
    release.name = "3";
    release.goes_by_list_2 = true;
    release.has_lenient_times = release.has_own_text_rules = false;
    return release;
  }();
  if (version.starts_with("1.") || version.starts_with("2.")) return kHive2;
  if (!version.starts_with("3.")) return kHive4;
  return version.starts_with("3.1.") && version.size() == 5 ? kHive3 : kVendors;
}

std::string HiveRelease::CastName(Type to) {
  if (to.is_numeric())
    return to.is_integer() ? "cast:integer" : to.is_decimal() ? "cast:decimal" : "cast:real";
  return "cast:" + (to.is_text() ? "text" : to.ToString());
}

bool HiveRelease::Agrees(std::string_view name, const Exprs& args) const {
  // The lists have these only because the binder gives each release its own answer.
  const bool goes_by_release =
      name == "year" || name == "month" ||
      (name == "avg" && !args.empty() && args[0]->type.is_decimal()) ||
      (name == "like" && args.size() == 2 && !IsPlainLikePattern(*args[1]));
  if (goes_by_release && goes_by_list_2 && goes_by_list_3) return false;
  return (!goes_by_list_2 || IsListed(name, args, /*on_2=*/true)) &&
         (!goes_by_list_3 || IsListed(name, args, /*on_2=*/false));
}

bool HiveRelease::Agrees(const Expr& expr) const {
  return !AnyPart(expr, [&](const Expr& part) {
    if (has_zoned_timestamps && part.type == kTimestamp && !expr.is_column()) return true;
    if (!part.function || part.Calls(kBinFunction)) return false;
    const std::string& called = part.function->name;
    if (has_julian_fields && (called == "year" || called == "month" || called == "day"))
      return true;
    if (called == "like" && !like_crosses_lines && !IsPlainLikePattern(*part.args[1])) return true;
    return !Agrees(called == "cast" ? CastName(part.type) : called, part.args);
  });
}

bool IsPlainLikePattern(const Expr& pattern) {
  if (!pattern.is_literal() || !pattern.type.is_text() || IsNull(pattern.value)) return false;
  std::string_view text = AsBytes(pattern.value);
  if (text.starts_with('%')) text.remove_prefix(1);
  if (text.ends_with('%')) text.remove_suffix(1);
  return text.find_first_of("%_\\") == std::string_view::npos;
}

}  // namespace cleave
