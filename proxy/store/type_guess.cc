#include "proxy/store/type_guess.h"

#include <algorithm>

#include "grammar/text.h"
#include "rewriter/catalog/decimal.h"
#include "rewriter/catalog/value_text.h"

namespace cleave {

std::optional<Value> ReadCell(std::string_view text, Type type) {
  if (type.physical() == Physical::kBytes) return FromText(text, type);
  text = Trim(text);
  return text.empty() ? Value() : FromText(text, type);
}

void TypeGuess::Observe(std::string_view text) {
  text = Trim(text);
  if (text.empty()) return;
  seen_ = true;
  const std::string_view digits = text.substr(text.starts_with('-') ? 1 : 0);
  const bool plain_number = digits.find_first_not_of("0123456789.") == std::string_view::npos;
  const bool code =
      text.starts_with('+') || (digits.size() > 1 && digits[0] == '0' && digits[1] != '.');
  std::erase_if(candidates_, [&](Type type) {
    if (type.is_numeric() && code) return true;
    if (type.is_datetime() && text.find('-') != 4) return true;  // 01-02-03 is anyone's guess.
    return type.is_decimal() ? !plain_number || !ParseDecimal(text) : !FromText(text, type);
  });
  needs_floating_point_ |= !plain_number;
  const size_t point = std::min(digits.find('.'), digits.size());
  whole_digits_ = std::max(whole_digits_, static_cast<int>(point));
  scale_ = std::max(scale_, static_cast<int>(digits.size() - point) - 1);
}

Type TypeGuess::type() const {
  for (const Type type : candidates_) {
    if (!seen_) break;
    if (type.is_decimal()) {
      // With room for the larger values of later files.
      const int digits = whole_digits_ + scale_;
      if (digits <= Type::kMostDigits)
        return Type::Decimal(digits <= 18 && scale_ <= 6 ? 18 : Type::kMostDigits, scale_);
    } else if (type != kDouble || needs_floating_point_) {
      return type;
    }
  }
  return kString;
}

}  // namespace cleave
