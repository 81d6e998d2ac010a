#include "cli/site/site_file.hpp"

#include <algorithm>
#include <filesystem>

#include "cli/common/input/record_messages.hpp"
#include "cli/site/site_columns.hpp"
#include "cli/site/site_keys.hpp"
#include "cli/site/starter_site.hpp"
#include "cli/site/toml_edit.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

// `columns` is null unless they have been read already.
SiteFile site_from(const TomlTable& top, const std::string& path, const Context& context, Sizes sizes,
                   std::shared_ptr<const SiteColumns> columns) {
  SiteFile file{.top = top, .path = path};
  read_site_keys(file, sizes);
  file.columns =
      columns ? std::move(columns) : std::make_shared<SiteColumns>(read_site_columns(file, context));
  assemble_series(file, context);
  std::vector<std::string> paths;
  for (const SiteColumn& column : file.columns->all) paths.push_back(column.record.source);
  for (std::vector<std::string>* sentences : {&file.warnings, &file.notes}) {
    for (std::string& sentence : *sentences) sentence = with_flag_names(std::move(sentence), true);
    *sentences = merged_by_kind(*sentences, paths);
  }
  std::vector<std::string> unrated;
  for (std::size_t i = 0; i < file.sources.size(); ++i) {
    if (!file.sources[i].has("size_kw")) unrated.push_back(file.site.sources[i].name);
  }
  file.review = operation::review(file.site, unrated);
  file.warnings.insert(file.warnings.end(), file.review.warnings.begin(), file.review.warnings.end());
  return file;
}

// The shortest text that reads back as the same number.
std::string exact_text(double number) {
  constexpr int all_digits = 17;
  for (int digits = 12; digits < all_digits; ++digits) {
    if (series::parse_number(to_text(number, digits)) == number) return to_text(number, digits);
  }
  return to_text(number, all_digits);
}

std::string toml_value(const std::string& typed) {
  if (const std::optional<double> number = series::parse_number(typed)) return exact_text(*number);
  const bool is_toml =
      typed == "true" || typed == "false" || typed == "inf" || typed.find_first_of("\"'[") == 0;
  return is_toml ? typed : toml_string(typed);
}

std::filesystem::path real_folder(const std::filesystem::path& file) {
  return std::filesystem::weakly_canonical(std::filesystem::absolute(file).parent_path());
}

}  // namespace

const OpenSize* SiteFile::find_open(std::string_view key) const {
  const auto found = std::ranges::find(open, key, &OpenSize::key);
  return found == open.end() ? nullptr : &*found;
}

SiteFile read_site(const TomlTable& top, const std::string& path, const Context& context, Sizes sizes) {
  return site_from(top, path, context, sizes, nullptr);
}

SiteFile read_site(const std::string& path, const Context& context, Sizes sizes) {
  return read_site(TomlTable::read_file(path), path, context, sizes);
}

SiteFile with_value(const SiteFile& file, std::string_view key, const std::string& value,
                    const Context& context) {
  const TomlTable top = edited(file.top, file.path, key, toml_value(value));
  const auto sources = top.find<TomlTable>("sources");
  const bool same_columns = !affects_columns(key.substr(key.rfind('.') + 1)) &&
                            (sources ? sources->keys().size() : 0) == file.sources.size();
  return site_from(top, file.path, context, Sizes::may_be_open, same_columns ? file.columns : nullptr);
}

std::string site_copy(const SiteFile& file, const std::vector<std::pair<std::string, double>>& values,
                      const std::string& new_path) {
  TomlTable top = file.top;
  for (const auto& [key, value] : values) top = edited(top, file.path, key, exact_text(value));
  const std::filesystem::path folder = real_folder(new_path);
  if (folder == real_folder(file.path)) return top.text();

  const auto redirect = [&](const TomlTable& table, const std::string& section) {
    for (const std::string_view key : {"file", "forecast_file"}) {
      const auto name = table.find<std::string>(key);
      if (!name || *name == sample_record || std::filesystem::path(*name).is_absolute()) continue;
      const std::filesystem::path record = table.path(key);
      const std::filesystem::path moved =
          (real_folder(record) / record.filename()).lexically_proximate(folder);
      top = edited(top, file.path, concat(section, '.', key), toml_string(moved.generic_string()));
    }
  };
  for (const std::string section : {"record", "load", "battery", "utility", "outage"}) {
    if (const auto table = file.section(section)) redirect(*table, section);
  }
  for (std::size_t i = 0; i < file.sources.size(); ++i)
    redirect(file.sources[i], "sources." + file.site.sources[i].name);
  return top.text();
}

}  // namespace headroom::cli
