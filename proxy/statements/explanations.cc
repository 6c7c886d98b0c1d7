#include "proxy/statements/explanations.h"

#include <nlohmann/json.hpp>

#include "proxy/backend/table_properties.h"
#include "proxy/load/source_table.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/cost/cost_model.h"
#include "rewriter/types/size_text.h"

namespace cleave {

Answer Explanation(const std::vector<std::string>& lines) {
  Answer answer{{{"Explain", kString}}};
  for (const std::string& line : lines) answer.rows.push_back({line});
  return answer;
}

std::string WithoutAdvice(const std::string& reason) {
  return reason.substr(0, reason.rfind(" Rewrite the statement (docs/sql.md)"));
}

Answer ExplanationInJson(const std::vector<std::string>& lines) {
  const nlohmann::json explained = {{"plan", lines}};
  return Explanation({explained.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)});
}

std::optional<Answer> ExplainDependencies(const Plan& plan, const Snapshot& snapshot) {
  using Json = nlohmann::ordered_json;
  Json tables = Json::array();
  std::set<TableName> listed;
  bool is_known = true;
  Walk(plan, [&](const Plan& part) {
    const auto* scan = part.As<Scan>();
    if (!scan || !listed.insert(scan->table->name).second) return;
    const TableName& name = scan->table->name;
    is_known = is_known && !scan->table->is_plain() && PartitionKeys(*scan->table).empty();
    tables.push_back({{"tablename", name.database + "@" + name.table},
                      {"tabletype", MetastoreType(name, snapshot)}});
  });
  if (!is_known || listed.empty()) return std::nullopt;
  const Json explained = {{"input_tables", tables}, {"input_partitions", Json::array()}};
  return Explanation({explained.dump()});
}

std::string ExplainOffloading(const Plan& plan) {
  Estimator estimator;
  double offloaded = -1;
  for (const Plan* fetch : FetchesOf(plan)) {
    if (IsOffloaded(*fetch))
      offloaded = std::max(offloaded, 0.0) + EstimateFetchedBytes(estimator, *fetch->input());
  }
  const std::string fetched =
      "the proxy fetches about " + SizeText(EstimateFetchedBytes(estimator, plan));
  if (offloaded < 0) return "not offloaded: " + fetched;
  return "offloaded: the private cluster reads about " + SizeText(offloaded) + ", and " + fetched;
}

}  // namespace cleave
