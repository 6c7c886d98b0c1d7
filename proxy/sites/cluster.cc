#include "proxy/sites/cluster.h"

#include <fmt/format.h>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/hs2/message.h"
#include "proxy/sites/hs2_site.h"
#include "rewriter/emit/dialect.h"

namespace cleave {
namespace {

constexpr std::pair<const char*, const char*> kJarFunctions[] = {
    {"cleave_open", "cleave.functions.Open"},
    {"cleave_seal", "cleave.functions.Seal"},
    {"cleave_bucket", "cleave.functions.Bucket"},
    {"cleave_limb", "cleave.functions.SumLimb"},
    {"cleave_digest", "cleave.functions.DigestOfRows"},
    {"cleave_segment_of", "cleave.functions.SegmentName"},
    {"cleave_random", "cleave.functions.RandomWord"},
    {"cleave_order", "cleave.functions.Order"},
    {"cleave_range", "cleave.functions.Range"},
    {"cleave_hash", "cleave.functions.RowHash"},
    {"cleave_distinct", "cleave.functions.CountDistinct"},
    {"cleave_carry", "cleave.functions.Carry"},
    {"cleave_decimal", "cleave.functions.DecimalOperator"},
    {"cleave_substr", "org.apache.hadoop.hive.ql.udf.UDFSubstr"}};

// Where a package installs it, or else where it is built.
std::filesystem::path FindJar() {
  const std::filesystem::path folder =
      std::filesystem::read_symlink("/proc/self/exe").parent_path();
  const auto installed = folder.parent_path() / "share/cleave/cleave-functions.jar";
  for (const std::filesystem::path& jar : {installed, folder / "jvm/cleave-functions.jar"}) {
    if (exists(jar)) return jar;
  }
  throw Error(fmt::format(
      "sites.private.offload needs {}. Install Cleave's package, or run deploy/build-functions.",
      installed.string()));
}

}  // namespace

Cluster::Cluster(Offload mode, Hs2Site& home, Site& away, std::filesystem::path scratch)
    : mode_(mode), home_(home), away_(away), scratch_(std::move(scratch)) {}

Cluster::~Cluster() = default;

bool Cluster::Takes(const Table& table, int64_t rows) const {
  double bytes = 0;
  for (const TableColumn& column : table.columns) bytes += BytesOf(column.type, column.statistics);
  return mode_ == Offload::kAlways || bytes * static_cast<double>(rows) >= kLeastOffloadedBytes;
}

// Through Hive 2.3, rows do not come back with the digests that they were written with.
void Cluster::RequireRecent(Site& site) {
  if (!site.release().stores_julian_dates) return;
  throw Error(fmt::format(
      "The {} site is a Hive 2, and offload needs 3.1 or later. Remove sites.private.offload.",
      NameOf(site.side())));
}

std::unique_ptr<Hs2Session> Cluster::Borrow() {
  std::unique_lock lock(mutex_);
  std::unique_ptr<Hs2Session> session;
  if (!idle_.empty()) {
    session = std::move(idle_.back());
    idle_.pop_back();
  }
  lock.unlock();
  return session && session->IsAlive() ? std::move(session) : OpenSession();
}

void Cluster::Return(std::unique_ptr<Hs2Session> session) {
  constexpr size_t kMostIdle = 4;
  const std::scoped_lock lock(mutex_);
  if (!session->connection().is_broken() && idle_.size() < kMostIdle)
    idle_.push_back(std::move(session));
}

// Temporary functions belong to one session, so no client's has them.
std::unique_ptr<Hs2Session> Cluster::OpenSession() {
  RequireRecent(home_);
  const std::string jar = home_.staging().Install(FindJar());
  std::string resource = " USING JAR " + HiveDialect().Literal(jar, kString);
  home_.CreateDatabase(std::string(kPrivateDatabase));
  auto session = std::make_unique<Hs2Session>(home_.endpoint());
  session->dialect().Prepare(*session, home_.staging().is_remote());
  session->dialect().PrepareForJobs(*session);
  session->TakeAdminRole();
  if (!session->dialect().is_hive() && jar.find('%') != std::string::npos)
    throw Error(
        "Spark loads no jar from a path with a space or other unusual characters. Rename the "
        "folder of sites.private.staging.");
  try {
    for (const auto& [name, type] : kJarFunctions)
      session->Execute(fmt::format("CREATE TEMPORARY FUNCTION {} AS '{}'{}", name, type,
                                   std::exchange(resource, "")));
  } catch (const hs2::ServerError& error) {
    throw Error(fmt::format("The private site does not take Cleave's functions: {}\nLet the user "
                            "in sites.private.url create temporary functions from a jar in "
                            "staging, or remove sites.private.offload.",
                            FirstLine(error.what())),
                error.sql_state());
  }
  return session;
}

}  // namespace cleave
