#include "proxy/engine/engine.h"

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>
#include <thread>

#include "proxy/engine/decryptor.h"
#include "rewriter/emit/emitter.h"
#include "rewriter/functions/coercion.h"

namespace cleave {
namespace {

// The last step of a plan, and the tables of fetched rows that it reads.
class FinishingCursor final : public Cursor {
 public:
  FinishingCursor(const duck::Database& database, const std::stop_token& stop)
      : database_(database), connection_(std::make_unique<duck::Connection>(database, stop)) {}

  ~FinishingCursor() override {
    connection_.reset();
    try {
      for (const auto& entry : tables_)
        duck::Connection(database_).Execute("DROP TABLE " + entry.second);
    } catch (const std::exception& error) {
      spdlog::warn("cannot free a query's rows: {}", error.what());
    }
  }

  void AddTable(const Plan& fetch, const std::string& name) {
    std::vector<Field> fields;
    for (const Column& column : fetch.outputs) fields.push_back({SqlName(column), column.type});
    connection_->CreateTable(name, fields);
    tables_[&fetch] = name;
  }

  const std::map<const Plan*, std::string>& tables() const { return tables_; }

  void Start(const Plan& plan) {
    sql_ = EmitSql(plan, DuckDbDialect(), [&](const Plan& fetch) { return tables_.at(&fetch); });
    types_ = TypesOf(plan.outputs);
    Rewind();
  }

  void Rewind() override { connection_->Start(sql_, types_); }
  std::optional<Batch> Next() override { return connection_->Next(); }

 private:
  const duck::Database& database_;
  std::unique_ptr<duck::Connection> connection_;
  std::map<const Plan*, std::string> tables_;
  std::string sql_;
  std::vector<Type> types_;
};

class KeptRows final : public Cursor {
 public:
  explicit KeptRows(const duck::Database& database) : connection_(database) {}

  void Add(const Batch& batch) {
    if (!appender_) {
      std::vector<Field> fields;
      for (const Vector& vector : batch)
        fields.push_back({std::to_string(fields.size()), vector.type});
      types_ = TypesOf(fields);
      connection_.CreateTable("kept", fields, /*temporary=*/true);
      appender_.emplace(connection_, "kept");
    }
    appender_->Append(batch);
  }

  std::optional<Batch> Next() override {
    if (appender_) {
      appender_->Finish();
      appender_.reset();
      Rewind();
    }
    return connection_.Next();
  }

  void Rewind() override {
    if (!appender_ && !types_.empty()) connection_.Start("FROM kept", types_);
  }

 private:
  duck::Connection connection_;
  std::optional<duck::Appender> appender_;
  std::vector<Type> types_;
};

// Hive's vectorised code departs from its row mode, which is the judge, on NaN, -0.0, several casts
// and substrings, among others. So it is left on only for what is known to agree.
bool IsSameWhenVectorised(const Expr& expr) {
  constexpr std::array kAgreeing = {"=",  "<>",  "<",      "<=",   ">", ">=", "in", "and",
                                    "or", "not", "isnull", "like", "+", "-",  "*"};
  if (expr.type.is_floating()) return false;
  if (expr.Calls("cast")) return IsLossless(expr.args[0]->type, expr.type);
  return !expr.function || std::any_of(kAgreeing.begin(), kAgreeing.end(),
                                       [&](const char* name) { return expr.Calls(name); });
}

bool NeedsRowMode(const Plan& subquery) {
  bool found = std::any_of(subquery.outputs.begin(), subquery.outputs.end(),
                           [](const Column& column) { return column.type.is_complex(); });
  Walk(subquery, [&](const Plan& node) {
    for (const ExprPtr& expr : ExpressionsOf(node.op)) {
      if (node.As<Project>() && expr->is_column()) continue;
      Walk(*expr, [&](const Expr& part) { found |= !IsSameWhenVectorised(part); });
    }
  });
  return found;
}

}  // namespace

Engine::Engine(const Sites& sites, const crypto::Keyring& keyring,
               const std::filesystem::path& scratch)
    : sites_(sites), keyring_(keyring), database_(scratch, std::vector<std::filesystem::path>()) {}

std::unique_ptr<Cursor> Engine::Run(const Plan& plan, QuerySource* client,
                                    const std::stop_token& stop, Progress& progress) {
  auto cursor = std::make_unique<FinishingCursor>(database_, stop);
  std::vector<std::pair<const Plan*, Progress::Step*>> fetches;
  Walk(plan, [&](const Plan& node) {
    const auto* fetch = node.As<Fetch>();
    if (!fetch || cursor->tables().contains(&node)) return;
    cursor->AddTable(node, fmt::format("fetched_{}", ++tables_));
    fetches.emplace_back(&node, &progress.Add(SideOf(fetch->source),
                                              fmt::format("sub-query {}", fetches.size() + 1)));
  });

  // The first failure stops the other sub-queries, and is the one reported.
  const std::stop_source abandon;
  const std::stop_callback on_stop(stop, [&] { abandon.request_stop(); });
  std::atomic_flag failed;
  std::exception_ptr failure;
  {
    constexpr size_t kMostLoaders = 16;
    std::atomic<size_t> taken = 0;
    std::vector<std::jthread> loaders;
    while (loaders.size() < std::min(fetches.size(), kMostLoaders)) {
      loaders.emplace_back([&] {
        try {
          for (size_t i = taken++; i < fetches.size(); i = taken++) {
            const Plan* fetch = fetches[i].first;
            Progress::Step& step = *fetches[i].second;
            step.Run([&] {
              Load(*fetch, cursor->tables().at(fetch), client, abandon.get_token(), step);
            });
          }
        } catch (...) {
          if (!failed.test_and_set()) failure = std::current_exception();
          abandon.request_stop();
        }
      });
    }
  }
  if (failure) std::rethrow_exception(failure);
  if (!fetches.empty()) progress.Say("Combining the rows in the proxy");
  cursor->Start(plan);
  return cursor;
}

std::unique_ptr<Cursor> Engine::Keep(const std::function<void(const BatchSink&)>& produce) {
  auto kept = std::make_unique<KeptRows>(database_);
  produce([&](const Batch& batch) { kept->Add(batch); });
  return kept;
}

void Engine::Load(const Plan& fetch, const std::string& table, QuerySource* client,
                  const std::stop_token& stop, Progress::Step& step) {
  const Source source = std::get<Fetch>(fetch.op).source;
  Site& site = sites_.at(SideOf(source));
  const Plan& input = *fetch.input();
  const Subquery subquery{EmitSql(input, site.dialect()), TypesOf(input.outputs),
                          NeedsRowMode(input)};

  Decryptor decryptor(fetch, keyring_);
  duck::Connection connection(database_);
  duck::Appender appender(connection, table);
  (source == Source::kClientSession ? *client : site).Query(subquery, stop, [&](Batch batch) {
    step.Count(RowCount(batch));
    appender.Append(decryptor.Apply(std::move(batch)));
  });
  appender.Finish();
}

}  // namespace cleave
