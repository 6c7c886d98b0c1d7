#pragma once

#include <filesystem>

#include "crypto/keyring.h"

namespace cleave {

// Where the key that wraps the keyring comes from.
struct MasterKey {
  enum class Kind : uint8_t { kFile, kEnvironment, kCommand };

  Kind kind = Kind::kFile;
  std::string name;  // A path, a variable or a shell's command line.
  std::filesystem::path base;

  crypto::Secret Fetch() const;
};

// The keyring's file. Failures throw an Error that says what to do.
class Keys {
 public:
  // Makes a new keyring. False if the file was already there.
  static bool Create(const std::filesystem::path& file, const std::optional<MasterKey>& master);
  // Wraps the keyring under `master`, or unwraps it if there is none. False if nothing changed.
  static bool Rewrap(const std::filesystem::path& file, const std::optional<MasterKey>& master,
                     const std::optional<MasterKey>& previous);

  Keys(std::filesystem::path file, std::optional<MasterKey> master);

  const crypto::Keyring& ring() const { return ring_; }
  bool is_wrapped() const { return master_.has_value(); }
  // Reads the file again, for keys that another process has added.
  void Reload();
  // Adds a root key, which is on the disk before anything can use it.
  void AddKey();
  // Takes the keys out of the file. Processes that have read them keep them until they end.
  void Destroy(const std::set<int>& keys);

 private:
  std::filesystem::path file_;
  std::optional<MasterKey> master_;
  crypto::Keyring ring_;
};

}  // namespace cleave
