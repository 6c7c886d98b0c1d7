#include <fmt/core.h>
#include <gmock/gmock.h>

#include <set>

#include "crypto/bucket_index.h"
#include "crypto/range_cutter.h"

namespace cleave::crypto {
namespace {

using testing::ElementsAre;

TEST(Keyring, SurvivesItsTextForm) {
  const Keyring keyring = Keyring::Generate();
  EXPECT_EQ(Keyring::Parse(keyring.Serialize()).Fingerprint(1), keyring.Fingerprint(1));
  EXPECT_NE(Keyring::Generate().Fingerprint(1), keyring.Fingerprint(1));
  EXPECT_THROW(keyring.Derive(2, "cell", 32), CryptoError);
}

TEST(Keyring, RefusesDamage) {
  const std::string key = "key 1 " + std::string(64, 'a') + "\n";
  for (const std::string& text : std::vector<std::string>{
           "", "cleave-keyring 1\n", "cleave-keyring 99\n" + key, "cleave-keyring 1\nkey 1 abcd\n",
           "cleave-keyring 1\nkey 1 " + std::string(64, 'z'),
           fmt::format("cleave-keyring 1\n{0}{0}", key)}) {
    EXPECT_THROW(Keyring::Parse(text), CryptoError) << text;
  }
}

TEST(BucketIndex, ACutStartsItsBucketAndTheEndsAreOpen) {
  const BucketIndex index(Keyring::Generate(), {.name = "d", .cuts = {"b", "d"}});
  ASSERT_EQ(index.ranges().size(), 3);
  EXPECT_EQ(index.Bucket(""), index.ranges()[0].id);
  EXPECT_EQ(index.Bucket("b"), index.ranges()[1].id);
  EXPECT_EQ(index.Bucket("czzz"), index.ranges()[1].id);
  EXPECT_EQ(index.Bucket("\xff"), index.ranges()[2].id);
  for (const RangeBucket& range : index.ranges()) EXPECT_NE(range.id, index.Bucket(std::nullopt));
}

TEST(BucketIndex, IdsDependOnKeyringDomainAndVersion) {
  const Keyring keyring = Keyring::Generate();
  for (const IndexKind kind : {IndexKind::kRange, IndexKind::kHash}) {
    const auto id = [&](const Keyring& keys, const char* name, int version) {
      return BucketIndex(keys, {.name = name, .version = version, .kind = kind, .bits = 31})
          .Bucket("x");
    };
    EXPECT_EQ(id(keyring, "a", 1), id(keyring, "a", 1));
    EXPECT_NE(id(keyring, "a", 1), id(keyring, "b", 1));
    EXPECT_NE(id(keyring, "a", 1), id(keyring, "a", 2));
    EXPECT_NE(id(keyring, "a", 1), id(Keyring::Generate(), "a", 1));
  }
}

TEST(BucketIndex, ValuesShareHashTags) {
  EXPECT_EQ(DefaultHashBits(1024), 9);
  EXPECT_EQ(DefaultHashBits(2), 0);
  const BucketIndex index(Keyring::Generate(), {.name = "d", .kind = IndexKind::kHash, .bits = 3});
  std::set<BucketId> tags;
  for (int i = 0; i < 1000; ++i) tags.insert(index.Bucket(std::to_string(i)));
  EXPECT_THAT(tags, ElementsAre(0, 1, 2, 3, 4, 5, 6, 7));
}

RangeCutter CutUniform(int rows, std::optional<int> buckets) {
  RangeCutter cutter(rows, buckets);
  for (int i = 0; i < rows; ++i) cutter.Add(fmt::format("{:05}", i), 1);
  return cutter;
}

TEST(RangeCutter, CutsEqualDepthsOfAHundredRowsOrMore) {
  EXPECT_EQ(CutUniform(10000, std::nullopt).cuts().size(), 63);
  EXPECT_THAT(CutUniform(399, std::nullopt).cuts(), ElementsAre("00133", "00266"));
  EXPECT_THAT(CutUniform(199, std::nullopt).cuts(), ElementsAre());
  EXPECT_THAT(CutUniform(0, std::nullopt).cuts(), ElementsAre());
  EXPECT_EQ(CutUniform(100, 31).cuts().size(), 30);
}

TEST(RangeCutter, KeepsARareValueOutOfABucketOfItsOwn) {
  RangeCutter cutter(2005, std::nullopt);
  cutter.Add("a", 1000);
  cutter.Add("b", 1000);
  cutter.Add("c", 5);
  EXPECT_THAT(cutter.cuts(), ElementsAre("b"));
}

}  // namespace
}  // namespace cleave::crypto
