#include "proxy/engine/engine.h"

#include <fmt/core.h>

#include "proxy/engine/execution.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/cost/cardinality.h"
#include "rewriter/emit/explain.h"

namespace cleave {
namespace {

class KeptRows final : public Cursor {
 public:
  explicit KeptRows(std::unique_ptr<duck::Pool::Loan> loan)
      : loan_(std::move(loan)), connection_(loan_->database()) {}

  void Add(const Batch& batch) {
    const auto at_work = loan_->Work();
    double bytes = 0;
    for (const Vector& vector : batch) bytes += static_cast<double>(vector.bytes.joined().size());
    width_.strings =
        std::max(width_.strings, bytes / std::max(1.0, static_cast<double>(RowCount(batch))));
    if (!appender_) {
      std::vector<Field> fields;
      for (const Vector& vector : batch)
        fields.push_back({std::to_string(fields.size()), vector.type});
      types_ = TypesOf(fields);
      connection_.CreateTable("kept", fields, /*temporary=*/true);
      appender_.emplace(connection_, "kept");
    }
    appender_->Append(batch);
  }

  std::optional<Batch> Next() override {
    const auto at_work = loan_->Work();
    if (appender_) {
      appender_->Finish();
      appender_.reset();
      Rewind();
    }
    return connection_.Next();
  }

  void Rewind() override {
    if (!appender_ && !types_.empty()) connection_.StartMetered("FROM kept", types_, width_);
  }

 private:
  const std::unique_ptr<duck::Pool::Loan> loan_;
  duck::Connection connection_;
  std::optional<duck::Appender> appender_;
  std::vector<Type> types_;
  duck::RowWidth width_;
};

}  // namespace

Engine::Engine(const Sites& sites, const crypto::Keyring& keyring,
               const std::filesystem::path& scratch, duck::MemoryLimits memory)
    : sites_(sites),
      keyring_(keyring),
      databases_(scratch, sites.ExportFolders(), memory),
      inspector_(*this, sites, keyring, scratch) {}

std::unique_ptr<Execution> Engine::Start(const CheckedPlan& plan, const RunOptions& options) {
  if (options.checks_rows) inspector_.RequireSound(*plan, options.stop);
  auto execution = std::make_unique<Execution>(plan, databases_.Borrow(), sites_, keyring_,
                                               inspector_.marks(), options);
  execution->Start();
  return execution;
}

std::unique_ptr<Cursor> Engine::Run(const CheckedPlan& plan, const RunOptions& options) {
  return Start(plan, options);
}

std::vector<std::string> Engine::Analyze(const CheckedPlan& plan, const RunOptions& options) {
  const auto started = std::chrono::steady_clock::now();
  const std::unique_ptr<Execution> execution = Start(plan, options);
  size_t rows = 0;
  while (const auto batch = execution->Next()) rows += RowCount(*batch);
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - started;

  // Record the sites' figures first, because counting a node's rows may read a stream again.
  std::map<const Plan*, std::string> fetched;
  for (const Plan* fetch : FetchesOf(*plan)) fetched[fetch] = execution->StepOf(*fetch).Summary();
  Estimator estimator;
  const auto annotate = [&](const Plan& node) -> std::string {
    if (node.As<Project>() || node.As<Sort>() || !StandsAlone(node)) return "";
    return fmt::format(
        " [estimated {:.0f} rows; {}]", estimator.Rows(node),
        node.As<Fetch>() ? fetched.at(&node) : fmt::format("{} rows", execution->CountRows(node)));
  };
  auto lines = Explain(*plan, sites_.at(Side::kPrivate).dialect(),
                       sites_.at(Side::kPublic).dialect(), annotate);
  lines.push_back(fmt::format("{} rows in {:.3f} s", rows, time.count()));
  return lines;
}

std::unique_ptr<Cursor> Engine::Keep(const std::function<void(const BatchSink&)>& produce) {
  auto kept = std::make_unique<KeptRows>(databases_.Borrow());
  produce([&](const Batch& batch) { kept->Add(batch); });
  return kept;
}

}  // namespace cleave
