#include "proxy/engine/cluster_run.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/engine/cluster_reader.h"
#include "proxy/engine/row_check.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/emit/cluster_sql.h"
#include "rewriter/emit/emitter.h"

namespace cleave {

ClusterRun::ClusterRun(ClusterJob& job, CheckedSubquery offloaded, Context context)
    : job_(job),
      offloaded_(std::move(offloaded)),
      context_(std::move(context)),
      on_stop_(job.stop(), [this] { abandon_.request_stop(); }) {
  for (const auto& [node, subquery] : offloaded_.Subqueries())
    inputs_.emplace(node, Input{subquery, SentListsOf(*node).size()});
}

ClusterRun::~ClusterRun() { abandon_.request_stop(); }

std::string ClusterRun::Prepare(bool named) {
  for (auto& [node, input] : inputs_) {
    if (input.awaited_lists == 0) Request(input);
  }
  IssueTickets();
  SendKeys(offloaded_.plan());
  return Sql(offloaded_.plan(), named);
}

void ClusterRun::IssueTickets() {
  std::map<TablePtr, Ticket> tickets;
  for (const auto& [node, input] : inputs_) {
    for (const SealedCell& cell : std::get<Fetch>(node->op).cells)
      tickets.try_emplace(cell.table, *cell.table)
          .first->second.AllowCells(context_.keyring, cell.group);
  }
  for (const auto& [table, ticket] : tickets) tickets_[table] = job_.Issue(ticket);
}

// The public site's sub-queries run side by side, and beside the cluster's own statements.
void ClusterRun::Request(Input& input) {
  if (input.subquery.source() != Source::kPublic) return;
  job_.reach();
  input.arriving = std::async(std::launch::async, [this, &input] {
    return job_.Receive({input.subquery, context_.cause}, abandon_.get_token());
  });
}

// Its inputs are fixed by then, so the sender gives the same rows when it runs again for the join.
void ClusterRun::SendKeys(const Plan& plan) {
  const auto* join = plan.As<Join>();
  if (!join || !join->sent) {
    for (const PlanPtr& input : plan.inputs) SendKeys(*input);
    return;
  }
  const SentKeys& sent = *join->sent;
  if (!sent_lists_.insert(sent.list.id)) return;
  const Plan& sender = *plan.inputs[sent.from];
  const Plan& receiver = *plan.inputs[1 - sent.from];
  SendKeys(sender);

  std::vector<Value> keys;
  for (Row& row : job_.Rows(
           "finding the keys of a join",
           fmt::format("SELECT DISTINCT {0} FROM ({1}) sender WHERE {0} IS NOT NULL LIMIT {2}",
                       SqlName(sent.key), Sql(sender, /*named=*/true),
                       CheckedSubquery::kMostSentKeys + 1),
           {sent.key.type}))
    keys.push_back(std::move(row[0]));
  std::ranges::sort(keys, [](const Value& a, const Value& b) { return std::is_lt(Compare(a, b)); });

  for (const Plan* node : FetchesOf(receiver)) {
    if (!SentListsOf(*node).contains(sent.list.id)) continue;
    Input& input = inputs_.at(node);
    input.subquery = input.subquery.WithKeys(sent, keys);
    if (--input.awaited_lists == 0) Request(input);
  }
  SendKeys(receiver);
}

void ClusterRun::Await(const Plan& node, Input& input) {
  if (!input.from.empty()) return;
  const Plan& subquery = input.subquery.plan();
  const std::unique_ptr<RowCheck> check =
      context_.marks ? RowCheck::For(subquery, context_.keyring, *context_.marks) : nullptr;
  const Source source = input.subquery.source();
  if (source == Source::kPrivate) {
    input.from = "(" + EmitSql(subquery, job_.dialect(), {}, /*named=*/true) + ")";
  } else {
    input.from =
        job_.Mount(source == Source::kPublic ? input.arriving.get()
                                             : job_.Receive(*context_.client, input.subquery));
  }
  // The provider could change its files between their check and their use.
  const bool may_change = source == Source::kPrivate
                              ? IsStagedForCluster(node)
                              : source == Source::kPublic && check && job_.reach().reads;
  if (may_change) input.from = job_.Keep("taking in rows", input.from, NamedFields(subquery));
  if (check) Check(*check, subquery, input.from);
}

void ClusterRun::Check(RowCheck& check, const Plan& subquery, const std::string& from) {
  constexpr std::string_view kWork = "checking rows";
  std::map<size_t, std::string> columns;
  for (const auto& [column, output] : check.hashed())
    columns[column] = SqlName(subquery.outputs[output]);
  if (columns.empty()) {
    const std::optional<size_t> output = check.count_output();
    const std::string count = output ? SqlName(subquery.outputs[*output]) : "1L";
    const Row found =
        job_.Rows(kWork,
                  fmt::format("SELECT count(*), coalesce(sum({0}), 0L), coalesce(min({0}), 0L), "
                              "coalesce(max({0}), 0L) FROM {1} counted",
                              count, from),
                  std::vector(4, kBigInt))
            .at(0);
    check.AddCounts(AsInt(found[0]), AsInt(found[1]), {AsInt(found[2]), AsInt(found[3])});
    return check.Finish();
  }

  Ticket allowed(check.table());
  allowed.AllowDigests(context_.keyring, Side::kPublic);
  const std::string ticket = job_.Issue(allowed);
  const DigestExtra extra = check.is_weighted() ? DigestExtra::kWeighted : DigestExtra::kNone;
  check.AddSums(DigestsBySegment(job_, ticket, Side::kPublic, extra, columns, from));
  check.Finish();
}

std::string ClusterRun::Sql(const Plan& plan, bool named) {
  for (const Plan* node : FetchesOf(plan)) Await(*node, inputs_.at(node));
  return EmitClusterSql(plan, job_.dialect(),
                        {[&](const Plan& node) { return inputs_.at(&node).from; },
                         [&](const TablePtr& table) { return tickets_.at(table); }},
                        named);
}

}  // namespace cleave
