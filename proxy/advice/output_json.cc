#include <nlohmann/json.hpp>

#include "proxy/advice/output.h"
#include "proxy/advice/wording.h"

namespace cleave {
namespace {

using Json = nlohmann::ordered_json;

std::string Dump(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json OfExposure(const TableExposure& exposure) {
  const Table& table = *exposure.table;
  Json json = {{"table", table.name.ToString()}, {"rows", table.rows()},
               {"stored", exposure.is_stored},   {"sampled_rows", exposure.sampled_rows},
               {"columns", Json::object()},      {"warnings", Json::array()}};
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const TableColumn& column = table.columns[i];
    Json& entry = json["columns"][column.name] = {{"placement", NameOf(column.placement)},
                                                  {"learns", Learnt(exposure, i)}};
    if (const auto found = exposure.lengths.find(i); found != exposure.lengths.end()) {
      const LengthFigures& lengths = found->second;
      entry["lengths"] = {
          {"rows", lengths.rows},
          {"size_classes", std::max<int64_t>(1, lengths.sizes.buckets)},
          {"entropy_bits", lengths.sizes.entropy},
          {"values_given_away", lengths.gives_values_away() ? lengths.sizes.single_valued : 0}};
    }
    if (!column.index) continue;
    const BucketFigures& figures = exposure.buckets.at(i);
    entry.update(Json{{"index", NameOf(column.index->domain().kind)},
                      {"buckets", figures.buckets},
                      {"smallest_bucket", figures.smallest},
                      {"largest_bucket", figures.largest},
                      {"entropy_bits", figures.entropy},
                      {"single_value_buckets", figures.single_valued}});
  }
  if (!exposure.sides.empty()) json["sides"] = exposure.sides;
  for (const Giveaway& each : exposure.giveaways) {
    json["warnings"].push_back({{"clear", table.columns[each.clear].name},
                                {"sensitive", table.columns[each.sensitive].name},
                                {"kind", each.kind == Giveaway::Kind::kOrder ? "order" : "values"},
                                {"strength", each.strength}});
  }
  return json;
}

// The table's layout, in the config's form.
Json OfLayout(const AdvisedTable& table) {
  Json json = {{"default", "private"},
               {"private", Json::array()},
               {"encrypted", Json::object()},
               {"public", Json::array()}};
  if (table.finish_on_hive) json["finish_on_hive"] = *table.finish_on_hive;
  const Residency& residency = table.residency;
  if (!residency.private_rows.empty()) json["private_rows"] = residency.private_rows;
  if (!residency.age_column.empty())
    json["private_for"] = {{"column", residency.age_column}, {"days", residency.days}};
  if (!table.sums.empty()) json["sums"] = table.sums;
  for (const AdvisedColumn& column : table.columns) {
    const Choice& choice = column.choice;
    if (choice.placement != Placement::kEncrypted) {
      json[std::string(NameOf(choice.placement))].push_back(column.name);
      continue;
    }
    Json& entry =
        json["encrypted"][column.name] = {{"index", choice.index ? NameOf(*choice.index) : "none"}};
    if (choice.buckets > 0) entry["buckets"] = choice.buckets;
    if (!choice.domain.empty()) entry["domain"] = choice.domain;
  }
  return json;
}

}  // namespace

std::string AdviceAsJson(const Advice& advice) {
  Json json = {{"algorithm", advice.algorithm},
               {"budget", advice.budget},
               {"private_bytes", advice.private_bytes},
               {"total_bytes", advice.total_bytes},
               {"seconds", advice.seconds},
               {"seconds_all_private", advice.seconds_at_home},
               {"bytes_saved_by_sums", advice.bytes_saved_by_sums},
               {"warnings", advice.warnings}};
  for (const char* list : {"queries", "unused", "curve", "exposure"}) json[list] = Json::array();
  for (const AdvisedTable& table : advice.tables) {
    json["tables"][table.name().ToString()] = OfLayout(table);
    if (!table.sums.empty()) json["sum_bytes"][table.name().ToString()] = table.sum_bytes;
    json["exposure"].push_back(OfExposure(table.exposure));
    for (const AdvisedColumn& column : table.columns)
      json["reasons"][table.name().ToString()][column.name] = column.reason;
  }
  for (const auto& [statement, seconds, at_home] : advice.used)
    json["queries"].push_back(
        {{"name", statement.name}, {"frequency", statement.frequency}, {"seconds", seconds}});
  for (const WorkloadStatement& each : advice.unused)
    json["unused"].push_back({{"name", each.name}, {"reason", each.why_unused}});
  for (const CurvePoint& point : advice.curve)
    json["curve"].push_back(
        {{"budget", point.budget}, {"search", point.searched}, {"css-dp", point.knapsack}});
  return Dump(json);
}

std::string DiscoveryAsJson(const Discovery& discovery) {
  Json json = {{"examined_tables", discovery.examined},
               {"columns", Json::array()},
               {"warnings", discovery.warnings}};
  for (const DiscoveredTable& table : discovery.tables) {
    for (const DiscoveredColumn& column : table.columns)
      json["columns"].push_back({{"table", table.layout.name.ToString()},
                                 {"column", column.name},
                                 {"category", NameOf(column.why.category)},
                                 {"evidence", column.why.evidence},
                                 {"in_the_clear", column.is_in_clear}});
  }
  return Dump(json);
}

std::string ExposureAsJson(const std::vector<TableExposure>& exposures) {
  Json json = Json::array();
  for (const TableExposure& exposure : exposures) json.push_back(OfExposure(exposure));
  return Dump(json);
}

}  // namespace cleave
