#include "proxy/admin/catalog_watch.h"

#include <spdlog/spdlog.h>

#include "proxy/system/periodic.h"

namespace cleave {

CatalogWatch::CatalogWatch(Store& store, const Policy& policy, bool asks_site)
    : store_(store), asks_site_(asks_site) {
  SetPolicy(policy);
  if (asks_site) health_.Set({false, "The catalog has not been checked yet."});
  if (asks_site || store.catalog().is_shared())
    asker_ = Periodically(std::chrono::seconds(1), [this] { Ask(); });
}

void CatalogWatch::SetPolicy(const Policy& policy) {
  if (!store_.catalog().is_shared()) return;
  policy_.Set(policy);
  const std::scoped_lock lock(publish_mutex_);
  document_ = WritePolicy(policy);
  try {
    store_.catalog().Publish(document_);
  } catch (const Error& error) {
    spdlog::warn("the other Cleaves have yet to learn of this config: {}", error.what());
  }
}

void CatalogWatch::Ask() {
  SiteHealth now{.is_up = true, .detail = ""};
  std::map<TableName, int64_t> claims;
  try {
    store_.Lease();
    if (const std::scoped_lock lock(publish_mutex_); !document_.empty())
      store_.catalog().Publish(document_);
    LogDisagreements();
    if (store_.catalog().is_shared()) claims = store_.catalog().ListOpenClaims();
    if (asks_site_) store_.committer().freshness().RequireAhead();
  } catch (const std::exception& error) {
    now = {false, error.what()};
  }
  if (!now.is_up && now.detail != health().detail)
    spdlog::warn("split tables are refused: {}", now.detail);
  if (now.is_up && has_failed_) spdlog::info("the catalog is back");
  has_failed_ = !now.is_up;
  health_.Set(now);
  if (now.is_up) VoidAbandonedClaims(claims);
}

void CatalogWatch::LogDisagreements() {
  const std::pair policies(policy_.Get(), store_.OtherPolicies());
  if (std::exchange(compared_, policies) == policies) return;
  const std::vector<std::string> found = DescribeDisagreements(*policies.first, *policies.second);
  disagreements_ = found.size();
  if (std::exchange(logged_, found) == found) return;
  for (const std::string& sentence : found) spdlog::warn("{} The stricter holds.", sentence);
  if (found.empty()) spdlog::info("the configs of all Cleaves agree again");
}

// A claim that was open a second ago, and whose lock is free, will never be committed.
void CatalogWatch::VoidAbandonedClaims(const std::map<TableName, int64_t>& claims) {
  const auto earlier = std::exchange(open_claims_, claims);
  std::stop_source no_waiting;
  no_waiting.request_stop();
  for (const auto& [name, number] : open_claims_) {
    if (!earlier.contains(name) || earlier.at(name) != number) continue;
    try {
      const auto lock =
          store_.locks().OnTables({name}, Locks::Purpose::kWriting, no_waiting.get_token());
      store_.committer().VoidOpenClaims({name});
    } catch (const std::exception& error) {
      spdlog::debug("the claim on {} stays open for now: {}", name.ToString(), error.what());
    }
  }
}

}  // namespace cleave
