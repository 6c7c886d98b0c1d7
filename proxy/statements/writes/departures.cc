#include "proxy/statements/writes/departures.h"

#include <fmt/core.h>

namespace cleave {

void Departures::Check(const Vector& ids, const Batch& rows) {
  if (has_warned_ || table_.residency.private_rows.empty()) return;
  bool departs = false;
  for (size_t row = 0; const Home home : router_.Route(rows, ids.size())) {
    const Segment* segment = table_.SegmentOfRow(ids.ints[row++]);
    departs |= segment && table_.HomeOf(*segment) == Home::kResident && home != Home::kResident;
  }
  if (!departs) return;
  const std::string finding = fmt::format(
      "this statement changes a private row of {} so that {} is false, and so sends it to the "
      "public site",
      table_.name.ToString(), table_.residency.private_rows);
  if (job_.session.is_strict())
    throw Error(
        fmt::format("`strict` is on, and {}. Nothing was changed. If the provider may see the row, "
                    "delete it, and insert its new values.",
                    finding),
        "42000");
  has_warned_ = true;
  job_.progress.Say(std::string(kWarning) + finding);
}

}  // namespace cleave
