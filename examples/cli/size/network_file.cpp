#include "cli/size/network_file.hpp"

#include <algorithm>

#include "cli/common/input/record_keys.hpp"
#include "cli/common/input/toml_table.hpp"

namespace headroom::cli::size {
namespace {

double positive_at(const TomlTable& table, const std::string& key) {
  const auto value = table.get<double>(key);
  if (value <= 0) table.reject(key, "positive");
  return value;
}

// A column is named by its header or its position.
std::string column_at(const TomlTable& table, const std::string& key) {
  if (!table.has(key)) return {};
  return table.is_text(key) ? table.get<std::string>(key) : std::to_string(table.get<int>(key));
}

Source read_source(const TomlTable& site, const RecordOptions& shared, const Context& context) {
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
    ColumnSource result{site.path(file_key), column_at(site, name), site.where(name)};
    if (site.has(scale)) result.scale = positive_at(site, scale);
    result.reading = read_record_keys(site, shared);
    context.add_input(result.file);
    return result;
  };
  Source source{{column("file", key, "generation_scale")}, key == "generation"};
  if (has_load) source.load = column(site.has("load_file") ? "load_file" : "file", "load", "load_scale");
  if (site.has("load_utc_offset")) {
    if (!site.has("load_file")) site.reject("load_utc_offset", "given with load_file");
    source.load->reading->read.repair.utc_offset = read_utc_offset(site, "load_utc_offset");
  }
  site.read("constant_load", source.constant_load);
  return source;
}

void read_sites(const TomlTable& top, const RecordOptions& shared, const Context& context,
                NetworkFile& file) {
  const auto sites = top.get<std::vector<TomlTable>>("site");
  if (sites.empty() || sites.size() > sizing::max_sites)
    top.reject("site", concat("from 1 to ", sizing::max_sites, " tables"));
  for (const TomlTable& table : sites) {
    sizing::Site<> site;
    if (sites[0].has("file")) {
      if (table.has("sigma")) table.reject("sigma", "left out: either every site has a file, or none has");
      file.sources.push_back(read_source(table, shared, context));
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

std::size_t site_at(const TomlTable& line, const std::string& key, const std::vector<std::string>& names) {
  const auto index = line.is_text(key) ? std::ranges::find(names, line.get<std::string>(key)) - names.begin()
                                       : std::ptrdiff_t{line.get<int>(key)} - 1;
  if (index < 0 || index >= std::ssize(names)) {
    line.reject(key, concat("a site's name or its position from 1 to ", names.size()));
  }
  return static_cast<std::size_t>(index);
}

sizing::Line<> read_line(const TomlTable& table, const std::vector<std::string>& names) {
  table.allow_only({"from", "to", "limit"});
  const sizing::Line<> line{site_at(table, "from", names), site_at(table, "to", names), table.limit("limit")};
  if (line.from == line.to) table.reject("to", "another site than the line's start");
  if (line.limit < 0) table.reject("limit", "zero, positive or inf");
  return line;
}

math::Matrix<> read_correlation(const TomlTable& top, std::size_t sites) {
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

}  // namespace

NetworkFile read_network(const Request& request, const Context& context) {
  const TomlTable top = TomlTable::read_file(request.file);
  top.allow_only({"horizon", "risk", "correlation", "site", "line"});
  if (!top.has("horizon")) context.require({"--horizon"}, "when the network's file gives none");
  if (!top.has("risk")) context.require({"--risk"}, "when the network's file gives none");
  NetworkFile file;
  file.network.horizon = request.horizon ? *request.horizon : positive_at(top, "horizon");
  file.risk = request.risk ? *request.risk : top.get<double>("risk");
  if (file.risk <= 0 || file.risk >= 1) top.reject("risk", "strictly between 0 and 1");
  read_sites(top, request.reading, context, file);
  for (const TomlTable& line : top.find<std::vector<TomlTable>>("line").value_or(std::vector<TomlTable>{})) {
    file.network.lines.push_back(read_line(line, file.names));
  }
  if (top.has("correlation")) {
    if (!file.sources.empty()) top.reject("correlation", "left out when the sites have records");
    file.network.correlation = read_correlation(top, file.names.size());
  }
  return file;
}

}  // namespace headroom::cli::size
