#include "proxy/admin/metrics.h"

#include <malloc.h>
#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <uv.h>

namespace cleave {
namespace {

using Counters = prometheus::Family<prometheus::Counter>;

size_t ResidentBytes() {
  size_t bytes = 0;
  uv_resident_set_memory(&bytes);
  return bytes;
}

size_t HeapBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

size_t EntriesOf(const char* folder) {
  std::error_code none_then;
  return std::distance(std::filesystem::directory_iterator(folder, none_then), {});
}

}  // namespace

struct Metrics::Families {
  Counters& Counter(const char* name, const char* help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }

  // Register returns the existing family of that name, if there is one.
  void Set(const char* name, const char* help, size_t value,
           const prometheus::Labels& labels = {}) {
    auto& gauges = prometheus::BuildGauge().Name(name).Help(help).Register(registry);
    gauges.Add(labels).Set(static_cast<double>(value));
  }

  prometheus::Registry registry;
  Counters& statements = Counter("cleave_statements_total", "Statements that have ended.");
  Counters& rows = Counter("cleave_site_rows_total", "Rows that came from a site.");
  Counters& bytes = Counter("cleave_site_bytes_total", "Bytes of those rows.");
  Counters& false_positives =
      Counter("cleave_false_positives_total", "Rows that failed their re-check once decrypted.");
  Counters& reloads = Counter("cleave_reloads_total", "Attempts to reload the config.");
  prometheus::Family<prometheus::Histogram>& seconds =
      prometheus::BuildHistogram()
          .Name("cleave_statement_seconds")
          .Help("From a statement's arrival to its end.")
          .Register(registry);
};

Metrics::Metrics(const std::string& version) : families_(std::make_unique<Families>()) {
  families_->Set("cleave_build_info", "Always 1.", 1, {{"version", version}});
  // Start the counters at zero. An alert on an increase would otherwise miss the first one.
  for (const char* outcome : {"done", "refused"}) families_->reloads.Add({{"outcome", outcome}});
}

Metrics::~Metrics() = default;

void Metrics::Count(const StatementRecord& ended) {
  const prometheus::Histogram::BucketBoundaries bounds{.01, .03, .1,  .3,  1,   3,
                                                       10,  30,  100, 300, 1000};
  families_->statements.Add({{"route", ended.route}, {"outcome", NameOf(ended.outcome)}})
      .Increment();
  families_->seconds.Add({{"route", ended.route}}, bounds).Observe(ended.seconds);
  for (const auto& [side, sent] : ended.sites) {
    const prometheus::Labels site{{"site", std::string(NameOf(side))}};
    families_->rows.Add(site).Increment(static_cast<double>(sent.rows));
    families_->bytes.Add(site).Increment(static_cast<double>(sent.bytes));
    families_->false_positives.Add({}).Increment(static_cast<double>(sent.false_positives));
  }
}

void Metrics::CountReload(bool succeeded) {
  families_->reloads.Add({{"outcome", succeeded ? "done" : "refused"}}).Increment();
}

std::string Metrics::Text(const Condition& condition) {
  Families& all = *families_;
  for (const auto& [side, health] : condition.sites)
    all.Set("cleave_site_up", "Whether a site answers.", health.is_up,
            {{"site", std::string(NameOf(side))}});
  all.Set("cleave_catalog_up", "Whether the catalog answers, and has every commit.",
          condition.catalog.is_up);
  all.Set("cleave_config_disagreements", "Other Cleaves whose configs disagree with this one's.",
          condition.disagreements);
  const Service::Counts& counts = condition.counts;
  all.Set("cleave_sessions", "Open sessions of clients.", counts.sessions);
  all.Set("cleave_operations", "Open operations of clients.", counts.operations);
  all.Set("cleave_statements_working", "Statements that Cleave is working on.",
          counts.statements.working);
  all.Set("cleave_statements_queued", "Statements that wait their turn.", counts.statements.queued);
  all.Set("cleave_draining", "Whether the server is shutting down.", condition.is_draining);
  all.Set("cleave_damaged_tables", "Tables that refuse queries until they are mended.",
          condition.damaged_tables.size());
  all.Set("process_resident_memory_bytes", "Resident memory.", ResidentBytes());
  all.Set("process_heap_bytes", "Memory in use, but for DuckDB's buffers.", HeapBytes());
  all.Set("process_open_fds", "Open file descriptors.", EntriesOf("/proc/self/fd"));
  all.Set("process_threads", "Threads.", EntriesOf("/proc/self/task"));
  return prometheus::TextSerializer().Serialize(all.registry.Collect());
}

}  // namespace cleave
