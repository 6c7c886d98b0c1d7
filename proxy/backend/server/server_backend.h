#pragma once

#include "proxy/backend/inspection.h"
#include "proxy/backend/private_backend.h"
#include "proxy/backend/server/server_tables.h"
#include "proxy/hs2/message.h"

namespace cleave {

// What a private Hive and a private Spark share: the client has a session of its own there.
class ServerBackend : public PrivateBackend {
 public:
  ServerBackend(Store& store, Hs2Site& site, std::unique_ptr<Hs2Session> session);

  PlainTables& plain_tables() override { return plain_tables_; }
  const hs2::TOpenSessionResp& opened() const override { return opened_; }
  bool is_busy() override { return session_->connection().is_busy(); }
  void Interrupt() override { session_->connection().Break(); }
  void KeepAlive(std::chrono::steady_clock::time_point needed_at) override {
    session_->KeepAlive(needed_at, [this] { return site_.idle_timeout(); });
  }
  const HiveRelease& release() override { return session_->dialect().release(); }
  std::optional<std::string> Lookup(const std::string& name) override {
    return session_->Lookup(name);
  }
  Authorization authorization() override;

  TablePtr FindTable(const TableName& name) override;
  QuerySource* reader() override { return session_.get(); }

  Answerer AnswererFor(const Statement& statement) override;
  std::optional<Relayed> Relay(const Statement& statement, std::string_view call,
                               const std::string& reason) override;
  bool SendsExactly(Type type) const override;
  std::vector<std::vector<std::string>> Execute(const std::string& sql, const Settings& overlay,
                                                const std::stop_token& stop) override {
    return session_->Execute(sql, overlay, stop);
  }

  std::variant<Answer, std::string> Call(const Request& request) override;
  std::string RelayForOperation(const Request& request) override;

 protected:
  Store& store() const { return store_; }
  Hs2Site& site() const { return site_; }
  Hs2Session& session() const { return *session_; }

 private:
  // Whether DESCRIBE takes a column of a view.
  virtual bool describes_parts_of_views() const = 0;
  // The table that a row of SHOW TABLES stands for. `database` is the one that was listed.
  virtual TableName ListedName(const Row& row, const std::string& database) const = 0;

  Answer Inspect(const Inspection& inspection, const Statement& statement);
  std::string WithSiteHandle(std::string_view call) const;

  Store& store_;
  Hs2Site& site_;
  const std::unique_ptr<Hs2Session> session_;
  ServerTables plain_tables_;
  hs2::TOpenSessionResp opened_;
  std::optional<Authorization> authorization_;
};

}  // namespace cleave
