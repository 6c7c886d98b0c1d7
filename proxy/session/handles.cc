// Closing or destroying an entry may block, so it happens after the lock is released.

#include "proxy/session/handles.h"

#include <algorithm>

namespace cleave {
namespace {

std::string KeyOf(const Session& session) {
  return hs2::KeyOf(session.opened().sessionHandle.sessionId);
}

Error InvalidSession() {
  return Error("Invalid SessionHandle: the session is closed. Connect again.");
}

Error TooManySessions() {
  return Error(
      "Cleave has as many sessions as limits.sessions allows. Close one, or try again later.",
      "08004");
}

}  // namespace

void Handles::RequireRoom(size_t most) {
  if (Count().first >= most) throw TooManySessions();
}

std::pair<size_t, size_t> Handles::Count() {
  const std::scoped_lock lock(mutex_);
  return {sessions_.size(), operations_.size()};
}

// An open operation counts for only a few seconds: some clients keep one until their next
// statement.
bool Handles::ExpectsCalls() {
  using namespace std::chrono_literals;
  const std::scoped_lock lock(mutex_);
  return std::any_of(sessions_.begin(), sessions_.end(), [](const auto& named) {
    const SessionEntry& entry = named.second;
    return Clock::now() - entry.used_at < (entry.operations.empty() ? 250ms : 5000ms);
  });
}

void Handles::Add(const std::shared_ptr<Session>& session, bool expires, size_t most) {
  const std::scoped_lock lock(mutex_);
  if (sessions_.size() >= most) throw TooManySessions();
  sessions_[KeyOf(*session)] = {session, expires};
}

std::shared_ptr<Session> Handles::Find(const hs2::TSessionHandle& handle, const Users& users) {
  const std::scoped_lock lock(mutex_);
  const auto found = sessions_.find(hs2::KeyOf(handle.sessionId));
  if (found == sessions_.end() || !users.contains(found->second.session->owner))
    throw InvalidSession();
  found->second.used_at = Clock::now();
  return found->second.session;
}

void Handles::Touch(const Session& session) {
  const std::scoped_lock lock(mutex_);
  if (const auto found = sessions_.find(KeyOf(session)); found != sessions_.end())
    found->second.used_at = Clock::now();
}

std::vector<std::shared_ptr<Session>> Handles::Expired(std::chrono::seconds idle) {
  const std::scoped_lock lock(mutex_);
  std::vector<std::shared_ptr<Session>> expired;
  for (auto& [key, entry] : sessions_) {
    if (entry.session->backend->is_busy()) entry.used_at = Clock::now();
    if (entry.expires && Clock::now() - entry.used_at >= idle) expired.push_back(entry.session);
  }
  return expired;
}

void Handles::KeepSitesAlive() {
  std::vector<std::pair<std::weak_ptr<Session>, Clock::time_point>> needed;
  std::unique_lock lock(mutex_);
  for (const auto& [key, entry] : sessions_) {
    // Hive likewise spares a session that has an open operation.
    const bool has_own_operation = std::ranges::any_of(
        entry.operations, [&](const std::string& each) { return !!operations_.at(each).local; });
    needed.emplace_back(entry.session, has_own_operation ? Clock::now() : entry.used_at);
  }
  lock.unlock();
  for (const auto& [held, needed_at] : needed) {
    if (const auto session = held.lock()) session->backend->KeepAlive(needed_at);
  }
}

void Handles::Close(const Session& session) {
  std::unique_lock lock(mutex_);
  const auto node = sessions_.extract(KeyOf(session));
  if (!node) return;
  std::vector<OperationEntry> closed;
  for (const std::string& key : node.mapped().operations)
    closed.push_back(std::move(operations_.extract(key).mapped()));
  lock.unlock();
  for (const OperationEntry& entry : closed) {
    if (entry.local) entry.local->Close();
  }
  // The session at the site is closed once nothing here waits for it.
  if (session.backend->is_busy()) session.backend->Interrupt();
}

void Handles::Add(const hs2::TOperationHandle& handle, const OperationEntry& entry) {
  const std::scoped_lock lock(mutex_);
  const auto owner = sessions_.find(KeyOf(*entry.session));
  if (owner == sessions_.end()) throw InvalidSession();
  const std::string key = hs2::KeyOf(handle.operationId);
  if (operations_.try_emplace(key, entry).second) owner->second.operations.insert(key);
}

Handles::OperationEntry Handles::Find(const hs2::TOperationHandle& handle, const Users& users) {
  const std::scoped_lock lock(mutex_);
  const auto found = operations_.find(hs2::KeyOf(handle.operationId));
  if (found == operations_.end() || !users.contains(found->second.session->owner))
    throw Error("Invalid OperationHandle: the operation is closed.");
  sessions_.at(KeyOf(*found->second.session)).used_at = Clock::now();
  return found->second;
}

void Handles::Close(const hs2::TOperationHandle& handle) {
  std::unique_lock lock(mutex_);
  const auto node = operations_.extract(hs2::KeyOf(handle.operationId));
  if (!node) return;
  sessions_.at(KeyOf(*node.mapped().session)).operations.erase(node.key());
  lock.unlock();
  if (node.mapped().local) node.mapped().local->Close();
}

}  // namespace cleave
