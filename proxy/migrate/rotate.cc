#include <fmt/core.h>

#include "proxy/migrate/moves.h"

namespace cleave {

void AddSharers(const Snapshot& snapshot, std::set<TableName>& names,
                std::optional<crypto::IndexKind> only, const Report& report) {
  std::set<std::string> domains;
  for (size_t known = SIZE_MAX; known != names.size() + domains.size();) {
    known = names.size() + domains.size();
    for (const auto& [name, table] : snapshot.tables) {
      for (const ColumnSpec& spec : SpecsAsStored(*table)) {
        if (spec.domain.empty() || (only && spec.index != only)) continue;
        if (domains.contains(spec.domain) && names.insert(name).second)
          report(fmt::format("{} is rotated too, as it shares the domain {}", name.ToString(),
                             spec.domain));
        if (names.contains(name)) domains.insert(spec.domain);
      }
    }
  }
}

Move Renewal(const Snapshot& snapshot, const TableName& name,
             const std::set<TableName>& rewritten) {
  // If one table kept the old buckets, the public site could no longer join it with the others.
  std::set<std::string> kept;
  for (const auto& [other, table] : snapshot.tables) {
    if (rewritten.contains(other)) continue;
    for (const ColumnSpec& spec : SpecsAsStored(*table)) kept.insert(spec.domain);
  }
  const TablePtr table = snapshot.Find(name);
  Move move{Move::Kind::kRewrite, name, table, SpecsAsStored(*table), table->residency};
  for (ColumnSpec& spec : move.specs) {
    if (spec.domain.empty() || !kept.contains(spec.domain))
      spec.least_version = NewestVersion(snapshot, spec.domain) + 1;
  }
  return move;
}

void AddRootKey(Store& store, const Report& report) {
  RequireNewestCatalog(store);  // Or the keyring may be an old one too.
  store.keys().AddKey();
  report(fmt::format("Added key {} to the keyring. Back that up again.",
                     store.keyring().newest_key()));
}

void RotateTables(Store& store, PlainTables& plain_tables, const Snapshot& snapshot,
                  std::set<TableName> names, const Report& report) {
  AddSharers(snapshot, names, std::nullopt, report);
  AddRootKey(store, report);
  for (const TableName& name : names)
    ApplyMove(store, plain_tables, Renewal(snapshot, name, names), report);
}

}  // namespace cleave
