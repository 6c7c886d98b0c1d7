#pragma once

#include <future>
#include <thread>

#include "proxy/duck/pool.h"
#include "proxy/engine/engine.h"
#include "proxy/engine/fetcher.h"
#include "rewriter/emit/emitter.h"

namespace cleave {

// One run of a split plan, in a database of its own.
class Execution final : public Cursor {
 public:
  Execution(CheckedPlan plan, std::unique_ptr<duck::Pool::Loan> loan, const Sites& sites,
            const crypto::Keyring& keyring, const DamageMarks& marks, const RunOptions& options);
  ~Execution() override;

  // Runs the sub-queries that must finish first, and then starts the rest of the plan.
  void Start();
  void Rewind() override;
  std::optional<Batch> Next() override;

  // For EXPLAIN ANALYZE. `node` must be able to run as a query of its own.
  int64_t CountRows(const Plan& node);
  const Progress::Step& StepOf(const Plan& fetch) const {
    return fetches_.at(&fetch).fetcher->step();
  }

 private:
  struct FetchState {
    std::unique_ptr<Fetcher> fetcher;
    size_t awaited_lists;
    std::vector<std::string> openers;  // For each cell, the start of the SQL call that decrypts it.
    std::string rejecter;              // The start of the SQL call that counts false positives.
    std::promise<void> loaded;
    std::shared_future<void> ready = loaded.get_future();
  };

  void AddFetch(const Plan& node, CheckedSubquery subquery, bool is_wanted_early);
  void AddMerge(const Plan& node);
  void AddOpener(const Plan& node);
  void StartLoaders();
  void Load(FetchState& fetch);
  void AwaitFetches(const Plan& plan);
  void SendKeys(const Plan& plan);

  std::string Sql(const Plan& plan);
  std::string Select(const Plan& plan);
  std::optional<Relation> RelationOf(const Plan& node);
  // The rows of those fetches, which are side by side in `from`.
  Relation Decrypted(std::string from, const std::vector<const Plan*>& fetches);
  Relation WithoutFalsePositives(const Plan& filter, const Plan& fetch);
  Relation WithSumsOpened(const Plan& node);
  template <typename Work>
  auto Reporting(Work work);

  const CheckedPlan plan_;
  const std::unique_ptr<duck::Pool::Loan> loan_;
  const crypto::Keyring& keyring_;
  Progress& progress_;
  // The first failure stops the other sub-queries, and is the one reported.
  const std::stop_source abandon_;
  const std::stop_callback<std::function<void()>> on_stop_;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;

  duck::Callbacks callbacks_;
  const Fetcher::Context context_;
  std::map<const Plan*, FetchState> fetches_;
  std::map<const Plan*, std::string> sum_openers_;  // The starts of the SQL calls of each OpenSums.
  std::map<const Plan*, std::string> merges_;       // The FROM item of each.
  std::map<const Plan*, std::string> shared_;       // The names of the CTEs that are in scope.
  std::map<const Plan*, std::string> held_;         // The tables of inputs whose keys were sent.
  std::vector<std::jthread> loaders_;
  std::unique_ptr<duck::Connection> connection_;
  bool has_reported_ = false;
};

}  // namespace cleave
