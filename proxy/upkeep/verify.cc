#include <fmt/format.h>

#include "proxy/upkeep/upkeep.h"
#include "rewriter/schema/layout.h"

namespace cleave {
namespace {

int VerifyOneLayout(const ReadContext& context, const TablePtr& table, const Report& report) {
  int damaged = 0;
  for (const Side side : table->sides()) {
    context.engine.inspector().VerifyAll(table, side, [&](const Inspector::Faults& faults) {
      for (const std::string& fault : faults)
        report(fmt::format("{}: {}", table->name.ToString(), fault));
      ++damaged;
    });
  }
  return damaged;
}

}  // namespace

int Verify(const ReadContext& context, const TablePtr& table, const Report& report) {
  int damaged = 0;
  for (const TablePtr& view : SplitByLayout(table))
    damaged += VerifyOneLayout(context, view, report);
  if (damaged == 0)
    report(
        fmt::format("{}: {} rows are as they were written", table->name.ToString(), table->rows()));
  return damaged;
}

}  // namespace cleave
