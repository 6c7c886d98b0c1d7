#include "proxy/catalog/json_forms.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "rewriter/schema/definition.h"
#include "rewriter/schema/digest.h"
#include "rewriter/types/value_text.h"

namespace cleave::forms {
namespace {

constexpr Type kWholeNumber = Type::Decimal(Type::kMostDigits, 0);
constexpr std::array<std::string_view, 6> kConstraintKinds = {
    "not_null", "default", "check", "primary_key", "unique", "foreign_key"};

template <typename T>
T Required(std::optional<T> parsed) {
  if (!parsed) throw Error("it holds a value that Cleave did not write");
  return std::move(*parsed);
}

json WriteValue(const Value& value, Type type) {
  return IsNull(value) ? json() : json(ToText(value, type));
}

Value ReadValue(const json& node, Type type) {
  return node.is_null() ? Value() : Required(FromText(node.get<std::string>(), type));
}

std::vector<Type> PartitionTypes(const Table& table, const Layout& layout) {
  std::vector<Type> types;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    if (CutsSegments(table.columns[i], layout, i)) types.push_back(table.columns[i].type);
  }
  return types;
}

// Each kind of item is little-endian, with no padding.
template <typename Item>
std::string WriteItems(const std::vector<Item>& items) {
  static_assert(sizeof(Item) == 16 || sizeof(Item) == 4);
  return crypto::ToBase64(
      {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)});
}

template <typename Item>
std::vector<Item> ReadItems(const json& node) {
  const std::string bytes = Required(crypto::FromBase64(node.get<std::string>()));
  std::vector<Item> items(bytes.size() / sizeof(Item));
  std::copy_n(bytes.data(), items.size() * sizeof(Item), reinterpret_cast<char*>(items.data()));
  return items;
}

json WriteDigest(const FragmentDigest& digest) {
  if (!digest.ordered.empty()) return digest.ordered;
  json node = {{"columns", WriteItems(digest.columns)}};
  for (const auto& [column, index] : digest.indexes)
    node["indexes"].push_back(json::array({column, index.modulus, WriteItems(index.buckets)}));
  return node;
}

FragmentDigest ReadDigest(const json& node, int64_t rows) {
  if (node.is_string()) return {.ordered = node};
  FragmentDigest digest{.rows = rows, .columns = ReadItems<UInt128>(node.at("columns"))};
  for (const json& index : node.value("indexes", json::array()))
    digest.indexes[index.at(0)] = {index.at(1), ReadItems<BucketDigest>(index.at(2))};
  return digest;
}

json WriteAnswer(const Answer& answer) {
  json node = {{"fields", json::array()}, {"rows", json::array()}};
  for (const auto& [name, type] : answer.fields)
    node["fields"].push_back(json::array({name, type.ToString()}));
  for (const Row& row : answer.rows) {
    json& cells = node["rows"].emplace_back(json::array());
    for (size_t i = 0; i < row.size(); ++i)
      cells.push_back(WriteValue(row[i], answer.fields[i].type));
  }
  return node;
}

Answer ReadAnswer(const json& node) {
  Answer answer;
  for (const json& field : node.at("fields"))
    answer.fields.push_back({field.at(0), ReadType(field.at(1))});
  for (const json& cells : node.at("rows")) {
    Row& row = answer.rows.emplace_back();
    for (const Field& field : answer.fields)
      row.push_back(ReadValue(cells.at(row.size()), field.type));
  }
  return answer;
}

}  // namespace

void RequireKnownCells(const json& node) {
  if (node.at("cell_format") > kCellFormat)
    throw Error("its cells have a format that needs a newer Cleave");
}

Error Unreadable(const std::exception& cause) {
  return Error(fmt::format("Cannot read a table of the catalog: {}.", cause.what()));
}

Type ReadType(const json& node) { return Required(Type::Parse(node.get<std::string>())); }

Placement ReadPlacement(const json& node) {
  return Required(PlacementNamed(node.get<std::string>()));
}

json WriteValues(const Row& values, Type type) {
  json node = json::array();
  for (const Value& value : values) node.push_back(WriteValue(value, type));
  return node;
}

std::shared_ptr<const Row> ReadValues(const json& node, Type type) {
  Row values;
  for (const json& value : node) values.push_back(ReadValue(value, type));
  return std::make_shared<const Row>(std::move(values));
}

json WriteSketch(const Sketch& sketch) { return WriteItems(sketch); }

std::shared_ptr<const Sketch> ReadSketch(const json& node) {
  return std::make_shared<const Sketch>(ReadItems<uint32_t>(node));
}

json WriteIndex(const crypto::BucketIndex& index) {
  const crypto::Domain& domain = index.domain();
  json cuts = json::array();
  for (const std::string& cut : domain.cuts) cuts.push_back(crypto::ToHex(cut));
  json node = {{"name", domain.name},
               {"version", domain.version},
               {"key", domain.key},
               {"kind", NameOf(domain.kind)},
               {"cuts", cuts},
               {"bits", domain.bits},
               {"salt", domain.salt},
               {"least_rows", domain.least_rows},
               {"single_valued", domain.single_valued}};
  if (domain.ends)
    node["ends"] =
        json::array({crypto::ToHex(domain.ends->first), crypto::ToHex(domain.ends->second)});
  if (domain.is_closed) node["closed"] = true;
  return node;
}

std::shared_ptr<const crypto::BucketIndex> ReadIndex(const json& node,
                                                     const crypto::Keyring& keyring) {
  crypto::Domain domain{
      .name = node.at("name"),
      .version = node.at("version"),
      .key = node.at("key"),
      .kind = node.at("kind") == "hash" ? crypto::IndexKind::kHash : crypto::IndexKind::kRange,
      .bits = node.at("bits"),
      .salt = node.value("salt", ""),
      .least_rows = node.value("least_rows", int64_t{0}),
      .single_valued = node.value("single_valued", std::vector<crypto::BucketId>()),
      .is_closed = node.value("closed", false)};
  if (node.contains("ends"))
    domain.ends = {crypto::FromHex(node["ends"].at(0).get<std::string>()),
                   crypto::FromHex(node["ends"].at(1).get<std::string>())};
  for (const json& cut : node.at("cuts"))
    domain.cuts.push_back(crypto::FromHex(cut.get<std::string>()));
  return std::make_shared<const crypto::BucketIndex>(keyring, std::move(domain));
}

json WriteSegment(const Segment& segment, const Table& table, const Layout& layout) {
  const std::vector<Type> partition_types = PartitionTypes(table, layout);
  json node = {{"id", segment.name()},
               {"first_row", segment.first_row},
               {"rows", segment.rows},
               {"partition", json::array()}};
  for (size_t i = 0; i < partition_types.size(); ++i)
    node["partition"].push_back(WriteValue(segment.partition[i], partition_types[i]));
  for (const auto& [side, digest] : segment.digests)
    node["digests"][std::string(NameOf(side))] = WriteDigest(*digest);
  if (segment.deleted) node["deleted"] = *segment.deleted;
  if (!segment.bytes.empty()) node["bytes"] = WriteBySide(segment.bytes);
  for (const auto& [position, span] : segment.spans) {
    const Type type = table.columns[position].type;
    node["spans"].push_back(
        json::array({position, WriteValue(span.first, type), WriteValue(span.second, type)}));
  }
  return node;
}

Segment ReadSegment(const json& node, const Table& table, const Layout& layout) {
  Segment segment{std::stoull(node.at("id").get<std::string>(), nullptr, 16), node.at("first_row"),
                  node.at("rows")};
  for (const Type& type : PartitionTypes(table, layout))
    segment.partition.push_back(ReadValue(node.at("partition").at(segment.partition.size()), type));
  for (const auto& [side, digest] : ReadBySide<json>(node, "digests"))
    segment.digests[side] =
        std::make_shared<const FragmentDigest>(ReadDigest(digest, segment.rows));
  if (node.contains("deleted"))
    segment.deleted =
        std::make_shared<const std::vector<int64_t>>(node["deleted"].get<std::vector<int64_t>>());
  segment.bytes = ReadBySide<int64_t>(node, "bytes");
  for (const json& span : node.value("spans", json::array())) {
    const Type type = table.columns.at(span.at(0)).type;
    segment.spans[span.at(0)] = {ReadValue(span.at(1), type), ReadValue(span.at(2), type)};
  }
  return segment;
}

json WritePacking(const Packing& packing) {
  json node;
  for (const auto& [position, each] : packing) {
    node.push_back({{"column", position},
                    {"bytes", each.bytes},
                    {"least", WriteValue(each.least, kWholeNumber)},
                    {"words", each.words}});
  }
  return node;
}

std::shared_ptr<const Packing> ReadPacking(const json& node) {
  Packing packing;
  for (const json& each : node)
    packing[each.at("column")] = {
        each.at("bytes"), AsWide(ReadValue(each.at("least"), kWholeNumber)), each.at("words")};
  return std::make_shared<const Packing>(std::move(packing));
}

json WritePartitions(const Table& table) {
  json node = json::array();
  for (const Row& partition : table.empty_partitions) {
    json& values = node.emplace_back(json::array());
    for (const TableColumn& column : table.columns) {
      if (column.partition_key)
        values.push_back(WriteValue(partition.at(values.size()), column.type));
    }
  }
  return node;
}

std::vector<Row> ReadPartitions(const json& node, const Table& table) {
  std::vector<Row> partitions;
  for (const json& values : node) {
    Row& partition = partitions.emplace_back();
    for (const TableColumn& column : table.columns) {
      if (column.partition_key)
        partition.push_back(ReadValue(values.at(partition.size()), column.type));
    }
  }
  return partitions;
}

json WriteDefinition(const Definition& definition) {
  json node = {{"owner_kind", definition.owner_kind},
               {"owner", definition.owner},
               {"bucketing", definition.bucketing},
               {"storage", definition.storage},
               {"location", definition.location},
               {"constraints", json::array()},
               {"loaded_folders", definition.loaded_folders}};
  for (const Constraint& each : definition.constraints) {
    node["constraints"].push_back({{"kind", kConstraintKinds.at(static_cast<size_t>(each.kind))},
                                   {"name", each.name},
                                   {"columns", each.columns},
                                   {"sql", each.sql},
                                   {"enabled", each.is_enabled},
                                   {"relied_on", each.is_relied_on}});
  }
  return node;
}

std::shared_ptr<const Definition> ReadDefinition(const json& node) {
  Definition definition{node.at("owner_kind"), node.at("owner"), node.at("bucketing"),
                        node.at("storage"), node.at("location")};
  node.at("loaded_folders").get_to(definition.loaded_folders);
  for (const json& each : node.at("constraints")) {
    const auto* kind = std::ranges::find(kConstraintKinds, each.at("kind").get<std::string>());
    if (kind == kConstraintKinds.end())
      throw Error("it has a kind of constraint that is not known");
    definition.constraints.push_back(
        {static_cast<Constraint::Kind>(kind - kConstraintKinds.begin()), each.at("name"),
         each.at("columns"), each.at("sql"), each.at("enabled"), each.at("relied_on")});
  }
  return std::make_shared<const Definition>(std::move(definition));
}

json WriteOriginal(const Original& original) {
  json node = json::object();
  for (const auto& [question, answer] : original) node[question] = WriteAnswer(answer);
  return node;
}

std::shared_ptr<const Original> ReadOriginal(const json& node) {
  Original original;
  for (const auto& entry : node.items()) original[entry.key()] = ReadAnswer(entry.value());
  return std::make_shared<const Original>(std::move(original));
}

}  // namespace cleave::forms
