#include "proxy/engine/fetcher.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "proxy/engine/cluster_run.h"
#include "proxy/engine/row_check.h"
#include "rewriter/cost/cardinality.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/functions/duckdb_sql.h"

namespace cleave {
namespace {

// For a smaller result, the job that an export needs costs more than it saves.
constexpr double kLeastExportedValues = 100'000;

// The engines disagree on how Parquet stores the other types.
bool SurvivesExport(const Column& column) {
  const Type type = column.type;
  return type == kBoolean || type.is_numeric() || type.is_text() || type == kBinary ||
         type == kDate;
}

// Finishes the step when the stream is destroyed, since a reader may stop before the end.
struct StepInProgress {
  explicit StepInProgress(Progress::Step& running) : step(running) { step.Start(); }
  StepInProgress(const StepInProgress&) = delete;
  StepInProgress& operator=(const StepInProgress&) = delete;
  ~StepInProgress() { step.Finish(); }

  Progress::Step& step;
};

// A result that was stopped may have ended early.
void Finish(RowCheck& check, const std::stop_token& stop) {
  if (stop.stop_requested()) throw Cancelled();
  check.Finish();
}

}  // namespace

Fetcher::Fetcher(CheckedSubquery subquery, std::string table, bool is_wanted_early,
                 Progress::Step& step, const Context& context)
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
    from_ = context.callbacks.AddTable(fields_, expected_rows_, [this] {
      return started_ ? std::exchange(started_, {}) : Open();
    });
}

duck::Stream Fetcher::Open() {
  const auto running = std::make_shared<StepInProgress>(step_);
  duck::Stream stream;
  step_.Watch([&] { stream = site_.Open(ForSite(), context_.stop); });
  return [this, running, stream = std::move(stream), check = std::shared_ptr(NewCheck())] {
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

std::unique_ptr<RowCheck> Fetcher::NewCheck() const {
  if (!context_.marks || source_ == Source::kCluster) return nullptr;  // That checks its inputs.
  return RowCheck::For(subquery_.plan(), context_.keyring, *context_.marks);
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
    const std::unique_ptr<RowCheck> check = NewCheck();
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
  const std::unique_ptr<RowCheck> check = NewCheck();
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
