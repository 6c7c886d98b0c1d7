#pragma once

#include "proxy/load/row_router.h"
#include "proxy/statements/writes/write_job.h"

namespace cleave {

// The guard against a write that changes resident rows so that they no longer are.
class Departures {
 public:
  Departures(const WriteJob& job, const Table& table)
      : job_(job), table_(table), router_(table, table.residency) {}

  // Takes whole rows as they will be, with the ids that they had. Warns once, or throws under
  // `strict`.
  void Check(const Vector& ids, const Batch& rows);

 private:
  const WriteJob& job_;
  const Table& table_;
  const RowRouter router_;
  bool has_warned_ = false;
};

}  // namespace cleave
