#include "proxy/duck/gathered.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <deque>

namespace cleave::duck {
namespace {

Row NumberedRow(int64_t number, size_t text_bytes) {
  return {number % 3 == 0 ? Value() : Value(number),
          number % 5 == 0 ? Value() : Value(std::to_string(number) + std::string(text_bytes, 'x'))};
}

// The sizes of the chunks that come out. Their rows must be those that went in.
std::vector<size_t> SizesOnceGathered(const std::vector<size_t>& sizes, size_t text_bytes = 20) {
  std::deque<Chunk> chunks;
  int64_t given = 0;
  for (const size_t size : sizes) {
    Batch batch{Vector(kBigInt), Vector(kString)};
    while (RowCount(batch) < size) AppendRow(batch, NumberedRow(given++, text_bytes));
    chunks.push_back(Chunk::Of(batch).at(0));
  }
  const Stream stream = Gathered([&]() -> std::optional<Chunk> {
    if (chunks.empty()) return std::nullopt;
    Chunk next = chunks.front();
    chunks.pop_front();
    return next;
  });
  std::vector<size_t> gathered;
  int64_t taken = 0;
  while (const std::optional<Chunk> chunk = stream()) {
    const Batch batch = chunk->Read({kBigInt, kString});
    for (size_t row = 0; row < RowCount(batch); ++row)
      EXPECT_EQ(RowAt(batch, row), NumberedRow(taken++, text_bytes));
    gathered.push_back(chunk->rows());
  }
  return gathered;
}

TEST(Gathered, JoinsSmallChunksAndLetsNoLargeOneOvertakeThem) {
  EXPECT_THAT(SizesOnceGathered({}), testing::IsEmpty());
  EXPECT_THAT(SizesOnceGathered({1, 70, 256, 2048, 300, 5, 7}),
              testing::ElementsAre(327, 2048, 300, 12));
  EXPECT_THAT(SizesOnceGathered(std::vector<size_t>(9, 256)), testing::ElementsAre(2048, 256));
}

TEST(Gathered, HoldsBackFewChunksAndFewBytes) {
  EXPECT_THAT(SizesOnceGathered(std::vector<size_t>(40, 1)), testing::ElementsAre(32, 8));
  EXPECT_THAT(SizesOnceGathered({2, 2, 2}, 100'000), testing::ElementsAre(4, 2));
}

}  // namespace
}  // namespace cleave::duck
