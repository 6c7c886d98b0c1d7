#include "proxy/catalog/sqlite/sqlite_catalog.h"

#include <fmt/core.h>

#include "proxy/catalog/sqlite/schema.h"

namespace cleave {

void SqliteCatalog::Create(const std::filesystem::path& file) {
  CreatePrivateFile(file, "");
  CreateSchema(Sqlite(file));
}

SqliteCatalog::SqliteCatalog(const std::filesystem::path& file, Keys& keys)
    : SqlCatalog(keys), file_(file), locks_(file.parent_path()), database_(file) {
  if (const int64_t format = FormatOf(database_); format < 1 || format > kFormatVersion) {
    throw Error(fmt::format("The catalog {} has format {}, and this Cleave reads format {}. {}",
                            file.string(), format, kFormatVersion,
                            format == 0 ? "Run `cleave init`." : "Use a newer Cleave."));
  }
  CheckAtStart();
  UpgradeSchema(database_, keys.ring());
}

void SqliteCatalog::Transact(Access access, const Work& work) {
  const std::scoped_lock lock(mutex_);
  const auto run = [&] { work(database_); };
  if (access == Access::kStatements) return run();
  access == Access::kRead ? database_.Read(run) : database_.Write(run);
}

std::shared_ptr<const Snapshot> SqliteCatalog::Current() {
  const auto seen = LastSeen();
  return CatchUp(Counter("version"), seen);
}

void SqliteCatalog::Scrub() {
  const std::scoped_lock lock(mutex_);
  if (TryScrubbing(database_)) return;
  throw Error(fmt::format(
      "Another program keeps reading the catalog {}, so its old pages stay. End that program, and "
      "run the command again.",
      file_.string()));
}

void SqliteCatalog::NoteThatAnotherMayWrite() {
  Query("UPDATE counters SET next = 0 WHERE name = 'writer'");
}

}  // namespace cleave
