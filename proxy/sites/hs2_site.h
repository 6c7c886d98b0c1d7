#pragma once

#include <condition_variable>
#include <mutex>

#include "proxy/sites/hs2_session.h"
#include "proxy/sites/site.h"
#include "proxy/sites/site_log.h"
#include "proxy/sites/staging.h"

namespace cleave {

// A Hive or a Spark, reached through a small pool of the service account's sessions. Connects on
// first use.
class Hs2Site final : public Site {
 public:
  Hs2Site(Side side, Endpoint endpoint, const SiteConfig& config, std::filesystem::path scratch);

  // With the service account's login.
  const Endpoint& endpoint() const { return endpoint_; }
  const Staging& staging() const { return staging_; }
  // Runs a statement as the service account. Only the private site takes a caller's text: at the
  // public site, this throws std::logic_error.
  void Execute(const std::string& sql, const Settings& settings = {});

  // May connect to the site, to learn which kind of server it is.
  const ServerDialect& server();
  // How long it lets a session go without a call. May connect to the site.
  std::chrono::milliseconds idle_timeout();
  void CreateDatabase(const std::string& database);
  // Whether the metastore can rename a table. Glue's cannot. The first call tries it on a table in
  // Cleave's database, which is named after `subject`, whose lock the caller holds.
  bool RenamesTables(const TableName& subject);

  // For a job of the private cluster.
  // Runs `work`, which sends that statement in a session of its own, when the site has room for it.
  void InTurn(const std::string& sql, const std::stop_token& stop,
              const std::function<void()>& work);
  // Writes the sub-query's rows to that folder of its staging, in their carried types.
  void ExportCarried(const Subquery& subquery, const std::string& url, const std::stop_token& stop);
  // Stores a file that is already in its remote staging.
  void AddStagedSegment(const TableName& fragment, const std::string& segment,
                        const std::string& url);

  const Dialect& dialect() override;
  const Dialect& presumed_dialect() override;
  Weights weights() const override;
  std::string Probe() override;
  std::string_view tested_product() override;
  std::optional<Shortcoming> TryStaging() override;
  void DropAndProve(const TableName& fragment, const std::vector<Field>& fields,
                    const std::string& segment) override;
  bool is_in_process() const override { return false; }
  void CreateFragment(const TableName& fragment, const std::vector<Field>& fields) override;
  bool takes_files() const override { return staging_.exists(); }
  std::optional<std::filesystem::path> DraftOf(const std::string& segment) override;
  void AddSegment(const TableName& fragment, const std::string& segment,
                  const std::filesystem::path& file) override;
  const HiveRelease& release() override { return server().release(); }
  bool takes_bundles() override { return staging_.exists() && server().is_hive(); }
  void AddBundle(const TableName& fragment, const std::vector<Field>& fields,
                 const std::vector<std::string>& segments,
                 const std::filesystem::path& file) override;
  void InsertRows(const TableName& fragment, const std::string& segment,
                  const Batch& rows) override;
  std::vector<std::string> Fragments() override;
  std::vector<std::string> Segments(const TableName& fragment,
                                    const std::set<std::string>& known) override;
  void ReadNumbered(const TableName& fragment, const std::vector<Field>& fields, int64_t least,
                    const BatchSink& sink) override;
  RowTallies Tally(const TableName& fragment, const std::vector<std::string>& segments,
                   bool in_background, const std::stop_token& stop) override;
  void DropDraft(const std::string& segment) override;
  void DropSegments(const TableName& fragment, const std::vector<std::string>& segments) override;
  void DropFragment(const TableName& fragment) override;

 private:
  void QuerySql(const SqlQuery& query, const std::stop_token& stop, const BatchSink& sink) override;
  duck::Stream OpenSql(const SqlQuery& query, const std::stop_token& stop) override;
  std::unique_ptr<ExportedRows> ExportSql(const SqlQuery& query,
                                          const std::stop_token& stop) override;

  // For the statements that this class writes itself.
  std::vector<std::vector<std::string>> ExecuteOwn(const std::string& sql,
                                                   const Settings& settings = {});
  void WriteResult(const SqlQuery& query, const std::string& url, const std::stop_token& stop);
  void LoadOffer(Hs2Session& session, const Staging::Offer& offer, const std::string& target);
  void LoadFile(Hs2Session& session, const std::filesystem::path& file, const std::string& target);
  // Runs a statement that drops the table or some of its partitions, with their files.
  void Purge(const TableName& table, const std::string& drop);
  RowTallies TallyAtOnce(const TableName& fragment, const std::vector<std::string>& segments,
                         bool in_background, const std::stop_token& stop);
  std::unique_ptr<Hs2Session> OpenSession();
  std::shared_ptr<const void> AwaitTurn(const std::stop_token& stop);
  bool HasRoomFor(const std::stop_token& stop) const;
  void Audit(Hs2Session& session, const std::string& cause) const;
  void WithSession(const SqlQuery& about, const std::stop_token& stop,
                   const std::function<void(Hs2Session&)>& use, bool waits_its_turn = true);
  void Run(SqlQuery query, const std::stop_token& stop, const BatchSink& sink, bool waits_its_turn);

  Endpoint endpoint_;
  Staging staging_;
  SiteLog log_;

  double bytes_per_second_;
  std::atomic<bool> exports_;
  std::atomic<bool> has_warned_of_inserts_ = false;
  std::atomic<std::optional<bool>> renames_tables_;
  std::atomic<bool> is_one_process_ = false;
  std::atomic<std::chrono::milliseconds> idle_timeout_{};  // Zero until it has been asked for.
  std::atomic<const ServerDialect*> server_ = nullptr;     // Null until the site has been reached.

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
