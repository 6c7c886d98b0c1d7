// XPath 1.0 over XML text.

#include <pugixml.hpp>

#include "grammar/error.h"
#include "rewriter/catalog/nested.h"
#include "rewriter/functions/builtins.h"
#include "rewriter/functions/cast.h"

namespace cleave {
namespace {

// Java's parser heeds namespaces in its own way.
bool IsKnownPath(const std::string& path) {
  try {
    return path.find(':') == std::string::npos && pugi::xpath_query(path.c_str());
  } catch (const pugi::xpath_exception&) {
    return false;
  }
}

Value NodeValues(const pugi::xpath_query& query, const pugi::xml_document& document) {
  pugi::xpath_node_set nodes = query.evaluate_node_set(document);
  nodes.sort();
  std::vector<Value> values;
  for (const pugi::xpath_node& each : nodes) {
    if (each.attribute()) {
      values.emplace_back(each.attribute().value());
    } else if (each.node().type() != pugi::node_element &&
               each.node().type() != pugi::node_document) {
      values.emplace_back(each.node().value());
    }
  }
  return Pack(values);
}

Value Evaluated(const Signature& signature, Values v) {
  const Type result = signature.result;
  const std::string& xml = AsBytes(v[0]);
  if (xml.empty()) return result.is_array() ? Pack({}) : Value();
  pugi::xml_document document;
  const bool plain =
      xml.find("<!DOCTYPE") == std::string::npos && xml.find("xmlns") == std::string::npos;
  if (!plain || !IsKnownPath(AsBytes(v[1])))
    throw Error("Cleave's xpath functions take no namespaces and no DOCTYPE.", "0A000");
  if (!document.load_buffer(xml.data(), xml.size(), pugi::parse_full | pugi::parse_ws_pcdata,
                            pugi::encoding_utf8))
    throw Error("An xpath function was given XML that is not well formed.", "2200N");
  const pugi::xpath_query query(AsBytes(v[1]).c_str());
  if (result.is_array()) return NodeValues(query, document);
  if (result == kString) return query.evaluate_string(document);
  return result == kBoolean ? Bool(query.evaluate_boolean(document))
                            : CastValue(query.evaluate_number(document), kDouble, result);
}

Function XPath(const char* name, Type result) {
  return WithPattern(
      1, IsKnownPath,
      {.name = name, .resolve = Takes({kString, kString}, result), .evaluate = Evaluated});
}

}  // namespace

std::vector<Function> XmlFunctions() {
  return {
      XPath("xpath", Type::Array(kString)),
      XPath("xpath_string", kString),
      XPath("xpath_boolean", kBoolean),
      XPath("xpath_short", kSmallInt),
      XPath("xpath_int", kInt),
      XPath("xpath_long", kBigInt),
      XPath("xpath_float", kFloat),
      XPath("xpath_double", kDouble),
      XPath("xpath_number", kDouble),
  };
}

}  // namespace cleave
