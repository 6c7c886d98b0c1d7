#pragma once

#include "proxy/advice/advice.h"
#include "rewriter/advisor/recent_rows.h"

namespace cleave {

// Shares the advisor's budget between columns and rows. The config's `private_rows` and
// `private_for` are kept, and take their part first. The search may give other tables a
// `private_for`.
class RowsAtHome {
 public:
  RowsAtHome(const Problem& problem, const AdviceRequest& request);

  // One that spends all it can on columns, and perhaps another that leaves room for recent rows.
  std::vector<Design> ChooseLayouts(Advisor& advisor, Algorithm algorithm, double budget) const;
  std::pair<Design, ChosenWindows> ChooseBest(Pricer& pricer, const std::vector<Design>& layouts,
                                              const Design& at_home, double budget) const;
  // With the rows that the config keeps at home.
  double PrivateBytes(const Design& layout) const;
  void AddTo(std::vector<AdvisedTable>& tables, const ChosenWindows& chosen) const;

 private:
  const Problem& problem_;
  // By table: the config's Residency, and the share of rows that it keeps at home.
  std::vector<Residency> configured_;
  std::vector<double> shares_;
  std::vector<RecentWindow> windows_;
};

}  // namespace cleave
