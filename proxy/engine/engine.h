#pragma once

#include "crypto/keyring.h"
#include "proxy/duck/pool.h"
#include "proxy/engine/fetcher.h"
#include "proxy/engine/inspector.h"

namespace cleave {

class Execution;

// A result that is computed as it is read. For one thread at a time.
class Cursor {
 public:
  virtual ~Cursor() = default;
  virtual std::optional<Batch> Next() = 0;
  // Restarts the result by computing it again.
  virtual void Rewind() = 0;
};

struct RunOptions {
  std::stop_token stop;
  Progress& progress;
  QuerySource* client = nullptr;  // Needed if the plan reads a plain table.
  Exporting exporting = Exporting::kAuto;
  bool wants_first_row = false;  // Favours an early first row over an early last row.
  // Whether a damaged table is refused, and whole segments and buckets are checked as they arrive.
  bool checks_rows = true;
};

// Runs split plans. Thread-safe; must outlive its cursors.
class Engine {
 public:
  Engine(const Sites& sites, const crypto::Keyring& keyring, const std::filesystem::path& scratch,
         duck::MemoryLimits memory);

  const duck::MemoryLimits& memory() const { return databases_.limits(); }
  Inspector& inspector() { return inspector_; }

  std::unique_ptr<Cursor> Run(const CheckedPlan& plan, const RunOptions& options);

  // Runs the plan to its end, and returns its EXPLAIN with estimated and actual row counts.
  std::vector<std::string> Analyze(const CheckedPlan& plan, const RunOptions& options);

  // Stores the rows that `produce` gives, on disk if need be. The cursor returns them in order.
  std::unique_ptr<Cursor> Keep(const std::function<void(const BatchSink&)>& produce);

 private:
  std::unique_ptr<Execution> Start(const CheckedPlan& plan, const RunOptions& options);

  const Sites& sites_;
  const crypto::Keyring& keyring_;
  duck::Pool databases_;
  Inspector inspector_;
};

}  // namespace cleave
