#include "grammar/names.h"

#include <unicode/bytestream.h>
#include <unicode/casemap.h>

#include <algorithm>

#include "grammar/text.h"

namespace cleave {

std::string FoldName(std::string_view name) {
  if (std::all_of(name.begin(), name.end(), [](unsigned char c) { return c < 0x80; }))
    return LowerAscii(name);
  std::string folded;
  icu::StringByteSink<std::string> sink(&folded);
  UErrorCode status = U_ZERO_ERROR;
  icu::CaseMap::utf8ToLower(/*locale=*/"", 0, {name.data(), static_cast<int32_t>(name.size())},
                            sink, nullptr, status);
  return U_SUCCESS(status) ? folded : LowerAscii(name);
}

}  // namespace cleave
