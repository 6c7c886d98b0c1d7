#pragma once

#include <deque>

#include "proxy/duck/callbacks.h"
#include "proxy/duck/value_budget.h"

namespace cleave::duck {

// One query's pass over a table of Callbacks, by several threads. Each thread takes a part of the
// table for itself. When none is left, it helps with those of the others.
class TableScan {
 public:
  struct Slice {
    ChunkView view;
    size_t first = 0;
    size_t rows = 0;
  };
  struct Part {
    std::mutex mutex;
    ViewStream stream;
    std::atomic<bool> has_ended = false;
    std::optional<Slice> latest;
    size_t most_rows = 0;  // The row limit of the latest slice.
  };

  // DuckDB passes a scan between threads by atomics, which TSan cannot see. It sees these locks.
  TableScan() { const std::scoped_lock lock(mutex_); }
  ~TableScan() { const std::scoped_lock lock(mutex_); }

  // `own` is where the calling thread has got to, and null at first. Nothing at the end.
  std::optional<Slice> Next(const TableOpener& open, ValueBudget& budget, std::atomic<Part*>& own);

 private:
  Part* Take(const TableOpener& open);

  std::mutex mutex_;
  bool is_open_ = false;
  std::deque<Part> parts_;
  size_t taken_ = 0;
};

}  // namespace cleave::duck
