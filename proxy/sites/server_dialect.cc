#include "proxy/sites/server_dialect.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>

#include "grammar/text.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/hs2_session.h"
#include "proxy/sites/server_errors.h"
#include "rewriter/emit/cluster_sql.h"

namespace cleave {
namespace {

// The columns of a table over carried rows, and a FROM item that gives them the fields' names.
std::pair<std::string, std::string> MountedColumns(
    const std::string& table, const std::vector<Field>& fields,
    const std::function<std::string(size_t)>& name_of) {
  std::vector<std::string> definitions;
  std::vector<std::string> items;
  for (const auto& [name, type] : fields) {
    definitions.push_back(name_of(items.size()) + " " + CarriedType(type).ToString());
    items.push_back(name_of(items.size()) + " AS " + name);
  }
  return {fmt::format("{}", fmt::join(definitions, ", ")),
          fmt::format("(SELECT {} FROM {})", fmt::join(items, ", "), table)};
}

class HiveServerDialect final : public ServerDialect {
 public:
  HiveServerDialect(std::string_view version, std::string_view tested_product)
      : release_(HiveRelease::Of(version)), tested_product_(tested_product) {}

  bool is_hive() const override { return true; }
  const HiveRelease& release() const override { return release_; }
  const Dialect& sql() const override { return HiveDialect(release_); }
  std::string_view tested_product() const override { return tested_product_; }

  void Prepare(Hs2Session& session, bool has_remote_staging) const override {
    LiftStrictChecks(session);
    // Avoid splitting a segment's file: it is small, and each task loads a join's tables anew.
    Prefer(session, "mapreduce.input.fileinputformat.split.minsize=134217728");
    // Where tasks take turns, more than one for a table gains nothing at all.
    if (RunsJobsInProcess(session) &&
        Lookup(session, "tez.am.inline.task.execution.max-tasks").value_or("1") == "1") {
      Prefer(session, "tez.grouping.min-size=4000000000");
      Prefer(session, "tez.grouping.max-size=4000000000");
    }
    // Without this, Hive 4 asks for a bucket's attributes before it copies a file out of S3, and
    // fails.
    if (has_remote_staging) Prefer(session, "dfs.xattr.supported.only.on.reserved.namespace=true");
  }

  // This one setting overrules each of hive.strict.checks.
  void LiftStrictChecks(Hs2Session& session) const override {
    Prefer(session, "hive.mapred.mode=nonstrict");
  }

  bool RunsJobsInProcess(Hs2Session& session) const override {
    return Lookup(session, "tez.local.mode") == "true";
  }

  std::optional<std::string> Lookup(Hs2Session& session, const std::string& name) const override {
    std::vector<std::vector<std::string>> rows;
    try {
      rows = session.Execute("SET " + name);
    } catch (const hs2::ServerError& error) {
      if (error.code() == 0) throw;  // Hive gives a code when it says that a name is undefined.
    }
    if (rows.empty() || !rows[0].at(0).starts_with(name + "=")) return std::nullopt;
    std::string value = rows[0][0].substr(name.size() + 1);
    for (size_t i = 1; i < rows.size(); ++i) value += "\n" + rows[i].at(0);
    return value;
  }

  // Hive applies a plug-in's masks even while authorization is off. Its own plug-ins have none.
  Authorization AuthorizationOf(Hs2Session& session) const override {
    const auto plugin = Lookup(session, "hive.security.authorization.manager");
    const auto enabled = Lookup(session, "hive.security.authorization.enabled");
    return {.checks_privileges = LowerAscii(enabled.value_or("")) != "false",
            .may_hide_values = !plugin || !plugin->starts_with(
                                              "org.apache.hadoop.hive.ql.security.authorization.")};
  }

  // Hive's managed tables must be transactional, and those take only ORC.
  std::string_view create_table() const override { return "CREATE EXTERNAL TABLE"; }
  bool renames_across_databases() const override { return true; }

  // Each row's hash is hashed again. Hive adds up the hashes of a row's fields, so a plain sum
  // would not notice values that moved between rows. As an argument, `*` would leave out the
  // partition keys.
  std::string ChecksumQuery(std::string_view table, std::string_view columns) const override {
    return fmt::format("SELECT count(*), sum({}) FROM (SELECT {}({}) AS h FROM {}) hashed",
                       release_.has_murmur_hash ? "murmur_hash(h)" : "crc32(CAST(h AS STRING))",
                       release_.has_murmur_hash ? "murmur_hash" : "hash", columns, table);
  }

  std::string ExportStatement(std::string_view folder, bool is_local,
                              std::string_view query) const override {
    return fmt::format("INSERT OVERWRITE {}DIRECTORY {} STORED AS PARQUET {}",
                       is_local ? "LOCAL " : "", folder, query);
  }

  // A release that ignores the property deletes only a managed table's files. A build that refuses
  // the change, since its managed tables must be transactional, is one that follows the property.
  void PrepareToPurge(Hs2Session& session, const std::string& table) const override {
    if (release_.purges_external_tables) return;
    Settings properties;
    for (const auto& row : session.Execute("SHOW TBLPROPERTIES " + table))
      properties[row.at(0)] = LowerAscii(Trim(row.at(1)));
    if (properties["external.table.purge"] != "true" || properties["EXTERNAL"] != "true") return;
    try {
      session.Execute(
          fmt::format("ALTER TABLE {} SET TBLPROPERTIES ('EXTERNAL' = 'FALSE')", table));
    } catch (const hs2::ServerError& error) {
      if (!SaysManagedTablesAreStrict(error)) throw;
    }
  }

  Settings write_settings() const override {
    return {{"hive.parquet.date.proleptic.gregorian", "true"}};
  }

  // A cached result would keep decrypted rows, and the statistics of a column some of its values.
  void PrepareForJobs(Hs2Session& session) const override {
    for (const char* setting :
         {"hive.query.results.cache.enabled=false", "hive.compute.query.using.stats=false",
          "hive.stats.autogather=false", "hive.stats.column.autogather=false"})
      Prefer(session, setting);
  }

  Settings PrepareToWriteFor(Hs2Session&, const ServerDialect* reader) const override {
    const bool is_julian = reader && reader->release().stores_julian_dates;
    return {{"hive.parquet.date.proleptic.gregorian", is_julian ? "false" : "true"}};
  }

  // Hive's planner takes names such as _col0 for its own, so the columns go by position.
  Mounting Mount(const std::string& name, const std::vector<Field>& fields,
                 const std::string& url) const override {
    const std::string table = sql().QualifiedName({std::string(kPrivateDatabase), name});
    auto [columns, from] =
        MountedColumns(table, fields, [](size_t i) { return fmt::format("f{}", i); });
    return {fmt::format("CREATE TEMPORARY EXTERNAL TABLE {} ({}) STORED AS PARQUET LOCATION {} "
                        "TBLPROPERTIES ('parquet.column.index.access' = 'true')",
                        table, columns, sql().Literal(url, kString)),
            "DROP TABLE " + table, std::move(from)};
  }

  bool sends_exact_complex_values() const override { return true; }

 private:
  static void Prefer(Hs2Session& session, const char* setting) {
    try {
      session.Execute(fmt::format("SET {}", setting));
    } catch (const hs2::ServerError& error) {
      spdlog::debug("{} does not take {}: {}", session.connection().endpoint().label, setting,
                    error.what());
    }
  }

  const HiveRelease& release_;
  std::string_view tested_product_;
};

class SparkServerDialect final : public ServerDialect {
 public:
  bool is_hive() const override { return false; }
  const Dialect& sql() const override { return SparkDialect(); }
  std::string_view tested_product() const override { return "Spark SQL 4."; }

  // Spark has no row mode, and its tasks share their hash tables.
  Weights WeightsFrom(Weights hives) const override {
    hives.row_mode = 1;
    hives.held_byte = 0;
    return hives;
  }

  // Integers overflow as in Hive, and dates before 1582 are read as they were written.
  void Prepare(Hs2Session& session, bool) const override {
    session.Execute("SET spark.sql.ansi.enabled=false");
    session.Execute("SET spark.sql.parquet.datetimeRebaseModeInRead=CORRECTED");
    session.Execute("SET spark.sql.parquet.datetimeRebaseModeInWrite=CORRECTED");
    // A Hive before 4.0 reads no other form of decimals.
    session.Execute("SET spark.sql.parquet.writeLegacyFormat=true");
  }

  // Spark keeps variables among its settings, and answers with a key and a value.
  std::optional<std::string> Lookup(Hs2Session& session, const std::string& name) const override {
    try {
      const auto rows = session.Execute(
          "SET " + (name.starts_with("hivevar:") ? name.substr(name.find(':') + 1) : name));
      if (rows.empty() || rows[0].size() < 2 || rows[0][1] == "<undefined>") return std::nullopt;
      return rows[0][1];
    } catch (const hs2::ServerError&) {
      return std::nullopt;
    }
  }

  Authorization AuthorizationOf(Hs2Session& session) const override {
    const std::string plugins = LowerAscii(Lookup(session, "spark.sql.extensions").value_or(""));
    const auto has = [&](const char* word) { return plugins.find(word) != std::string::npos; };
    return {.may_hide_values = has("ranger") || has("auth")};
  }

  std::string_view create_table() const override { return "CREATE TABLE"; }
  bool renames_across_databases() const override { return false; }

  std::string ChecksumQuery(std::string_view table, std::string_view) const override {
    return fmt::format("SELECT count(*), sum(CAST(xxhash64(*) AS DECIMAL(20,0))) FROM {}", table);
  }

  std::string ExportStatement(std::string_view folder, bool,
                              std::string_view query) const override {
    return fmt::format("INSERT OVERWRITE DIRECTORY {} USING parquet {}", folder, query);
  }

  void PrepareForJobs(Hs2Session& session) const override {
    if (Lookup(session, "spark.sql.hive.thriftServer.singleSession") != "true") return;
    throw Error(
        "Every client of this Spark would get Cleave's functions. Unset its "
        "spark.sql.hive.thriftServer.singleSession, or remove sites.private.offload.");
  }

  // A Hive takes the dates of Spark's files for Julian ones.
  Settings PrepareToWriteFor(Hs2Session& session, const ServerDialect* reader) const override {
    session.Execute(fmt::format("SET spark.sql.parquet.datetimeRebaseModeInWrite={}",
                                reader && reader->is_hive() ? "LEGACY" : "CORRECTED"));
    return {};
  }

  Mounting Mount(const std::string& name, const std::vector<Field>& fields,
                 const std::string& url) const override {
    auto [columns, from] = MountedColumns(name, fields, CarriedName);
    return {fmt::format("CREATE TEMPORARY VIEW {} ({}) USING parquet OPTIONS (path {})", name,
                        columns, sql().Literal(url, kString)),
            "DROP VIEW " + name, std::move(from)};
  }

  bool sends_exact_complex_values() const override { return false; }
};

}  // namespace

const ServerDialect& ServerDialect::Of(std::string_view product) {
  static const SparkServerDialect kSpark;
  static const std::array kHives = {
      HiveServerDialect("4.0", "Apache Hive 4."), HiveServerDialect("3.1.3", "Apache Hive 3.1."),
      HiveServerDialect("3.0", "Apache Hive 4."), HiveServerDialect("2.3", "Apache Hive 2.3.")};
  if (product.find("Spark") != std::string_view::npos) return kSpark;
  constexpr std::string_view kHive = "Apache Hive ";
  const HiveRelease& release =
      HiveRelease::Of(product.starts_with(kHive) ? product.substr(kHive.size()) : "");
  return *std::ranges::find_if(kHives,
                               [&](const auto& each) { return &each.release() == &release; });
}

// Sorting by the partitions first keeps one file open at a time.
Settings DynamicPartitionSettings() {
  Settings settings = {{"hive.exec.dynamic.partition", "true"},
                       {"hive.exec.dynamic.partition.mode", "nonstrict"},
                       {"hive.optimize.sort.dynamic.partition", "true"},
                       {"hive.optimize.sort.dynamic.partition.threshold", "1"}};
  for (const char* limit : {"hive.exec.max.dynamic.partitions", "hive.exec.max.created.files",
                            "hive.exec.max.dynamic.partitions.pernode"})
    settings[limit] = std::to_string(INT32_MAX);
  return settings;
}

}  // namespace cleave
