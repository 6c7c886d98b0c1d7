#include <fmt/format.h>

#include <ctime>
#include <nlohmann/json.hpp>

#include "proxy/load/sum_spec.h"
#include "proxy/upkeep/catalog_copies.h"
#include "proxy/upkeep/drift.h"
#include "proxy/upkeep/upkeep.h"
#include "rewriter/advisor/absence.h"
#include "rewriter/schema/layout.h"
#include "rewriter/types/size_text.h"

namespace cleave {
namespace {

using Json = nlohmann::ordered_json;

constexpr int64_t kSecondsPerDay = 86'400;

Json IndexStatus(Store& store, const TablePtr& table, const FragmentColumn& stored) {
  const IndexHealth health = HealthOf(store, table, stored);
  Json index = {{"kind", NameOf(table->columns[stored.position].index->domain().kind)},
                {"buckets", health.buckets}};
  if (health.indexes > 1) index["cuts"] = health.indexes;
  if (table->segments.empty()) return index;
  index["fullest_bucket_rows"] = health.fullest_bucket_rows;
  index["drift"] = health.drift;
  return index;
}

Json BytesAt(const Table& table, Side side) {
  int64_t bytes = 0;
  for (const Segment& segment : table.segments) {
    if (!segment.digests.contains(side)) continue;  // It is older than the fragment.
    if (!segment.bytes.contains(side)) return nullptr;
    bytes += segment.bytes.at(side);
  }
  return bytes;
}

// The table must have one generation.
Json LayoutStatus(Store& store, const TablePtr& table) {
  const int64_t made = store.keyring().MadeAt(table->key);
  Json status = {
      {"table", table->name.ToString()},
      {"rows", table->rows()},
      {"segments", table->segments.size()},
      {"key", table->key},
      {"key_age_days", made > 0 ? Json((std::time(nullptr) - made) / kSecondsPerDay) : Json()},
      {"kept_source", table->kept_source.empty() ? Json() : Json(KeptSource(*table).ToString())}};
  for (const Side side : table->sides())
    status["bytes"][std::string(NameOf(side))] = BytesAt(*table, side);
  for (const TableColumn& column : table->columns)
    status["columns"].push_back({{"name", column.name},
                                 {"type", column.type.ToString()},
                                 {"placement", NameOf(column.placement)}});
  for (const FragmentColumn& stored : FragmentColumns(*table, Side::kPublic)) {
    if (stored.role == FragmentColumn::Role::kBucket)
      status["columns"][stored.position]["index"] = IndexStatus(store, table, stored);
  }
  for (const StoredSum& sum : table->sums())
    status["sums"].push_back(ConfigTextOf(sum.sql, *table));
  return status;
}

// The figures at the top are those of the current layout, but for the totals.
Json TableStatus(Store& store, const TablePtr& table) {
  const std::vector<TablePtr> views = SplitByGeneration(table);
  Json status = LayoutStatus(store, views.front());
  status["rows"] = table->rows();
  status["segments"] = table->segments.size();
  int64_t deleted = 0;
  for (const Segment& segment : table->segments) deleted += segment.rows - segment.live_rows();
  if (deleted > 0) status["deleted_rows"] = deleted;
  for (const TablePtr& view : std::span(views).subspan(1)) {
    Json other = LayoutStatus(store, view);
    for (const auto& site : other.at("bytes").items()) {
      const Json known = status["bytes"].value(site.key(), Json(0));
      status["bytes"][site.key()] = known.is_null() || site.value().is_null()
                                        ? Json()
                                        : Json(known.get<int64_t>() + site.value().get<int64_t>());
    }
    if (view->home != Home::kNone) continue;
    other["kept_source"] = nullptr;
    status["other_layouts"].push_back(std::move(other));
  }
  const Residency& residency = table->residency;
  if (residency.empty()) return status;
  status["split_rows"] = table->RowsAt(Home::kNone);
  if (!residency.private_rows.empty())
    status["private_rows"] = {{"condition", residency.private_rows},
                              {"rows", table->RowsAt(Home::kResident)}};
  if (!residency.age_column.empty())
    status["private_for"] = {{"column", residency.age_column},
                             {"days", residency.days},
                             {"rows", table->RowsAt(Home::kRecent)}};
  status["sides"] = DescribeSides(*table, SidesOf(*table));
  return status;
}

std::string TextAt(const Json& node, const char* key) {
  return node.at(key).is_string() ? node.at(key).get<std::string>() : node.at(key).dump();
}

std::string InWords(const Json& table, std::string_view part = "") {
  std::string text = fmt::format("{}{}: {} rows in {} segments\n", TextAt(table, "table"), part,
                                 TextAt(table, "rows"), TextAt(table, "segments"));
  for (const Json& side : table.value("sides", Json::array()))
    text += "  " + side.get<std::string>() + "\n";
  for (const auto& site : table.at("bytes").items())
    text += fmt::format(
        "  {} site: {}\n", site.key(),
        site.value().is_null() ? "size not known" : SizeText(site.value().get<double>()));
  text +=
      fmt::format("  key {}, {}\n", TextAt(table, "key"),
                  table.at("key_age_days").is_null() ? "of unknown age"
                                                     : TextAt(table, "key_age_days") + " days old");
  if (!table.at("kept_source").is_null())
    text += fmt::format("  kept source: {}\n", TextAt(table, "kept_source"));
  for (const Json& column : table.at("columns")) {
    text += fmt::format("  {:<24} {}", TextAt(column, "name"), TextAt(column, "placement"));
    const Json index = column.value("index", Json::object());
    if (!index.empty())
      text +=
          fmt::format(", {} index of {} buckets", TextAt(index, "kind"), TextAt(index, "buckets"));
    if (index.contains("cuts")) text += fmt::format(" in {} cuts", TextAt(index, "cuts"));
    if (const double drift = index.value("drift", 0.0); drift > 0)
      text += fmt::format(
          ", drift {:.1f}{}", drift,
          drift < kNoticeableDrift ? "" : "; `cleave rotate` on the table cuts it anew");
    text += "\n";
  }
  for (const Json& sum : table.value("sums", Json::array()))
    text += "  sum of " + sum.get<std::string>() + "\n";
  if (table.contains("deleted_rows"))
    text += fmt::format("  {} deleted rows slow the queries on their segments until `cleave gc`\n",
                        TextAt(table, "deleted_rows"));
  for (const Json& other : table.value("other_layouts", Json::array()))
    text += InWords(other, ", of which in another layout");
  return text;
}

}  // namespace

std::string Status(Store& store, const std::vector<TablePtr>& tables, bool as_json) {
  const auto snapshot = store.catalog().Current();
  const auto needed = snapshot->Objects();
  std::vector<Garbage> garbage = store.catalog().ListGarbage();
  std::erase_if(garbage, [&](const Garbage& each) {
    return each.object.segment.empty() || each.object.table == ManifestTable() ||
           needed.contains(each.object);
  });
  Json status = {
      {"keyring_wrapped", store.keys().is_wrapped()}, {"unused_segments", garbage.size()},
      {"interrupted_moves", Json::array()},           {"other_kept_sources", Json::array()},
      {"clear_catalog_copies", Json::array()},        {"tables", Json::array()}};
  std::string text;
  for (const TablePtr& table : tables)
    text += InWords(status["tables"].emplace_back(TableStatus(store, table)));
  if (tables.empty()) text += "Cleave stores no tables.\n";
  for (const TableName& name : snapshot->UnfinishedMoves()) {
    status["interrupted_moves"].push_back(name.ToString());
    text += name.ToString() + ": its move has not ended. If none runs, run `cleave apply`.\n";
  }
  for (const auto& [owner, source] : ListKeptSources(store)) {
    if (const TablePtr table = snapshot->Find(owner); table && KeptSource(*table) == source)
      continue;
    status["other_kept_sources"].push_back(
        {{"table", owner.ToString()}, {"kept_source", source.ToString()}});
    text += fmt::format("The kept source {} of {} waits for `cleave gc --sources`.\n",
                        source.ToString(), owner.ToString());
  }
  for (const auto& copy : ListClearCopies(store.catalog_file())) {
    status["clear_catalog_copies"].push_back(copy.string());
    text += WarningAboutClearCopy(copy) + "\n";
  }
  if (!garbage.empty())
    text += fmt::format("{} unused segments wait for `cleave gc`.\n", garbage.size());
  if (!store.keys().is_wrapped()) text += "The keyring is not wrapped: see `master_key`.\n";
  return as_json ? status.dump(2) + "\n" : text;
}

}  // namespace cleave
