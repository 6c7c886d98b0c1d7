#pragma once

#include <filesystem>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "proxy/system/kerberos.h"

namespace cleave {

// A folder of WebHDFS or of an S3 store, as the config gives it.
struct RemoteStaging {
  enum class Kind : uint8_t { kWebHdfs, kS3 };

  Kind kind = Kind::kWebHdfs;
  // The folder's HTTP URL at each NameNode, or at the store. No URL here ends in a slash.
  std::vector<std::string> addresses;
  std::string at_site;
  std::string user;  // The WebHDFS user, or the S3 access key.

  KerberosAccount kerberos;
  std::string realm;  // Of the NameNodes, with its @. Empty for the default.

  std::string bucket_address;
  std::string prefix;  // Of the keys in the folder: empty, or with a last slash.
  std::string secret_key;
  std::string session_token;
  std::string region;
  std::string credentials_command;
  std::filesystem::path command_folder;
};

// The files of a RemoteStaging, by their paths inside it. Thread-safe. What may pass is tried
// again, and other failures throw Error.
class FileStore {
 public:
  static std::unique_ptr<FileStore> Open(const RemoteStaging& staging);
  virtual ~FileStore() = default;

  virtual void Put(const std::filesystem::path& file, const std::string& name) = 0;
  virtual void Get(const std::string& name, const std::filesystem::path& file,
                   const std::stop_token& stop) = 0;
  // Makes a folder in which the site may write.
  virtual void MakeFolder(const std::string& name) = 0;
  // The names of the files directly in the folder. None if it is absent.
  virtual std::vector<std::string> List(const std::string& folder) = 0;
  // Each does nothing if it is absent.
  virtual void Remove(const std::string& name) = 0;
  virtual void RemoveFolder(const std::string& name) = 0;
};

}  // namespace cleave
