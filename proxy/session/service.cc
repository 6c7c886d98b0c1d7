#include "proxy/session/service.h"

#include "proxy/backend/backends.h"
#include "proxy/duck/allocator.h"
#include "proxy/session/handles.h"
#include "proxy/system/periodic.h"

namespace cleave {
namespace {

// After this long, freed memory goes back to the system. The allocator would otherwise keep each
// thread's peak.
constexpr size_t kQuietSecondsBeforeTrim = 3;

}  // namespace

Service::Service(Store& store, const ServiceConfig& config, Activity::Observer on_statement_end)
    : store_(store),
      config_(config),
      logins_(config.logins, PasswordCheckOf(store.sites()),
              store.catalog().is_shared() ? &store.keyring() : nullptr),
      activity_(config.audit_log,
                [this, observer = std::move(on_statement_end)](const StatementRecord& ended) {
                  quiet_seconds_ = 0;
                  observer(ended);
                }),
      handles_(std::make_unique<Handles>()),
      janitor_(Periodically(std::chrono::seconds(1),
                            [this] {
                              CloseIdleSessions(config_.Get()->limits.idle_http_session);
                              if (++quiet_seconds_ == kQuietSecondsBeforeTrim)
                                duck::ReturnFreedMemory();
                            })),
      keeper_(Periodically(std::chrono::seconds(1), [this] { handles_->KeepSitesAlive(); })) {
  admission_.SetLimits({config.limits.queries, config.limits.queued});
  SweepRowFiles(store);
}

Service::~Service() { CloseIdleSessions({}); }

std::unique_ptr<Conversation> Service::Converse(const Arrival& arrival) {
  auto client = NewClient(arrival.address);
  return arrival.first_byte >= 'A' && arrival.first_byte <= 'Z'
             ? StartHttpConversation(logins_, std::move(client), config_.Get()->http_path,
                                     arrival.over_tls)
             : StartBinaryConversation(logins_, std::move(client));
}

void Service::Reconfigure(const ServiceConfig& config) {
  logins_.Reconfigure(config.logins);
  admission_.SetLimits({config.limits.queries, config.limits.queued});
  config_.Set(config);
}

bool Service::IsAtRest() const {
  const Admission::Counts statements = admission_.counts();
  return !activity_.HasRelayed() &&
         calls_under_way_ + statements.working + statements.queued == 0 &&
         !handles_->ExpectsCalls();
}

Service::Counts Service::counts() const {
  const auto [sessions, operations] = handles_->Count();
  return {sessions, operations, admission_.counts()};
}

void Service::CloseIdleSessions(std::chrono::seconds idle) {
  for (const auto& session : handles_->Expired(idle)) handles_->Close(*session);
}

}  // namespace cleave
