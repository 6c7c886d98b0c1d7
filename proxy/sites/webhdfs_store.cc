#include <fmt/core.h>

#include <atomic>
#include <nlohmann/json.hpp>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/sites/jdbc_url.h"
#include "proxy/sites/web_stores.h"
#include "proxy/system/link_error.h"

namespace cleave {
namespace {

// Another NameNode may then be the active one, or this one may soon be.
bool IsNotActive(const WebReply& reply) {
  const auto raises = [&](const char* name) { return reply.body.find(name) != std::string::npos; };
  return MayPass(reply) ||
         (!reply.is_ok() && (raises("StandbyException") || raises("RetriableException") ||
                             raises("SafeModeException")));
}

class WebHdfs final : public FileStore {
 public:
  explicit WebHdfs(RemoteStaging staging) : staging_(std::move(staging)) {}

  void Put(const std::filesystem::path& file, const std::string& name) override {
    Call({.method = "PUT", .upload = {file}}, name, "CREATE&overwrite=true&permission=660");
  }

  void Get(const std::string& name, const std::filesystem::path& file,
           const std::stop_token& stop) override {
    Call({.method = "GET", .download = file, .stop = stop}, name, "OPEN");
  }

  void MakeFolder(const std::string& name) override {
    Call({"PUT"}, name, "MKDIRS&permission=770");
  }

  std::vector<std::string> List(const std::string& folder) override {
    const WebReply reply = Call({"GET"}, folder, "LISTSTATUS", kHttpNotFound);
    std::vector<std::string> names;
    if (!reply.is_ok()) return names;
    try {
      const auto listing = nlohmann::json::parse(reply.body);
      for (const auto& entry : listing.at("FileStatuses").at("FileStatus")) {
        if (entry.at("type") == "FILE") names.push_back(entry.at("pathSuffix"));
      }
    } catch (const nlohmann::json::exception&) {
      throw Error(fmt::format("{} does not answer as WebHDFS. Check its address.",
                              staging_.addresses[active_]));
    }
    return names;
  }

  void Remove(const std::string& name) override { Call({"DELETE"}, name, "DELETE", kHttpNotFound); }

  void RemoveFolder(const std::string& name) override {
    Call({"DELETE"}, name, "DELETE&recursive=true", kHttpNotFound);
  }

 private:
  std::string NegotiationFor(std::string_view address) const {
    address.remove_prefix(address.find("//") + 2);
    CutAt(address, '/');
    const std::string host = Address::Parse(address, 0).value_or(Address()).host;
    const std::string service = PrincipalAt("HTTP/_HOST" + staging_.realm, host);
    try {
      return crypto::ToBase64(KerberosContext::Initiate(staging_.kerberos, service).Step(""));
    } catch (const LoginRefused& cause) {
      throw Error(fmt::format("Cannot log in to the staging as a client of {}: {}. Check the "
                              "site's `keytab` and `principal`.",
                              service, cause.what()),
                  "28000");
    }
  }

  WebReply AskNameNode(const WebRequest& whole, const std::string& address,
                       const std::string& query) {
    const auto send = [&](bool with_kerberos) {
      WebRequest request{.method = whole.method,
                         .url = address + query,
                         .download = whole.download,
                         .stop = whole.stop};
      if (with_kerberos) {
        request.headers = {"Authorization: Negotiate " + NegotiationFor(address)};
      } else {
        request.url += "&user.name=" + EscapeComponent(staging_.user);
      }
      return Send(request);
    };
    const bool knew = asks_for_kerberos_;
    WebReply reply = send(knew);
    if (knew || reply.status != 401 || !reply.Header("www-authenticate").starts_with("Negotiate"))
      return reply;
    asks_for_kerberos_ = true;
    return send(true);
  }

  // A NameNode names the DataNode that has the bytes, or is to take them. That URL holds a token.
  WebReply TryEachNameNode(WebRequest request, const std::string& query) {
    const size_t count = staging_.addresses.size();
    WebReply reply;
    for (size_t first = active_, i = 0; i < count; ++i) {
      reply = AskNameNode(request, staging_.addresses[(first + i) % count], query);
      if (IsNotActive(reply)) continue;
      active_ = (first + i) % count;
      break;
    }
    if (reply.status != 307) {
      const bool has_skipped_upload = reply.is_ok() && !request.upload.file.empty();
      return has_skipped_upload ? WebReply{400, {}, "it named no DataNode"} : reply;
    }
    request.url = reply.Header("location");
    request.headers = {"Content-Type: application/octet-stream"};
    return Send(request);
  }

  WebReply Call(const WebRequest& request, const std::string& name, std::string_view operation,
                long excused = 0) {
    const std::string query = fmt::format("/{}?op={}", EscapePath(name), operation);
    return Persist(
        staging_, [&] { return TryEachNameNode(request, query); }, IsNotActive, excused,
        request.stop);
  }

  const RemoteStaging staging_;
  std::atomic<size_t> active_ = 0;
  std::atomic<bool> asks_for_kerberos_ = false;
};

}  // namespace

std::unique_ptr<FileStore> OpenWebHdfs(const RemoteStaging& staging) {
  return std::make_unique<WebHdfs>(staging);
}

}  // namespace cleave
