#pragma once

#include <algorithm>
#include <utility>

#include "headroom/io/detail/toml/record_keys.hpp"
#include "headroom/io/network_file.hpp"
#include "headroom/sizing/surplus.hpp"

namespace headroom::io {
namespace detail {

inline double positive_at(const TomlTable& table, const std::string& key) {
  const auto value = table.get<double>(key);
  if (value <= 0) table.reject(key, "positive");
  return value;
}

inline SurplusSource read_surplus_source(const TomlTable& site, const RecordOptions& shared) {
  site.allow_only(record_keys({"name", "share", "file", "surplus", "generation", "load", "load_file",
                               "generation_scale", "load_scale", "constant_load", "load_utc_offset"}));
  const bool has_load = site.has("load") || site.has("load_file");
  if (site.has("surplus") && (has_load || site.has("generation")))
    site.reject("surplus", "left out when a generation or a load is given");
  if (site.has("generation") && !has_load && !site.has("constant_load"))
    site.reject("generation", "given with load, load_file or constant_load");
  if (site.has("load_scale") && !has_load) site.reject("load_scale", "given with load or load_file");
  const std::string key = has_load || site.has("generation") ? "generation" : "surplus";
  const auto column = [&](const std::string& file_key, const std::string& name, const std::string& scale) {
    ColumnSource result{site.path(file_key), site.has(name) ? site.column(name) : "", site.where(name)};
    if (site.has(scale)) result.scale = positive_at(site, scale);
    result.reading = read_record_keys(site, shared);
    return result;
  };
  SurplusSource source{{column("file", key, "generation_scale")}, key == "generation"};
  if (has_load) source.load = column(site.has("load_file") ? "load_file" : "file", "load", "load_scale");
  if (site.has("load_utc_offset")) {
    if (!site.has("load_file")) site.reject("load_utc_offset", "given with load_file");
    read_record_key(site, "load_utc_offset", reading_key("utc_offset"), *source.load->reading);
  }
  site.read("constant_load", source.constant_load);
  return source;
}

inline void read_sites(const TomlTable& top, const RecordOptions& shared, NetworkFile& file) {
  const auto sites = top.get<std::vector<TomlTable>>("site");
  if (sites.empty() || sites.size() > sizing::max_sites)
    top.reject("site", concat("from 1 to ", sizing::max_sites, " tables"));
  for (const TomlTable& table : sites) {
    sizing::Site<> site;
    if (sites[0].has("file")) {
      if (table.has("sigma")) table.reject("sigma", "left out: either every site has a file, or none has");
      file.sources.push_back(read_surplus_source(table, shared));
    } else {
      if (table.has("file")) table.reject("file", "left out: either every site has a file, or none has");
      table.allow_only({"name", "share", "sigma", "drift"});
      site.sigma = positive_at(table, "sigma");
      table.read("drift", site.drift);
    }
    if (sites[0].has("share")) {
      site.share = positive_at(table, "share");
    } else if (table.has("share")) {
      table.reject("share", "given at every site or at none");
    }
    const std::string name = table.find<std::string>("name").value_or(std::to_string(file.names.size() + 1));
    if (std::ranges::count(file.names, name) > 0) table.reject("name", "different from every other site's");
    file.names.push_back(name);
    file.network.sites.push_back(site);
  }
}

inline std::size_t site_at(const TomlTable& line, const std::string& key,
                           const std::vector<std::string>& names) {
  const auto index = line.is_text(key) ? std::ranges::find(names, line.get<std::string>(key)) - names.begin()
                                       : std::ptrdiff_t{line.get<int>(key)} - 1;
  if (index < 0 || index >= std::ssize(names)) {
    line.reject(key, concat("a site's name or its position from 1 to ", names.size()));
  }
  return static_cast<std::size_t>(index);
}

inline sizing::Line<> read_line(const TomlTable& table, const std::vector<std::string>& names) {
  table.allow_only({"from", "to", "limit"});
  const sizing::Line<> line{site_at(table, "from", names), site_at(table, "to", names), table.limit("limit")};
  if (line.from == line.to) table.reject("to", "another site than the line's start");
  if (line.limit < 0) table.reject("limit", "zero, positive or inf");
  return line;
}

inline math::Matrix<> read_correlation(const TomlTable& top, std::size_t sites) {
  const auto size = static_cast<Eigen::Index>(sites);
  math::Matrix<> matrix(size, size);
  if (!top.is_array("correlation")) {
    const auto common = top.get<double>("correlation");
    const double least = -1 / std::max(1.0, static_cast<double>(sites) - 1);
    if (common < least || common > 1)
      top.reject("correlation", concat("between ", least, " and 1 for ", sites, " sites"));
    matrix.setConstant(common).diagonal().setOnes();
    return matrix;
  }
  const auto rows = top.get<std::vector<std::vector<double>>>("correlation");
  if (rows.size() != sites ||
      std::ranges::any_of(rows, [&](const auto& row) { return row.size() != sites; })) {
    top.reject("correlation", concat("one number, or ", sites, " rows of ", sites));
  }
  for (Eigen::Index i = 0; i < size; ++i) matrix.row(i) = math::as_vector(rows[static_cast<std::size_t>(i)]);
  return matrix;
}

}  // namespace detail

HEADROOM_IO_INLINE NetworkFile read_network(const std::string& path, const NetworkOptions& options) {
  using namespace detail;
  if (options.horizon)
    headroom::detail::check_positive("io::read_network", "options.horizon", *options.horizon);
  if (options.risk) headroom::detail::check_probability("io::read_network", "options.risk", *options.risk);
  const TomlTable top = TomlTable::read_file(path);
  if (top.is_table("sites")) {
    throw ReadError(top.where("sites") +
                    " makes this a file of connected sites, which is for `headroom design` and `headroom "
                    "operate`. A network of size has [[site]] and [[line]]");
  }
  top.allow_only({"horizon", "risk", "correlation", "site", "line"});
  NetworkFile file{.horizon = options.horizon,
                   .risk = options.risk ? options.risk : top.find<double>("risk")};
  if (!file.horizon && top.has("horizon")) file.horizon = positive_at(top, "horizon");
  file.network.horizon = file.horizon.value_or(file.network.horizon);
  if (file.risk && (*file.risk <= 0 || *file.risk >= 1)) top.reject("risk", "strictly between 0 and 1");
  read_sites(top, options.reading, file);
  for (const TomlTable& line : top.find<std::vector<TomlTable>>("line").value_or(std::vector<TomlTable>{})) {
    file.network.lines.push_back(read_line(line, file.names));
  }
  if (top.has("correlation")) {
    if (!file.sources.empty()) top.reject("correlation", "left out when the sites have records");
    file.network.correlation = read_correlation(top, file.names.size());
  }
  return file;
}

HEADROOM_IO_INLINE Surpluses load_surpluses(const std::vector<SurplusSource>& sources,
                                            const RecordOptions& options) {
  Surpluses result;
  for (const SurplusSource& source : sources) {
    headroom::detail::check_not_empty("io::load_surpluses", "supplies", source.supplies.size());
    result.columns.insert(result.columns.end(), source.supplies.begin(), source.supplies.end());
    if (source.load) result.columns.push_back(*source.load);
  }
  series::AlignedRecords loaded = load_records(result.columns, options);
  for (std::size_t i = 0; i < result.columns.size(); ++i) result.columns[i].column = loaded.series[i].name;
  const auto add = [](series::Series<>& sum, const series::Series<>& more) {
    sum = sum.values.empty() ? more : sizing::add_generation(sum, more);
  };
  series::Series<> all_supply;
  auto next = loaded.series.begin();
  for (const SurplusSource& source : sources) {
    series::Series<> supply;
    for (std::size_t i = 0; i < source.supplies.size(); ++i) add(supply, *next++);
    const sizing::SurplusOptions<> constant{.constant_load = source.constant_load};
    series::Series<>& surplus = result.each.emplace_back(
        source.load ? sizing::surplus(supply, *next++, constant) : sizing::surplus(supply, constant));
    if (surplus.unit.empty()) surplus.unit = options.power_unit;
    add(all_supply, supply);
    add(result.total, surplus);
  }
  if (std::ranges::all_of(sources, &SurplusSource::is_generation)) result.generation = std::move(all_supply);
  result.warnings = std::move(loaded.warnings);
  result.notes = std::move(loaded.notes);
  return result;
}

}  // namespace headroom::io
