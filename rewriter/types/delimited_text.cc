#include "rewriter/types/delimited_text.h"

#include <fmt/core.h>

#include "crypto/primitives.h"
#include "grammar/error.h"
#include "rewriter/types/nested.h"
#include "rewriter/types/value_text.h"

namespace cleave {
namespace {

constexpr std::string_view kNullField = "\\N";
// One for each level of nesting. Hive has more, but they are bytes of UTF-8 too.
constexpr std::string_view kSeparators = "\1\2\3\4\5\6\7\10\13\16\17\20\21\22\23\24\25\26\27";

[[noreturn]] void RefuseToDelimit(std::string_view what, Type type) {
  throw Error(fmt::format("A value of type {} is {}, which a Hive before 4.0 cannot be given "
                          "exactly. Leave that column or row out of the statement.",
                          type.ToString(), what),
              "0A000");
}

std::string EscapedField(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (c == '\\' || static_cast<unsigned char>(c) < ' ') escaped += '\\';
    escaped += c == '\n' ? 'n' : c == '\r' ? 'r' : c;
  }
  return escaped;
}

std::string DelimitedField(const Value& value, Type type, size_t level) {
  if (IsNull(value)) return std::string(kNullField);
  if (type == kBinary) return crypto::ToBase64(AsBytes(value));
  if (!type.members) return EscapedField(ToText(value, type));
  if (type.kind == TypeKind::kUnion) RefuseToDelimit("a union", type);
  const bool is_map = type.kind == TypeKind::kMap;
  if (level + is_map >= kSeparators.size()) RefuseToDelimit("nested too deeply", type);
  std::string text;
  size_t position = 0;
  for (const Value& part : Unpack(value)) {
    if (position > 0) text += kSeparators[level + (is_map && position % 2 == 1)];
    text += DelimitedField(part, PartType(type, position++), level + 1 + is_map);
  }
  if (position != 1 || !(text.empty() || text == kNullField)) return text;
  // Its one part would pass for the whole. Hive ignores a struct's extra member.
  if (type.is_array()) RefuseToDelimit("an array of one NULL or empty element", type);
  return text + kSeparators[level];
}

}  // namespace

std::string DelimitedLine(const Batch& batch, size_t row, std::span<const size_t> positions) {
  std::vector<std::string> fields;
  for (size_t i = 0; i < positions.size(); ++i) {
    if (fields.size() <= positions[i]) fields.resize(positions[i] + 1, std::string(kNullField));
    fields[positions[i]] = DelimitedField(batch[i].Get(row), batch[i].type, 1);
  }
  std::string line;
  for (const std::string& field : fields) line += field + kSeparators[0];
  line.pop_back();
  return line;
}

}  // namespace cleave
