#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <pugixml.hpp>
#include <utility>

#include "grammar/error.h"
#include "proxy/sites/s3_credentials.h"
#include "proxy/sites/web_stores.h"

namespace cleave {
namespace {

constexpr uintmax_t kLeastPartBytes = uintmax_t{16} << 20;
constexpr uintmax_t kMostParts = 10'000;

// S3 may give an error after it has sent the status 200.
bool MayPassAtS3(const WebReply& reply) {
  return MayPass(reply) || (reply.is_ok() && reply.body.find("<Error>") != std::string::npos) ||
         reply.body.find("<Code>RequestTimeout</Code>") != std::string::npos;
}

// Each query's parameters are sorted and have an equals sign, since libcurl signs them as they are.
class S3 final : public FileStore {
 public:
  explicit S3(RemoteStaging staging) : staging_(std::move(staging)), credentials_(staging_) {}

  void Put(const std::filesystem::path& file, const std::string& name) override {
    const std::string url = UrlOf(name);
    if (file_size(file) <= kLeastPartBytes) {
      Call({"PUT", url, {file}});
      return;
    }
    const pugi::xml_document started = Parse(Call({"POST", url + "?uploads="}));
    const std::string upload =
        "uploadId=" + EscapeComponent(started.document_element().child_value("UploadId"));
    try {
      PutParts(file, url, upload);
    } catch (const Error&) {
      Abandon(url + "?" + upload);
      throw;
    }
  }

  void Get(const std::string& name, const std::filesystem::path& file,
           const std::stop_token& stop) override {
    Call({.method = "GET", .url = UrlOf(name), .download = file, .stop = stop});
  }

  void MakeFolder(const std::string&) override {}

  std::vector<std::string> List(const std::string& folder) override {
    std::vector<std::string> names = AllUnder(folder);
    std::erase_if(names, [](const std::string& name) {
      return name.empty() || name.find('/') != std::string::npos;
    });
    return names;
  }

  void Remove(const std::string& name) override { Call({"DELETE", UrlOf(name)}, kHttpNotFound); }

  void RemoveFolder(const std::string& name) override {
    std::vector<std::string> inside = AllUnder(name);
    // A store on a file system cannot remove a folder's marker before its files.
    std::ranges::sort(inside, std::greater());
    for (const std::string& inner : inside) Remove(fmt::format("{}/{}", name, inner));
  }

 private:
  std::string UrlOf(const std::string& name) const {
    return staging_.addresses[0] + "/" + EscapePath(name);
  }

  pugi::xml_document Parse(const WebReply& reply) const {
    pugi::xml_document document;
    if (document.load_buffer(reply.body.data(), reply.body.size())) return document;
    throw Error(staging_.bucket_address + " does not answer as S3. Check its address.");
  }

  void PutParts(const std::filesystem::path& file, const std::string& url,
                const std::string& upload) {
    const uintmax_t size = file_size(file);
    const uintmax_t step = std::max(kLeastPartBytes, size / kMostParts + 1);
    std::string parts;
    for (uintmax_t start = 0, number = 1; start < size; start += step, ++number) {
      const WebReply reply = Call(
          {"PUT", fmt::format("{}?partNumber={}&{}", url, number, upload), {file, start, step}});
      parts += fmt::format("<Part><PartNumber>{}</PartNumber><ETag>{}</ETag></Part>", number,
                           reply.Header("etag"));
    }
    Call({.method = "POST",
          .url = url + "?" + upload,
          .text = "<CompleteMultipartUpload>" + parts + "</CompleteMultipartUpload>"});
  }

  void Abandon(const std::string& upload_url) {
    try {
      Call({"DELETE", upload_url}, kHttpNotFound);
    } catch (const Error& error) {
      spdlog::warn("the parts of an upload are left: {}", error.what());
    }
  }

  // The paths inside the folder, at any depth. The store is not trusted to keep to the folder.
  std::vector<std::string> AllUnder(const std::string& folder) {
    const std::string prefix = staging_.prefix + folder + "/";
    std::vector<std::string> paths;
    for (std::string next;;) {
      const pugi::xml_document page =
          Parse(Call({"GET", fmt::format("{}/?{}list-type=2&prefix={}", staging_.bucket_address,
                                         next.empty() ? "" : "continuation-token=" + next + "&",
                                         EscapeComponent(prefix))}));
      for (const pugi::xml_node entry : page.document_element().children("Contents")) {
        const std::string_view key = entry.child_value("Key");
        if (key.starts_with(prefix) && key.find("/..") == std::string_view::npos)
          paths.emplace_back(key.substr(prefix.size()));
      }
      const std::string last = std::exchange(
          next, EscapeComponent(page.document_element().child_value("NextContinuationToken")));
      if (next.empty() || next == last) return paths;
    }
  }

  WebReply SendSigned(WebRequest request) {
    S3Credentials::Keys keys = credentials_.Get();
    request.headers = {"x-amz-content-sha256: UNSIGNED-PAYLOAD"};
    if (request.method == "POST") request.headers.emplace_back("Content-Type: application/xml");
    if (!keys.session_token.empty())
      request.headers.push_back("x-amz-security-token: " + keys.session_token);
    request.signing_region = staging_.region;
    request.access_key = std::move(keys.access_key);
    request.secret_key = std::move(keys.secret_key);
    return Send(request);
  }

  WebReply Call(const WebRequest& request, long excused = 0) {
    const auto attempt = [&] {
      WebReply reply = SendSigned(request);
      const bool is_refused = reply.status == 400 || reply.status == 403;
      return is_refused && credentials_.Discard() ? SendSigned(request) : reply;
    };
    return Persist(staging_, attempt, MayPassAtS3, excused, request.stop);
  }

  const RemoteStaging staging_;
  S3Credentials credentials_;
};

}  // namespace

std::unique_ptr<FileStore> OpenS3(const RemoteStaging& staging) {
  return std::make_unique<S3>(staging);
}

}  // namespace cleave
