#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cleave {

std::string LowerAscii(std::string_view text);
std::string UpperAscii(std::string_view text);
// Without the spaces and control characters at either end, as Java trims.
std::string_view Trim(std::string_view text);
std::string ReplaceAll(std::string_view text, std::string_view from, std::string_view to);
std::string_view FirstLine(std::string_view text);
// Gives what follows the first `mark`, and leaves what comes before it.
std::string_view CutAt(std::string_view& text, char mark);

inline bool IsContinuationByte(char byte) { return (byte & 0xc0) == 0x80; }
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
// A lone surrogate becomes a question mark, as when Java encodes it.
void AppendUtf8(std::string& out, unsigned point);
bool IsUtf8(std::string_view bytes);
size_t CountCharacters(std::string_view utf8);
std::string_view FirstCharacters(std::string_view utf8, size_t count);
std::vector<std::string_view> Characters(std::string_view utf8);

// The value of a HiveQL string literal, given with its quotes.
std::string UnquoteString(std::string_view literal);
// A HiveQL identifier, in backticks or not, as the name that it stands for.
std::string UnquoteName(std::string_view identifier);

}  // namespace cleave
