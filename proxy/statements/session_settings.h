#pragma once

#include "proxy/backend/private_backend.h"
#include "proxy/engine/fetcher.h"
#include "rewriter/binder/binder.h"
#include "rewriter/rules/rewriter.h"

namespace cleave {

// A session's settings and variables. Those named cleave.* are kept here. The others are the
// private site's, and are asked of it, if it has an engine of its own. Not thread-safe.
class SessionSettings {
 public:
  explicit SessionSettings(PrivateBackend& backend) : backend_(backend) {}

  // Names are as in SET: `x`, `hiveconf:x` or `hivevar:x`.
  static bool IsOurs(std::string_view name);
  // Whether the setting is kept here rather than at the site.
  bool Keeps(std::string_view name) const { return !site_keeps_them() || IsOurs(name); }
  // Throws on a cleave.* name or value that is not known.
  void Set(std::string_view name, const std::string& value);
  std::optional<std::string> Get(std::string_view name);
  const Settings& kept_here() const { return kept_; }
  // After a statement that may have changed the site's.
  void ForgetAsked() { asked_.clear(); }
  // Those in a list with spaces between them. With none, all but the variables.
  void Reset(const std::string& names);

  // With each ${variable} replaced, as Hive does before it parses.
  std::string Substitute(std::string sql, const Settings& overlay);
  // `overlay` holds one statement's own settings.
  BindContext BindSettings(const Settings& overlay);
  // Throws if a setting asks for answers that only Hive gives.
  void RequireFollowed(const Settings& overlay);
  RewriteOptions RewriteSettings(const Settings& overlay, RewriteOptions defaults);
  // Only for a native query. Whatever may write always checks its rows.
  bool ChecksRows(const Settings& overlay);
  Exporting ExportSetting(const Settings& overlay);
  // The shorter of the request's own and hive.query.timeout.seconds. Zero is none.
  std::chrono::milliseconds Timeout(int64_t asked_seconds, const Settings& overlay);

 private:
  std::optional<std::string> Get(const std::string& name, const Settings& overlay);
  std::optional<std::string> Variable(const std::string& name, const Settings& overlay);
  bool Flag(const std::string& name, bool otherwise, const Settings& overlay);

  bool site_keeps_them() const { return backend_.Supports(PrivateBackend::Feature::kOwnEngine); }

  PrivateBackend& backend_;
  Settings kept_;
  std::map<std::string, std::optional<std::string>> asked_;
};

}  // namespace cleave
