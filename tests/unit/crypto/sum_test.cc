#include <gtest/gtest.h>

#include <boost/multiprecision/cpp_int.hpp>
#include <numeric>
#include <random>
#include <set>

#include "crypto/sum_cipher.h"

namespace cleave::crypto {
namespace {

using Exact = boost::multiprecision::int256_t;
using Limbs = std::vector<int64_t>;

constexpr Int128 kUnit = Int128{100'000'000'000'000} * 100'000'000'000'000;

Secret SumKey(uint8_t fill = 7) { return Secret(std::vector<uint8_t>(32, fill)); }

// Sealed rows, as a site would hold them.
class SealedRows {
 public:
  explicit SealedRows(int bits) : cipher(SumKey(), SumCipher::LimbsFor(bits)), bits_(bits) {}

  void AddSegment(CellAddress first, const std::vector<std::optional<Int128>>& numbers) {
    std::vector<Int128> values;
    std::vector<uint8_t> nulls;
    for (const std::optional<Int128>& number : numbers) {
      values.push_back(number.value_or(12345));  // A NULL's slot may hold anything.
      nulls.push_back(!number);
    }
    const std::vector<Limbs> limbs = cipher.Seal(first, values, nulls);
    for (size_t i = 0; i < numbers.size(); ++i) {
      Row& row = rows.emplace_back(Row{{first.segment, first.row + i}, numbers[i], {}});
      for (const Limbs& limb : limbs) row.limbs.push_back(limb[i]);
    }
  }

  Limbs SumsOf(const std::vector<size_t>& chosen) const {
    Limbs sums(SumCipher::LimbsFor(bits_));
    for (const size_t row : chosen) {
      for (size_t i = 0; i < sums.size(); ++i)
        EXPECT_FALSE(__builtin_add_overflow(sums[i], rows[row].limbs[i], &sums[i]));
    }
    return sums;
  }

  std::optional<SumCipher::Total> Open(const std::vector<size_t>& listed, const Limbs& sums) {
    std::vector<CellAddress> addresses;
    for (const size_t row : listed) addresses.push_back(rows[row].address);
    return cipher.Open(addresses, sums, kUnit);
  }

  void ExpectExactTotal(const std::vector<size_t>& chosen) {
    Exact sum = 0;
    int64_t count = 0;
    for (const size_t row : chosen) {
      sum += rows[row].number.value_or(0);
      count += rows[row].number.has_value();
    }
    const auto total = Open(chosen, SumsOf(chosen));
    ASSERT_TRUE(total);
    const SumCipher::Total parts = total.value_or(SumCipher::Total());
    EXPECT_EQ(Exact(parts.high) * Exact(kUnit) + Exact(parts.low), sum) << bits_;
    EXPECT_TRUE(parts.low < kUnit && parts.low > -kUnit);
    EXPECT_EQ(parts.count, count);
  }

  struct Row {
    CellAddress address;
    std::optional<Int128> number;
    Limbs limbs;
  };

  SumCipher cipher;
  std::vector<Row> rows;

 private:
  int bits_;
};

Int128 Greatest(int bits) { return static_cast<Int128>((UInt128{1} << (bits - 1)) - 1); }

std::vector<size_t> FirstRows(size_t count) {
  std::vector<size_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

// Each width at which another limb is needed, and the one before it.
class SumOfWidth : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Bits, SumOfWidth, testing::Values(8, 17, 18, 64, 65, 66, 113, 114, 128));

TEST_P(SumOfWidth, AnyRowsOfAnySegmentsAddUpExactly) {
  const int bits = GetParam();
  std::mt19937_64 random(bits);
  const auto draw = [&]() -> std::optional<Int128> {
    const Int128 any = static_cast<Int128>(UInt128{random()} << 64 | random()) >> (128 - bits);
    const std::optional<Int128> choices[] = {
        std::nullopt, Greatest(bits), -Greatest(bits) - 1, 0, -1, any, any >> (random() % bits)};
    return choices[random() % std::size(choices)];
  };
  SealedRows stored(bits);
  for (uint64_t first = 1; stored.rows.size() < 900; first += 1000) {
    std::vector<std::optional<Int128>> numbers(random() % 400);
    std::ranges::generate(numbers, draw);
    stored.AddSegment({random(), first}, numbers);
  }
  for (size_t row = 0; row < 40; ++row) stored.ExpectExactTotal({row});
  for (uint64_t one_in = 1; one_in < 3000; one_in *= 2) {
    std::vector<size_t> chosen = FirstRows(stored.rows.size());
    std::erase_if(chosen, [&](size_t) { return random() % one_in != 0; });
    stored.ExpectExactTotal(chosen);
  }
  stored.ExpectExactTotal({});
}

TEST_P(SumOfWidth, AWholeBlockOfExtremesOrNullsFits) {
  const int bits = GetParam();
  for (const auto number : {std::optional(Greatest(bits)), {-Greatest(bits) - 1}, {std::nullopt}}) {
    SealedRows stored(bits);
    stored.AddSegment({1, (uint64_t{1} << 56) - SumCipher::kMostRows},
                      std::vector(SumCipher::kMostRows, number));
    stored.ExpectExactTotal(FirstRows(SumCipher::kMostRows));
  }
}

TEST_P(SumOfWidth, AnyChangeToASumFailsItsTag) {
  SealedRows stored(GetParam());
  stored.AddSegment({1, 1}, {5, std::nullopt, -7, 100});
  const std::vector<size_t> listed = FirstRows(3);
  const Limbs sums = stored.SumsOf(listed);
  for (size_t limb = 0; limb < sums.size(); ++limb) {
    for (int bit = 0; bit < 64; ++bit) {
      Limbs altered = sums;
      altered[limb] ^= static_cast<int64_t>(uint64_t{1} << bit);
      EXPECT_FALSE(stored.Open(listed, altered)) << limb << " " << bit;
    }
  }
  for (const std::vector<size_t>& added :
       {std::vector<size_t>{0, 2}, {0, 1, 2, 3}, {0, 1, 2, 2}, {0, 1, 3}, {}})
    EXPECT_FALSE(stored.Open(listed, stored.SumsOf(added)));
  EXPECT_FALSE(stored.Open(listed, {sums.begin(), sums.end() - 1}));
  EXPECT_TRUE(stored.Open(listed, sums));
}

TEST(SumCipher, ARewrittenRowSharesNothingWithItsOldSelf) {
  SealedRows stored(64);
  for (const uint64_t segment : {1, 2})
    stored.AddSegment({segment, 10}, {42, 42, std::nullopt, std::nullopt, 0});
  std::set<int64_t> distinct;
  for (const SealedRows::Row& row : stored.rows)
    distinct.insert(row.limbs.begin(), row.limbs.end());
  EXPECT_EQ(distinct.size(), stored.rows.size() * SumCipher::LimbsFor(64));
  EXPECT_FALSE(stored.Open({5}, stored.SumsOf({0})));
  stored.ExpectExactTotal({5});
}

TEST(SumCipher, AnotherKeyDoesNotOpen) {
  SealedRows stored(32);
  stored.AddSegment({1, 1}, {1});
  SumCipher other(SumKey(8), SumCipher::LimbsFor(32));
  EXPECT_FALSE(other.Open({&stored.rows[0].address, 1}, stored.SumsOf({0}), kUnit));
}

}  // namespace
}  // namespace cleave::crypto
