// How a job's rows pass between the private cluster and the public site or a client's session.

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/sites/cluster_job.h"
#include "proxy/sites/hive_table.h"
#include "proxy/sites/hs2_site.h"
#include "proxy/sites/segment_file.h"
#include "proxy/sites/staged_folder.h"
#include "proxy/sites/temporary_objects.h"
#include "rewriter/emit/cluster_sql.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

namespace fs = std::filesystem;

Batch WithDatesAsText(Batch batch) {
  for (Vector& column : batch) {
    if (column.type != kDate) continue;
    Vector texts(kString);
    for (size_t row = 0; row < column.size(); ++row)
      texts.Append(column.nulls[row] ? Value() : ToText(column.Get(row), kDate));
    column = std::move(texts);
  }
  return batch;
}

}  // namespace

Cluster::Reach ClusterJob::reach() {
  if (reach_) return *reach_;
  Cluster::RequireRecent(cluster_.away_);
  if (public_server_) away_ = std::make_unique<StagedFolder>(public_server_->staging());
  std::unique_lock lock(cluster_.mutex_);
  const std::optional<Cluster::Reach> known = cluster_.reach_;
  lock.unlock();
  const Cluster::Reach found = known ? *known : TryReach();
  lock.lock();
  cluster_.reach_ = reach_ = found;
  return found;
}

// The same URL may mean another place to the cluster, so only a value that arrives is proof.
Cluster::Reach ClusterJob::TryReach() {
  Cluster::Reach reach;
  if (!away_) return reach;
  try {
    const Row word{static_cast<int64_t>(crypto::RandomWord())};
    const std::vector<Field> fields{{"word", kBigInt}};
    const std::string from = Mount(Deposit(*away_, fields, [&](const BatchSink& sink) {
      Batch batch = EmptyBatch(fields);
      AppendRow(batch, word);
      sink(std::move(batch));
    }));
    constexpr std::string_view kWork = "trying the public staging";
    reach.reads = Rows(kWork, fmt::format("SELECT word FROM {} t", from), {kBigInt}) ==
                  std::vector<Row>{word};
    const std::string name = NewName("rows");
    if (reach.reads) Export(kWork, CarriedRows(from, fields), away_->UrlOf(name));
    reach.writes = !away_->List(name).empty();
  } catch (const Error& error) {
    if (stop_.stop_requested() || session_->connection().is_broken()) throw;
    spdlog::info("the private cluster cannot use the public staging, so Cleave copies files: {}",
                 FirstLine(error.what()));
  }
  return reach;
}

// A folder gets a file even for no rows, as an object store has no empty ones.
ClusterJob::Files ClusterJob::Deposit(const StagedFolder& folder, const std::vector<Field>& fields,
                                      const std::function<void(const BatchSink&)>& rows) {
  constexpr size_t kBytesPerFile = size_t{64} << 20;
  std::vector<Field> stored;
  for (const Field& field : fields)
    stored.push_back(
        {fmt::format("_col{}", stored.size()), field.type == kDate ? kString : field.type});

  const duck::Database database(cluster_.scratch_, std::nullopt);
  database.LimitMemory(4 * kBytesPerFile);
  const std::string name = NewName("rows");
  std::optional<SegmentFile> file(std::in_place, database, stored);
  size_t bytes = 0;
  const auto store = [&] {
    copied_bytes_ += folder.Put(name + "/" + NewName("part"), [&](const fs::path& path) {
      file->Write(path, cluster_.home_.release());
    });
    file.emplace(database, stored);
    bytes = 0;
  };
  rows([&](Batch batch) {
    if (bytes > kBytesPerFile) store();
    bytes += BytesIn(batch);
    file->Append(WithDatesAsText(std::move(batch)));
  });
  store();
  return {folder.UrlOf(name), fields};
}

ClusterJob::Files ClusterJob::Receive(const Subquery& subquery, const std::stop_token& stop) {
  const std::vector<Field> fields = NamedFields(subquery.checked.plan());
  const bool is_in_place = reach().reads;
  const std::string name = NewName("rows");
  if (away_) public_server_->ExportCarried(subquery, away_->UrlOf(name), stop);
  const std::vector<std::string> files = away_ ? away_->List(name) : std::vector<std::string>();
  // With no files there may be no rows, but only the site can say so.
  if (files.empty()) {
    return Deposit(*home_, fields,
                   [&](const BatchSink& sink) { cluster_.away_.Query(subquery, stop, sink); });
  }
  if (is_in_place) return {away_->UrlOf(name), fields};

  // The copies are numbered, since the site is not trusted to name a file here.
  for (const std::string& file : files) {
    copied_bytes_ += home_->Put(name + "/" + NewName("part"),
                                [&](const fs::path& to) { away_->Get(file, to, stop); });
  }
  return {home_->UrlOf(name), fields};
}

ClusterJob::Files ClusterJob::Receive(QuerySource& client, const CheckedSubquery& subquery) {
  const std::vector<Field> fields = NamedFields(subquery.plan());
  SqlQuery query = SqlQuery::For(subquery, dialect(), /*named=*/true);
  // A client's session has no function to pack a complex value.
  if (std::ranges::none_of(fields, [](const Field& field) { return field.type.is_complex(); })) {
    if (!clients_) clients_ = std::make_unique<StagedFolder>(cluster_.home_.staging());
    const std::string name = NewName("rows");
    SqlQuery exported = query;
    exported.sql = CarriedRows("(" + query.sql + ")", fields);
    exported.needs_row_mode = true;
    if (client.TryExport(exported, clients_->UrlOf(name), stop_) && !clients_->List(name).empty())
      return {clients_->UrlOf(name), fields};
  }
  query.types = TypesOf(fields);
  return Deposit(*home_, fields, [&](const BatchSink& sink) { client.Query(query, stop_, sink); });
}

// One task writes each segment, in the order of its row ids.
void ClusterJob::Insert(const TableName& table, const Delivery& delivery) {
  std::vector<std::string> items;
  for (const auto& [name, type] : delivery.fields) {
    const std::string column = "t." + dialect().Name(name);
    items.push_back(fmt::format(
        "{} AS f{}", type == kDate ? FromCarried(column, type, dialect()) : column, items.size()));
  }
  Site& reader = delivery.side == Side::kPrivate ? cluster_.home_ : cluster_.away_;
  auto* server = dynamic_cast<Hs2Site*>(&reader);
  Settings settings =
      session_->dialect().PrepareToWriteFor(*session_, server ? &server->server() : nullptr);
  settings.merge(DynamicPartitionSettings());
  Execute(fmt::format("writing the {} fragment", NameOf(delivery.side)),
          fmt::format("INSERT INTO TABLE {0} PARTITION ({1}) SELECT {2}, t.{1} AS {1} FROM {3} t "
                      "DISTRIBUTE BY {1} SORT BY {1}, f0",
                      dialect().QualifiedName(table), kSegmentColumn, fmt::join(items, ", "),
                      delivery.from),
          settings);
}

std::optional<int64_t> ClusterJob::HandOver(const StagedFolder& from, const std::string& file,
                                            const TableName& fragment, const std::string& segment) {
  Site& site = cluster_.away_;
  const bool is_there = &from == away_.get();
  const std::optional<fs::path> shared = is_there ? from.PathOf(file) : std::nullopt;
  if (is_there && !shared) {
    public_server_->AddStagedSegment(fragment, segment, from.UrlOf(file));
    return std::nullopt;
  }
  const TemporaryPath local(shared ? *shared : site.DraftOf(segment).value_or(""));
  if (!shared) from.Get(file, local.path(), stop_);
  const size_t bytes = file_size(local.path());
  if (!shared) copied_bytes_ += bytes;
  site.AddSegment(fragment, segment, local.path());
  return static_cast<int64_t>(bytes);
}

std::map<std::string, int64_t> ClusterJob::Deliver(const Delivery& delivery) {
  std::map<std::string, int64_t> sizes;
  if (delivery.side == Side::kPrivate) {
    Insert(delivery.fragment, delivery);
    return sizes;
  }

  const StagedFolder& folder = reach().writes ? *away_ : *home_;
  const std::string name = NewName("segments");
  const std::string outbox = dialect().QualifiedName(delivery.outbox);
  std::vector<Field> stored = delivery.fields;
  for (Field& field : stored) field.type = StoredType(field.type);
  const std::string create =
      fmt::format("{} {} ({}) PARTITIONED BY ({} string) STORED AS PARQUET LOCATION {}",
                  session_->dialect().create_table(), outbox, ColumnDefinitions(stored),
                  kSegmentColumn, dialect().Literal(folder.UrlOf(name), kString));
  TemporaryObjects objects(*session_);
  Perform("opening files", create, [&] { objects.Create(create, "DROP TABLE " + outbox); });
  Insert(delivery.outbox, delivery);
  objects.DropLast();

  for (const std::string& segment : delivery.segments) {
    if (stop_.stop_requested()) throw Cancelled();
    const auto files = folder.List(fmt::format("{}/{}={}", name, kSegmentColumn, segment));
    if (files.size() != 1) {
      throw Error(
          fmt::format("The private cluster left {} files for one segment, so nothing was "
                      "changed. Unset any limit that it has on the size of files.",
                      files.size()));
    }
    if (const auto bytes = HandOver(folder, files[0], delivery.fragment, segment))
      sizes[segment] = *bytes;
  }
  return sizes;
}

}  // namespace cleave
