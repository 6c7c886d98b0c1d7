// Functions that hide letters and digits. Only their forms for text are here.

#include <algorithm>

#include "rewriter/functions/builtins.h"
#include "rewriter/functions/java_text.h"

namespace cleave {
namespace {

// The text, then perhaps a count, then what stands for a capital, a small letter and a digit.
Resolver TakesMask(bool counted) {
  return [counted](Arguments arguments) -> std::optional<Signature> {
    if (arguments.empty() || arguments[0].type != kString) return std::nullopt;
    for (const Argument& argument : arguments.subspan(1)) {
      const auto* text = std::get_if<std::string>(argument.constant);
      const bool is_count = counted && &argument == &arguments[1];
      if (is_count ? !std::get_if<int64_t>(argument.constant) : !text || text->size() != 1)
        return std::nullopt;
    }
    return counted ? Takes({kString, kInt, kString, kString, kString}, kString, 4)(arguments)
                   : Takes({kString, kString, kString, kString}, kString, 3)(arguments);
  };
}

Value Masked(const Value& value, Values marks, int64_t first, int64_t end) {
  std::u16string text = ToUtf16(AsBytes(value));
  for (int64_t i = std::max<int64_t>(first, 0); i < std::min(end, std::ssize(text)); ++i) {
    const auto kind = static_cast<size_t>(KindOfCharacter(text[i]));
    if (kind < 3)
      text[i] =
          static_cast<unsigned char>(kind < marks.size() ? AsBytes(marks[kind])[0] : "Xxn"[kind]);
  }
  return FromUtf16(text);
}

// The count is of characters from the start or from the end, which are hidden or else spared.
Function Counted(const char* name, bool from_start, bool hidden) {
  return {.name = name, .resolve = TakesMask(true), .evaluate = [=](const Signature&, Values v) {
            const int64_t size = std::ssize(ToUtf16(AsBytes(v[0])));
            const int64_t count = std::max<int64_t>(0, v.size() > 1 ? AsInt(v[1]) : 4);
            const int64_t edge = from_start ? count : size - count;
            const Values marks = v.subspan(std::min<size_t>(2, v.size()));
            return from_start == hidden ? Masked(v[0], marks, 0, edge)
                                        : Masked(v[0], marks, edge, size);
          }};
}

}  // namespace

std::vector<Function> MaskFunctions() {
  return {
      Simple("mask", TakesMask(false),
             [](Values v) { return Masked(v[0], v.subspan(1), 0, INT64_MAX); }),
      Counted("mask_first_n", true, true),
      Counted("mask_last_n", false, true),
      Counted("mask_show_first_n", true, false),
      Counted("mask_show_last_n", false, false),
  };
}

}  // namespace cleave
