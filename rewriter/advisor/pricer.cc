#include "rewriter/advisor/pricer.h"

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>

#include "grammar/error.h"

namespace cleave {
namespace {

constexpr double kRefusedSeconds = 1e12;
constexpr double kEffortOfLookUp = 1;
constexpr double kEffortOfMocking = 10;
constexpr double kEffortOfNode = 60;

// The plan over other versions of its tables. Every node is copied, as a node caches its estimate.
PlanPtr OverTables(const Plan& plan, const std::function<TablePtr(const TableName&)>& table_named) {
  Plan::Operator op = plan.op;
  if (auto* scan = std::get_if<Scan>(&op)) scan->table = table_named(scan->table->name);
  std::vector<PlanPtr> inputs;
  for (const PlanPtr& input : plan.inputs) inputs.push_back(OverTables(*input, table_named));
  return std::make_shared<const Plan>(Plan{std::move(op), std::move(inputs), plan.outputs});
}

}  // namespace

Pricer::Pricer(const Problem& problem)
    : problem_(problem),
      tables_(problem.brief.tables.size()),
      known_(problem.brief.workload.size()),
      shares_(known_.size()) {}

void Pricer::Mock(const Design& layout) {
  for (size_t i = 0; i < tables_.size(); ++i) {
    Design part(layout.data() + problem_.first_attribute[i],
                layout.data() + problem_.first_attribute[i + 1]);
    if (part == tables_[i].part) continue;
    Mocked& mocked = tables_[i] = {std::move(part), problem_.TableUnder(layout, i)};
    effort_ += kEffortOfMocking;
    if (mocked.table->segments.empty()) continue;
    for (const auto& [group, members] : mocked.table->groups())
      mocked.cell_bytes[group] = static_cast<size_t>(CellBytes(*mocked.table, group));
  }
}

// The cache key of a query's price. Columns that the query does not read matter only by widening
// the cells that it does read.
std::string Pricer::KeyOf(const Design& layout, size_t query) const {
  std::string key;
  std::vector<std::pair<size_t, int>> cells;
  for (const size_t each : problem_.read_by[query]) {
    key += static_cast<char>(layout[each]);
    const Attribute& attribute = problem_.attributes[each];
    const Mocked& mocked = tables_[attribute.table];
    const TableColumn& column = mocked.table->columns[attribute.position];
    if (column.placement != Placement::kEncrypted || mocked.cell_bytes.empty()) continue;
    const std::pair cell(attribute.table, column.group);
    key += std::to_string(std::find(cells.begin(), cells.end(), cell) - cells.begin()) + ":" +
           std::to_string(mocked.cell_bytes.at(column.group)) + ";";
    cells.push_back(cell);
  }
  // If the query reads no column of a table, the table's fragments decide where its rows are
  // counted.
  for (const size_t table : problem_.tables_read_by[query]) {
    const auto& read = problem_.read_by[query];
    const bool reads_column = std::any_of(read.begin(), read.end(), [&](size_t each) {
      return problem_.attributes[each].table == table;
    });
    if (!reads_column) key += static_cast<char>(tables_[table].table->HasFragment(Side::kPublic));
  }
  return key;
}

std::optional<Volumes> Pricer::VolumesOver(size_t query, const std::vector<TablePtr>& tables) {
  const Brief& brief = problem_.brief;
  Query over = brief.workload[query].query;
  over.plan =
      OverTables(*over.plan, [&](const TableName& name) { return tables[problem_.TableAt(name)]; });
  RewriteOptions options = brief.rewriting;
  options.shares = &shares_[query];
  Estimator estimator(options.shares);
  try {
    return VolumesOf(estimator, *Rewrite(over, options).plan,
                     [&](const Table& table, size_t position) {
                       return brief.tables[problem_.TableAt(table.name)]->stored_bytes[position];
                     });
  } catch (const Error&) {
    return std::nullopt;
  }
}

Pricer::Priced Pricer::PriceOne(size_t query) {
  std::vector<TablePtr> tables;
  for (const Mocked& mocked : tables_) tables.push_back(mocked.table);
  const std::optional<Volumes> volumes = VolumesOver(query, tables);
  Priced priced{volumes ? problem_.brief.weights.Seconds(*volumes) : kRefusedSeconds};
  Walk(*problem_.brief.workload[query].query.plan,
       [&](const Plan&) { priced.effort += kEffortOfNode; });
  return priced;
}

std::vector<double> Pricer::PriceEach(const Design& layout) {
  Mock(layout);
  std::vector<double> seconds(known_.size());
  std::vector<std::pair<size_t, std::string>> missing;
  for (size_t query = 0; query < known_.size(); ++query) {
    std::string key = KeyOf(layout, query);
    const auto found = known_[query].find(key);
    if (found != known_[query].end()) seconds[query] = found->second;
    if (found == known_[query].end()) missing.emplace_back(query, std::move(key));
    effort_ += kEffortOfLookUp;
  }

  std::vector<Priced> priced(missing.size());
  std::atomic<size_t> taken = 0;
  const auto work = [&] {
    for (size_t i = taken++; i < missing.size(); i = taken++)
      priced[i] = PriceOne(missing[i].first);
  };
  static const size_t kThreads = std::thread::hardware_concurrency();
  std::vector<std::future<void>> helpers;
  while (helpers.size() + 1 < std::min(kThreads, missing.size()))
    helpers.push_back(std::async(std::launch::async, work));
  work();
  for (auto& helper : helpers) helper.get();

  for (size_t i = 0; i < missing.size(); ++i) {
    auto& [query, key] = missing[i];
    seconds[query] = known_[query][std::move(key)] = priced[i].seconds;
    effort_ += priced[i].effort;
  }
  return seconds;
}

double Pricer::Price(const Design& layout) {
  const std::vector<double> seconds = PriceEach(layout);
  double total = 0;
  for (size_t i = 0; i < seconds.size(); ++i)
    total += seconds[i] * problem_.brief.workload[i].frequency;
  return total;
}

}  // namespace cleave
