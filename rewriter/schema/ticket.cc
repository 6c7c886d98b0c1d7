#include "rewriter/schema/ticket.h"

#include <fmt/format.h>

#include "crypto/cell_cipher.h"
#include "crypto/sum_cipher.h"
#include "grammar/error.h"

namespace cleave {

Ticket::Ticket(const Table& table) : table_(table) {
  SetNumbers("protocol", {1});
  std::vector<std::string> types;
  for (const TableColumn& column : table.columns)
    types.push_back((column.type == kTimestamp ? kTimestamp : StoredType(column.type)).ToString());
  SetWords("types", types);

  std::map<std::string, std::vector<int64_t>> lists;
  for (const Segment& segment : table.segments) {
    lists["first"].push_back(segment.first_row);
    lists["rows"].push_back(segment.rows);
    lists["id"].push_back(static_cast<int64_t>(segment.id));
    lists["packing"].push_back(
        packings_.try_emplace(segment.packing.get(), std::ssize(packings_)).first->second);
  }
  for (const auto& [name, list] : lists) SetNumbers("segments." + name, list);
}

void Ticket::AllowCells(const crypto::Keyring& keyring, int group) {
  const std::string name = fmt::format("group.{}", group);
  const std::vector<size_t> members = table_.groups().at(group);
  SetNumbers(name, {members.begin(), members.end()});
  SetKey(name + ".key", crypto::CellCipher::KeyOf(keyring, table_.key, table_.generation, group));
  for (const auto& [packing, number] : packings_) {
    for (const size_t member : members) {
      if (!packing || !packing->contains(member)) continue;
      const ColumnPacking& codes = packing->at(member);
      const std::string packed = fmt::format("packing.{}.{}", number, member);
      SetNumbers(packed,
                 {static_cast<int64_t>(codes.bytes), static_cast<int64_t>(codes.least >> 64),
                  static_cast<int64_t>(codes.least)});
      SetStrings(packed + ".words", codes.words);
    }
  }
}

void Ticket::AllowDigests(const crypto::Keyring& keyring, Side side) {
  constexpr std::array kRoles = {"row", "clear", "cell", "bucket", "sum"};
  std::vector<std::string> roles;
  std::vector<int64_t> positions;
  for (const FragmentColumn& stored : FragmentColumns(table_, side)) {
    roles.emplace_back(kRoles.at(static_cast<size_t>(stored.role)));
    positions.push_back(static_cast<int64_t>(stored.position));
  }
  const std::string name(NameOf(side));
  SetWords(name + ".roles", roles);
  SetNumbers(name + ".positions", positions);
  SetKey(name + ".key", ValueHasher::KeyOf(keyring, table_, side));
}

void Ticket::AllowIndex(size_t position, const crypto::BucketIndex& index) {
  const std::string name = fmt::format("index.{}", position);
  if (index.ranges().empty()) {
    SetNumbers(name + ".bits", {index.domain().bits});
    return SetKey(name + ".key", index.key());
  }
  std::vector<int64_t> ids{index.Bucket(std::nullopt)};
  for (const crypto::RangeBucket& range : index.ranges()) ids.push_back(range.id);
  SetNumbers(name + ".ids", ids);
  SetStrings(name + ".cuts", index.domain().cuts);
}

void Ticket::AllowAll(const crypto::Keyring& keyring) {
  for (const auto& entry : table_.groups()) AllowCells(keyring, entry.first);
  for (const Side side : table_.sides()) AllowDigests(keyring, side);
  for (size_t i = 0; i < table_.columns.size(); ++i) {
    if (const auto& index = table_.columns[i].index) AllowIndex(i, *index);
  }
  for (size_t number = 0; const StoredSum& sum : table_.sums()) {
    const std::string name = fmt::format("sum.{}", number);
    SetWords(name + ".type", {sum.type.ToString()});
    SetNumbers(name + ".limbs", {static_cast<int64_t>(LimbsOf(sum.type))});
    SetKey(name + ".key",
           crypto::SumCipher::KeyOf(keyring, table_.key, table_.generation, number++));
  }
}

void Ticket::SetWords(const std::string& name, const std::vector<std::string>& words) {
  entries_[name] = fmt::format("{}", fmt::join(words, " "));
}

void Ticket::SetNumbers(const std::string& name, const std::vector<int64_t>& numbers) {
  entries_[name] = fmt::format("{}", fmt::join(numbers, " "));
}

void Ticket::SetStrings(const std::string& name, const std::vector<std::string>& strings) {
  std::vector<std::string> words;
  for (const std::string& bytes : strings) words.push_back("x" + crypto::ToHex(bytes));
  SetWords(name, words);
}

void Ticket::SetKey(const std::string& name, const crypto::Secret& key) {
  SetStrings(name, {{key.ExposeBytes().begin(), key.ExposeBytes().end()}});
}

std::string Ticket::Text() const {
  std::string text;
  for (const auto& [name, list] : entries_) text += fmt::format("{}={}\n", name, list);
  return text;
}

ClusterDigest ClusterDigest::Parse(std::string_view bytes) {
  const auto take = [&](size_t size) {
    if (bytes.size() < size) throw Error("The private cluster gave a digest that is cut short.");
    UInt128 number = 0;
    for (const unsigned char byte : bytes.substr(0, size)) number = number << 8 | byte;
    bytes.remove_prefix(size);
    return number;
  };
  const auto word = [&] { return static_cast<int64_t>(take(8)); };
  ClusterDigest digest{.rows = word(), .forged_cells = word()};
  const int64_t columns = word();
  const int64_t indexes = word();
  while (std::ssize(digest.sums) < columns) digest.sums.push_back(take(16));
  while (std::ssize(digest.indexes) < indexes) {
    IndexDigest& index = digest.indexes.emplace_back(IndexDigest{static_cast<int>(word())});
    for (int64_t left = word(); left > 0; --left)
      index.buckets.push_back({static_cast<crypto::BucketId>(take(4)),
                               static_cast<uint32_t>(take(4)), static_cast<uint64_t>(take(8))});
  }
  return digest;
}

FragmentDigest ClusterDigest::Whole(const Table& table, Side side) const {
  FragmentDigest digest{rows, sums};
  const std::vector<FragmentColumn> columns = FragmentColumns(table, side);
  for (size_t i = 0, next = 0; i < columns.size(); ++i) {
    if (columns[i].role == FragmentColumn::Role::kBucket) digest.indexes[i] = indexes.at(next++);
  }
  return digest;
}

}  // namespace cleave
