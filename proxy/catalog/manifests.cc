#include "proxy/catalog/manifests.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "crypto/cell_cipher.h"
#include "proxy/catalog/catalog.h"
#include "proxy/catalog/old_documents.h"
#include "proxy/sites/segment_file.h"

namespace cleave {
namespace {

using nlohmann::json;

std::vector<Field> ManifestFields() {
  return {{"number", kBigInt}, {"root_key", kInt}, {"sealed", kBinary}};
}

crypto::CellCipher ManifestCipher(const crypto::Keyring& keyring, int key) {
  return {keyring, key, "manifest", 1};
}

crypto::CellAddress ManifestAddress(const std::string& segment, int64_t number) {
  return {std::stoull(segment, nullptr, 16), static_cast<uint64_t>(number)};
}

// It has no "database" and "table", so an older release fails on it instead of misreading it.
std::string WriteManifest(const Manifest& manifest) {
  const Edit& edit = manifest.edit;
  json node = {{"format", Catalog::kFormatVersion},
               {"name", json::array({edit.name.database, edit.name.table})},
               {"checkpoint", edit.is_whole},
               {"parent", manifest.parent},
               {"next_row", manifest.next_row},
               {"written", json::object()},
               {"removed", edit.removed}};
  for (const auto& [key, record] : edit.written) node["written"][key] = json::parse(record);
  return node.dump();
}

Manifest ReadManifest(std::string_view text, const crypto::Keyring& keyring) {
  const json node = json::parse(text);
  if (!node.contains("format")) {
    const Entry entry = ReadOldDocument(text, keyring);
    const bool has_rows = entry.table && !entry.table->segments.empty();
    return {.edit = WholeEdit(entry),
            .next_row = has_rows ? entry.table->segments.back().end_row() : 0};
  }
  if (node["format"] > Catalog::kFormatVersion)
    throw Error("A manifest at the private site has a newer format. Use a newer Cleave.");
  Manifest manifest{.edit = {.name = {node.at("name").at(0), node.at("name").at(1)},
                             .is_whole = node.at("checkpoint"),
                             .removed = node.at("removed")},
                    .parent = node.at("parent"),
                    .next_row = node.at("next_row")};
  for (const auto& record : node.at("written").items())
    manifest.edit.written[record.key()] = record.value().dump();
  return manifest;
}

// The row has the ManifestFields, and then the segment. Nothing if it does not open.
std::optional<Manifest> OpenManifest(const Row& row, const crypto::Keyring& keyring) {
  if (std::any_of(row.begin(), row.end(), IsNull)) return std::nullopt;
  const auto key = static_cast<int>(AsInt(row[1]));
  const crypto::CellAddress address = ManifestAddress(AsBytes(row[3]), AsInt(row[0]));
  crypto::ByteStrings sealed;
  crypto::ByteStrings plain;
  sealed.Append(AsBytes(row[2]));
  if (!keyring.Has(key) || !ManifestCipher(keyring, key).Open({&address, 1}, sealed, plain))
    return std::nullopt;
  Manifest manifest = ReadManifest(plain[0], keyring);
  manifest.edit.number = AsInt(row[0]);
  manifest.segment = AsBytes(row[3]);
  manifest.root_key = key;
  return manifest;
}

std::string ManifestTag(const crypto::Keyring& keyring, int key) {
  constexpr size_t kDigits = 6;
  return "_" + keyring.Fingerprint(key).substr(0, kDigits);
}

}  // namespace

// Another process may lack the newest key, or may have been started since the oldest was retired.
std::string NewManifestName(const crypto::Keyring& keyring) {
  return Segment{crypto::RandomWord()}.name() + ManifestTag(keyring, *keyring.ids().begin()) +
         ManifestTag(keyring, keyring.newest_key());
}

ManifestAuthor AuthorOfManifest(const std::string& segment, const crypto::Keyring& keyring) {
  if (segment.find('_') == std::string::npos) return ManifestAuthor::kUntagged;
  const auto has_tag = [&](int key) {
    return segment.find(ManifestTag(keyring, key)) != std::string::npos;
  };
  return std::ranges::any_of(keyring.ids(), has_tag) ? ManifestAuthor::kThisKeyring
                                                     : ManifestAuthor::kAnother;
}

void WriteManifests(Site& site, const crypto::Keyring& keyring,
                    const std::vector<Manifest>& manifests, const std::filesystem::path& scratch) {
  const std::vector<Field> fields = ManifestFields();
  const int key = keyring.newest_key();
  crypto::CellCipher cipher = ManifestCipher(keyring, key);
  Batch batch = EmptyBatch(fields);
  for (const Manifest& manifest : manifests) {
    const crypto::CellAddress address = ManifestAddress(manifest.segment, manifest.edit.number);
    crypto::ByteStrings document;
    crypto::ByteStrings sealed;
    document.Append(WriteManifest(manifest));
    cipher.Seal({&address, 1}, document, sealed);
    AppendRow(batch, {manifest.edit.number, int64_t{key}, std::string(sealed[0])});
  }
  const duck::Database database(scratch, std::nullopt);
  SegmentFile::CreateFragment(site, ManifestTable(), fields);
  SegmentFile file(database, fields);
  file.Append(batch);
  file.Deliver(site, ManifestTable(), manifests.at(0).segment);
}

Manifests ReadManifests(Site& site, const crypto::Keyring& keyring, int64_t from_number) {
  Manifests found;
  std::map<int64_t, int> keyless;
  site.ReadNumbered(ManifestTable(), ManifestFields(), from_number, [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) {
      auto manifest = OpenManifest(RowAt(batch, row), keyring);
      found.unopened += !manifest;
      if (manifest) found.opened.push_back(std::move(*manifest));
      const auto key = static_cast<int>(batch[1].ints[row]);
      // An older key that is missing was retired.
      if (key <= keyring.newest_key()) continue;
      keyless[batch[0].ints[row]] = key;
      found.keyless.emplace(batch[3].bytes[row]);
    }
  });
  std::sort(found.opened.begin(), found.opened.end(),
            [](const Manifest& a, const Manifest& b) { return a.edit.number < b.edit.number; });
  if (!keyless.empty() && !found.opened.empty() &&
      keyless.rbegin()->first > found.opened.back().edit.number)
    found.newer_key = keyless.rbegin()->second;
  return found;
}

}  // namespace cleave
