#pragma once

#include <filesystem>
#include <memory>
#include <string>

namespace cleave {

// Where the keyring's text is kept. Failures throw an Error that says what to do.
class KeyringStore {
 public:
  virtual ~KeyringStore() = default;

  // Follows "the keyring" in a message.
  virtual std::string place() const = 0;
  // The file that is to have a copy, if the keyring is kept on another machine.
  virtual std::filesystem::path copy() const { return {}; }
  // For a store that has copies: whether the key with that fingerprint was retired.
  virtual bool WasRetired(const std::string& /*fingerprint*/) const { return false; }
  virtual std::string Read() = 0;
  // `read` is the text that the new one was made from.
  virtual void Replace(const std::string& read, const std::string& text) = 0;
};

std::shared_ptr<KeyringStore> KeyringFile(std::filesystem::path file);

}  // namespace cleave
