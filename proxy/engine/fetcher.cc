#include "proxy/engine/fetcher.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "proxy/engine/cluster_run.h"
#include "proxy/engine/row_check.h"
#include "proxy/engine/row_merge.h"
#include "rewriter/algebra/analysis.h"
#include "rewriter/cost/cardinality.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

// For a smaller result, the job that an export needs costs more than it saves.
constexpr double kLeastExportedValues = 100'000;
// A scan that keeps fewer of its rows is mostly the site's work, which then uses all cores.
constexpr double kLeastShareInParts = 0.2;

// The engines disagree on how Parquet stores the other types.
bool SurvivesExport(const Column& column) {
  const Type type = column.type;
  return type == kBoolean || type.is_numeric() || type.is_text() || type == kBinary ||
         type == kDate;
}

duck::ViewStream Viewed(duck::Stream stream) {
  return [stream = std::move(stream)] {
    std::optional<duck::Chunk> chunk = stream();
    return chunk ? std::optional(duck::ChunkView(std::move(*chunk))) : std::nullopt;
  };
}

// A result that was stopped may have ended early.
void Finish(RowCheck& check, const std::stop_token& stop) {
  if (stop.stop_requested()) throw Cancelled();
  check.Finish();
}

}  // namespace

// Finishes the step when the stream is destroyed, since a reader may stop before the end.
struct Fetcher::StepInProgress {
  explicit StepInProgress(Progress::Step& running) : step(running) { step.Start(); }
  StepInProgress(const StepInProgress&) = delete;
  StepInProgress& operator=(const StepInProgress&) = delete;
  ~StepInProgress() { step.Finish(); }

  Progress::Step& step;
};

Fetcher::Fetcher(CheckedSubquery subquery, std::string table, bool is_wanted_early,
                 double announced_rows, Progress::Step& step, const Context& context)
    : context_(context),
      source_(subquery.source()),
      site_(context.sites.at(SideOf(source_))),
      step_(step),
      expected_rows_(Estimator().Rows(subquery.plan())),
      streams_(source_ != Source::kClientSession && source_ != Source::kCluster &&
               (is_wanted_early || site_.is_in_process())),
      subquery_(std::move(subquery)),
      from_(std::move(table)) {
  for (const Column& column : subquery_.plan().outputs)
    fields_.push_back({SqlName(column), column.type});
  if (streams_)
    from_ = context.callbacks.AddTable(fields_, announced_rows, [this] { return OpenParts(); });
}

std::vector<duck::ViewStream> Fetcher::OpenParts() {
  if (started_) return {Viewed(std::exchange(started_, {}))};
  const Plan& plan = subquery_.plan();
  const bool may_part = site_.reads_in_order() && PlainScanOf(plan) &&
                        expected_rows_ >= kLeastShareInParts * Estimator().LargestScan(plan);
  std::vector<CheckedSubquery> parts;
  if (may_part) parts = subquery_.Parts();
  if (parts.size() < 2) return {Viewed(Open())};
  const auto reading = std::make_shared<StepInProgress>(step_);
  std::vector<duck::ViewStream> streams;
  streams.reserve(parts.size());
  for (CheckedSubquery& part : parts)
    streams.push_back(Viewed(OpenInOrder(std::move(part), reading)));
  return streams;
}

std::string Fetcher::MergedWith(Fetcher& away, const std::pair<Column, Column>& row_ids,
                                double announced_rows) {
  std::vector<Field> fields = fields_;
  fields.insert(fields.end(), away.fields_.begin(), away.fields_.end());
  return context_.callbacks.AddTable(std::move(fields), announced_rows, [this, &away, row_ids] {
    const auto reading = std::make_shared<StepInProgress>(step_);
    const auto reading_away = std::make_shared<StepInProgress>(away.step_);
    std::vector<duck::ViewStream> streams;
    for (const CheckedSubquery& part : away.subquery_.Parts()) {
      const std::optional<CheckedSubquery> own = subquery_.Beside(part);
      streams.push_back(
          MergeOnRowId(PlainScanOf(part.plan())->table->name,
                       {own ? OpenInOrder(*own, reading) : nullptr, PositionOf(row_ids.first)},
                       {away.OpenInOrder(part, reading_away), away.PositionOf(row_ids.second)}));
    }
    return streams;
  });
}

size_t Fetcher::PositionOf(const Column& output) const {
  return std::ranges::find(fields_, SqlName(output), &Field::name) - fields_.begin();
}

duck::Stream Fetcher::Open() {
  const auto reading = std::make_shared<StepInProgress>(step_);
  duck::Stream stream;
  step_.Watch([&] { stream = site_.Open(ForSite(), context_.stop); });
  return Watched(std::move(stream), subquery_, reading);
}

duck::Stream Fetcher::OpenInOrder(CheckedSubquery part, Reading reading) {
  duck::Stream lazy = [this, part, stream = duck::Stream()]() mutable {
    if (!stream) stream = site_.OpenInOrder({part, step_.statement()}, context_.stop);
    return stream();
  };
  return Watched(std::move(lazy), std::move(part), std::move(reading));
}

duck::Stream Fetcher::Watched(duck::Stream stream, CheckedSubquery read, Reading reading) {
  std::shared_ptr check = NewCheck(read);
  // The check refers to the plan of `read`.
  return [this, reading = std::move(reading), read = std::move(read), check = std::move(check),
          stream = std::move(stream)] {
    std::optional<duck::Chunk> chunk;
    step_.Watch([&] {
      chunk = stream();
      step_.CheckLease();
      if (chunk) Receive(*chunk, check.get());
      if (!chunk && check) Finish(*check, context_.stop);
    });
    return chunk;
  };
}

std::unique_ptr<RowCheck> Fetcher::NewCheck(const CheckedSubquery& read) const {
  if (!context_.marks || source_ == Source::kCluster) return nullptr;  // That checks its inputs.
  return RowCheck::For(read.plan(), context_.keyring, *context_.marks);
}

void Fetcher::Receive(const duck::Chunk& chunk, RowCheck* check) {
  step_.Count(chunk.rows(), chunk.bytes());
  if (check)
    check->Add(chunk.rows(),
               [&](size_t output) { return chunk.Read(output, fields_[output].type); });
}

void Fetcher::Load() {
  if (streams_) {
    if (needs_loading()) started_ = Open();
    return;
  }
  step_.Run([&] {
    if (LoadExport()) return;
    duck::Connection connection(context_.database);
    connection.CreateTable(from_, fields_);
    duck::Appender appender(connection, from_);
    const std::unique_ptr<RowCheck> check = NewCheck(subquery_);
    const BatchSink append = [&](const Batch& batch) {
      for (const duck::Chunk& chunk : duck::Chunk::Of(batch)) {
        Receive(chunk, check.get());
        appender.Append(chunk);
      }
    };
    if (source_ == Source::kClientSession) {
      context_.client->Query(SqlQuery::For(subquery_, site_.dialect()), context_.stop, append);
    } else if (source_ == Source::kCluster) {
      QueryCluster(append);
    } else {
      site_.Query(ForSite(), context_.stop, append);
    }
    step_.CheckLease();
    if (check) Finish(*check, context_.stop);
    appender.Finish();
  });
}

void Fetcher::QueryCluster(const BatchSink& sink) {
  ClusterJob job(*context_.sites.cluster(), context_.stop,
                 [&](const std::string& line) { step_.Say(line); });
  ClusterRun run(job, subquery_,
                 {context_.keyring, context_.marks, context_.client, step_.statement()});
  job.Query("combining the rows", run.Prepare(), TypesOf(fields_), sink);
  step_.Count(0, job.copied_bytes());
}

bool Fetcher::LoadExport() {
  const std::vector<Column>& columns = subquery_.plan().outputs;
  const bool is_large =
      expected_rows_ * static_cast<double>(columns.size()) >= kLeastExportedValues;
  if (source_ == Source::kClientSession || source_ == Source::kCluster ||
      context_.exporting == Exporting::kNever ||
      (context_.exporting == Exporting::kAuto && !is_large) ||
      !std::all_of(columns.begin(), columns.end(), SurvivesExport))
    return false;
  exported_ = site_.Export(ForSite(), context_.stop);
  if (!exported_) return false;

  std::vector<std::string> files;
  size_t bytes = 0;
  for (const std::filesystem::path& file : exported_->files()) {
    files.push_back(DuckDbString(file.string()));
    bytes += file_size(file);
  }
  // Select by position, as Hive names the columns _col0, _col1... Cast, as it may widen a decimal.
  std::vector<std::string> items;
  for (const auto& [name, type] : fields_)
    items.push_back(fmt::format("{}{} AS {}", type.is_decimal() ? "TRY_" : "",
                                DuckDbCast(fmt::format("#{}", items.size() + 1), type), name));
  from_ = fmt::format("(SELECT {} FROM read_parquet([{}], hive_partitioning = false))",
                      fmt::join(items, ", "), fmt::join(files, ", "));
  const size_t rows = AsInt(
      duck::Connection(context_.database).Rows("SELECT count(*) FROM " + from_, {kBigInt})[0][0]);
  step_.Count(rows, bytes);
  step_.CheckLease();
  CheckExport(rows);
  return true;
}

void Fetcher::CheckExport(size_t rows) const {
  const std::unique_ptr<RowCheck> check = NewCheck(subquery_);
  if (!check) return;
  const std::vector<size_t> outputs = check->outputs();
  if (outputs.empty()) {
    check->Add(rows, nullptr);
    return check->Finish();
  }
  std::vector<std::string> names;
  std::vector<Type> types;
  for (const size_t output : outputs) {
    names.push_back(fields_[output].name);
    types.push_back(fields_[output].type);
  }
  duck::Connection(context_.database, context_.stop)
      .Query(fmt::format("SELECT {} FROM {}", fmt::join(names, ", "), from_), types,
             [&](Batch batch) {
               check->Add(RowCount(batch), [&](size_t output) {
                 return std::move(
                     batch[std::find(outputs.begin(), outputs.end(), output) - outputs.begin()]);
               });
             });
  Finish(*check, context_.stop);
}

}  // namespace cleave
