#include "proxy/system/web.h"

#include <curl/curl.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <memory>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/system/files.h"

namespace cleave {
namespace {

constexpr long kWebTimeoutSeconds = 60;
constexpr size_t kMostKeptBytes = size_t{16} << 20;

// The state of libcurl's callbacks, from which no exception may escape.
struct Transfer {
  static size_t ReadBody(char* bytes, size_t, size_t room, Transfer* self) {
    const ssize_t size =
        pread(self->source->descriptor(), bytes, std::min<uintmax_t>(room, self->end - self->next),
              static_cast<off_t>(self->next));
    if (size < 0) return CURL_READFUNC_ABORT;
    self->next += size;
    return size;
  }

  static size_t TakeHeader(char* bytes, size_t, size_t size, Transfer* self) {
    std::string_view name(bytes, size);
    const std::string_view value = Trim(CutAt(name, ':'));
    self->reply.headers[LowerAscii(name)] = value;
    return size;
  }

  static size_t TakeBody(char* bytes, size_t, size_t size, Transfer* self) {
    long status = 0;
    curl_easy_getinfo(self->curl, CURLINFO_RESPONSE_CODE, &status);
    if (!self->sink || status != 200) {
      self->reply.body.append(bytes, size);
      return self->reply.body.size() <= kMostKeptBytes ? size : 0;
    }
    try {
      self->sink->Write({bytes, size});
      return size;
    } catch (const std::system_error&) {
      self->failure = std::current_exception();
      return 0;
    }
  }

  static int IsStopped(const std::stop_token* stop, curl_off_t, curl_off_t, curl_off_t,
                       curl_off_t) {
    return stop->stop_requested();
  }

  CURL* curl;
  std::unique_ptr<File> source;
  uintmax_t next = 0;
  uintmax_t end = 0;
  std::unique_ptr<File> sink;
  WebReply reply;
  std::exception_ptr failure;
};

void SetBodies(const WebRequest& request, Transfer& transfer) {
  CURL* curl = transfer.curl;
  if (const WebRequest::Upload& upload = request.upload; !upload.file.empty()) {
    const uintmax_t size = std::min(upload.size, file_size(upload.file) - upload.start);
    transfer.source = std::make_unique<File>(upload.file, O_RDONLY);
    transfer.next = upload.start;
    transfer.end = upload.start + size;
    curl_easy_setopt(curl, CURLOPT_UPLOAD, 1L);
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, Transfer::ReadBody);
    curl_easy_setopt(curl, CURLOPT_READDATA, &transfer);
    curl_easy_setopt(curl, CURLOPT_INFILESIZE_LARGE, static_cast<curl_off_t>(size));
  } else if (request.method == "POST" || request.method == "PUT") {
    curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request.text.c_str());
  }
  if (!request.download.empty())
    transfer.sink = std::make_unique<File>(request.download, O_WRONLY | O_CREAT | O_TRUNC);
  curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, Transfer::TakeHeader);
  curl_easy_setopt(curl, CURLOPT_HEADERDATA, &transfer);
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, Transfer::TakeBody);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &transfer);
}

}  // namespace

std::string WebReply::Header(const std::string& name) const {
  return headers.contains(name) ? headers.at(name) : "";
}

WebReply Send(const WebRequest& request) {
  const std::unique_ptr<CURL, void (*)(CURL*)> handle(curl_easy_init(), curl_easy_cleanup);
  CURL* curl = handle.get();
  if (!curl) throw Error("libcurl cannot start");
  Transfer transfer{curl};
  curl_easy_setopt(curl, CURLOPT_URL, request.url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request.method.c_str());
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, kWebTimeoutSeconds);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, kWebTimeoutSeconds);
  curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, Transfer::IsStopped);
  curl_easy_setopt(curl, CURLOPT_XFERINFODATA, &request.stop);
  SetBodies(request, transfer);

  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(nullptr, curl_slist_free_all);
  for (const std::string& header : request.headers)
    headers.reset(curl_slist_append(headers.release(), header.c_str()));
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
  if (!request.access_key.empty()) {
    curl_easy_setopt(curl, CURLOPT_AWS_SIGV4,
                     ("aws:amz:" + request.signing_region + ":s3").c_str());
    curl_easy_setopt(curl, CURLOPT_USERNAME, request.access_key.c_str());
    curl_easy_setopt(curl, CURLOPT_PASSWORD, request.secret_key.c_str());
  }

  const CURLcode code = curl_easy_perform(curl);
  if (transfer.failure) std::rethrow_exception(transfer.failure);
  if (request.stop.stop_requested()) throw Cancelled();
  if (code != CURLE_OK) return {.body = curl_easy_strerror(code)};
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &transfer.reply.status);
  return std::move(transfer.reply);
}

std::string EscapeComponent(std::string_view text) {
  std::string escaped;
  for (const unsigned char c : text) {
    const bool is_plain =
        std::isalnum(c) || std::string_view("-._~").find(static_cast<char>(c)) != std::string::npos;
    escaped += is_plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  return escaped;
}

std::string EscapePath(std::string_view path) {
  return ReplaceAll(EscapeComponent(path), "%2F", "/");
}

}  // namespace cleave
