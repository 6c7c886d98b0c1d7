#pragma once

#include "proxy/store/loader.h"

// `cleave plan` and `cleave apply`: from what the catalog holds to what the config wishes.
namespace cleave {

struct Move {
  enum class Kind : uint8_t {
    kNone,    // As wished.
    kAbsent,  // Nothing to split yet.
    kSplit,
    kResume,   // A split that was interrupted after its fragments were written.
    kRefused,  // A change to a table that is already split.
  };

  bool changes_table() const { return kind == Kind::kSplit || kind == Kind::kResume; }

  Kind kind;
  TableName name;
  TablePtr source;
  std::vector<ColumnWish> wishes;
  std::vector<std::string> description;  // For the operator.
};

// Changes nothing. Throws at the first mistake in the wishes.
std::vector<Move> PlanMoves(Store& store, const std::vector<TableWish>& wishes);

// Requires the store's write lock, held since the move was planned.
void ApplyMove(Store& store, const Move& move, const Report& report);

}  // namespace cleave
