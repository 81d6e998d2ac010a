#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "headroom/io/detail/connected/common_steps.hpp"
#include "headroom/io/detail/site/ranges.hpp"
#include "headroom/io/detail/toml/edit.hpp"

namespace headroom::io {
namespace detail {

inline constexpr KeyRange a_line_loss{[](double x) { return x >= 0 && x <= operation::max_line_loss; },
                                      "a share from 0 to 0.5, such as 0.03 for 3%"};

inline void refuse_sizing_network(const TomlTable& top) {
  if (!top.is_array("site")) return;
  throw ReadError(
      top.where("site") +
      " makes this a network file of `headroom size`, which has ideal batteries and no prices. design and "
      "operate take connected sites: [sites.NAME] with a site file each, and [lines.NAME]");
}

// The names of the sections within `key`. They become parts of keys, of columns and of files' names.
inline std::vector<std::string> section_names(const TomlTable& top, const std::string& key,
                                              std::size_t most) {
  if (!top.has(key)) return {};
  const auto table = top.get<TomlTable>(key);
  std::vector<std::string> names = table.keys();
  if (names.size() > most)
    throw ReadError(concat(top.where(key), " has ", names.size(), ' ', key, ", but may have at most ", most));
  for (const std::string& name : names) {
    if (!table.is_table(name))
      table.reject(name, concat("in a section with a name, such as [", key, ".north]"));
    if (name.empty() || name != printable(name) || name.find_first_of("./\\") != std::string::npos)
      throw ReadError(table.where(name) + " needs a name without a dot or a slash");
  }
  return names;
}

inline void read_connecting_line(const TomlTable& table, const std::vector<std::string>& sites,
                                 const SiteOptions& options, operation::Line& line,
                                 design::LineTerms& terms) {
  const auto end = [&](std::string_view name, std::size_t& place) {
    return required({name, [&sites, &place](const TomlTable& own, const std::string& key) {
                       place = static_cast<std::size_t>(std::ranges::find(sites, own.get<std::string>(key)) -
                                                        sites.begin());
                       if (place == sites.size()) own.reject(key, "the name of a site: " + join(sites, ", "));
                     }});
  };
  double unit_kw = 0;
  read_keys(table, {end("from", line.from),
                    end("to", line.to),
                    required({"max_kw",
                              [&](const TomlTable& own, const std::string& key) {
                                if (!own.is_array(key)) return Key(key, line.max_kw, a_size).store(own, key);
                                terms.max_kw = open_size(own, key, a_size, unit_kw, options);
                                line.max_kw = terms.max_kw->most;
                              }}),
                    {"unit_kw", unit_kw, a_unit},
                    {"loss", line.loss, a_line_loss},
                    {"capital_per_kw", terms.capital_per_kw, an_amount},
                    {"fixed_capital", terms.fixed_capital, an_amount},
                    {"upkeep_per_year", terms.upkeep_per_year, an_amount},
                    {"life_years", terms.life_years, above_zero}});
  if (line.from == line.to) table.reject("to", "another site than from");
}

inline void read_member(const TomlTable& table, const SiteOptions& options, operation::Member<>& member,
                        ConnectedSites& file) {
  const std::string path = table.path("file");
  if (options.on_record) options.on_record(path);
  if (is_connected_sites(path)) table.reject("file", "the file of one site, not of connected sites");
  const SiteFile& own = file.files.emplace_back(read_site(path, options));
  member.site = own.site;
  if (own.open.empty() && !member.setpoint) member.tuned = own.controller;
  file.project.sites.push_back(own.project);
  for (const std::string& warning : own.warnings)
    file.warnings.push_back(concat("At ", member.name, ": ", warning));
  for (const std::string& note : own.notes)
    if (std::ranges::count(file.notes, note) == 0) file.notes.push_back(note);
  if (file.currency.empty()) file.currency = own.currency;
  if (own.currency.empty() || own.currency == file.currency) return;
  throw ReadError(concat(own.where("costs.currency"), " is ", own.currency, ", but must be ", file.currency,
                         " as at the other sites"));
}

}  // namespace detail

HEADROOM_IO_INLINE bool is_connected_sites(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  std::optional<detail::TomlTable> top;
  try {
    top = detail::TomlTable::read_file(path);
  } catch (const ReadError&) {
    return false;
  }
  detail::refuse_sizing_network(*top);
  return top->has("sites") || top->has("lines");
}

HEADROOM_IO_INLINE ConnectedSites read_connected_sites(const std::string& path, const SiteOptions& options) {
  using namespace detail;
  const TomlTable top = TomlTable::read_file(path);
  refuse_sizing_network(top);
  check_format(top, connected_sites_format, "file of connected sites");
  top.allow_only({"format", "sites", "lines"});
  ConnectedSites file{.path = path, .source = std::make_shared<TomlTable>(top)};
  const std::vector<std::string> sites = section_names(top, "sites", operation::max_network_sites);
  if (sites.empty())
    throw ReadError(
        path + ": there is no site. Each needs a section such as [sites.north], with file = \"north.toml\"");
  const auto section = [&](std::string_view key, const std::string& name) {
    return top.get<TomlTable>(key).get<TomlTable>(name);
  };
  for (const std::string& name : sites) {
    operation::Member<>& member = file.network.sites.emplace_back(operation::Member<>{.name = name});
    read_keys(section("sites", name),
              {"file", {"setpoint", [&](const TomlTable& own, const std::string& key) {
                          if (own.words(key) != std::vector<std::string>{"false"})
                            Key(key, member.setpoint, a_share).store(own, key);
                        }}});
  }
  for (const std::string& name : section_names(top, "lines", operation::max_network_lines)) {
    read_connecting_line(section("lines", name), sites, options,
                         file.network.lines.emplace_back(operation::Line{.name = name}),
                         file.project.lines.emplace_back());
  }
  for (operation::Member<>& member : file.network.sites)
    read_member(section("sites", member.name), options, member, file);
  put_on_common_steps(file);
  return file;
}

HEADROOM_IO_INLINE const design::NetworkProject& project_of(const ConnectedSites& file) {
  for (const SiteFile& own : file.files) project_of(own);
  return file.project;
}

HEADROOM_IO_INLINE std::vector<FileText> sized_sites(const ConnectedSites& file,
                                                     const design::NetworkResult& result,
                                                     const std::string& new_path) {
  constexpr std::string_view function = "io::sized_sites";
  if (!file.source) headroom::detail::reject(function, "source", "empty", "set by read_connected_sites");
  headroom::detail::check_size(function, "result.sites", result.sites.size(), file.files.size());
  headroom::detail::check_size(function, "result.lines", result.lines.size(), file.network.lines.size());
  detail::TomlTable top = *file.source;
  const auto set = [&](const std::string& key, const std::string& value) {
    top = detail::edited(top, file.path, key, value);
  };
  for (std::size_t l = 0; l < result.lines.size(); ++l)
    set(concat("lines.", file.network.lines[l].name, ".max_kw"), toml_value(result.lines[l].max_kw));
  std::vector<FileText> texts(1 + result.sites.size());
  for (std::size_t i = 0; i < result.sites.size(); ++i) {
    const operation::Member<>& member = file.network.sites[i];
    const design::Design& design = result.sites[i].design;
    std::filesystem::path path(new_path);
    path.replace_filename(concat(path.stem().string(), '-', member.name, ".toml"));
    texts[i + 1] = {path.string(), sized_site(file.files[i], result.sites[i], path.string())};
    set(concat("sites.", member.name, ".file"), detail::toml_string(path.filename().string()));
    if (design.policy() == design::Policy::cycle_charging) {
      set(concat("sites.", member.name, ".setpoint"), toml_value(*design.setpoint));
    } else if (member.setpoint) {
      set(concat("sites.", member.name, ".setpoint"), "false");
    }
  }
  texts.front() = {new_path, top.text()};
  return texts;
}

}  // namespace headroom::io
