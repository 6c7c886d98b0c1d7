#include "proxy/engine/row_merge.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "grammar/error.h"

namespace cleave {
namespace {

class MergeInput {
 public:
  MergeInput(TableName table, Side side, OrderedRows rows)
      : table_(std::move(table)), side_(side), rows_(std::move(rows)) {}

  // Takes the next chunk if this one is used up. False at the end.
  bool Fill() {
    while (next == ids.size() && rows_.stream) {
      chunk = rows_.stream();
      if (chunk) {
        TakeIds(chunk->Read(rows_.row_id, kBigInt));
      } else {
        rows_.stream = nullptr;
      }
    }
    return next < ids.size();
  }

  void Drain() {
    while (Fill()) next = ids.size();
  }

  std::optional<duck::Chunk> chunk;
  std::vector<int64_t> ids;
  size_t next = 0;

 private:
  void TakeIds(Vector taken) {
    bool ascend = std::ranges::count(taken.nulls, 1) == 0;
    for (const int64_t id : taken.ints) ascend &= std::exchange(last_, id) < id;
    if (!ascend) Refuse();
    ids = std::move(taken.ints);
    next = 0;
  }

  // A row check would name the segment, and mark it.
  [[noreturn]] void Refuse() const {
    while (rows_.stream()) {
    }
    throw Error(fmt::format("The {1} site has the rows of {0} in another order than they were "
                            "written in. If `cleave verify {0}` finds no damage, run SET "
                            "cleave.rules_off=MergeFragments and try again.",
                            table_.ToString(), NameOf(side_)),
                "XX001");
  }

  TableName table_;
  Side side_;
  OrderedRows rows_;
  int64_t last_ = INT64_MIN;
};

// Uses up the chunk of at least one input.
std::optional<duck::ChunkView> Match(MergeInput& a, MergeInput& b) {
  const size_t most = std::min(a.ids.size() - a.next, b.ids.size() - b.next);
  std::vector<uint32_t> of_a(most + 1);
  std::vector<uint32_t> of_b(most + 1);
  size_t i = a.next;
  size_t j = b.next;
  size_t matches = 0;
  // Without branches, as a filter's rows come at random.
  while (i < a.ids.size() && j < b.ids.size()) {
    const int64_t left = a.ids[i];
    const int64_t right = b.ids[j];
    of_a[matches] = static_cast<uint32_t>(i);
    of_b[matches] = static_cast<uint32_t>(j);
    matches += left == right;
    i += left <= right;
    j += right <= left;
  }
  a.next = i;
  b.next = j;
  if (matches == 0 || !a.chunk || !b.chunk) return std::nullopt;
  of_a.resize(matches);
  of_b.resize(matches);
  return duck::ChunkView({{*a.chunk, std::move(of_a)}, {*b.chunk, std::move(of_b)}});
}

}  // namespace

duck::ViewStream MergeOnRowId(const TableName& table, OrderedRows private_rows,
                              OrderedRows public_rows) {
  return [home = MergeInput(table, Side::kPrivate, std::move(private_rows)),
          away = MergeInput(table, Side::kPublic, std::move(public_rows))]() mutable {
    std::optional<duck::ChunkView> view;
    while (!view && away.Fill() && home.Fill()) view = Match(home, away);
    if (view) return view;
    away.Drain();
    home.Drain();
    return view;
  };
}

}  // namespace cleave
