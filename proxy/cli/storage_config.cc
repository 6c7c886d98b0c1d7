#include "proxy/cli/storage_config.h"

#include <fmt/core.h>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/system/web.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;
using Entries = std::map<std::string, ConfigNode>;

std::string WithoutLastSlashes(const std::string& url) {
  return url.substr(0, url.find_last_not_of('/') + 1);
}

// The value of `key`, or else of the environment variable that Amazon's own tools read.
std::string S3Setting(const Entries& keys, const char* key, const char* variable,
                      const fs::path& base) {
  if (!keys.contains(key)) {
    const char* set = std::getenv(variable);
    return set ? set : "";
  }
  return keys.at(key).Secret(base);
}

void ReadS3Keys(const Entries& keys, const fs::path& base, RemoteStaging& staging) {
  if (keys.contains("credentials_command")) {
    if (keys.contains("access_key") || keys.contains("secret_key"))
      keys.at("credentials_command").Fail("give either this command or the two keys.");
    staging.credentials_command = keys.at("credentials_command").Text();
    staging.command_folder = base;
    return;
  }
  staging.user = S3Setting(keys, "access_key", "AWS_ACCESS_KEY_ID", base);
  staging.secret_key = S3Setting(keys, "secret_key", "AWS_SECRET_ACCESS_KEY", base);
  if (staging.user.empty() || staging.secret_key.empty()) {
    keys.at("url").Fail(
        "S3 needs `access_key` and `secret_key`, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
        "or a `credentials_command`.");
  }
  if (!keys.contains("access_key"))
    staging.session_token = S3Setting({}, "", "AWS_SESSION_TOKEN", base);
}

RemoteStaging ReadS3(const Entries& keys, const std::string& bucket, const std::string& path,
                     const fs::path& base) {
  RemoteStaging staging{.kind = RemoteStaging::Kind::kS3,
                        .at_site = fmt::format("s3a://{}/{}", bucket, path),
                        .prefix = path.empty() ? "" : path + "/",
                        .region = S3Setting(keys, "region", "AWS_REGION", base)};
  ReadS3Keys(keys, base, staging);
  if (staging.region.empty()) staging.region = "us-east-1";
  const std::string amazon = fmt::format("s3.{}.amazonaws.com", staging.region);
  // Amazon's certificate covers no host name for a bucket with a dot.
  staging.bucket_address =
      keys.contains("endpoint")
          ? fmt::format("{}/{}", WithoutLastSlashes(keys.at("endpoint").Text()), bucket)
      : bucket.find('.') != std::string::npos ? fmt::format("https://{}/{}", amazon, bucket)
                                              : fmt::format("https://{}.{}", bucket, amazon);
  staging.addresses = {staging.bucket_address + "/" + EscapePath(path)};
  return staging;
}

RemoteStaging ReadWebHdfs(const std::string& scheme, std::string_view hosts,
                          const std::string& path, const Endpoint& server) {
  // A site knows several NameNodes by the name of their service, which is mostly its default.
  RemoteStaging staging{.at_site = hosts.find(',') == std::string_view::npos
                                       ? fmt::format("{}://{}/{}", scheme, hosts, path)
                                       : "hdfs:///" + path,
                        .user = server.url.user.empty() ? "cleave" : server.url.user,
                        .kerberos = server.kerberos};
  const std::string principal = server.url.Get("principal");
  staging.realm = principal.substr(std::min(principal.find('@'), principal.size()));
  while (!hosts.empty()) {
    std::string_view host = hosts;
    hosts = CutAt(host, ',');
    staging.addresses.push_back(fmt::format(
        "http{}://{}/webhdfs/v1/{}", scheme == "webhdfs" ? "" : "s", host, EscapePath(path)));
  }
  return staging;
}

void ReadStaging(const ConfigNode& node, const fs::path& base, const Endpoint& server,
                 SiteConfig& site) {
  const Entries keys = node.is_map()
                           ? node.Keys({"url", "at_site", "endpoint", "region", "access_key",
                                        "secret_key", "credentials_command"})
                           : Entries{{"url", node}};
  const std::string url = keys.contains("url") ? keys.at("url").Text() : "";
  const std::string scheme = url.substr(0, url.find("://"));
  const std::string rest = url.substr(std::min(url.size(), scheme.size() + 3));
  if (scheme == "file" && keys.size() == 1) {
    site.folder = Resolve(base, rest);
    return;
  }
  std::string_view host = rest;
  const std::string path = WithoutLastSlashes(std::string(CutAt(host, '/')));
  RemoteStaging staging;
  if (!host.empty() && (scheme == "s3" || scheme == "s3a")) {
    staging = ReadS3(keys, std::string(host), path, base);
  } else if (!host.empty() && (scheme == "webhdfs" || scheme == "swebhdfs")) {
    staging = ReadWebHdfs(scheme, host, path, server);
  } else {
    node.Fail("staging is file:///PATH, webhdfs://HOST:PORT/PATH or s3://BUCKET/PATH.");
  }
  for (std::string& address : staging.addresses) address = WithoutLastSlashes(address);
  staging.at_site =
      WithoutLastSlashes(keys.contains("at_site") ? keys.at("at_site").Text() : staging.at_site);
  site.remote_staging = std::move(staging);
}

Offload ReadOffload(const ConfigNode& node, bool has_staging) {
  const auto mode =
      static_cast<size_t>(std::ranges::find(kOffloadNames, node.Text()) - kOffloadNames.begin());
  if (mode == kOffloadNames.size()) node.Fail("`offload` is never, auto or always.");
  if (static_cast<Offload>(mode) != Offload::kNever && !has_staging)
    node.Fail("`offload` needs a `staging` that every node of this site can reach.");
  return static_cast<Offload>(mode);
}

}  // namespace

SiteConfig ReadSite(const ConfigNode& node, const fs::path& base) {
  const auto keys = node.Keys({"url", "embedded", "staging", "log", "keytab", "principal",
                               "timeout", "bandwidth", "reveal_matches", "offload"});
  if (keys.contains("url") == keys.contains("embedded"))
    node.Fail("a site needs either `url` or `embedded`, and not both.");
  SiteConfig site;
  if (keys.contains("log")) site.log = keys.at("log").Path(base);
  site.reveal_matches = keys.contains("reveal_matches") && keys.at("reveal_matches").Flag();
  if (keys.contains("embedded")) {
    for (const auto& [key, value] : keys) {
      if (key != "embedded" && key != "log" && key != "reveal_matches")
        value.Fail(fmt::format("an embedded site needs no `{}`. Remove it.", key));
    }
    site.folder = keys.at("embedded").Path(base);
    return site;
  }
  Endpoint& server = site.server.emplace();
  const std::string url = keys.at("url").Text();
  try {
    server.url = JdbcUrl::Parse(url, base);
  } catch (const Error& error) {
    keys.at("url").Fail(error.what());
  }
  if (keys.contains("keytab")) server.kerberos.keytab = keys.at("keytab").Path(base);
  if (keys.contains("principal")) server.kerberos.principal = keys.at("principal").Text();
  if (keys.contains("timeout")) server.timeout = keys.at("timeout").Seconds();
  if (keys.contains("bandwidth"))
    site.bytes_per_second = static_cast<double>(keys.at("bandwidth").Bytes());
  if (keys.contains("staging")) ReadStaging(keys.at("staging"), base, server, site);
  if (keys.contains("offload"))
    site.offload = ReadOffload(keys.at("offload"), keys.contains("staging"));
  return site;
}

PostgresConfig ReadPostgres(const ConfigNode& node, const fs::path& base) {
  constexpr int kLongestLease = 3600;
  const Entries keys =
      node.is_map() ? node.Keys({"url", "password", "lease_seconds"}) : Entries{{"url", node}};
  if (!keys.contains("url")) node.Fail("`catalog` needs a `url`.");
  PostgresConfig postgres{.url = keys.at("url").Secret(base)};
  try {
    postgres.Describe();
  } catch (const Error& error) {
    keys.at("url").Fail(error.what());
  }
  if (keys.contains("password")) postgres.password = keys.at("password").Secret(base);
  if (keys.contains("lease_seconds"))
    postgres.lease = std::chrono::seconds(keys.at("lease_seconds").Number(kLongestLease));
  return postgres;
}

MasterKey ReadMasterKey(const ConfigNode& node, const fs::path& base) {
  const Entries keys = node.is_map() ? node.Keys({"file", "env", "command"}) : Entries();
  if (keys.size() != 1) node.Fail("a master key needs just one of `file`, `env` and `command`.");
  const auto& [source, name] = *keys.begin();
  return {source == "file"  ? MasterKey::Kind::kFile
          : source == "env" ? MasterKey::Kind::kEnvironment
                            : MasterKey::Kind::kCommand,
          name.Text(), base};
}

}  // namespace cleave
