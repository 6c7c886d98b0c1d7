#pragma once

#include <map>
#include <string>

#include "rewriter/algebra/query.h"

namespace cleave {

// The constants that a query compares with a private or encrypted column, directly or through other
// columns. They are matched by value, wherever they appear. In `name = 'Ann' OR city = 'Ann'`,
// sending the second condition would give away the first. The user's name is among them too.
//
// In a table that has `private_rows`, a constant of a public column may name a resident row. So it
// is sensitive as well, unless it is among the column's KnownValues.
class SensitiveConstants {
 public:
  explicit SensitiveConstants(const Query& query);

  bool AppearIn(const Expr& expr) const;
  // Whether those that appear are sensitive only because they may name a resident row.
  bool MayBeBinned(const Expr& expr) const;
  // In words, why the constants that AppearIn finds are sensitive.
  std::string ReasonFor(const Expr& expr) const;

 private:
  std::map<std::string, std::string> reasons_;  // By each constant's normal form.
  std::set<std::string> binnable_;              // Of those.
  bool all_;
};

}  // namespace cleave
