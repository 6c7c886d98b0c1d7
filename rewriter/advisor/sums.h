#pragma once

#include "rewriter/advisor/pricer.h"

// Choosing `sums` for a layout. They trade space at the public site for bytes that it need not
// send.
namespace cleave {

struct AdvisedSum {
  size_t table;
  std::string sql;
  double bytes = 0;  // At the public site.
};

struct ChosenSums {
  std::vector<AdvisedSum> sums;
  std::vector<double> seconds_saved;  // In one run of each query.
  double bytes_saved = 0;             // From the public site, over the whole workload.
};

// Keeps those of `configured` that the layout can store. If `proposes`, it adds what the workload
// adds up, where that pays. The queries `at_home` read nothing of the public site.
ChosenSums ChooseSums(Pricer& pricer, const Design& layout,
                      const std::vector<AdvisedSum>& configured, const std::set<size_t>& at_home,
                      bool proposes);

}  // namespace cleave
