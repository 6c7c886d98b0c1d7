#pragma once

#include "proxy/catalog/change.h"
#include "proxy/sites/site.h"

// The sealed copy of each commit at the private site, from which a catalog can be rebuilt.
namespace cleave {

// What one commit did to one name. It is a *checkpoint* if its edit is whole, and else a *delta*.
struct Manifest {
  Edit edit;
  // The number of the name's previous committed manifest. Zero if there is none, or it is unknown.
  int64_t parent = 0;
  int64_t next_row = 0;  // The table's first row id that had not been reserved.
  std::string segment;   // Of ManifestTable(). The manifests of one commit share it.
  int root_key = 0;      // That it was found sealed with.
};

// The name of a segment of manifests is random, but ends in tags that follow from the keyring. So
// the segments of another installation at the same site can be told without reading them.
std::string NewManifestName(const crypto::Keyring& keyring);
enum class ManifestAuthor : uint8_t { kThisKeyring, kAnother, kUntagged };
ManifestAuthor AuthorOfManifest(const std::string& segment, const crypto::Keyring& keyring);

// Stores the manifests of one commit, as one segment.
void WriteManifests(Site& site, const crypto::Keyring& keyring,
                    const std::vector<Manifest>& manifests, const std::filesystem::path& scratch);

struct Manifests {
  std::vector<Manifest> opened;  // Oldest first. Those of formats 1 and 2 come as checkpoints.
  int64_t unopened = 0;          // These are damaged, or sealed with another keyring.
  int newer_key = 0;  // A key that the keyring lacks, if a later manifest than those needs one.
  std::set<std::string> keyless;  // The segments that need a key newer than the keyring's.
};

// Takes one query, however many manifests there are.
Manifests ReadManifests(Site& site, const crypto::Keyring& keyring, int64_t from_number);

}  // namespace cleave
