// How fragments get to a Hive or a Spark, and go again.

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "proxy/hs2/message.h"
#include "proxy/sites/hive_table.h"
#include "proxy/sites/hs2_site.h"
#include "proxy/sites/server_errors.h"
#include "proxy/sites/temporary_objects.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

std::string PartitionOf(const std::string& segment) {
  return fmt::format("PARTITION ({} = '{}')", kSegmentColumn, segment);
}

template <typename Work>
void UnlessAbsent(Work work) {
  try {
    work();
  } catch (const Error& error) {
    if (!SaysAbsent(error)) throw;
  }
}

}  // namespace

std::optional<Shortcoming> Hs2Site::TryStaging() {
  if (!staging_.exists())
    return Shortcoming{"There is none, so rows go by INSERT, which is slow.",
                       "Give the site a `staging`."};
  if (!ExportSql({"SELECT 1 AS one", {kInt}}, {}))
    return Shortcoming{
        "Loading works, but large results cannot come through the folder.",
        "Let the site write to it, and Cleave read and delete what the site writes."};
  return std::nullopt;
}

// A table or a partition that is made again lies in the same folder, and so shows what was kept.
void Hs2Site::DropAndProve(const TableName& fragment, const std::vector<Field>& fields,
                           const std::string& segment) {
  DropFragment(fragment);
  CreateFragment(fragment, fields);
  const std::string table = dialect().QualifiedName(fragment);
  ExecuteOwn(fmt::format("ALTER TABLE {} ADD {}", table, PartitionOf(segment)));
  const bool has_rows =
      !ExecuteOwn(fmt::format("SELECT cleave_row FROM {} LIMIT 1", table)).empty();
  DropFragment(fragment);
  if (has_rows) {
    throw Error(fmt::format(
        "The {} site keeps the files of a table that is dropped, so `gc` could delete nothing. "
        "Let it delete them, and then remove the folder of {} by hand.",
        NameOf(side()), fragment.ToString()));
  }
}

bool Hs2Site::RenamesTables(const TableName& subject) {
  if (const std::optional<bool> known = renames_tables_) return *known;
  const TableName before = FragmentName({.name = subject, .generation = "trial"}, Side::kPrivate);
  const TableName after{before.database, before.table + "_renamed"};
  CreateFragment(before, {{"cleave_row", kBigInt}});
  DropFragment(after);
  bool renames = true;
  try {
    Execute(fmt::format("ALTER TABLE {} RENAME TO {}", dialect().QualifiedName(before),
                        dialect().QualifiedName(after)));
  } catch (const Error& error) {
    if (!SaysRenameIsUnsupported(error)) throw;
    renames = false;
  }
  DropFragment(renames ? after : before);
  renames_tables_ = renames;
  return renames;
}

std::optional<fs::path> Hs2Site::DraftOf(const std::string& segment) {
  if (!staging_.exists()) return std::nullopt;
  return staging_.folder() / DraftName(segment);
}

void Hs2Site::DropDraft(const std::string& segment) {
  const auto draft = DraftOf(segment);
  if (!draft) return;
  fs::remove(*draft);
  staging_.RemoveCopy(*draft);
}

void Hs2Site::CreateFragment(const TableName& fragment, const std::vector<Field>& fields) {
  CreateDatabase(fragment.database);
  ExecuteOwn(
      fmt::format("{} IF NOT EXISTS {} ({}) PARTITIONED BY ({} string) STORED AS PARQUET "
                  "TBLPROPERTIES ('external.table.purge' = 'true')",
                  server().create_table(), dialect().QualifiedName(fragment),
                  ColumnDefinitions(fields), kSegmentColumn));
}

void Hs2Site::LoadFile(Hs2Session& session, const fs::path& file, const std::string& target) {
  LoadOffer(session, staging_.MakeOffer(file), target);
}

void Hs2Site::LoadOffer(Hs2Session& session, const Staging::Offer& offer,
                        const std::string& target) {
  const std::string sql = fmt::format("LOAD DATA {} INTO TABLE {}", offer.clause, target);
  log_.Note(sql);
  try {
    session.Execute(sql);
  } catch (const hs2::ServerError& error) {
    if (SaysFileIsDenied(error)) throw staging_.Explain(error);
    throw;
  }
}

void Hs2Site::AddSegment(const TableName& fragment, const std::string& segment,
                         const fs::path& file) {
  log_.AuditFile(fragment, segment, file);
  const std::string target = dialect().QualifiedName(fragment) + " " + PartitionOf(segment);
  WithSession({}, {}, [&](Hs2Session& session) { LoadFile(session, file, target); });
}

void Hs2Site::AddStagedSegment(const TableName& fragment, const std::string& segment,
                               const std::string& url) {
  const Staging::Offer offer{url, "INPATH " + dialect().Literal(url, kString)};
  const std::string target = dialect().QualifiedName(fragment) + " " + PartitionOf(segment);
  WithSession({}, {}, [&](Hs2Session& session) { LoadOffer(session, offer, target); });
}

// One job deals the rows out to their partitions.
void Hs2Site::AddBundle(const TableName& fragment, const std::vector<Field>& fields,
                        const std::vector<std::string>& segments, const fs::path& file) {
  log_.AuditFile(fragment, fmt::format("{}", fmt::join(segments, ",")), file);
  const std::string bundle =
      dialect().QualifiedName({fragment.database, "cleave_bundle_" + segments.at(0)});
  const std::string insert =
      fmt::format("INSERT OVERWRITE TABLE {} PARTITION ({}) SELECT * FROM {}",
                  dialect().QualifiedName(fragment), kSegmentColumn, bundle);
  Settings settings = SqlQuery{.needs_row_mode = true}.settings();
  settings.merge(server().write_settings());
  settings.merge(DynamicPartitionSettings());
  settings["hive.stats.autogather"] = settings["hive.stats.column.autogather"] = "false";
  WithSession({}, {}, [&](Hs2Session& session) {
    TemporaryObjects objects(session);
    objects.Create(fmt::format("CREATE TEMPORARY TABLE {} ({}) STORED AS PARQUET", bundle,
                               ColumnDefinitions(fields)),
                   "DROP TABLE " + bundle + " PURGE");
    LoadFile(session, file, bundle);
    log_.Note(insert);
    session.Execute(insert, settings);
  });
}

void Hs2Site::InsertRows(const TableName& fragment, const std::string& segment, const Batch& rows) {
  constexpr size_t kBytesPerStatement = size_t{1} << 20;
  if (!has_warned_of_inserts_.exchange(true))
    spdlog::warn("rows go to {} by INSERT, which is slow. Set sites.{}.staging.", endpoint_.label,
                 NameOf(side()));
  Settings settings = SqlQuery{.needs_row_mode = true}.settings();
  settings.merge(server().write_settings());
  for (size_t row = 0; row < RowCount(rows);) {
    std::string sql = fmt::format("INSERT INTO {} {} VALUES ", dialect().QualifiedName(fragment),
                                  PartitionOf(segment));
    for (const char* comma = ""; row < RowCount(rows) && sql.size() < kBytesPerStatement; ++row) {
      std::vector<std::string> values;
      for (const Vector& column : rows)
        values.push_back(dialect().Literal(column.Get(row), column.type));
      sql += fmt::format("{}({})", std::exchange(comma, ", "), fmt::join(values, ", "));
    }
    ExecuteOwn(sql, settings);
  }
}

std::vector<std::string> Hs2Site::Fragments() {
  const std::string database(side() == Side::kPrivate ? kPrivateDatabase : kPublicDatabase);
  std::vector<std::string> names;
  UnlessAbsent([&] {
    // Spark gives the database first.
    for (const auto& row : ExecuteOwn("SHOW TABLES IN " + database))
      names.push_back(row.at(row.size() > 1 ? 1 : 0));
  });
  return names;
}

std::vector<std::string> Hs2Site::Segments(const TableName& fragment,
                                           const std::set<std::string>& known) {
  std::vector<std::string> segments;
  const std::string sql = "SHOW PARTITIONS " + dialect().QualifiedName(fragment);
  const auto list = [&](Hs2Session& session) {
    for (const auto& row : session.Execute(sql)) {
      std::string segment = row.at(0).substr(kSegmentColumn.size() + 1);
      if (!known.contains(segment)) segments.push_back(std::move(segment));
    }
  };
  UnlessAbsent([&] { WithSession({sql}, {}, list, /*waits_its_turn=*/false); });
  return segments;
}

void Hs2Site::ReadNumbered(const TableName& fragment, const std::vector<Field>& fields,
                           int64_t least, const BatchSink& sink) {
  if (!Segments(fragment, {}).empty())
    QuerySql(NumberedRows(dialect().QualifiedName(fragment), fields, kSegmentColumn, least), {},
             sink);
}

// A server may skip a partition whose folder is gone, or fail on it. It has no rows either way.
RowTallies Hs2Site::Tally(const TableName& fragment, const std::vector<std::string>& segments,
                          bool in_background, const std::stop_token& stop) {
  for (std::vector<std::string> left = segments; !left.empty();) {
    try {
      return TallyAtOnce(fragment, left, in_background, stop);
    } catch (const Error& error) {
      const auto is_gone = [&](const std::string& segment) {
        return SaysPathIsGone(error, fmt::format("/{}={}", kSegmentColumn, segment));
      };
      if (std::erase_if(left, is_gone) == 0) throw;
    }
  }
  return {};
}

RowTallies Hs2Site::TallyAtOnce(const TableName& fragment, const std::vector<std::string>& segments,
                                bool in_background, const std::stop_token& stop) {
  const auto [table, condition] = dialect().Fragment(fragment, "f", segments);
  const std::string from = fmt::format("{} f WHERE {}", table, condition);
  RowTallies tallies;
  if (!in_background || !is_one_process_) {
    QuerySql(TallyQuery(from, kSegmentColumn), stop, TallySink(tallies));
    return tallies;
  }
  // Jobs inside the server's own process fail each other, and a plain fetch needs none.
  QuerySql({fmt::format("SELECT {}, cleave_row FROM {}", kSegmentColumn, from), {kString, kBigInt}},
           stop, [&](const Batch& batch) {
             for (size_t row = 0; row < RowCount(batch); ++row)
               tallies[std::string(batch[0].bytes[row])].Add(batch[1].ints[row]);
           });
  return tallies;
}

void Hs2Site::Purge(const TableName& table, const std::string& drop) {
  const std::string name = dialect().QualifiedName(table);
  UnlessAbsent([&] {
    WithSession({drop}, {}, [&](Hs2Session& session) {
      session.dialect().PrepareToPurge(session, name);
      session.Execute(drop);
    });
  });
}

void Hs2Site::DropSegments(const TableName& fragment, const std::vector<std::string>& segments) {
  std::vector<std::string> partitions;
  for (const std::string& segment : segments) partitions.push_back(PartitionOf(segment));
  Purge(fragment, fmt::format("ALTER TABLE {} DROP IF EXISTS {}", dialect().QualifiedName(fragment),
                              fmt::join(partitions, ", ")));
}

void Hs2Site::DropFragment(const TableName& fragment) {
  Purge(fragment, "DROP TABLE IF EXISTS " + dialect().QualifiedName(fragment));
}

}  // namespace cleave
