#include "proxy/catalog/sqlite/database.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include "grammar/error.h"

namespace cleave {

Sqlite::Sqlite(const std::filesystem::path& file) : file_(file), database_(nullptr, sqlite3_close) {
  sqlite3* raw = nullptr;
  const int status = sqlite3_open_v2(file.c_str(), &raw, SQLITE_OPEN_READWRITE, nullptr);
  database_.reset(raw);
  if (status != SQLITE_OK) Fail();
  sqlite3_busy_timeout(raw, 30'000);
  Run("PRAGMA synchronous = FULL");
}

void Sqlite::Fail() const {
  const int code = sqlite3_errcode(database_.get());
  const bool is_damaged = code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
  throw Error(fmt::format("The catalog {} failed: {}.{}", file_.string(),
                          sqlite3_errmsg(database_.get()),
                          is_damaged ? " `cleave recover` rebuilds it." : ""));
}

Sqlite::Rows Sqlite::Run(const std::string& sql, const SqlParameters& parameters) const {
  sqlite3_stmt* raw = nullptr;
  if (sqlite3_prepare_v2(database_.get(), sql.c_str(), -1, &raw, nullptr) != SQLITE_OK) Fail();
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(raw, sqlite3_finalize);
  for (int i = 1; const auto& parameter : parameters) {
    if (const auto* text = std::get_if<std::string>(&parameter)) {
      sqlite3_bind_text(raw, i++, text->data(), static_cast<int>(text->size()), SQLITE_STATIC);
    } else if (const auto* blob = std::get_if<Blob>(&parameter)) {
      sqlite3_bind_blob64(raw, i++, blob->bytes.data(), blob->bytes.size(), SQLITE_STATIC);
    } else {
      sqlite3_bind_int64(raw, i++, std::get<int64_t>(parameter));
    }
  }
  Rows rows;
  int status = SQLITE_OK;
  while ((status = sqlite3_step(raw)) == SQLITE_ROW) {
    auto& row = rows.emplace_back();
    for (int i = 0; i < sqlite3_column_count(raw); ++i) {
      const auto* text = reinterpret_cast<const char*>(sqlite3_column_text(raw, i));
      row.emplace_back(text ? text : "", sqlite3_column_bytes(raw, i));
    }
  }
  if (status != SQLITE_DONE) Fail();
  return rows;
}

void Sqlite::Transact(const char* begin, const std::function<void()>& work) const {
  Run(begin);
  try {
    work();
    Run("COMMIT");
  } catch (...) {
    sqlite3_exec(database_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

}  // namespace cleave
