#pragma once

#include <atomic>
#include <thread>

#include "proxy/sites/cluster.h"
#include "proxy/sites/jdbc_url.h"
#include "proxy/sites/site.h"
#include "rewriter/schema/ticket.h"

namespace cleave {

class StagedFolder;
class TemporaryObjects;

// The statements that the private cluster runs for one query, load or check. The destructor removes
// the job's tickets and files. Values are in their carried types. Unless a method says otherwise,
// it is for one thread.
class ClusterJob {
 public:
  // Parquet files that the cluster can read.
  struct Files {
    std::string url;
    std::vector<Field> fields;
  };
  // Gets a line now and then, while a statement takes long.
  using Reporter = std::function<void(const std::string&)>;

  ClusterJob(Cluster& cluster, std::stop_token stop, Reporter report);
  ClusterJob(const ClusterJob&) = delete;
  ClusterJob& operator=(const ClusterJob&) = delete;
  ~ClusterJob();

  const Dialect& dialect() const;
  const std::stop_token& stop() const { return stop_; }
  // The first call opens a folder in the public staging, and may try what the cluster can do there.
  Cluster::Reach reach();
  // Of the files and rows that Cleave has had to carry between the sites.
  size_t copied_bytes() const { return copied_bytes_; }

  // Stores the ticket, sealed, and gives the SQL literal that opens it.
  std::string Issue(Ticket ticket);

  // The rows of a sub-query of the public site. Thread-safe, once reach() has been called.
  Files Receive(const Subquery& subquery, const std::stop_token& stop);
  // The rows of a sub-query that runs in a client's session.
  Files Receive(QuerySource& client, const CheckedSubquery& subquery);
  // Each gives a FROM item that has the fields. Keep runs `from` once, and holds its rows in the
  // private staging. `work` says what that is for, as in "checking the rows".
  std::string Mount(const Files& files);
  std::string Keep(std::string_view work, const std::string& from,
                   const std::vector<Field>& fields);

  void Query(std::string_view work, const std::string& sql, const std::vector<Type>& types,
             const BatchSink& sink);
  // For a small result.
  std::vector<Row> Rows(std::string_view work, const std::string& sql,
                        const std::vector<Type>& types);

  // New segments of a fragment, which must exist.
  struct Delivery {
    Side side;
    TableName fragment;
    std::vector<Field> fields;  // The row id comes first.
    std::string from;           // A FROM item with the fields and kSegmentColumn.
    std::vector<std::string> segments;
    TableName outbox;  // An unused name at the private site, for a table that is dropped again.
  };
  // Gives the sizes of the segments' files, where it learns them.
  std::map<std::string, int64_t> Deliver(const Delivery& delivery);

 private:
  std::string NewName(std::string_view kind) {
    return std::string(kind) + std::to_string(++names_);
  }
  void Perform(std::string_view work, const std::string& sql, const std::function<void()>& run);
  void Execute(std::string_view work, const std::string& sql, Settings settings = {});
  void Export(std::string_view work, const std::string& query, const std::string& url);
  Error Translated(const Error& error) const;
  Cluster::Reach TryReach();
  Files Deposit(const StagedFolder& folder, const std::vector<Field>& fields,
                const std::function<void(const BatchSink&)>& rows);
  void Insert(const TableName& table, const Delivery& delivery);
  std::optional<int64_t> HandOver(const StagedFolder& from, const std::string& file,
                                  const TableName& fragment, const std::string& segment);

  Cluster& cluster_;
  Hs2Site* const public_server_;  // Null unless the public site has a staging.
  const std::stop_token stop_;
  const Reporter report_;
  const int exceptions_ = std::uncaught_exceptions();

  std::unique_ptr<StagedFolder> home_;
  std::unique_ptr<StagedFolder> away_;     // Null like `public_server_`, and until reach().
  std::unique_ptr<StagedFolder> clients_;  // A client learns this one's name. May be null.
  std::unique_ptr<Hs2Session> session_;
  std::unique_ptr<TemporaryObjects> mounts_;
  std::jthread keeper_;  // The session is idle while the public site works.

  std::optional<Cluster::Reach> reach_;
  struct Issued {
    std::string secret;
    Table table;  // With only its name and columns.
  };
  std::vector<Issued> tickets_;
  std::atomic<int> names_ = 0;
  std::atomic<size_t> copied_bytes_ = 0;
};

}  // namespace cleave
