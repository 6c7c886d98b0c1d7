#pragma once

#include <string>
#include <vector>

#include "proxy/discovery/categories.h"

// What a column's values say of it, whatever its name.
namespace cleave {

struct FormatMatch {
  Category category;
  std::string_view claim;  // Such as "are IBANs with a right check digit".
  size_t count;            // Of the values for which the claim holds.
  bool may_be_records;     // Whether an invoice's or a product's number may look the same.
  bool may_be_things;      // Whether a name such as `store_phone` outweighs it.
};

// The formats that too many of the distinct values have for it to be chance, best first.
std::vector<FormatMatch> MatchFormats(const std::vector<std::string_view>& values);

// How many of the values have the form of a full name: a few words, each with a capital.
size_t CountFullNames(const std::vector<std::string_view>& values);
// How many have a common given name or surname among their words, and no word for a business.
size_t CountCommonNames(const std::vector<std::string_view>& values);

// Whether the numbers spread as people's ages do. Those of things start at zero.
bool SpreadLikeAges(const std::vector<std::string_view>& values);
// Whether the amounts are as large and as even as people's yearly incomes.
bool SpreadLikeIncomes(const std::vector<std::string_view>& values);

// Whether the values are dates that spread as those of adults' births do.
bool SpreadLikeBirthDates(const std::vector<std::string_view>& values);

// Whether the values are just yes and no, in any of the usual spellings.
bool AreFlags(const std::vector<std::string_view>& values);

}  // namespace cleave
