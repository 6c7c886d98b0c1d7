// A job's session, tickets and statements. cluster_transfer.cc has the ways of its rows.

#include "proxy/sites/cluster_job.h"

#include <fmt/format.h>

#include <sstream>

#include "crypto/batch_siv.h"
#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/hs2_site.h"
#include "proxy/sites/server_errors.h"
#include "proxy/sites/staged_folder.h"
#include "proxy/sites/temporary_objects.h"
#include "proxy/system/periodic.h"
#include "rewriter/emit/cluster_sql.h"

namespace cleave {
namespace {

// A ticket goes when its job ends. This bounds one that a killed Cleave has left.
constexpr std::chrono::hours kTicketLife(24);
constexpr std::chrono::seconds kLongestQuiet(10);

Hs2Site* WithStaging(Site& site) {
  auto* server = dynamic_cast<Hs2Site*>(&site);
  return server && server->staging().exists() ? server : nullptr;
}

// With the address of row 0 of segment 0, so that the functions need only the cipher of cells.
std::string SealedTicket(const std::string& text, const std::string& secret) {
  crypto::ByteStrings address;
  address.Append(std::string(16, '\0'));
  crypto::ByteStrings plain;
  plain.Append(text);
  crypto::ByteStrings sealed;
  const crypto::ByteStrings* associated = &address;
  crypto::BatchSiv(crypto::Secret({secret.begin(), secret.end()}))
      .Seal({&associated, 1}, plain, sealed);
  return std::string(sealed[0]);
}

}  // namespace

ClusterJob::ClusterJob(Cluster& cluster, std::stop_token stop, Reporter report)
    : cluster_(cluster),
      public_server_(WithStaging(cluster.away_)),
      stop_(std::move(stop)),
      report_(std::move(report)),
      home_(std::make_unique<StagedFolder>(cluster.home_.staging())),
      session_(cluster.Borrow()),
      mounts_(std::make_unique<TemporaryObjects>(*session_)),
      keeper_(Periodically(std::chrono::seconds(1), [this] {
        session_->KeepAlive(std::chrono::steady_clock::now(),
                            [this] { return cluster_.home_.idle_timeout(); });
      })) {}

ClusterJob::~ClusterJob() {
  keeper_ = {};
  if (std::uncaught_exceptions() > exceptions_) {
    // Tasks outlive their statement by a moment, and may still write.
    home_->Clear();
    std::this_thread::sleep_for(std::chrono::seconds(1));
  }
  mounts_.reset();
  cluster_.Return(std::move(session_));
}

const Dialect& ClusterJob::dialect() const { return session_->dialect().sql(); }

std::string ClusterJob::Issue(Ticket ticket) {
  const auto end = std::chrono::system_clock::now() + kTicketLife;
  ticket.SetNumbers("expires", {std::chrono::system_clock::to_time_t(end)});
  ticket.SetNumbers("number", {std::ssize(tickets_)});
  const std::string secret = crypto::RandomBytes(32);
  tickets_.push_back({crypto::ToHex(secret), {ticket.table().name, ticket.table().columns}});

  const std::string name = NewName("ticket");
  home_->Put(name, [&](const std::filesystem::path& file) {
    CreatePrivateFile(file, SealedTicket(ticket.Text(), secret));
  });
  return dialect().Literal(home_->UrlOf(name) + "#" + tickets_.back().secret, kString);
}

Error ClusterJob::Translated(const Error& error) const {
  const std::string refusal = RefusalOfFunction(error);
  std::istringstream words(refusal);
  std::string first;
  size_t number = 0;
  size_t position = 0;
  if (words >> first >> number >> position && first == "forged" && number < tickets_.size())
    return ForgedCell(tickets_[number].table, {position});
  if (!refusal.empty()) return Error(refusal + " Nothing was changed.");

  std::string message = cluster_.home_.staging().Explain(error).what();
  message = message.substr(0, message.find("\n\tat "));  // Java's stack.
  for (const Issued& ticket : tickets_) message = ReplaceAll(message, ticket.secret, "...");
  return Error(fmt::format("The private cluster ({}) failed: {}",
                           cluster_.home_.endpoint().url.address(), message),
               error.sql_state(), error.code());
}

void ClusterJob::Perform(std::string_view work, const std::string& sql,
                         const std::function<void()>& run) {
  using std::chrono::steady_clock;
  const auto started = steady_clock::now();
  session_->ReadProgress(
      [this, work, started, said_at = started](std::optional<double> share) mutable {
        if (steady_clock::now() - said_at < kLongestQuiet) return;
        said_at = steady_clock::now();
        report_(fmt::format("the cluster has been {} for {} s{}", work,
                            std::chrono::floor<std::chrono::seconds>(said_at - started).count(),
                            share ? fmt::format(", and has done {:.0f}%", *share * 100) : ""));
      });
  const auto forget = [](Hs2Session* session) { session->ReadProgress(nullptr); };
  const std::unique_ptr<Hs2Session, decltype(forget)> forgetter(session_.get(), forget);
  try {
    cluster_.home_.InTurn(sql, stop_, run);
  } catch (const hs2::ServerError& error) {
    throw Translated(error);
  }
}

// Hive's vectorised code is not the judge, and adds nothing around these functions.
void ClusterJob::Execute(std::string_view work, const std::string& sql, Settings settings) {
  settings.merge(SqlQuery{.needs_row_mode = true}.settings());
  Perform(work, sql, [&] { session_->Execute(sql, settings, stop_); });
}

void ClusterJob::Query(std::string_view work, const std::string& sql,
                       const std::vector<Type>& types, const BatchSink& sink) {
  Perform(work, sql, [&] { session_->Query({sql, types, /*needs_row_mode=*/true}, stop_, sink); });
}

std::vector<Row> ClusterJob::Rows(std::string_view work, const std::string& sql,
                                  const std::vector<Type>& types) {
  std::vector<Row> rows;
  Query(work, sql, types, [&](const Batch& batch) {
    for (size_t row = 0; row < RowCount(batch); ++row) rows.push_back(RowAt(batch, row));
  });
  return rows;
}

void ClusterJob::Export(std::string_view work, const std::string& query, const std::string& url) {
  Execute(work, session_->dialect().ExportStatement(dialect().Literal(url, kString),
                                                    /*is_local=*/false, query));
}

std::string ClusterJob::Mount(const Files& files) {
  const ServerDialect::Mounting mounting = session_->dialect().Mount(
      "cleave_rows_" + crypto::ToHex(crypto::RandomBytes(6)), files.fields, files.url);
  Perform("opening files", mounting.create,
          [&] { mounts_->Create(mounting.create, mounting.drop); });
  return mounting.from;
}

std::string ClusterJob::Keep(std::string_view work, const std::string& from,
                             const std::vector<Field>& fields) {
  const Files files{home_->UrlOf(NewName("rows")), fields};
  Export(work, CarriedRows(from, fields), files.url);
  return Mount(files);
}

}  // namespace cleave
