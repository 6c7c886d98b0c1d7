#include "proxy/sites/hive_duration.h"

#include <algorithm>
#include <vector>

#include "grammar/text.h"

namespace cleave {

std::chrono::milliseconds ParseHiveDuration(const std::string& text,
                                            std::chrono::milliseconds unit) {
  // Hive knows a unit by how it starts. These are in milliseconds.
  static const std::vector<std::pair<std::string_view, double>> kUnits = {
      {"ms", 1}, {"us", 1e-3}, {"ns", 1e-6}, {"m", 6e4}, {"h", 3.6e6}, {"d", 8.64e7}, {"s", 1e3}};
  constexpr double kYear = 3e10;
  char* rest = nullptr;
  const auto count = static_cast<double>(std::strtoll(text.c_str(), &rest, 10));
  const std::string name = LowerAscii(Trim(rest));
  const auto named =
      std::ranges::find_if(kUnits, [&](const auto& each) { return name.starts_with(each.first); });
  const double each = named == kUnits.end() ? static_cast<double>(unit.count()) : named->second;
  return std::chrono::milliseconds(static_cast<int64_t>(std::clamp(count * each, 0.0, kYear)));
}

}  // namespace cleave
