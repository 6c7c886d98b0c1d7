// INSERT, multi-insert and LOAD DATA.

#include "proxy/statements/writes/insertion.h"
#include "proxy/statements/writes/refusals.h"

namespace cleave {

int64_t Run(WriteJob& job, const ast::Insert& insert) {
  while (true) {
    if (const auto rows =
            Insertion(job, job.LockToInsert(insert.into), insert.into).From(insert.rows))
      return *rows;
    job.may_share_lock = false;
  }
}

// Every branch reads the tables as they were. Cleave's own are committed together, and last.
int64_t Run(WriteJob& job, const ast::MultiInsert& multi) {
  if (!multi.others.empty() && !job.session.has_engine()) throw NoEngine();
  std::set<TableName> targets;
  for (const auto& branch : multi.branches) targets.insert(job.Resolve(branch.first));
  job.Lock(targets);
  RequireSupported(multi, job.session, *job.snapshot, job.overlay);
  int64_t rows = 0;
  for (const auto& [target, insert] : multi.branches)
    rows +=
        Insertion(job, job.Stored(job.Resolve(target)), insert.into).From(insert.rows).value_or(0);
  if (!multi.others.empty()) rows += job.RunAtSite(multi.others);
  return rows;
}

int64_t Run(WriteJob& job, const ast::LoadData& load) {
  using enum LoadRequest::Kind;
  Insertion(job, job.LockToInsert(load.into), load.into)
      .FromFiles(load.is_local ? kLoadLocal : kLoad, load.path,
                 [&](int64_t) { job.CommitStaged(); });
  return 0;  // Hive only moves the files.
}

}  // namespace cleave
