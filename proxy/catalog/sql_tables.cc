#include "proxy/catalog/sql_tables.h"

#include <fmt/format.h>

#include <array>

namespace cleave {
namespace {

struct CopiedTable {
  std::string_view name;
  std::string_view columns;
  std::string_view types;  // A letter for each column: text, integer or blob.
  std::string_view condition = "TRUE";
};

constexpr std::array<CopiedTable, 7> kCopiedTables{{
    {"keys", "id, fingerprint", "it"},
    {"counters", "name, next", "ti", "name IN ('commit', 'version', 'writer')"},
    {"row_ids", "table_id, next", "ti"},
    {"names", "db, name, version, whole_version, manifest, deltas, claim", "ttiiiii"},
    {"records", "db, name, key, version, root_key, sealed", "tttiib", "root_key IS NOT NULL"},
    {"live_manifests", "db, name, segment", "ttt"},
    {"garbage", "side, db, name, segment, kind, owner_db, owner, since", "ttttitti"},
}};

}  // namespace

void StoreEdit(const SqlConnection& sql, const Edit& edit, int64_t version, RecordCipher& cipher,
               int root_key) {
  const std::string& db = edit.name.database;
  const std::string& name = edit.name.table;
  sql.Queue(
      "INSERT INTO names (db, name, version) VALUES (?1, ?2, ?3) "
      "ON CONFLICT (db, name) DO UPDATE SET version = ?3",
      {db, name, version});
  if (edit.is_whole) {
    sql.Queue("UPDATE names SET whole_version = version WHERE db = ?1 AND name = ?2", {db, name});
    sql.Queue("DELETE FROM records WHERE db = ?1 AND name = ?2", {db, name});
  }
  const auto put = [&](std::string_view contents, const SqlParameters& parameters) {
    sql.Queue(fmt::format("INSERT INTO records VALUES (?1, ?2, ?3, ?4, {}) "
                          "ON CONFLICT (db, name, key) DO UPDATE SET version = excluded.version, "
                          "root_key = excluded.root_key, sealed = excluded.sealed",
                          contents),
              parameters);
  };
  // A removed record leaves a tombstone until the next whole edit, for readers of older snapshots.
  for (const std::string& key : edit.removed) put("NULL, NULL", {db, name, key, version});
  for (const auto& [key, record] : edit.written)
    put("?5, ?6",
        {db, name, key, version, root_key, Blob{cipher.Seal(root_key, edit.name, key, record)}});
}

void CopyCatalog(const SqlConnection& from, const SqlConnection& to) {
  for (const auto& [name, columns, types, condition] : kCopiedTables) {
    std::vector<std::string> marks;
    while (marks.size() < types.size()) marks.push_back(fmt::format("?{}", marks.size() + 1));
    const std::string insert =
        fmt::format("INSERT INTO {} ({}) VALUES ({})", name, columns, fmt::join(marks, ", "));
    to.Run(fmt::format("DELETE FROM {}", name));
    for (const auto& row :
         from.Run(fmt::format("SELECT {} FROM {} WHERE {}", columns, name, condition))) {
      SqlParameters values(row.begin(), row.end());
      for (size_t i = 0; i < row.size(); ++i) {
        if (types[i] == 'i') values[i] = int64_t{std::stoll(row[i])};
        if (types[i] == 'b') values[i] = Blob{row[i]};
      }
      to.Queue(insert, values);
    }
  }
}

}  // namespace cleave
