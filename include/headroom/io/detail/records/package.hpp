#pragma once

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/io/detail/records/archive.hpp"
#include "headroom/io/detail/records/xml.hpp"

// The parts of a workbook and their relationships (Open Packaging Conventions: ECMA-376, part 2).
namespace headroom::io::detail {

struct Package {
  Bytes bytes;
  std::string source;  // The file's name in messages.
  std::vector<Member> members;

  // Null if there is none. Names are the same in any letter case.
  const Member* find(std::string_view name) const {
    const auto found =
        std::ranges::find_if(members, [&](const Member& one) { return boost::iequals(one.name, name); });
    return found == members.end() ? nullptr : &*found;
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw ReadError(concat(source, ": the workbook is damaged (", cause,
                           "). Open it and save it again, or save it as CSV."));
  }
};

// A parsed part, which points into its own bytes. An absent one has a null root.
class Part {
 public:
  Part(const Package& package, const std::string& name) {
    if (const Member* member = package.find(name))
      bytes_ = part_of(package.bytes, package.source, member->name);
    if (bytes_.empty()) return;
    const pugi::xml_parse_result result = document_.load_buffer_inplace(
        bytes_.data(), bytes_.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
    if (!result) package.refuse(concat(result.description(), " in ", name));
  }

  Node root() const { return document_.document_element(); }

 private:
  std::string bytes_;
  pugi::xml_document document_;
};

// The parts to which one part refers, or the package itself for an empty name.
class Relationships {
 public:
  Relationships(const Package& package, const std::filesystem::path& from)
      : folder_(from.parent_path()),
        part_(package, (folder_ / "_rels" / from.filename()).generic_string() + ".rels") {}

  // The name of the part whose `attribute` is `value`, or for a Type ends in it; else `usual`.
  std::string target(const char* attribute, std::string_view value, const std::string& usual = {}) const {
    const Node link = part_.root().find_child([&](Node one) {
      const std::string_view own = one.attribute(attribute).value();
      return boost::iequals(own.substr(own.rfind('/') + 1), value);
    });
    std::string name = link.attribute("Target").value();
    if (name.empty()) return usual;
    std::ranges::replace(name, '\\', '/');
    return (folder_ / name).lexically_normal().relative_path().generic_string();
  }

 private:
  std::filesystem::path folder_;
  Part part_;
};

// The name of the part that lists the sheets; empty if the package is no workbook.
inline std::string workbook_part(const Package& package) {
  const std::string name = Relationships(package, "").target("Type", "officeDocument", "xl/workbook.xml");
  return boost::iends_with(name, ".xml") && is_named(Part(package, name).root().name(), "workbook") ? name
                                                                                                    : "";
}

}  // namespace headroom::io::detail
