#include "proxy/backend/server/server_finish.h"

#include <fmt/core.h>

#include "rewriter/emit/explain.h"

namespace cleave {

std::vector<std::string> ServerFinish::Explain() const {
  std::vector<std::string> lines;
  const Sites& sites = store_.sites();
  for (const StandIn& stand_in : stand_ins_) {
    lines.push_back("  stage " + stand_in.label());
    for (const std::string& line : cleave::Explain(
             *stand_in.plan, sites.at(Side::kPrivate).dialect(), sites.at(Side::kPublic).dialect()))
      lines.push_back("    " + line);
  }
  return lines;
}

std::set<StoredColumn> ServerFinish::ColumnsRead() const {
  std::set<StoredColumn> columns;
  for (const StandIn& stand_in : stand_ins_) {
    for (const size_t position : stand_in.positions) columns.emplace(stand_in.table, position);
  }
  return columns;
}

Result ServerFinish::Run(const std::stop_token& stop, Progress& progress) const {
  TemporaryObjects objects(session_);
  for (const StandIn& stand_in : stand_ins_) {
    const auto rows = store_.engine().Run(stand_in.plan, {stop, progress, &session_});
    progress.Say(fmt::format("Staging the rows of {} at the private site", stand_in.label()));
    make_(stand_in, *rows, objects, stop, progress);
  }
  // A server may read its tables as its result is fetched, so all of that must come before they go.
  Progress::Step& step = progress.Add(Side::kPrivate, "the statement itself");
  Result result;
  const auto forward = [&](const BatchSink& keep) {
    result.changed_rows = session_.Forward(
        sql_, overlay_, stop, [&](const std::vector<Field>& fields) { result.fields = fields; },
        [&](Batch batch) {
          step.Count(RowCount(batch));
          keep(std::move(batch));
        });
  };
  step.Run([&] { result.rows = ResultReader(store_.engine().Keep(forward)); });
  return result;
}

}  // namespace cleave
