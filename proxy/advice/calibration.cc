// Each weight is measured by queries in which it dominates the weights that are not yet known.

#include "proxy/advice/calibration.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "grammar/parser.h"
#include "proxy/advice/sampling.h"
#include "proxy/advice/weights_file.h"
#include "rewriter/advisor/random.h"
#include "rewriter/binder/binder.h"

namespace cleave {
namespace {

constexpr int64_t kSmallRows = 100;
constexpr int kRuns = 3;

// `seconds` less the `known` part. It has a floor, since noise could make it zero or negative.
double Beyond(double seconds, double known) {
  constexpr double kLeastShare = 0.05;
  return std::max(seconds - known, kLeastShare * seconds);
}

// The query has a filter, since a file's statistics could otherwise answer it without a scan.
std::string Extremes(const std::string& table) {
  return "SELECT max(id), max(owner), max(amount), max(since), max(note) FROM " + table +
         " WHERE id <> owner";
}

std::vector<std::string> Hashing(const std::string& table) {
  return {"SELECT kind, sum(amount), count(*) FROM " + table + " GROUP BY kind",
          fmt::format("SELECT count(*), max(a.amount) FROM {0} a JOIN {0} b ON a.owner = b.id "
                      "WHERE a.since > b.since",
                      table)};
}

std::vector<Field> MadeUpFields() {
  return {{"id", kBigInt},  {"kind", kInt},   {"owner", kBigInt}, {"amount", Type::Decimal(15, 2)},
          {"since", kDate}, {"note", kString}};
}

void MakeUpRows(int64_t rows, const BatchSink& sink) {
  constexpr int64_t kBatchRows = 10'000;
  Random random(1);
  const auto below = [&](int64_t limit) { return static_cast<int64_t>(random.Below(limit)); };
  for (int64_t first = 0; first < rows; first += kBatchRows) {
    Batch batch = EmptyBatch(MadeUpFields());
    for (int64_t id = first; id < std::min(rows, first + kBatchRows); ++id) {
      AppendRow(batch, {id, below(kSmallRows), below(rows), Int128{below(10'000'000)},
                        18'000 + below(2'000), fmt::format("note {:x}", below(int64_t{1} << 40))});
    }
    sink(std::move(batch));
  }
}

class Calibration {
 public:
  explicit Calibration(Store& store) : store_(store) {}
  Calibration(const Calibration&) = delete;
  Calibration& operator=(const Calibration&) = delete;
  ~Calibration() {
    for (const auto& [name, table] : tables_) DropFragments(store_, *table);
  }

  void Load(const std::string& name, int64_t rows, Placement otherwise,
            std::vector<ColumnSpec> columns = {}) {
    Table source{.name = {"calibration", name}};
    for (const Field& field : MadeUpFields()) source.columns.push_back({field.name, field.type});
    const TableSpec spec{
        .name = source.name, .otherwise = otherwise, .columns = std::move(columns)};
    const TablePtr table = tables_[name] = std::make_shared<const Table>(
        LoadNewTable(store_, source, SpecsFor(spec, source), {}, std::bind_front(MakeUpRows, rows),
                     [](const std::string&) {}));
    if (stored_bytes_.empty()) stored_bytes_ = DrawProfile(store_, table, {})->stored_bytes;
  }

  SiteWeights OfSite(Side side, int64_t rows) {
    const Placement placement = side == Side::kPrivate ? Placement::kPrivate : Placement::kPublic;
    const std::string large = fmt::format("{}_large", NameOf(side));
    const std::string small = fmt::format("{}_small", NameOf(side));
    Load(large, rows, placement);
    Load(small, kSmallRows, placement);
    SiteWeights weights{Beyond(Time(Extremes(small)).seconds, fixed_seconds_)};
    const double each_query = fixed_seconds_ + weights.query;

    // Scanning and hashing give two equations for two weights.
    const Work scan = WorkOf(side, each_query, {Extremes(large)});
    const Work hash = WorkOf(side, each_query, Hashing(large));
    const double share = hash.scanned / scan.scanned;
    weights.worked =
        Beyond(hash.seconds, share * scan.seconds) / (hash.worked - share * scan.worked);
    weights.scanned = Beyond(scan.seconds, weights.worked * scan.worked) / scan.scanned;

    const Timed fetching = Time(Extremes(large), {"ShipOperators", "SplitAggregates"});
    weights.returned =
        Beyond(fetching.seconds, each_query + scan.seconds) / fetching.at(side).returned;
    return weights;
  }

  // Measures the proxy's weight as the paper does, on a table with all three placements.
  double OfCombining(const QpcWeights& sites, int64_t rows) {
    Load("cut", rows, Placement::kPublic,
         {{.name = "kind", .placement = Placement::kPrivate},
          {.name = "amount", .placement = Placement::kEncrypted}});
    const Timed timed = Time("SELECT kind, sum(amount), max(since) FROM cut GROUP BY kind");
    return Beyond(timed.seconds, fixed_seconds_ + sites.Seconds(timed.volumes)) /
           timed.volumes.combined;
  }

 private:
  struct Timed {
    const SiteVolumes& at(Side side) const {
      return side == Side::kPrivate ? volumes.home : volumes.away;
    }

    double seconds;
    Volumes volumes;
  };

  struct Work {
    double seconds = 0;
    double scanned = 0;
    double worked = 0;
  };

  Work WorkOf(Side side, double each_query, const std::vector<std::string>& queries) {
    Work work;
    for (const std::string& sql : queries) {
      const Timed timed = Time(sql);
      work.seconds += Beyond(timed.seconds, each_query);
      work.scanned += timed.at(side).scanned;
      work.worked += timed.at(side).worked;
    }
    return work;
  }

  // The fastest of a few runs, as the first also opens sessions.
  Timed Time(const std::string& sql, std::set<std::string> rules_off = {}) {
    const BindContext context{
        .find_table = [&](const TableName& name) { return tables_.at(name.table); }};
    RewriteOptions options = store_.rewriting();
    options.rules_off = std::move(rules_off);
    const CheckedPlan plan =
        Rewrite(Bind(*std::get<ast::QueryPtr>(Parse(sql)), context), options).plan;
    Estimator estimator;
    Timed timed{HUGE_VAL, VolumesOf(estimator, *plan, [&](const Table&, size_t position) {
                  return stored_bytes_[position];
                })};
    for (int run = 0; run < kRuns; ++run) {
      const auto started = std::chrono::steady_clock::now();
      Progress unwatched;
      const auto cursor = store_.engine().Run(plan, {{}, unwatched});
      while (cursor->Next()) {
      }
      const std::chrono::duration<double> time = std::chrono::steady_clock::now() - started;
      timed.seconds = std::min(timed.seconds, time.count());
    }
    return timed;
  }

  Store& store_;
  std::map<std::string, TablePtr> tables_;
  std::vector<double> stored_bytes_;
  // The proxy's overhead for any query, whatever the layout.
  double fixed_seconds_ = Time("SELECT 1").seconds;
};

}  // namespace

QpcWeights Calibrate(Store& store, int64_t rows, const Report& report) {
  Calibration calibration(store);
  QpcWeights weights = GuessWeights(store.sites());
  report("Timing the private site");
  weights.home = calibration.OfSite(Side::kPrivate, rows);
  report("Timing the public site");
  weights.away = calibration.OfSite(Side::kPublic, rows);
  report("Timing the proxy");
  weights.combined = calibration.OfCombining(weights, rows);
  return weights;
}

}  // namespace cleave
