#pragma once

#include <atomic>

#include "crypto/keyring.h"
#include "proxy/duck/database.h"
#include "proxy/engine/progress.h"
#include "proxy/sites/sites.h"
#include "rewriter/algebra/plan.h"

namespace cleave {

// A result that is computed as it is read. For one thread at a time.
class Cursor {
 public:
  virtual ~Cursor() = default;
  virtual std::optional<Batch> Next() = 0;
  // Computes it again, from the rows that the sites gave.
  virtual void Rewind() = 0;
};

// Runs split plans. Thread-safe; must outlive its cursors.
class Engine {
 public:
  Engine(const Sites& sites, const crypto::Keyring& keyring, const std::filesystem::path& scratch);

  // Runs the sub-queries side by side, decrypts their rows into DuckDB, and starts the rest of the
  // plan there. `client` may be null if the plan reads no plain table.
  std::unique_ptr<Cursor> Run(const Plan& plan, QuerySource* client, const std::stop_token& stop,
                              Progress& progress);

  // Holds the rows that `produce` gives, on disk if need be, and gives them again in order.
  std::unique_ptr<Cursor> Keep(const std::function<void(const BatchSink&)>& produce);

 private:
  void Load(const Plan& fetch, const std::string& table, QuerySource* client,
            const std::stop_token& stop, Progress::Step& step);

  const Sites& sites_;
  const crypto::Keyring& keyring_;
  duck::Database database_;
  std::atomic<uint64_t> tables_ = 0;
};

}  // namespace cleave
