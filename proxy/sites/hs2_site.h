#pragma once

#include <condition_variable>
#include <mutex>

#include "proxy/sites/hs2_session.h"
#include "proxy/sites/site.h"
#include "proxy/sites/site_log.h"

namespace cleave {

// A Hive or a Spark, reached through a small pool of the service account's sessions. Connects on
// first use.
class Hs2Site final : public Site {
 public:
  Hs2Site(Side side, Endpoint endpoint, const SiteConfig& config, std::filesystem::path scratch);

  // With the service account's login.
  const Endpoint& endpoint() const { return endpoint_; }
  // Whether the site shares a staging folder with this machine.
  bool has_staging() const { return !staging_.empty(); }
  std::filesystem::path StagingFolder() const;  // Throws if there is none.
  // Runs a statement as the service account. Only the private site takes a caller's text: at the
  // public site, this throws std::logic_error.
  void Execute(const std::string& sql, const Settings& settings = {});

  // May connect to the site, to learn which kind of server it is.
  const ServerDialect& server();
  void CreateDatabase(const std::string& database);

  const Dialect& dialect() override;
  const Dialect& presumed_dialect() override;
  Weights weights() const override;
  std::string Probe() override;
  std::string_view tested_product() override;
  std::optional<Shortcoming> TryStaging() override;
  bool is_in_process() const override { return false; }
  void CreateFragment(const TableName& fragment, const std::vector<Field>& fields) override;
  std::optional<std::filesystem::path> DraftOf(const std::string& segment) override;
  void AddSegment(const TableName& fragment, const std::string& segment,
                  const std::filesystem::path& file) override;
  void InsertRows(const TableName& fragment, const std::string& segment,
                  const Batch& rows) override;
  std::vector<std::string> Fragments() override;
  std::vector<std::string> Segments(const TableName& fragment) override;
  void ReadNumbered(const TableName& fragment, const std::vector<Field>& fields, int64_t least,
                    const BatchSink& sink) override;
  RowTallies Tally(const TableName& fragment, const std::vector<std::string>& segments,
                   bool in_background, const std::stop_token& stop) override;
  void DropDraft(const std::string& segment) override;
  void DropSegment(const TableName& fragment, const std::string& segment) override;
  void DropFragment(const TableName& fragment) override;

 private:
  void QuerySql(const SqlQuery& query, const std::stop_token& stop, const BatchSink& sink) override;
  duck::Stream OpenSql(const SqlQuery& query, const std::stop_token& stop) override;
  std::unique_ptr<ExportedRows> ExportSql(const SqlQuery& query,
                                          const std::stop_token& stop) override;

  // For the statements that this class writes itself.
  std::vector<std::vector<std::string>> ExecuteOwn(const std::string& sql,
                                                   const Settings& settings = {});
  RowTallies TallyAtOnce(const TableName& fragment, const std::vector<std::string>& segments,
                         bool in_background, const std::stop_token& stop);
  std::unique_ptr<Hs2Session> OpenSession();
  bool HasRoomFor(const std::stop_token& stop) const;
  void Audit(Hs2Session& session, const std::string& cause) const;
  void WithSession(const SqlQuery& about, const std::stop_token& stop,
                   const std::function<void(Hs2Session&)>& use, bool waits_its_turn = true);
  void Run(SqlQuery query, const std::stop_token& stop, const BatchSink& sink, bool waits_its_turn);

  Endpoint endpoint_;
  std::filesystem::path staging_;
  std::optional<RemoteStaging> remote_staging_;
  std::filesystem::path scratch_;
  SiteLog log_;

  double bytes_per_second_;
  std::atomic<bool> exports_;
  std::atomic<bool> has_warned_of_inserts_ = false;
  std::atomic<bool> is_one_process_ = false;
  std::atomic<const ServerDialect*> server_ = nullptr;  // Null until the site has been reached.

  std::mutex probe_mutex_;
  std::unique_ptr<Hs2Session> probe_;  // Outside the pool, so that it waits for no query.
  std::string product_;

  std::mutex mutex_;
  std::condition_variable_any released_;
  std::vector<std::unique_ptr<Hs2Session>> idle_;
  // A token for each session in use. The sub-queries of one query have equal tokens.
  std::vector<std::stop_token> busy_;
};

}  // namespace cleave
