#include "proxy/catalog/records.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "proxy/catalog/json_forms.h"

namespace cleave {
namespace {

using nlohmann::json;

constexpr const char* kEntryKey = "entry";
constexpr const char* kStatisticsKey = "statistics";
constexpr const char* kSamplesKey = "samples";
constexpr const char* kSketchesKey = "sketches";
constexpr const char* kOriginalKey = "original";
constexpr const char* kDefinitionKey = "definition";
constexpr const char* kPartitionsKey = "empty_partitions";
constexpr std::string_view kLayoutPrefix = "layout/";
constexpr std::string_view kPackingPrefix = "packing/";
constexpr std::string_view kIndexPrefix = "index/";
constexpr std::string_view kSegmentPrefix = "segment/";

std::string RecordKey(std::string_view prefix, uint64_t id) {
  return fmt::format("{}{:x}", prefix, id);
}

// Nothing if the key has another prefix.
std::optional<uint64_t> IdIn(const std::string& key, std::string_view prefix) {
  if (!key.starts_with(prefix)) return std::nullopt;
  return std::stoull(key.substr(prefix.size()), nullptr, 16);
}

json WriteOutline(const Table& table) {
  json node = {{"id", table.id},
               {"layout", table.layout_id},
               {"kept_source", table.kept_source},
               {"has_configured_order", table.has_configured_order},
               {"properties", table.properties}};
  if (const Residency& residency = table.residency; !residency.empty())
    node["residency"] = {{"private_rows", residency.private_rows},
                         {"age_column", residency.age_column},
                         {"days", residency.days}};
  for (const TableColumn& column : table.columns) {
    node["columns"].push_back({{"name", column.name},
                               {"type", column.type.ToString()},
                               {"partition_key", column.partition_key},
                               {"configured_buckets", column.configured_buckets},
                               {"configured_group", column.configured_group},
                               {"comment", column.comment},
                               {"was_added", column.was_added}});
  }
  return node;
}

void ReadOutline(const json& node, Table& table) {
  node.at("id").get_to(table.id);
  node.at("layout").get_to(table.layout_id);
  node.at("kept_source").get_to(table.kept_source);
  node.at("has_configured_order").get_to(table.has_configured_order);
  node.at("properties").get_to(table.properties);
  const json residency = node.value("residency", json::object());
  table.residency = {residency.value("private_rows", ""), residency.value("age_column", ""),
                     residency.value("days", 0)};
  table.columns.resize(node.at("columns").size());
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const json& each = node["columns"][i];
    TableColumn& column = table.columns[i];
    each.at("name").get_to(column.name);
    column.type = forms::ReadType(each.at("type"));
    each.at("partition_key").get_to(column.partition_key);
    each.at("configured_buckets").get_to(column.configured_buckets);
    each.at("configured_group").get_to(column.configured_group);
    each.at("comment").get_to(column.comment);
    each.at("was_added").get_to(column.was_added);
  }
}

json WriteOrigins(const Origins& origins) {
  json node = json::array();
  for (const auto& [table, column] : origins)
    node.push_back(json::array({table.database, table.table, column}));
  return node;
}

Origins ReadOrigins(const json& node) {
  Origins origins;
  for (const json& each : node) origins.insert({{each.at(0), each.at(1)}, each.at(2)});
  return origins;
}

json WriteMarks(const Marks& marks) {
  json node = {{"columns", json::object()},
               {"any_column", WriteOrigins(marks.any_column)},
               {"rows", WriteOrigins(marks.rows)}};
  for (const auto& [column, origins] : marks.columns)
    node["columns"][column] = WriteOrigins(origins);
  return node;
}

Marks ReadMarks(const json& node) {
  Marks marks{.any_column = ReadOrigins(node.at("any_column")),
              .rows = ReadOrigins(node.at("rows"))};
  for (const auto& column : node.at("columns").items())
    marks.Add(column.key(), ReadOrigins(column.value()));
  return marks;
}

// Null for a name that is free.
json WriteEntry(const Entry& entry) {
  json node;
  if (entry.stored()) node["table"] = WriteOutline(*entry.stored());
  if (entry.pending)
    node["pending"] = {{"source_checksum", entry.pending->source_checksum},
                       {"joined", entry.pending->joined}};
  if (entry.view) node["view"] = json::array({entry.view->statement, entry.view->database});
  if (entry.is_database) node["is_database"] = true;
  if (!entry.marks.empty()) node["marks"] = WriteMarks(entry.marks);
  return node;
}

json WriteLayout(const Layout& layout) {
  json node = {{"generation", layout.generation},
               {"key", layout.key},
               {"cell_format", forms::kCellFormat},
               {"fragment_names", forms::WriteBySide(layout.fragment_names)}};
  if (layout.home != Home::kNone)
    node["home"] = layout.home == Home::kRecent ? "recent" : "resident";
  for (const ColumnLayout& column : layout.columns) {
    json each = {{"placement", NameOf(column.placement)},
                 {"group", column.group},
                 {"order", column.order},
                 {"stored_name", column.stored_name}};
    if (column.is_absent) each["absent"] = true;
    if (column.index) each["domain"] = forms::WriteIndex(*column.index);
    for (const StoredSum& sum : column.sums)
      each["sums"].push_back({{"sql", sum.sql}, {"type", sum.type.ToString()}});
    node["columns"].push_back(std::move(each));
  }
  return node;
}

Layout ReadLayout(int id, const json& node, const crypto::Keyring& keyring) {
  forms::RequireKnownCells(node);
  Layout layout{.id = id,
                .generation = node.at("generation"),
                .key = node.at("key"),
                .fragment_names = forms::ReadBySide<std::string>(node, "fragment_names")};
  if (node.contains("home"))
    layout.home = node["home"] == "recent" ? Home::kRecent : Home::kResident;
  for (const json& each : node.at("columns")) {
    layout.columns.push_back(
        {.placement = forms::ReadPlacement(each.at("placement")),
         .group = each.at("group"),
         .index = each.contains("domain") ? forms::ReadIndex(each["domain"], keyring) : nullptr,
         .order = each.at("order"),
         .stored_name = each.at("stored_name"),
         .is_absent = each.value("absent", false)});
    for (const json& sum : each.value("sums", json::array()))
      layout.columns.back().sums.push_back({sum.at("sql"), forms::ReadType(sum.at("type"))});
  }
  return layout;
}

// These change with every load, so the samples, which are far larger, have a record of their own.
json WriteStatistics(const Table& table) {
  json node = json::array();
  for (const TableColumn& column : table.columns)
    node.push_back(json::array({column.statistics.distinct, column.statistics.bytes}));
  return node;
}

json WriteSamples(const Table& table) {
  json node = json::array();
  for (const TableColumn& column : table.columns) {
    const auto& sample = column.statistics.sample;
    node.push_back(sample ? forms::WriteValues(*sample, column.type) : json());
  }
  return node;
}

json WriteSketches(const Table& table) {
  json node = json::array();
  for (const TableColumn& column : table.columns) {
    const auto& sketch = column.statistics.sketch;
    node.push_back(sketch ? forms::WriteSketch(*sketch) : json());
  }
  return node;
}

template <typename Part>
bool HaveSame(Part Statistics::* part, const Table& a, const Table& b) {
  const auto of = [&](const TableColumn& column) { return column.statistics.*part; };
  return std::ranges::equal(a.columns, b.columns, {}, of, of);
}

// A segment's own indexes go by their salts, which are random.
std::map<std::string, IndexPtr> OwnIndexesIn(const Table& table) {
  std::map<std::string, IndexPtr> indexes;
  for (const Segment& segment : table.segments) {
    for (const auto& [position, index] : segment.own_indexes)
      indexes.try_emplace(index->domain().salt, index);
  }
  return indexes;
}

void WriteOwnIndexes(const Table& before, const Table& after, Edit& edit) {
  auto unused = OwnIndexesIn(before);
  for (const auto& [salt, index] : OwnIndexesIn(after)) {
    if (unused.erase(salt) == 0)
      edit.written[std::string(kIndexPrefix) + salt] = forms::WriteIndex(*index).dump();
  }
  for (const auto& entry : unused) edit.removed.push_back(std::string(kIndexPrefix) + entry.first);
}

const Segment* FindPacking(const Table& table, uint64_t id) {
  const auto found =
      std::find_if(table.segments.begin(), table.segments.end(),
                   [&](const Segment& each) { return each.packing && each.packing_id == id; });
  return found == table.segments.end() ? nullptr : &*found;
}

std::map<uint64_t, const Packing*> PackingsIn(const Table& table) {
  std::map<uint64_t, const Packing*> packings;
  for (const Segment& segment : table.segments) {
    if (segment.packing) packings.try_emplace(segment.packing_id, segment.packing.get());
  }
  return packings;
}

void WritePackings(const Table& before, const Table& after, Edit& edit) {
  auto unused = PackingsIn(before);
  for (const auto& [id, packing] : PackingsIn(after)) {
    if (unused.erase(id) == 0)
      edit.written[RecordKey(kPackingPrefix, id)] = forms::WritePacking(*packing).dump();
  }
  for (const auto& entry : unused) edit.removed.push_back(RecordKey(kPackingPrefix, entry.first));
}

// For a whole edit, `before` is an empty Table.
void WriteTable(const Table& before, const Table& after, const SegmentChanges& segments,
                Edit& edit) {
  if (const json statistics = WriteStatistics(after); statistics != WriteStatistics(before))
    edit.written[kStatisticsKey] = statistics.dump();
  if (!HaveSame(&Statistics::sample, before, after))
    edit.written[kSamplesKey] = WriteSamples(after).dump();
  if (!HaveSame(&Statistics::sketch, before, after))
    edit.written[kSketchesKey] = WriteSketches(after).dump();
  if (before.original != after.original)
    edit.written[kOriginalKey] =
        (after.original ? forms::WriteOriginal(*after.original) : json()).dump();
  if (after.definition && before.definition != after.definition)
    edit.written[kDefinitionKey] = forms::WriteDefinition(*after.definition).dump();
  if (before.empty_partitions != after.empty_partitions)
    edit.written[kPartitionsKey] = forms::WritePartitions(after).dump();

  const std::map<int, Layout> layouts = LayoutsOf(after);
  std::map<int, Layout> unused = edit.is_whole ? std::map<int, Layout>() : LayoutsOf(before);
  for (const auto& [id, layout] : layouts) {
    if (const auto known = unused.extract(id); !known || known.mapped() != layout)
      edit.written[RecordKey(kLayoutPrefix, id)] = WriteLayout(layout).dump();
  }
  for (const auto& entry : unused) edit.removed.push_back(RecordKey(kLayoutPrefix, entry.first));

  WritePackings(before, after, edit);
  WriteOwnIndexes(before, after, edit);
  for (const Segment* segment : segments.added) {
    const int layout = LayoutIdOf(after, *segment);
    json node = forms::WriteSegment(*segment, after, layouts.at(layout));
    node["layout"] = layout;
    if (segment->packing) node["packing"] = RecordKey("", segment->packing_id);
    for (const auto& [position, index] : segment->own_indexes)
      node["indexes"].push_back(json::array({position, index->domain().salt}));
    edit.written[RecordKey(kSegmentPrefix, segment->id)] = node.dump();
  }
  for (const Segment* segment : segments.gone) {
    std::string key = RecordKey(kSegmentPrefix, segment->id);
    if (!edit.written.contains(key)) edit.removed.push_back(std::move(key));
  }
}

// Builds a table from an earlier state of it and an edit.
class TableReader {
 public:
  // For a whole edit, `before` is an empty Table.
  TableReader(const Table& before, const Edit& edit, const crypto::Keyring& keyring)
      : before_(before), edit_(edit), indexes_(OwnIndexesIn(before)) {
    for (const auto& [id, layout] : LayoutsOf(before))
      layouts_[id] = std::make_shared<const Layout>(layout);
    for (const auto& [key, text] : edit.written) {
      if (const auto layout = IdIn(key, kLayoutPrefix)) {
        const auto id = static_cast<int>(*layout);
        layouts_[id] = std::make_shared<const Layout>(ReadLayout(id, json::parse(text), keyring));
      } else if (const auto packing = IdIn(key, kPackingPrefix)) {
        packings_[*packing] = forms::ReadPacking(json::parse(text));
      } else if (key.starts_with(kIndexPrefix)) {
        indexes_[key.substr(kIndexPrefix.size())] = forms::ReadIndex(json::parse(text), keyring);
      }
    }
  }

  // `outline` is null if the edit leaves it as it was.
  Table Read(const json& outline) {
    Table table = WithLayout(before_, *layouts_.at(before_.layout_id));
    if (!outline.is_null()) ReadOutline(outline, table);
    table = WithLayout(table, *layouts_.at(table.layout_id));
    if (const auto statistics = Written(kStatisticsKey)) {
      for (size_t i = 0; i < table.columns.size(); ++i) {
        statistics->at(i).at(0).get_to(table.columns[i].statistics.distinct);
        statistics->at(i).at(1).get_to(table.columns[i].statistics.bytes);
      }
    }
    if (const auto samples = Written(kSamplesKey)) {
      for (size_t i = 0; i < table.columns.size(); ++i) {
        TableColumn& column = table.columns[i];
        column.statistics.sample =
            samples->at(i).is_null() ? nullptr : forms::ReadValues(samples->at(i), column.type);
      }
    }
    if (const auto sketches = Written(kSketchesKey)) {
      for (size_t i = 0; i < table.columns.size(); ++i)
        table.columns[i].statistics.sketch =
            sketches->at(i).is_null() ? nullptr : forms::ReadSketch(sketches->at(i));
    }
    if (const auto original = Written(kOriginalKey))
      table.original = original->is_null() ? nullptr : forms::ReadOriginal(*original);
    if (const auto definition = Written(kDefinitionKey))
      table.definition = forms::ReadDefinition(*definition);
    if (const auto partitions = Written(kPartitionsKey))
      table.empty_partitions = forms::ReadPartitions(*partitions, table);
    table.segments = Segments(table);
    return table;
  }

 private:
  std::optional<json> Written(const char* key) const {
    const auto found = edit_.written.find(key);
    if (found == edit_.written.end()) return std::nullopt;
    return std::optional<json>(std::in_place, json::parse(found->second));
  }

  std::shared_ptr<const Layout> LayoutIn(const Table& table, int id) const {
    return id == table.layout_id ? nullptr : layouts_.at(id);
  }

  Segment ReadSegmentRecord(const json& node, const Table& table) const {
    const int layout = node.at("layout");
    Segment segment = forms::ReadSegment(node, table, *layouts_.at(layout));
    segment.layout = LayoutIn(table, layout);
    for (const json& own : node.value("indexes", json::array()))
      segment.own_indexes[own.at(0)] = indexes_.at(own.at(1));
    if (!node.contains("packing")) return segment;
    const uint64_t id = segment.packing_id =
        std::stoull(node["packing"].get<std::string>(), nullptr, 16);
    const Segment* sharer = packings_.contains(id) ? nullptr : FindPacking(before_, id);
    segment.packing = sharer ? sharer->packing : packings_.at(id);
    return segment;
  }

  std::vector<Segment> Segments(const Table& table) const {
    std::set<uint64_t> replaced;
    std::vector<Segment> added;
    for (const std::string& key : edit_.removed) {
      if (const auto id = IdIn(key, kSegmentPrefix)) replaced.insert(*id);
    }
    for (const auto& [key, text] : edit_.written) {
      if (key.starts_with(kSegmentPrefix))
        replaced.insert(added.emplace_back(ReadSegmentRecord(json::parse(text), table)).id);
    }
    const auto by_row = [](const Segment& a, const Segment& b) {
      return a.first_row < b.first_row;
    };
    std::sort(added.begin(), added.end(), by_row);

    std::vector<Segment> segments;
    segments.reserve(before_.segments.size() + added.size());
    auto next = added.begin();
    for (const Segment& kept : before_.segments) {
      if (replaced.contains(kept.id)) continue;
      while (next != added.end() && by_row(*next, kept)) segments.push_back(std::move(*next++));
      segments.emplace_back(kept).layout = LayoutIn(table, LayoutIdOf(before_, kept));
    }
    std::move(next, added.end(), std::back_inserter(segments));
    return segments;
  }

  const Table& before_;
  const Edit& edit_;
  std::map<std::string, IndexPtr> indexes_;  // By salt.
  std::map<int, std::shared_ptr<const Layout>> layouts_;
  std::map<uint64_t, std::shared_ptr<const Packing>> packings_;  // Those that the edit writes.
};

Entry Applied(const Entry& before, const Edit& edit, int64_t version,
              const crypto::Keyring& keyring) {
  if (!edit.is_whole && !before.table) throw Error("it has a change to a table that is not there");
  const auto written = edit.written.find(kEntryKey);
  const json node = written == edit.written.end() ? json::object() : json::parse(written->second);
  Entry entry{.name = edit.name, .is_database = node.value("is_database", false)};
  if (node.contains("view")) entry.view = {node["view"].at(0), node["view"].at(1)};
  if (node.contains("marks")) entry.marks = ReadMarks(node["marks"]);
  if (edit.is_whole && !node.contains("table")) return entry;

  const Table nothing;
  Table table = TableReader(edit.is_whole ? nothing : *before.table, edit, keyring)
                    .Read(node.value("table", json()));
  table.name = TableOfEntry(edit.name);
  table.revision = {edit.name, version};
  entry.table = std::make_shared<const Table>(std::move(table));
  if (node.contains("pending"))
    entry.pending = {std::exchange(entry.table, nullptr), node["pending"].at("source_checksum"),
                     node["pending"].at("joined")};
  return entry;
}

}  // namespace

Edit WholeEdit(const Entry& entry) {
  Edit edit{.name = entry.name, .is_whole = true};
  if (const json node = WriteEntry(entry); !node.is_null()) edit.written[kEntryKey] = node.dump();
  if (entry.stored()) WriteTable({}, *entry.stored(), {.added = AllSegments(entry.stored())}, edit);
  return edit;
}

Edit PartialEdit(const Table& before, const Entry& after, const SegmentChanges& segments) {
  Edit edit{.name = after.name};
  if (const json node = WriteEntry(after); node.at("table") != WriteOutline(before))
    edit.written[kEntryKey] = node.dump();
  WriteTable(before, *after.table, segments, edit);
  return edit;
}

Entry ApplyEdit(const Entry& before, const Edit& edit, int64_t version,
                const crypto::Keyring& keyring) {
  try {
    return Applied(before, edit, version, keyring);
  } catch (const std::exception& error) {
    throw forms::Unreadable(error);
  }
}

}  // namespace cleave
