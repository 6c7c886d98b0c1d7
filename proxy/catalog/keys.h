#pragma once

#include <filesystem>

#include "crypto/keyring.h"
#include "proxy/catalog/keyring_store.h"

namespace cleave {

// Where the key that wraps the keyring comes from.
struct MasterKey {
  enum class Kind : uint8_t { kFile, kEnvironment, kCommand };

  Kind kind = Kind::kFile;
  std::string name;  // A path, a variable or a shell's command line.
  std::filesystem::path base;

  crypto::Secret Fetch() const;
};

struct MasterKeys {
  std::optional<MasterKey> current;   // Without one, the keyring is not wrapped.
  std::optional<MasterKey> previous;  // It opens a keyring that has yet to be wrapped anew.
};

// The keyring, as it is stored and in memory. Failures throw an Error that says what to do.
class Keys {
 public:
  // A new keyring, as it is stored.
  static std::string NewText(const std::optional<MasterKey>& master);
  // Makes a new keyring. False if the file was already there.
  static bool Create(const std::filesystem::path& file, const std::optional<MasterKey>& master);
  // Wraps the keyring under the current master key, or unwraps it. False if nothing changed.
  static bool Rewrap(KeyringStore& store, const MasterKeys& masters);
  // Brings the store's copy up to date, as every reading does. Does nothing if the store's own
  // keyring does not open.
  static void RefreshCopy(KeyringStore& store, const MasterKeys& masters);

  Keys(std::shared_ptr<KeyringStore> store, MasterKeys masters);

  const crypto::Keyring& ring() const { return ring_; }
  bool is_wrapped() const { return masters_.current.has_value(); }
  std::string place() const { return store_->place(); }
  // Reads the keyring again, for keys that another process has added.
  void Reload();
  // Adds a root key, which is stored before anything can use it.
  void AddKey();
  // Takes the keys out of the keyring. Processes that have read them keep them until they end.
  void Destroy(const std::set<int>& keys);

 private:
  std::shared_ptr<KeyringStore> store_;
  MasterKeys masters_;
  crypto::Keyring ring_;
};

}  // namespace cleave
