#pragma once

// Private to the library.

#include <functional>

#include "proxy/sites/remote_staging.h"
#include "proxy/system/web.h"

namespace cleave {

constexpr long kHttpNotFound = 404;

std::unique_ptr<FileStore> OpenWebHdfs(const RemoteStaging& staging);
std::unique_ptr<FileStore> OpenS3(const RemoteStaging& staging);

// Whether no reply came, or the server is busy or at fault.
bool MayPass(const WebReply& reply);
// Repeats `attempt`, with ever longer pauses, while `may_pass` says so of its reply. Throws unless
// the last reply's status is 2xx or `excused`.
WebReply Persist(const RemoteStaging& staging, const std::function<WebReply()>& attempt,
                 const std::function<bool(const WebReply&)>& may_pass, long excused = 0,
                 const std::stop_token& stop = {});

}  // namespace cleave
