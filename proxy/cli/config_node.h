#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace YAML {
class Node;
}

namespace cleave {

// `path` made absolute against `base`, with no trailing slash.
std::filesystem::path Resolve(const std::filesystem::path& base, const std::string& path);

// A node of a YAML file that knows its location. Each accessor throws an Error with that location
// if the node has the wrong shape.
class ConfigNode {
 public:
  static ConfigNode Load(const std::filesystem::path& file);

  std::string location() const;
  [[noreturn]] void Fail(const std::string& problem) const;

  bool is_map() const;

  // As YAML, whatever its shape.
  std::string Dump() const;
  std::string Text() const;
  // Whether the value starts with an unquoted `!`, which YAML takes for a tag and leaves out.
  bool has_tag() const;
  // The text, which must be one of `choices`.
  std::string Choice(const std::string& what, const std::vector<std::string>& choices) const;
  bool Flag() const { return Choice("value", {"true", "false"}) == "true"; }
  // From 1 to `most`.
  int Number(int most) const;
  // Such as 500 MB or 4GiB.
  size_t Bytes() const;
  std::chrono::seconds Seconds() const { return std::chrono::seconds(Number(1'000'000)); }
  std::filesystem::path Path(const std::filesystem::path& base) const {
    return Resolve(base, Text());
  }
  // The text, or what its ${env:NAME} or ${file:PATH} stands for.
  std::string Secret(const std::filesystem::path& base) const;
  std::vector<ConfigNode> Items() const;
  // Keys and values in the file's order. A key may not repeat.
  std::vector<std::pair<ConfigNode, ConfigNode>> Entries() const;
  // Like Entries, but fails on a key that is not `known`.
  std::map<std::string, ConfigNode> Keys(const std::vector<std::string>& known) const;

 private:
  ConfigNode(const YAML::Node& node, std::string file, int line, std::string name);
  ConfigNode Child(const YAML::Node& node, int line, std::string name) const;

  std::shared_ptr<const YAML::Node> node_;
  std::string file_;
  int line_;
  std::string name_;  // For messages.
};

}  // namespace cleave
