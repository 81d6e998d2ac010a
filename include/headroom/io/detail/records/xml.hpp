#pragma once

#include <pugixml.hpp>

#include <string_view>

// Elements by their local names, whatever prefix the writer gave them.
namespace headroom::io::detail {

using Node = pugi::xml_node;

inline bool is_named(std::string_view name, std::string_view local) {
  return name.substr(name.find(':') + 1) == local;
}

template <class Visit>
void for_each_child(Node parent, std::string_view name, Visit visit) {
  for (const Node node : parent.children()) {
    if (is_named(node.name(), name)) visit(node);
  }
}

inline Node child(Node parent, std::string_view name) {
  return parent.find_child([&](Node node) { return is_named(node.name(), name); });
}

}  // namespace headroom::io::detail
