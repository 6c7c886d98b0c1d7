#include "proxy/engine/execution.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "proxy/engine/decryptor.h"
#include "proxy/engine/sum_opener.h"
#include "proxy/sites/row_width.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/cost/cardinality.h"
#include "rewriter/emit/expressions.h"

namespace cleave {
namespace {

constexpr size_t kMostLoaders = 16;

// The fetch whose rows pass through to the client one by one, if there is one.
const Plan* PassingFetch(const Plan& plan) {
  if (plan.As<Fetch>()) return &plan;
  const bool passes =
      plan.As<Filter>() || plan.As<Project>() || plan.As<Limit>() || plan.As<Unnest>();
  return passes ? PassingFetch(*plan.input()) : nullptr;
}

// DuckDB hashes the input that it takes for the smaller, and guesses that any filter keeps a fifth.
// So a filtered table is announced with five times the rows that our estimate keeps.
double AnnouncedRows(const Plan& plan, const Plan& table) {
  constexpr double kGuessedShare = 0.2;
  Estimator estimator;
  std::vector<const Plan*> readers;
  Walk(plan, [&](const Plan& node) {
    for (const PlanPtr& input : node.inputs) {
      if (input.get() == &table) readers.push_back(&node);
    }
  });
  const bool is_filtered = readers.size() == 1 && readers[0]->As<Filter>();
  return is_filtered ? estimator.Rows(*readers[0]) / kGuessedShare : estimator.Rows(table);
}

}  // namespace

Execution::Execution(CheckedPlan plan, std::unique_ptr<duck::Pool::Loan> loan, const Sites& sites,
                     const crypto::Keyring& keyring, const DamageMarks& marks,
                     const RunOptions& options)
    : plan_(std::move(plan)),
      loan_(std::move(loan)),
      keyring_(keyring),
      progress_(options.progress),
      on_stop_(options.stop, [this] { abandon_.request_stop(); }),
      callbacks_(loan_->database()),
      context_{sites,
               options.client,
               options.exporting,
               loan_->database(),
               callbacks_,
               abandon_.get_token(),
               keyring,
               options.checks_rows ? &marks : nullptr,
               plan_.reads_resident_rows()},
      connection_(std::make_unique<duck::Connection>(loan_->database(), abandon_.get_token())) {
  const Plan* early = options.wants_first_row && options.exporting != Exporting::kAlways
                          ? PassingFetch(*plan_)
                          : nullptr;
  const auto subqueries = plan_.Subqueries();
  for (const Plan* node : FetchesOf(*plan_)) AddFetch(*node, subqueries.at(node), node == early);
  Walk(*plan_, [&](const Plan& node) {
    AddOpener(node);
    AddMerge(node);
  });
}

Execution::~Execution() {
  abandon_.request_stop();
  loaders_.clear();
  connection_.reset();
}

void Execution::AddFetch(const Plan& node, CheckedSubquery subquery, bool is_wanted_early) {
  const Fetch& fetch = std::get<Fetch>(node.op);
  const size_t number = fetches_.size() + 1;
  Progress::Step& step = progress_.Add(SideOf(fetch.source), fmt::format("sub-query {}", number));
  FetchState& state = fetches_[&node];
  state.fetcher =
      std::make_unique<Fetcher>(std::move(subquery), fmt::format("fetched_{}", number),
                                is_wanted_early, AnnouncedRows(*plan_, node), step, context_);
  state.awaited_lists = SentListsOf(node).size();
  for (const SealedCell& cell : fetch.cells) {
    std::vector<Type> types;
    for (const DecryptedColumn& each : cell.columns) types.push_back(each.column.type);
    state.openers.push_back(callbacks_.AddFunction(
        {kBigInt, kBinary}, types, !cell.is_late,
        [decryptor = std::make_shared<Decryptor>(cell, keyring_)](const Batch& sealed) {
          return decryptor->Open(sealed[0], sealed[1]);
        }));
  }
  if (fetch.cells.empty()) return;
  state.rejecter =
      callbacks_.AddFunction({kBoolean}, {kBoolean}, true, [&step](const Batch& falses) {
        step.Reject(RowCount(falses));
        return falses;
      });
}

void Execution::AddMerge(const Plan& node) {
  if (!IsMerge(node) || merges_.contains(&node)) return;
  const auto fetcher = [&](size_t input) -> Fetcher& {
    return *fetches_.at(node.inputs[input].get()).fetcher;
  };
  merges_[&node] =
      fetcher(0).MergedWith(fetcher(1), ColumnKeys(node).at(0), AnnouncedRows(*plan_, node));
}

void Execution::AddOpener(const Plan& node) {
  const auto* opening = node.As<OpenSums>();
  if (!opening || sum_openers_.contains(&node)) return;
  sum_openers_[&node] = callbacks_.AddFunction(
      TypesOf(opening->inputs()), TypesOf(opening->results()), /*pinned=*/true,
      [opener = std::make_shared<const SumOpener>(*opening, keyring_)](const Batch& inputs) {
        return opener->Open(inputs);
      });
}

template <typename Work>
auto Execution::Reporting(Work work) {
  const auto at_work = loan_->Work();
  try {
    return work();
  } catch (const std::exception&) {
    const std::scoped_lock lock(failure_mutex_);
    if (failure_) std::rethrow_exception(failure_);
    callbacks_.RethrowFailure();
    throw;
  }
}

void Execution::Start() {
  Reporting([&] {
    StartLoaders();
    SendKeys(*plan_);
    AwaitFetches(*plan_);
  });
  if (!fetches_.empty()) progress_.Say("Combining the rows in the proxy");
  Rewind();
}

void Execution::Rewind() {
  Reporting([&] {
    connection_->StartMetered(Sql(*plan_), TypesOf(plan_->outputs), EstimateRowWidth(*plan_));
  });
}

std::optional<Batch> Execution::Next() {
  auto batch = Reporting([&] { return connection_->Next(); });
  if (batch || std::exchange(has_reported_, true)) return batch;
  for (const auto& [side, site] : progress_.BySite())
    progress_.Say(fmt::format("The {} site sent {} rows and {} bytes, with {} false positives",
                              NameOf(side), site.rows, site.bytes, site.false_positives));
  return batch;
}

int64_t Execution::CountRows(const Plan& node) {
  return Reporting([&] {
    return AsInt(connection_->Rows("SELECT count(*) FROM (" + Sql(node) + ")", {kBigInt})[0][0]);
  });
}

void Execution::StartLoaders() {
  const auto queue = std::make_shared<std::vector<FetchState*>>();
  for (const Plan* node : FetchesOf(*plan_)) {
    FetchState& fetch = fetches_.at(node);
    if (fetch.awaited_lists > 0) continue;
    fetch.fetcher->needs_loading() ? queue->push_back(&fetch) : fetch.loaded.set_value();
  }
  const auto taken = std::make_shared<std::atomic<size_t>>(0);
  while (loaders_.size() < std::min(queue->size(), kMostLoaders)) {
    loaders_.emplace_back([this, queue, taken] {
      for (size_t i = (*taken)++; i < queue->size(); i = (*taken)++) Load(*(*queue)[i]);
    });
  }
}

void Execution::Load(FetchState& fetch) {
  try {
    fetch.fetcher->Load();
    fetch.loaded.set_value();
  } catch (const std::exception&) {
    std::unique_lock lock(failure_mutex_);
    if (!failure_) failure_ = std::current_exception();
    lock.unlock();
    abandon_.request_stop();
    fetch.loaded.set_exception(std::current_exception());
  }
}

void Execution::AwaitFetches(const Plan& plan) {
  for (const Plan* node : FetchesOf(plan)) fetches_.at(node).ready.get();
}

// The sending input is stored in a table, so that the join sees exactly the rows whose keys were
// sent.
void Execution::SendKeys(const Plan& plan) {
  if (plan.As<Fetch>()) return;  // The cluster sends those of its own joins.
  const auto* join = plan.As<Join>();
  if (!join || !join->sent) {
    for (const PlanPtr& input : plan.inputs) SendKeys(*input);
    return;
  }
  const SentKeys& sent = *join->sent;
  const Plan& sender = *plan.inputs[sent.from];
  const Plan& receiver = *plan.inputs[1 - sent.from];
  SendKeys(sender);
  AwaitFetches(sender);
  const std::string table = fmt::format("held_{}", held_.size());
  connection_->Rows(fmt::format("CREATE TEMPORARY TABLE {} AS {}", table, Sql(sender)), {kBigInt});
  held_[&sender] = table;
  std::vector<Value> keys;
  for (Row& row : connection_->Rows(
           fmt::format("SELECT DISTINCT {0} FROM {1} WHERE {0} IS NOT NULL ORDER BY 1 LIMIT {2}",
                       SqlName(sent.key), table, CheckedSubquery::kMostSentKeys + 1),
           {sent.key.type}))
    keys.push_back(std::move(row[0]));
  for (const Plan* node : FetchesOf(receiver)) {
    if (!SentListsOf(*node).contains(sent.list.id)) continue;
    FetchState& fetch = fetches_.at(node);
    fetch.fetcher->Supply(sent, keys);
    if (--fetch.awaited_lists == 0) loaders_.emplace_back([this, &fetch] { Load(fetch); });
  }
  SendKeys(receiver);
}

std::string Execution::Sql(const Plan& plan) {
  shared_.clear();
  std::vector<std::string> definitions;
  for (const Plan* node : SharedNodesOf(plan)) {
    const std::string name = fmt::format("shared_{}", shared_.size() + 1);
    definitions.push_back(fmt::format("{} AS MATERIALIZED ({})", name, Select(*node)));
    shared_[node] = name;
  }
  return definitions.empty()
             ? Select(plan)
             : fmt::format("WITH {} {}", fmt::join(definitions, ", "), Select(plan));
}

std::string Execution::Select(const Plan& plan) {
  return EmitSql(plan, DuckDbDialect(), std::bind_front(&Execution::RelationOf, this),
                 /*named=*/true);
}

std::optional<Relation> Execution::RelationOf(const Plan& node) {
  if (held_.contains(&node)) return Relation{held_.at(&node)};
  if (shared_.contains(&node)) return Relation{shared_.at(&node)};
  if (node.As<Fetch>()) return Decrypted(fetches_.at(&node).fetcher->from(), {&node});
  if (IsMerge(node)) return Decrypted(merges_.at(&node), FetchesOf(node));
  if (node.As<OpenSums>()) return WithSumsOpened(node);
  const Plan* tested = FetchTestedBy(node);
  if (!tested || !StandsAlone(node)) return std::nullopt;
  return WithoutFalsePositives(node, *tested);
}

Relation Execution::WithoutFalsePositives(const Plan& filter, const Plan& fetch) {
  const std::string test =
      fmt::format("CASE WHEN {} THEN TRUE ELSE {}FALSE).m0 END",
                  EmitExpr(*std::get<Filter>(filter.op).predicate, DuckDbDialect(), SqlName),
                  fetches_.at(&fetch).rejecter);
  // DuckDB would move a WHERE below the joins, and so open every cell. It leaves a pinned column.
  if (filter.input()->As<Join>())
    return {fmt::format("(FROM (SELECT *, {} AS passes FROM ({})) WHERE passes)", test,
                        Select(*filter.input()))};
  Relation relation = RelationOf(fetch).value_or(Relation());
  relation.from = fmt::format("(FROM {} WHERE {})", relation.from, test);
  return relation;
}

Relation Execution::WithSumsOpened(const Plan& node) {
  const OpenSums& opening = std::get<OpenSums>(node.op);
  std::vector<std::string> arguments;
  for (const Column& column : opening.inputs()) arguments.push_back(SqlName(column));
  std::string results;
  for (size_t member = 0; const Column& column : opening.results())
    results += fmt::format(", opened.m{} AS {}", member++, SqlName(column));
  return {fmt::format("(SELECT * EXCLUDE (opened){} FROM (SELECT *, {}{}) AS opened FROM ({})))",
                      results, sum_openers_.at(&node), fmt::join(arguments, ", "),
                      Select(*node.input()))};
}

Relation Execution::Decrypted(std::string from, const std::vector<const Plan*>& fetches) {
  Relation relation{std::move(from)};
  std::set<std::string> items;
  std::string opened;
  for (const Plan* node : fetches) {
    for (const Column& column : std::get<Fetch>(node->op).passed) items.insert(SqlName(column));
  }
  // Only a public fetch has cells, and it is the last of a merge.
  const Fetch& fetch = std::get<Fetch>(fetches.back()->op);
  const FetchState& state = fetches_.at(fetches.back());
  for (size_t i = 0; i < fetch.cells.size(); ++i) {
    const SealedCell& cell = fetch.cells[i];
    const auto open = [&opener = state.openers[i], &cell](const std::string& alias) {
      return fmt::format("{0}{1}.{2}, {1}.{3})", opener, alias, SqlName(cell.row_id),
                         SqlName(cell.cell));
    };
    if (cell.is_late) {
      items.insert({SqlName(cell.row_id), SqlName(cell.cell)});
    } else {
      opened += fmt::format(", {} AS cell{}", open("sealed"), i);
    }
    for (size_t member = 0; member < cell.columns.size(); ++member) {
      const Column& column = cell.columns[member].column;
      if (cell.is_late) {
        relation.computed[column.id] = {{cell.row_id, cell.cell},
                                        [open, member](const std::string& alias) {
                                          return fmt::format("{}.m{}", open(alias), member);
                                        }};
      } else {
        items.insert(fmt::format("cell{}.m{} AS {}", i, member, SqlName(column)));
      }
    }
  }
  if (!opened.empty())
    relation.from = fmt::format("(SELECT {} FROM (SELECT *{} FROM {} sealed))",
                                fmt::join(items, ", "), opened, relation.from);
  return relation;
}

}  // namespace cleave
