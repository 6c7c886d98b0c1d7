#pragma once

#include <nlohmann/json.hpp>

#include "grammar/error.h"
#include "rewriter/schema/layout.h"

// The JSON of a table's parts, which all formats share. Private to this folder.
namespace cleave::forms {

using nlohmann::json;

// The newest format of cells: those that may be packed.
constexpr int kCellFormat = 2;

// Throws if the node's `cell_format` is newer.
void RequireKnownCells(const json& node);
// Adds what was being read to an error of the functions below.
Error Unreadable(const std::exception& cause);

Type ReadType(const json& node);
Placement ReadPlacement(const json& node);

json WriteValues(const Row& values, Type type);
std::shared_ptr<const Row> ReadValues(const json& node, Type type);

template <typename Item>
json WriteBySide(const std::map<Side, Item>& items) {
  json node = json::object();
  for (const auto& [side, item] : items) node[std::string(NameOf(side))] = item;
  return node;
}

template <typename Item>
std::map<Side, Item> ReadBySide(const json& parent, const char* key) {
  std::map<Side, Item> items;
  for (const Side side : {Side::kPrivate, Side::kPublic}) {
    const std::string name(NameOf(side));
    if (parent.contains(key) && parent[key].contains(name)) parent[key][name].get_to(items[side]);
  }
  return items;
}

json WriteSketch(const Sketch& sketch);
std::shared_ptr<const Sketch> ReadSketch(const json& node);

json WriteIndex(const crypto::BucketIndex& index);
std::shared_ptr<const crypto::BucketIndex> ReadIndex(const json& node,
                                                     const crypto::Keyring& keyring);

// Neither handles the segment's layout and packing, which are stored apart.
json WriteSegment(const Segment& segment, const Table& table, const Layout& layout);
Segment ReadSegment(const json& node, const Table& table, const Layout& layout);

json WritePacking(const Packing& packing);
std::shared_ptr<const Packing> ReadPacking(const json& node);

json WritePartitions(const Table& table);
std::vector<Row> ReadPartitions(const json& node, const Table& table);

json WriteDefinition(const Definition& definition);
std::shared_ptr<const Definition> ReadDefinition(const json& node);

json WriteOriginal(const Original& original);
std::shared_ptr<const Original> ReadOriginal(const json& node);

}  // namespace cleave::forms
