#pragma once

#include <unordered_map>

#include "rewriter/advisor/problem.h"
#include "rewriter/cost/selectivity.h"

namespace cleave {

// Prices layouts by the plans that the rewriter makes for them. A query is planned again only when
// something that it reads has changed.
class Pricer {
 public:
  explicit Pricer(const Problem& problem);

  // The seconds of one run of each query.
  std::vector<double> PriceEach(const Design& layout);
  // The seconds of the whole workload, weighted by frequency.
  double Price(const Design& layout);
  // Of one query, over other versions of the problem's tables. Nothing if the proxy would refuse
  // it.
  std::optional<Volumes> VolumesOver(size_t query, const std::vector<TablePtr>& tables);

  const Problem& problem() const { return problem_; }
  // The work done so far, in units of a few microseconds. Unlike a clock, it is the same in each
  // run.
  double effort() const { return effort_; }

 private:
  struct Mocked {
    Design part;
    TablePtr table;
    std::map<int, size_t> cell_bytes;  // By group.
  };
  struct Priced {
    double seconds = 0;
    double effort = 0;
  };

  void Mock(const Design& layout);
  std::string KeyOf(const Design& layout, size_t query) const;
  Priced PriceOne(size_t query);

  const Problem& problem_;
  std::vector<Mocked> tables_;
  std::vector<std::unordered_map<std::string, double>> known_;
  std::vector<SampledShares> shares_;  // One for each query, so that threads share none.
  double effort_ = 0;
};

}  // namespace cleave
