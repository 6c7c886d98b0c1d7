#include "proxy/engine/row_merge.h"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <random>

#include "grammar/error.h"

namespace cleave {
namespace {

using Ids = std::vector<int64_t>;

// Rows of a row id and its product with `factor`, in chunks of random sizes.
OrderedRows FragmentWith(const Ids& ids, int64_t factor, std::mt19937& random, bool& was_drained) {
  std::deque<duck::Chunk> chunks;
  for (size_t next = 0; next < ids.size();) {
    Batch batch{Vector(kBigInt), Vector(kBigInt)};
    for (const size_t end = std::min(ids.size(), next + 1 + random() % 2048); next < end; ++next) {
      batch[0].Append(ids[next] * factor);
      batch[1].Append(ids[next]);
    }
    chunks.push_back(duck::Chunk::Of(batch).at(0));
  }
  return {[chunks, &was_drained]() mutable {
            std::optional<duck::Chunk> chunk;
            was_drained = chunks.empty();
            if (was_drained) return chunk;
            chunk = chunks.front();
            chunks.pop_front();
            return chunk;
          },
          1};
}

class RowMerge : public testing::Test {
 protected:
  // The row ids that come out. Each row must have the values of its id from both fragments.
  Ids Merge(const Ids& home, const Ids& away) {
    duck::Callbacks callbacks(database_);
    const std::string table = callbacks.AddTable(
        {{"a", kBigInt}, {"a_row", kBigInt}, {"b", kBigInt}, {"b_row", kBigInt}}, 0, [&] {
          return std::vector{MergeOnRowId({"db", "t"},
                                          FragmentWith(home, 2, random_, drained_home_),
                                          FragmentWith(away, 3, random_, drained_away_))};
        });
    Ids merged;
    for (const Row& row : duck::Connection(database_).Rows(
             fmt::format("FROM {} ORDER BY a_row", table), std::vector(4, kBigInt))) {
      const int64_t id = merged.emplace_back(AsInt(row[1]));
      EXPECT_EQ(row, (Row{2 * id, id, 3 * id, id}));
    }
    return merged;
  }

  Ids Some(double share) {
    Ids ids;
    for (int64_t id = 0; id < 10'000; ++id) {
      if (std::bernoulli_distribution(share)(random_)) ids.push_back(id);
    }
    return ids;
  }

  bool drained_home_ = false;
  bool drained_away_ = false;

 private:
  std::mt19937 random_{1};
  const duck::Database database_{std::filesystem::temp_directory_path(), std::nullopt};
};

TEST_F(RowMerge, GivesTheRowsOfBothAndReadsEachToItsEnd) {
  for (const double of_home : {0.0, 0.001, 0.5, 1.0}) {
    for (const double of_away : {0.0, 0.001, 0.5, 1.0}) {
      const Ids home = Some(of_home);
      const Ids away = Some(of_away);
      Ids both;
      std::ranges::set_intersection(home, away, std::back_inserter(both));
      drained_home_ = drained_away_ = false;
      EXPECT_EQ(Merge(home, away), both) << of_home << " " << of_away;
      EXPECT_TRUE(drained_home_ && drained_away_);
    }
  }
}

TEST_F(RowMerge, RefusesRowsThatDoNotAscend) {
  const Ids sound{1, 2, 3};
  for (const Ids& ids : {Ids{2, 1, 3}, Ids{1, 2, 2, 3}, Ids{1, 2, 3, 9, 8}}) {
    EXPECT_THAT([&] { Merge(ids, sound); }, testing::ThrowsMessage<Error>(testing::HasSubstr(
                                                "private site has the rows of db.t in another")));
    EXPECT_THAT([&] { Merge(sound, ids); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("The public site")));
  }
}

}  // namespace
}  // namespace cleave
