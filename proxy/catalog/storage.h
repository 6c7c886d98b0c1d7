#pragma once

#include <functional>

#include "proxy/catalog/catalog.h"
#include "proxy/catalog/keys.h"
#include "proxy/catalog/postgres/postgres_config.h"

namespace cleave {

struct CatalogConfig {
  std::filesystem::path keyring() const { return state / "keyring"; }
  std::filesystem::path catalog() const { return state / "catalog.db"; }

  std::filesystem::path state;
  MasterKeys masters;
  std::optional<PostgresConfig> postgres;  // Without it, the catalog is in the state folder.
};

// Where an installation keeps its catalog and its keyring. A catalog passes from one to another as
// a SQLite file.
class CatalogStorage {
 public:
  using Say = std::function<void(const std::string&)>;

  static std::unique_ptr<CatalogStorage> Of(const CatalogConfig& config);
  virtual ~CatalogStorage() = default;

  virtual std::string place() const = 0;
  virtual std::shared_ptr<KeyringStore> keyring() = 0;
  virtual bool HasCatalog() = 0;
  // Makes the keyring and the catalog if they are not there. Gives the places that it wrote.
  virtual std::vector<std::string> Initialize() = 0;

  // One of these two comes before all below, and lasts as long as this object.
  // Throws if there is no catalog, or if another process is alone with it.
  virtual void Enter() = 0;
  // Throws if another process is using the catalog.
  virtual void EnterAlone() = 0;

  virtual std::unique_ptr<Catalog> Open(Keys& keys) = 0;
  // These three are for a process that is alone. Import also deletes the file.
  virtual void Export(const std::filesystem::path& file) = 0;
  virtual void Import(const std::filesystem::path& file, const Say& say) = 0;
  // Leaves the state folder's keyring, which Import takes as it is.
  virtual void Remove() = 0;
};

// The suffixes of a catalog's file: the first, with the time, when `recover` has set it aside, and
// the second while it is being built.
constexpr std::string_view kSetAsideSuffix = ".before-";
constexpr std::string_view kRecoveringSuffix = ".recovering";

// Where to build a catalog's file. Whatever was there is deleted.
std::filesystem::path FreshCatalogDraft(const CatalogConfig& config);
void MakeStateFolder(const std::filesystem::path& state);

}  // namespace cleave
