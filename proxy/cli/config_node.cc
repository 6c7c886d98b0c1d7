#include "proxy/cli/config_node.h"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "grammar/error.h"
#include "grammar/text.h"
#include "proxy/system/files.h"
#include "proxy/system/secrets.h"
#include "rewriter/types/size_text.h"
#include "rewriter/types/suggest.h"

namespace cleave {

std::filesystem::path Resolve(const std::filesystem::path& base, const std::string& path) {
  const auto resolved = std::filesystem::weakly_canonical(base / path);
  return resolved.has_filename() ? resolved : resolved.parent_path();
}

ConfigNode::ConfigNode(const YAML::Node& node, std::string file, int line, std::string name)
    : node_(std::make_shared<YAML::Node>(node)),
      file_(std::move(file)),
      line_(line),
      name_(std::move(name)) {}

ConfigNode ConfigNode::Load(const std::filesystem::path& file) {
  if (!std::filesystem::exists(file)) {
    throw Error(
        fmt::format("There is no {}. Run `cleave init` to write one, or name yours with --config.",
                    file.string()));
  }
  try {
    const std::vector<YAML::Node> documents = YAML::LoadAll(ReadFile(file));
    if (documents.size() > 1)
      throw YAML::Exception(documents[1].Mark(), "a second document starts here; remove the ---");
    return {documents.empty() ? YAML::Node() : documents[0], file.string(), 1, "the config"};
  } catch (const YAML::Exception& error) {
    // YAML takes a word that starts with * for an alias.
    const bool may_be_pattern = error.msg.find("alias") != std::string::npos ||
                                error.msg.find("anchor") != std::string::npos;
    throw Error(fmt::format("{}:{}: this is not valid YAML: {}.{}", file.string(),
                            error.mark.line + 1, error.msg,
                            may_be_pattern ? " Put a pattern in quotes, as in \"*_id\"." : ""));
  }
}

// An empty value has no line of its own, so it takes its key's.
ConfigNode ConfigNode::Child(const YAML::Node& node, int line, std::string name) const {
  return {node, file_, node.IsNull() ? line : node.Mark().line + 1, std::move(name)};
}

std::string ConfigNode::location() const { return fmt::format("{}:{}", file_, line_); }

void ConfigNode::Fail(const std::string& problem) const {
  throw Error(location() + ": " + problem);
}

bool ConfigNode::is_map() const { return node_->IsMap(); }

// yaml-cpp gives a quoted value the same tag as one after a lone `!`, so only the file tells.
bool ConfigNode::has_tag() const {
  if (node_->Tag() != "!") return node_->Tag().starts_with('!');
  std::string file = ReadFile(file_);
  std::erase(file, '\0');  // As in UTF-16.
  std::string_view rest = file;
  if (rest.starts_with(kByteOrderMark)) rest.remove_prefix(kByteOrderMark.size());
  for (int line = 0; line < node_->Mark().line; ++line) rest = CutAt(rest, '\n');
  return rest.substr(std::min<size_t>(node_->Mark().column, rest.size())).starts_with('!');
}

std::string ConfigNode::Dump() const { return YAML::Dump(*node_); }

std::string ConfigNode::Text() const {
  if (!node_->IsScalar() || node_->Scalar().empty())
    Fail(fmt::format("{} needs one plain value.", name_));
  return node_->Scalar();
}

std::string ConfigNode::Choice(const std::string& what,
                               const std::vector<std::string>& choices) const {
  std::string text = Text();
  if (std::count(choices.begin(), choices.end(), text) == 0)
    Fail(fmt::format("unknown {} `{}`. {}", what, text, Suggest(text, choices)));
  return text;
}

int ConfigNode::Number(int most) const {
  const std::string text = Text();
  int number = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, number).ptr != end || number < 1 || number > most)
    Fail(fmt::format("{} should be a whole number from 1 to {}.", name_, most));
  return number;
}

std::string ConfigNode::Secret(const std::filesystem::path& base) const {
  const std::string text = Text();
  try {
    return ResolveSecret(text, base);
  } catch (const Error& error) {
    Fail(error.what());
  }
}

std::vector<ConfigNode> ConfigNode::Items() const {
  if (!node_->IsSequence()) Fail(fmt::format("{} needs a list, such as [a, b].", name_));
  std::vector<ConfigNode> items;
  for (const auto& item : *node_) items.push_back(Child(item, line_, "each item of " + name_));
  return items;
}

std::vector<std::pair<ConfigNode, ConfigNode>> ConfigNode::Entries() const {
  if (!is_map() && !node_->IsNull()) Fail(fmt::format("{} needs `key: value` entries.", name_));
  std::vector<std::pair<ConfigNode, ConfigNode>> entries;
  std::set<std::string> seen;
  for (const auto& entry : *node_) {
    const ConfigNode key = Child(entry.first, line_, "a key of " + name_);
    if (!seen.insert(key.Text()).second)
      key.Fail(fmt::format("`{}` is listed twice. Keep one.", key.Text()));
    entries.emplace_back(key, Child(entry.second, key.line_, fmt::format("`{}`", key.Text())));
  }
  return entries;
}

std::map<std::string, ConfigNode> ConfigNode::Keys(const std::vector<std::string>& known) const {
  std::map<std::string, ConfigNode> values;
  for (const auto& [key, value] : Entries()) values.emplace(key.Choice("key", known), value);
  return values;
}

size_t ConfigNode::Bytes() const {
  if (const double bytes = ParseSize(Text()).value_or(0); bytes >= 1)
    return static_cast<size_t>(bytes);
  Fail(fmt::format("{} should be a size, such as 500 MB or 4 GB.", name_));
}

}  // namespace cleave
