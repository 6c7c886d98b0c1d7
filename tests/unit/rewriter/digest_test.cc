#include "rewriter/schema/digest.h"

#include <gtest/gtest.h>

#include <numeric>

#include "tests/unit/rewriter/fixtures.h"

namespace cleave {
namespace {

class DigestTest : public testing::Test {
 protected:
  static constexpr size_t kName = 1;
  static constexpr size_t kScore = 2;
  static constexpr size_t kPayBucket = 4;
  static constexpr size_t kPhoneBucket = 6;

  DigestTest() {
    for (const FragmentColumn& stored : FragmentColumns(*table, Side::kPublic))
      rows.emplace_back(stored.type);
    const std::string cell(20, 'c');
    for (int64_t id = 1; id <= 600; ++id)
      AppendRow(rows,
                {id, id == 1 ? Value() : "name", id == 1 ? Value() : 0.5, cell, id % 3, cell, id});
  }

  FragmentDigest DigestOf(const std::vector<Batch>& batches) const {
    DigestBuilder builder(TestKeyring(), *table, Side::kPublic);
    for (const Batch& batch : batches) builder.Add(batch);
    return builder.Finish();
  }

  bool Passes(const Batch& found) const {
    const Segment segment{
        .digests = {{Side::kPublic, std::make_shared<const FragmentDigest>(DigestOf({rows}))}}};
    DigestCheck check(TestKeyring(), *table, Side::kPublic, segment);
    check.Add(found);
    return check.Matches();
  }

  Batch With(size_t row, size_t column, const Value& value) const {
    Batch changed = Slice(rows, 0, 0);
    for (size_t i = 0; i < RowCount(rows); ++i) {
      Row each = RowAt(rows, i);
      if (i == row) each[column] = value;
      AppendRow(changed, each);
    }
    return changed;
  }

  const TablePtr table = TablesFrom(
                             "table t 600\nname string 0 public\nscore double 0 public\n"
                             "pay int 0 range d 5 9\nphone string 0 hash h 12")
                             .find_table({"db", "t"});
  Batch rows;
};

TEST_F(DigestTest, IsFreeOfOrderAndAddsUp) {
  const Batch head = Slice(rows, 0, 100);
  const Batch tail = Slice(rows, 100, 500);
  const FragmentDigest whole = DigestOf({rows});
  EXPECT_TRUE(DigestOf({tail, head}) == whole);
  EXPECT_TRUE(DigestOf({head}).columns[kName] + DigestOf({tail}).columns[kName] ==
              whole.columns[kName]);
}

TEST_F(DigestTest, NoticesAnyChangeToTheRows) {
  EXPECT_TRUE(Passes(rows));
  EXPECT_FALSE(Passes(Slice(rows, 1, 599)));
  EXPECT_FALSE(Passes(With(5, 0, int64_t{3})));  // One row twice, and another lost.
  EXPECT_FALSE(Passes(With(0, kName, "")));      // In place of NULL.
  EXPECT_FALSE(Passes(With(0, kScore, 0.0)));
  EXPECT_FALSE(Passes(With(5, kName, "name ")));
  EXPECT_FALSE(Passes(With(5, kPayBucket, int64_t{2})));
  Batch swapped = rows;
  std::swap(swapped[kPayBucket].ints[0], swapped[kPayBucket].ints[1]);
  EXPECT_FALSE(Passes(swapped));
}

TEST_F(DigestTest, TakesEveryNanAlike) {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  EXPECT_TRUE(DigestOf({With(5, kScore, nan)}) == DigestOf({With(5, kScore, -nan)}));
}

TEST_F(DigestTest, AQueryCanCheckOneColumnOrOneBucket) {
  const FragmentDigest digest = DigestOf({rows});
  ValueHasher hasher(TestKeyring(), *table, Side::kPublic);
  const auto sum = [&](size_t column, const Batch& fetched) {
    const std::vector<UInt128>& hashes = hasher.Hash(column, fetched[0], fetched[column]);
    return std::accumulate(hashes.begin(), hashes.end(), UInt128{0});
  };
  EXPECT_TRUE(sum(kScore, rows) == digest.columns[kScore]);

  std::vector<size_t> of_bucket_one;
  for (size_t row = 0; row < 600; row += 3) of_bucket_one.push_back(row);
  const BucketDigest fetched{1, 200, static_cast<uint64_t>(sum(0, Pick(rows, of_bucket_one)))};
  EXPECT_EQ(digest.indexes.at(kPayBucket).buckets.at(1), fetched);
}

TEST_F(DigestTest, ASegmentOfManyBucketsSharesTheirDigests) {
  Batch more = Slice(rows, 0, 0);
  for (int64_t id = 601; id <= 16385; ++id) {
    Row row = RowAt(rows, 1);
    row[0] = row[kPhoneBucket] = id;
    AppendRow(more, row);
  }
  DigestBuilder builder(TestKeyring(), *table, Side::kPublic);
  builder.Add(more);
  builder.Add(rows);
  const IndexDigest index = builder.Finish().indexes.at(kPhoneBucket);
  EXPECT_EQ(index.modulus, 256);
  ASSERT_EQ(index.buckets.size(), 256);
  EXPECT_EQ(index.buckets[1].rows, 65);  // The tags 1, 257 and so on, to 16385.

  builder.Add(rows);
  const IndexDigest next = builder.Finish().indexes.at(kPhoneBucket);
  EXPECT_EQ(next.modulus, 0);
  EXPECT_EQ(next.buckets.size(), 600);
}

}  // namespace
}  // namespace cleave
