#pragma once

#include "rewriter/algebra/expr.h"

namespace cleave {

// All that differs between the releases of Hive. The defaults are those of Hive 4, whose meaning
// Cleave's functions have.
struct HiveRelease {
  // For a version such as "3.1.3". A vendor's build of Hive 3 has parts of Hive 4, so its answers
  // are taken as known only where all releases agree.
  static const HiveRelease& Of(std::string_view version);
  static const HiveRelease& Current() { return Of("4"); }

  // Whether a call is known to give there what it gives in Hive 4. `name` is that of a function or
  // an operator. That of a cast comes from CastName.
  bool Agrees(std::string_view name, const Exprs& args) const;
  // The same, for a whole expression as it would be sent to a site.
  bool Agrees(const Expr& expr) const;
  static std::string CastName(Type to);

  std::string_view name = "4";
  // Which lists of calls must have a call for it to agree. With neither, all calls do.
  bool goes_by_list_2 = false;
  bool goes_by_list_3 = false;

  // Answers that Cleave gives as the release does.
  bool nulls_last = true;              // Unless a setting says otherwise.
  bool averages_by_division = false;   // The mean of decimals has the type of their sum / count.
  bool has_julian_fields = false;      // Of year, month and day, before 15 October 1582.
  bool has_lenient_times = false;      // See rewriter/functions/hive3_times.cc.
  bool refuses_time_as_number = true;  // Unless a setting says otherwise.
  bool has_own_text_rules = false;     // For instr, initcap and a cast to decimal.
  bool qualifies_set_columns = false;  // Such as _u1.id, for the result of a UNION.
  bool like_crosses_lines = true;      // Whether an inner wildcard matches a line break.

  // Storage.
  bool reads_integer_decimals = true;  // Parquet's form for up to 18 digits.
  bool stores_julian_dates = false;
  bool has_zoned_timestamps = false;  // So a time that the server's zone skips cannot be held.
  bool purges_external_tables = true;

  // Statements and functions.
  bool reads_json = true;  // STORED AS JSONFILE, and json_read.
  bool has_murmur_hash = true;
  bool sets_owner = true;
  bool has_materialized_views = true;
};

// Whether a LIKE pattern is a constant whose only wildcards are a % at either end.
bool IsPlainLikePattern(const Expr& pattern);

}  // namespace cleave
