#include "proxy/statements/writes/writes.h"

#include "proxy/catalog/lapses.h"
#include "proxy/statements/writes/write_job.h"

namespace cleave {

Planned PlanWrite(Store& store, SessionState& session, const Statement& statement,
                  const TableName& target, const ast::Write& write) {
  const TablePtr table = statement.snapshot->Find(target);
  if (const auto* multi = std::get_if<ast::MultiInsert>(&write.what)) {
    for (const auto& [name, insert] : multi->branches) {
      if (const TablePtr each = statement.snapshot->Find(Resolved(name, statement.database)))
        session.backend->RequireMayWrite(*each, {name, insert});
    }
  } else if (table && !std::holds_alternative<ast::CreateTable>(write.what)) {
    session.backend->RequireMayWrite(*table, write);
  }
  // A statement that reads its target must see all writes before it, and none beside it.
  const auto* insert = std::get_if<ast::Insert>(&write.what);
  const auto* load = std::get_if<ast::LoadData>(&write.what);
  const auto named = statement.reading.named.find(target);
  const bool may_share_lock =
      (insert || load) && named != statement.reading.named.end() && named->second == 1;
  const bool is_append =
      may_share_lock && MayShareLock(*table, (insert ? insert->into : load->into).overwrites);
  // The write is planned only once it has the table's lock, as it must see the writes before it.
  Job run = [&store, &session, sql = statement.sql, overlay = statement.overlay,
             database = statement.database, target, may_share_lock,
             what = write.what](const std::stop_token& stop, Progress& progress) {
    const std::scoped_lock lock(session.mutex);
    session.RequireDatabase(database);
    WriteJob job{store,    session,          sql,           overlay, target, stop,
                 progress, {store, session}, may_share_lock};
    job.marking.Follow(target, what);
    job.marking.Begin();
    Result result;
    RunUnder(job.lock, [&] {
      result.changed_rows = std::visit([&](const auto& each) { return Run(job, each); }, what);
      job.CommitStaged();
    });
    job.marking.End();
    return result;
  };
  return {.job = std::move(run), .route = Route::kWrite, .lane = {target.ToString(), is_append}};
}

}  // namespace cleave
