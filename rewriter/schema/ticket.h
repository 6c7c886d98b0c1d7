#pragma once

#include "rewriter/schema/digest.h"
#include "rewriter/schema/table.h"

namespace cleave {

// What the functions of crypto/jvm may know of one table for one job (docs/formats.md). It has only
// the keys that are allowed below.
class Ticket {
 public:
  // The table must have one generation, and outlive the ticket.
  explicit Ticket(const Table& table);

  void AllowCells(const crypto::Keyring& keyring, int group);
  void AllowDigests(const crypto::Keyring& keyring, Side side);
  void AllowIndex(size_t position, const crypto::BucketIndex& index);
  // Those of all groups, fragments, indexes and sums.
  void AllowAll(const crypto::Keyring& keyring);

  // Each sets a list. A word has only letters, digits and punctuation.
  void SetWords(const std::string& name, const std::vector<std::string>& words);
  void SetNumbers(const std::string& name, const std::vector<int64_t>& numbers);
  void SetStrings(const std::string& name, const std::vector<std::string>& strings);

  const Table& table() const { return table_; }
  std::string Text() const;

 private:
  void SetKey(const std::string& name, const crypto::Secret& key);

  const Table& table_;
  std::map<const Packing*, int64_t> packings_;  // Each with its number.
  std::map<std::string, std::string> entries_;
};

// A result of cleave_digest. Its columns and indexes are those of the call, numbered from 0.
struct ClusterDigest {
  static ClusterDigest Parse(std::string_view bytes);
  // For a call that had all of the fragment's columns, and gave the buckets.
  FragmentDigest Whole(const Table& table, Side side) const;

  int64_t rows = 0;
  int64_t forged_cells = 0;
  std::vector<UInt128> sums;
  std::vector<IndexDigest> indexes;
};

}  // namespace cleave
