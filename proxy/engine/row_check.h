#pragma once

#include "proxy/engine/damage_marks.h"
#include "rewriter/algebra/coverage.h"
#include "rewriter/schema/ticket.h"

namespace cleave {

// Compares one result of a sub-query with the catalog's counts and digests, as its rows arrive in
// any order. If they differ, it marks the segments and throws. Not thread-safe.
class RowCheck {
 public:
  // Gives one of the sub-query's outputs, by position. Each is asked for at most once.
  using ColumnReader = std::function<Vector(size_t)>;

  // Null if the catalog cannot say what the result should be. `subquery` must outlive the check.
  static std::unique_ptr<RowCheck> For(const Plan& subquery, const crypto::Keyring& keyring,
                                       const DamageMarks& marks);
  RowCheck(const Plan& subquery, Coverage coverage, const crypto::Keyring& keyring,
           const DamageMarks& marks);

  // The outputs that Add reads.
  std::vector<size_t> outputs() const;
  void Add(size_t rows, const ColumnReader& read);

  // For a result that the private cluster adds up, in place of Add.
  const Table& table() const { return *coverage_.scan->table; }
  // The outputs to hash, by their columns in the fragment. Empty if the rows are only counted.
  std::map<size_t, size_t> hashed() const;
  bool is_weighted() const { return bucket_output_.has_value(); }
  // By the names of the segments that the rows' ids are in.
  void AddSums(const std::map<std::string, ClusterDigest>& by_segment);
  // If it is set, each row of the result stands for that output's number of rows.
  std::optional<size_t> count_output() const { return count_output_; }
  // `ends` has the least and the greatest of those numbers, as their sum may have wrapped around.
  void AddCounts(int64_t results, int64_t rows, std::pair<int64_t, int64_t> ends);

  // After the last row. A reader that stops early does not call it, as it cannot miss a row.
  void Finish();

 private:
  // One output whose hashes are added up. The first is the row id.
  struct Summed {
    size_t output;
    size_t column;  // Of the fragment.
  };
  // What is due from one segment, and what has come.
  struct Account {
    const Segment* segment = nullptr;
    int64_t least = 0;  // Less than `most` if the segment has no digests of single buckets.
    int64_t most = 0;
    int64_t rows = 0;
    std::vector<UInt128> due;  // For each of `summed_`. Empty if that is not known.
    std::vector<UInt128> sums;
  };
  // Consecutive rows of one segment, up to `end`.
  struct Run {
    Account* account;
    size_t end;
  };

  void OweSegment(Account& account) const;
  void OweBuckets(Account& account) const;
  std::vector<Run> Locate(const Vector& row_ids);
  void AddHashes(const ColumnReader& read);
  void AddListed(const ColumnReader& read);
  void RequireCount(const Account& account) const;
  bool HasItsSums(const Account& account);

  // `segment` is null if it could be any of them.
  [[noreturn]] void Fail(const Segment* segment, std::string_view given) const;
  [[noreturn]] void FailExcess(const Segment* segment) const;

  const Coverage coverage_;
  const DamageMarks& marks_;
  std::unique_ptr<ValueHasher> hasher_;
  std::vector<Summed> summed_;           // Empty if the rows are only counted.
  std::optional<size_t> bucket_output_;  // If whole buckets come with their ids.
  std::optional<size_t> count_output_;
  bool is_one_group_ = false;
  std::vector<Account> accounts_;  // In the order of their row ids.
  Account total_;
  int64_t results_ = 0;  // The rows of the result itself, which may be groups.
};

}  // namespace cleave
