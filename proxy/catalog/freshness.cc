#include "proxy/catalog/freshness.h"

#include <algorithm>
#include <thread>

#include "proxy/catalog/manifests.h"

namespace cleave {

Error Freshness::Stale() {
  return Error(
      "The private site has commits that this catalog lacks, so nothing was read or changed. If "
      "no other Cleave is using the sites, run `cleave recover`.",
      "55000");
}

Freshness::Clock::duration Freshness::TrustedFor() const {
  return std::chrono::seconds(site_.is_in_process() ? 0 : 10);
}

void Freshness::RequireUntil(Clock::time_point time) {
  const auto is_trusted = [&] {
    return epoch_ == catalog_.epoch() && time <= trusted_until_.load();
  };
  if (is_trusted()) return;
  const std::scoped_lock lock(mutex_);
  if (is_trusted()) return;
  constexpr size_t kMostRemembered = 100'000;  // Most are of manifests that `gc` has dropped.
  if (const int64_t epoch = catalog_.epoch();
      epoch != epoch_ || harmless_.size() > kMostRemembered) {
    trusted_until_ = Clock::time_point();
    epoch_ = epoch;
    harmless_.clear();
    later_.clear();
  }
  const Clock::time_point asked = Clock::now();
  AskSite();
  const bool lasts = TrustedFor().count() > 0 && catalog_.IsLastWriter();
  trusted_until_ = lasts ? asked + TrustedFor() : asked;
}

bool Freshness::IsStale() {
  try {
    Require();
    return false;
  } catch (const Error& error) {
    return error.sql_state() == Stale().sql_state();
  }
}

// Of two catalogs that commit at once, the one that asks later finds the other's manifest.
bool Freshness::RequireForCommit() {
  const bool takes_over = TrustedFor().count() > 0 && !catalog_.IsLastWriter();
  if (takes_over) std::this_thread::sleep_for(TrustedFor());
  Require();
  return takes_over;
}

void Freshness::AskSite() {
  if (harmless_.empty()) harmless_ = catalog_.ListManifests();
  std::set<std::string> unknown = ListUnknown();
  const auto is_later = [&](const std::string& segment) { return later_.contains(segment); };
  if (!unknown.empty() && std::ranges::none_of(unknown, is_later)) {
    // `gc` may have dropped and forgotten some since they were listed.
    const std::set<std::string> again = ListUnknown();
    std::erase_if(unknown, [&](const std::string& segment) { return !again.contains(segment); });
    if (!unknown.empty()) Judge(unknown);
  }
  if (std::ranges::any_of(unknown, is_later)) throw Stale();
}

std::set<std::string> Freshness::ListUnknown() {
  std::set<std::string> unknown;
  for (const std::string& segment : site_.Segments(ManifestTable(), harmless_)) {
    const bool is_harmless = AuthorOfManifest(segment, keyring_) == ManifestAuthor::kAnother ||
                             catalog_.KnowsManifest(segment);
    (is_harmless ? harmless_ : unknown).insert(segment);
  }
  return unknown;
}

// An unknown manifest is harmless if it is of format 1, or of a failed commit that was overtaken.
void Freshness::Judge(const std::set<std::string>& unknown) {
  const auto is_tagged = [&](const std::string& segment) {
    return AuthorOfManifest(segment, keyring_) == ManifestAuthor::kThisKeyring;
  };
  const int64_t next_number = catalog_.NextCommitNumber();
  const auto snapshot = catalog_.Current();
  const Manifests manifests =
      ReadManifests(site_, keyring_, std::ranges::any_of(unknown, is_tagged) ? 0 : next_number);
  for (const Manifest& manifest : manifests.opened) {
    if (!unknown.contains(manifest.segment)) continue;
    const Edit& edit = manifest.edit;
    // Two catalogs that have gone their own ways give out the same numbers.
    const bool is_rival = is_tagged(manifest.segment) && edit.can_conflict() &&
                          edit.number >= snapshot->HeadOf(edit.name).manifest;
    if (edit.number >= next_number || is_rival) later_.insert(manifest.segment);
  }
  for (const std::string& segment : unknown) {
    if (manifests.keyless.contains(segment) && is_tagged(segment)) later_.insert(segment);
    if (!later_.contains(segment)) harmless_.insert(segment);
  }
}

}  // namespace cleave
