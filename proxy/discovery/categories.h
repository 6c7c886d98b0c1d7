#pragma once

#include <string_view>

#include "rewriter/types/type.h"

namespace cleave {

// The kinds of personal data that Cleave looks for.
enum class Category : uint8_t {
  kName,
  kEmail,
  kPhone,
  kAddress,
  kPostcode,
  kLocation,
  kIpAddress,
  kAge,
  // Those above can also be a shop's or a server's.
  kBirth,
  kOfficialId,
  kCard,
  kBankAccount,
  kDevice,
  kVehicle,
  kLogin,
  kCredential,
  kIncome,
  // Those below are personal even as a yes or a no.
  kTrait,
  kHealth,
  kUnspecified,
};

inline bool MayBeOfThing(Category category) { return category <= Category::kAge; }
inline bool MayBeFlag(Category category) { return category >= Category::kTrait; }

// Such as "email address".
std::string_view NameOf(Category category);
bool MayHaveType(Category category, Type type);
// A loose test, which bears out a column's name but is no evidence by itself.
bool HasShapeOf(Category category, std::string_view value);

}  // namespace cleave
