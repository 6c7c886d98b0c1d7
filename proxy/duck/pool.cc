#include "proxy/duck/pool.h"

#include <algorithm>
#include <bit>

namespace cleave::duck {
namespace {

constexpr size_t kMostIdle = 8;
constexpr size_t kLeastUsefulBytes = size_t{64} << 20;

}  // namespace

Pool::Loan Pool::Borrow() {
  std::unique_lock lock(mutex_);
  if (idle_.empty()) {
    lock.unlock();
    auto fresh = std::make_unique<Database>(scratch_, folders_);
    lock.lock();
    idle_.push_front({std::move(fresh)});
  }
  lent_.splice(lent_.begin(), idle_, idle_.begin());
  const auto member = lent_.begin();
  ShareMemory();
  lock.unlock();
  return {member->database.get(), [this, member](const Database*) { Return(member); }};
}

void Pool::Return(std::list<Member>::iterator member) noexcept {
  const bool is_sound = member->database->Clear();
  std::list<Member> unwanted;  // Closed after the lock is released.
  const std::scoped_lock lock(mutex_);
  std::list<Member>& home = is_sound && idle_.size() < kMostIdle ? idle_ : unwanted;
  home.splice(home.begin(), lent_, member);
  ShareMemory();
}

// In halves, so that most loans change nothing for the others.
void Pool::ShareMemory() noexcept {
  const size_t even =
      std::max(limits_.all_queries / std::bit_ceil(lent_.size()), kLeastUsefulBytes);
  const size_t share = std::min(limits_.one_query, even);
  for (Member& member : lent_) {
    if (member.limit != share && member.database->LimitMemory(share)) member.limit = share;
  }
}

}  // namespace cleave::duck
