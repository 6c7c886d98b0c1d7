#include "rewriter/functions/time_zone.h"

#include <cctz/time_zone.h>
#include <re2/re2.h>

#include <map>

#include "grammar/error.h"
#include "rewriter/catalog/calendar.h"

namespace cleave {
namespace {

std::optional<cctz::time_zone> Load(const std::string& name) {
  static const std::map<std::string, std::string> kShortNames = {{"PST", "America/Los_Angeles"},
                                                                 {"MST", "GMT-7"},
                                                                 {"CST", "America/Chicago"},
                                                                 {"EST", "GMT-5"},
                                                                 {"HST", "GMT-10"},
                                                                 {"IST", "Asia/Kolkata"},
                                                                 {"JST", "Asia/Tokyo"},
                                                                 {"CTT", "Asia/Shanghai"}};
  static const RE2 kOffset(R"(GMT([+-])(0?\d|1[0-7])(?::([0-5]\d))?)");
  static const RE2 kRegion(R"(UTC|GMT|[A-Z]\w+(/[\w+-]+)+)");  // It becomes part of a path.
  if (kShortNames.contains(name)) return Load(kShortNames.at(name));
  char sign = 0;
  int hours = 0;
  std::string minutes;
  if (RE2::FullMatch(name, kOffset, &sign, &hours, &minutes)) {
    return cctz::fixed_time_zone(std::chrono::minutes(hours * 60 + std::stoi("0" + minutes)) *
                                 (sign == '-' ? -1 : 1));
  }
  cctz::time_zone zone;
  return RE2::FullMatch(name, kRegion) && cctz::load_time_zone(name, &zone) ? std::optional(zone)
                                                                            : std::nullopt;
}

cctz::time_zone Get(const std::string& name) {
  thread_local std::pair<std::string, cctz::time_zone> last{"UTC", cctz::utc_time_zone()};
  if (last.first == name) return last.second;
  const auto zone = Load(name);
  if (!zone)
    throw Error(
        "Cleave does not know a time zone in the data. Use names such as Europe/Oslo or GMT+1.",
        "0A000");
  last = {name, *zone};
  return *zone;
}

Int128 Moved(Int128 timestamp, int64_t seconds) {
  timestamp += Int128{seconds} * kNanosPerSecond;
  DaysOf(timestamp);  // Checks the range.
  return timestamp;
}

}  // namespace

bool IsKnownZone(const std::string& name) { return Load(name).has_value(); }

Int128 UtcToZone(Int128 timestamp, const std::string& zone) {
  const cctz::time_point<cctz::seconds> instant{cctz::seconds(SecondsOf(timestamp))};
  return Moved(timestamp, Get(zone).lookup(instant).offset);
}

Int128 ZoneToUtc(Int128 timestamp, const std::string& zone) {
  const int64_t seconds = SecondsOf(timestamp);
  const auto instant = Get(zone).lookup(cctz::civil_second(1970) + seconds).pre;
  return Moved(timestamp, instant.time_since_epoch().count() - seconds);
}

}  // namespace cleave
