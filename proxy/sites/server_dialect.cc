#include "proxy/sites/server_dialect.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "grammar/text.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/hs2_session.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

class HiveServerDialect final : public ServerDialect {
 public:
  const Dialect& sql() const override { return HiveDialect(); }
  std::string_view tested_product() const override { return "Apache Hive 4."; }

  void Prepare(Hs2Session& session, bool has_remote_staging) const override {
    // Avoid splitting a segment's file: it is small, and each task loads a join's tables anew.
    Prefer(session, "mapreduce.input.fileinputformat.split.minsize=134217728");
    // Without this, Hive 4 asks for a bucket's attributes before it copies a file out of S3, and
    // fails.
    if (has_remote_staging) Prefer(session, "dfs.xattr.supported.only.on.reserved.namespace=true");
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
  // would not notice values that moved between rows.
  std::string ChecksumQuery(std::string_view table) const override {
    return fmt::format(
        "SELECT count(*), sum(murmur_hash(h)) FROM (SELECT murmur_hash(*) AS h FROM {}) hashed",
        table);
  }

  std::string ExportStatement(std::string_view folder, std::string_view query) const override {
    return fmt::format("INSERT OVERWRITE LOCAL DIRECTORY {} STORED AS PARQUET {}", folder, query);
  }

  Settings write_settings() const override {
    return {{"hive.parquet.date.proleptic.gregorian", "true"}};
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
};

class SparkServerDialect final : public ServerDialect {
 public:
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

  std::string ChecksumQuery(std::string_view table) const override {
    return fmt::format("SELECT count(*), sum(CAST(xxhash64(*) AS DECIMAL(20,0))) FROM {}", table);
  }

  std::string ExportStatement(std::string_view folder, std::string_view query) const override {
    return fmt::format("INSERT OVERWRITE DIRECTORY {} USING parquet {}", folder, query);
  }

  bool sends_exact_complex_values() const override { return false; }
};

}  // namespace

const ServerDialect& ServerDialect::Of(std::string_view product) {
  return product.find("Spark") == std::string_view::npos ? HiveServer() : SparkServer();
}

const ServerDialect& HiveServer() {
  static const HiveServerDialect kDialect;
  return kDialect;
}

const ServerDialect& SparkServer() {
  static const SparkServerDialect kDialect;
  return kDialect;
}

}  // namespace cleave
