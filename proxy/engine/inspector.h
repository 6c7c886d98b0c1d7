#pragma once

#include <mutex>

#include "crypto/keyring.h"
#include "proxy/engine/damage_marks.h"
#include "proxy/sites/sites.h"

namespace cleave {

class ClusterJob;
class Engine;

// Compares the sites' segments with the catalog, and keeps the damage marks up to date with what it
// finds. Each fault that it gives names its site and segment. Thread-safe.
class Inspector {
 public:
  using Faults = std::vector<std::string>;

  Inspector(Engine& engine, const Sites& sites, const crypto::Keyring& keyring,
            const std::filesystem::path& state)
      : engine_(engine), sites_(sites), keyring_(keyring), marks_(state / "damaged") {}

  const DamageMarks& marks() const { return marks_; }

  // Has the sites count some of the table's segments, in one query for each fragment: the first of
  // those that start at `next_row` or later. Moves `next_row` past them, even if a site fails, and
  // unsets it after the last.
  Faults CountSome(const TablePtr& table, std::optional<int64_t>& next_row, bool in_background,
                   const std::stop_token& stop);

  // Reads a segment of the table's current layout whole, and checks its digest and its cells.
  Faults Verify(const TablePtr& table, Side side, const Segment& segment,
                const std::stop_token& stop);
  // The same for each segment of a table of one layout. Reports those that have faults.
  void VerifyAll(const TablePtr& view, Side side, const std::function<void(const Faults&)>& report);

  // Likewise, but the private cluster reads the rows. The table must not have ordered digests.
  void VerifyInCluster(ClusterJob& job, const TablePtr& view, Side side,
                       const std::function<void(const Faults&)>& report);
  // Looks again at the table's marked segments, until one is still damaged. Gives its fault.
  std::optional<std::string> Recheck(const TablePtr& table, bool in_background,
                                     const std::stop_token& stop);

  // Throws if the plan reads a table that has marks, unless Recheck finds it mended.
  void RequireSound(const Plan& plan, const std::stop_token& stop);

 private:
  using Segments = std::vector<const Segment*>;

  Faults Count(const Table& view, Side side, const Segments& segments, bool in_background,
               const std::stop_token& stop);
  // In two queries, however many the segments are.
  bool AreAllSound(const TablePtr& view, Side side, const Segments& segments);
  std::optional<std::string> RecheckFragment(const TablePtr& view, Side side, bool in_background,
                                             const std::stop_token& stop);

  Engine& engine_;
  const Sites& sites_;
  const crypto::Keyring& keyring_;
  const DamageMarks marks_;
  std::mutex mutex_;
  std::set<TableName> rechecked_;  // The tables that queries are rechecking just now.
};

}  // namespace cleave
