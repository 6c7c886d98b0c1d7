// The part of WriteJob that holds a write against the config, and against those of other Cleaves.

#include <fmt/core.h>

#include <algorithm>

#include "proxy/discovery/clear_check.h"
#include "proxy/load/allowed_layouts.h"
#include "proxy/load/residency_spec.h"
#include "proxy/load/table_guard.h"
#include "proxy/statements/writes/write_job.h"

namespace cleave {
namespace {

// `apply` may have run by a config that this server has yet to reload.
void RequireNoStricterEntry(const Writing& writing, const Table& table,
                            const std::vector<ColumnSpec>& specs, const Residency& residency) {
  if (!writing.tables_on_disk) return;
  std::string cause = "hides more of it";
  try {
    if (AllowsLayout(writing.tables_on_disk(), table, specs, residency)) return;
  } catch (const Error& error) {
    cause = fmt::format("has a mistake ({})", error.what());
  }
  throw Error(fmt::format("Cleave does not split {} by the config that it last read, since the "
                          "config file now {}. Reload the config with SIGHUP, and try again.",
                          table.name.ToString(), cause),
              "42000");
}

// How the table shows more than the entry allows, if it does. What has moved since the table was
// `when_read` follows a newer config, and does not count.
std::optional<std::string> ExcessOver(const TableSpec& spec, const Table& table,
                                      const Table& when_read) {
  if (table.HasFragment(Side::kPublic) && table.residency == when_read.residency &&
      KeepsLessAtHome(table.residency, ResidencyFor(spec, table)))
    return "it keeps other rows at home";
  const std::vector<ColumnSpec> before = SpecsAsStored(when_read);
  const std::vector<ColumnSpec> stored = SpecsAsStored(table);
  const std::vector<ColumnSpec> wanted = SpecsFor(spec, table);
  for (size_t i = 0; i < std::min(stored.size(), before.size()); ++i) {
    const ColumnSpec& is = stored[i];
    const ColumnSpec& should = wanted[i];
    const bool has_moved = is.placement != before[i].placement || !HaveSameIndex(is, before[i]);
    if (has_moved || ShowsNoMore(is, should)) continue;
    if (is.placement == should.placement) return is.name + " has another index";
    return fmt::format("{} is {}, not {}", is.name, NameOf(is.placement), NameOf(should.placement));
  }
  return std::nullopt;
}

}  // namespace

void WriteJob::RequireHiddenAsConfigured(const Table& table) const {
  const std::string name = table.name.ToString();
  const TableSpec* spec = SpecFor(table.name);
  const auto& when_read = session.config->writing.tables_when_read;
  if (spec && when_read.contains(table.name)) {
    if (const auto excess = ExcessOver(*spec, table, *when_read.at(table.name)))
      throw Error(fmt::format("{} is not stored as the config says: {}. Nothing was changed. Run "
                              "`cleave apply` first.",
                              name, *excess),
                  "42000");
  }
  for (const TableSpec* other : session.EntriesFor(table.name)) {
    if (other == spec || SayTheSame(other, spec)) continue;
    if (const auto excess = ExcessOver(*other, table, table))
      throw Error(fmt::format("{} is not stored as {} says: {}. Nothing was changed. Give every "
                              "Cleave the same config, and run `cleave apply`.",
                              name, other->location, *excess),
                  "42000");
  }
}

void WriteJob::CheckNewLayout(const Table& table, const std::vector<ColumnSpec>& specs,
                              const Residency& residency) const {
  if (HasPublicFragment(specs)) {
    RequireNoStricterEntry(session.config->writing, table, specs, residency);
    for (const Policy& other : *session.others) {
      if (AllowsLayout(other.tables, table, specs, residency)) continue;
      throw Error(
          fmt::format(
              "Cleave does not split {}, since the config of the Cleave at {} does not list it, or "
              "hides more of it. Give every Cleave the same config, and try again.",
              table.name.ToString(), other.address),
          "42000");
    }
  }
  for (const std::string& warning :
       WarnOrRefuse(ClearCheck(table, specs).Findings(), session.is_strict()))
    progress.Say(warning);
}

void WriteJob::Guard(const TableName& name, const std::vector<ColumnSpec>& specs,
                     const Marks& written, bool is_traced) const {
  const auto check = [&](const TableSpec* spec) {
    return GuardOf(spec ? *spec : TableSpec{name}, specs, session.is_strict())
        .Check(written, is_traced);
  };
  std::optional<std::string> warning = check(SpecFor(name));
  for (const Policy& other : *session.others) {
    try {
      if (auto found = check(other.tables.Find(name))) warning = std::move(found);
    } catch (const Error& error) {
      throw Error(fmt::format("{} This goes by the config of the Cleave at {}.", error.what(),
                              other.address),
                  error.sql_state());
    }
  }
  if (warning) progress.Say(std::string(kWarning) + *warning);
}

}  // namespace cleave
