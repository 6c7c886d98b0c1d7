#pragma once

#include <optional>

#include "proxy/sites/endpoint.h"
#include "rewriter/algebra/hive_release.h"
#include "rewriter/cost/cost_model.h"

namespace cleave {

class Dialect;
class Hs2Session;

// The access control that a server applies. A field is true if the server will not say.
struct Authorization {
  bool checks_privileges = false;
  // The server has a plug-in, such as Ranger's, that may filter rows or mask columns.
  bool may_hide_values = false;
};

// What differs between the servers that speak HS2, beyond the SQL of a sub-query.
class ServerDialect {
 public:
  // The dialect for the product name and version that a server reports.
  static const ServerDialect& Of(std::string_view product);
  virtual ~ServerDialect() = default;

  virtual bool is_hive() const = 0;
  // Another server is taken to answer and to store as Hive 4 does.
  virtual const HiveRelease& release() const { return HiveRelease::Current(); }
  virtual const Dialect& sql() const = 0;
  virtual std::string_view tested_product() const = 0;  // As in Site.
  // The planner's weights, given those of a Hive.
  virtual Weights WeightsFrom(Weights hives) const { return hives; }

  // Sets up a session of the service account's pool.
  virtual void Prepare(Hs2Session& session, bool has_remote_staging) const = 0;
  // Lets a session of the service account read and join whole tables on a strict cluster.
  virtual void LiftStrictChecks(Hs2Session&) const {}
  // Whether jobs run inside the server's own process, where two at once fail each other.
  virtual bool RunsJobsInProcess(Hs2Session&) const { return false; }
  // A setting, or a variable such as hivevar:x. Nothing if it is not defined.
  virtual std::optional<std::string> Lookup(Hs2Session& session, const std::string& name) const = 0;
  virtual Authorization AuthorizationOf(Hs2Session& session) const = 0;

  // The keywords that create a non-transactional table.
  virtual std::string_view create_table() const = 0;
  virtual bool renames_across_databases() const = 0;
  // A query for the table's row count, and a hash of its rows that ignores their order.
  virtual std::string ChecksumQuery(std::string_view table, std::string_view columns) const = 0;
  // A statement that writes the query's rows as Parquet. `folder` is an SQL literal.
  virtual std::string ExportStatement(std::string_view folder, bool is_local,
                                      std::string_view query) const = 0;
  // Makes sure that dropping the table, or a partition, deletes the files if the table's
  // external.table.purge says so. `table` is SQL.
  virtual void PrepareToPurge(Hs2Session&, const std::string& /*table*/) const {}
  // For a statement that writes Parquet.
  virtual Settings write_settings() const { return {}; }

  // Sets up a session for the private cluster's jobs. Throws if others would share its functions.
  virtual void PrepareForJobs(Hs2Session& session) const = 0;
  // Lets such a session write dates that `reader` takes for the same, and gives the settings for
  // the statement. `reader` is null for an embedded site.
  virtual Settings PrepareToWriteFor(Hs2Session& session, const ServerDialect* reader) const = 0;
  // A temporary table or view over the Parquet files of CarriedRows.
  struct Mounting {
    std::string create;
    std::string drop;
    std::string from;  // A FROM item that has the fields.
  };
  virtual Mounting Mount(const std::string& name, const std::vector<Field>& fields,
                         const std::string& url) const = 0;

  // Whether the text in which the server sends an array, a map or a struct can be read back
  // exactly.
  virtual bool sends_exact_complex_values() const = 0;
};

// For an INSERT that may fill any number of partitions, and none of them by name.
Settings DynamicPartitionSettings();

}  // namespace cleave
