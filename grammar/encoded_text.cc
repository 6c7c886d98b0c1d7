#include "grammar/encoded_text.h"

#include <unicode/ucnv.h>
#include <unicode/unistr.h>

#include <charconv>
#include <memory>

#include "grammar/error.h"
#include "grammar/text.h"

namespace cleave {
namespace {

std::string BytesOfHex(std::string_view hex, ast::Position position) {
  bool valid = hex.size() > 2 && hex.size() % 2 == 0 && LowerAscii(hex.substr(0, 2)) == "0x";
  std::string bytes;
  for (size_t i = 2; valid && i < hex.size(); i += 2) {
    const std::string_view pair = hex.substr(i, 2);
    unsigned byte = 0;
    valid = std::from_chars(pair.begin(), pair.end(), byte, 16).ptr == pair.end();
    bytes += static_cast<char>(byte);
  }
  if (!valid) throw SyntaxError(position, "a character set takes whole bytes in hex, such as 0x41");
  return bytes;
}

// ICU and Java have other tables for some of the rest.
bool IsDecodedAsInJava(std::string_view charset) {
  return charset.starts_with("iso-8859-") || charset == "latin1" || charset == "ascii" ||
         charset == "us-ascii" || charset == "utf8" || charset == "utf-8" || charset == "utf-16" ||
         charset == "utf-16be" || charset == "utf-16le";
}

}  // namespace

std::string DecodeLiteral(std::string_view charset, std::string_view hex, ast::Position position) {
  const std::string name = LowerAscii(charset);
  const std::string bytes = BytesOfHex(hex, position);
  UErrorCode status = U_ZERO_ERROR;
  const std::unique_ptr<UConverter, decltype(&ucnv_close)> converter(
      IsDecodedAsInJava(name) ? ucnv_open(name.c_str(), &status) : nullptr, ucnv_close);
  if (!converter) throw Unsupported(position, "a literal in this character set");
  ucnv_setToUCallBack(converter.get(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
  const icu::UnicodeString decoded(bytes.data(), static_cast<int32_t>(bytes.size()),
                                   converter.get(), status);
  if (U_FAILURE(status)) throw Unsupported(position, "bytes that their character set lacks");
  std::string text;
  return decoded.toUTF8String(text);
}

}  // namespace cleave
