#pragma once

#include <algorithm>
#include <filesystem>
#include <memory>
#include <utility>

#include "headroom/io/detail/site/series.hpp"
#include "headroom/io/detail/toml/edit.hpp"

namespace headroom::io {
namespace detail {

struct SiteSource {
  TomlTable top;
  std::shared_ptr<const SiteColumns> columns;
};

inline const SiteSource& source_of(const SiteFile& file) {
  if (!file.source)
    throw InvalidArgument("io::SiteFile: source is empty, but must be set by read_site or parse_site");
  return *file.source;
}

// `columns` are those of a file that reads them alike, or null.
inline SiteFile site_from(const TomlTable& top, const std::string& path, const SiteOptions& options,
                          std::shared_ptr<const SiteColumns> columns = nullptr) {
  if (top.is_table("sites"))
    throw ReadError(top.where("sites") +
                    " makes this a file of connected sites, but the file of one site is needed here");
  SiteFile file{.path = path};
  SiteKeys keys{file, options};
  read_site_keys(keys, top);
  if (!columns || columns->all.size() != keys.columns.size())
    columns = std::make_shared<SiteColumns>(read_site_columns(top, keys.columns, keys.weather, options));
  SiteSeries(top, keys, *columns, file).fill();
  if (const auto utility = top.find<TomlTable>("utility")) finish_utility(keys, *utility, *columns);
  finish_outage(keys, top);
  std::vector<std::string> paths(columns->all.size());
  std::ranges::transform(columns->all, paths.begin(),
                         [](const SiteColumn& one) { return one.record.source; });
  file.warnings = merge_messages(std::move(file.warnings), paths);
  file.notes = merge_messages(std::move(file.notes), paths);
  file.source = std::make_shared<SiteSource>(SiteSource{top, std::move(columns)});

  std::vector<std::string> unrated;
  std::vector<std::string> open;
  for (const operation::Source<>& source : file.site.sources) {
    if (!holds_key(top, "sources." + source.name + ".size_kw")) unrated.push_back(source.name);
    if (std::ranges::count(file.open, "sources." + source.name + ".size_kw") > 0) open.push_back(source.name);
  }
  file.review = operation::review(file.site, unrated, open);
  file.warnings.insert(file.warnings.end(), file.review.warnings.begin(), file.review.warnings.end());
  return file;
}

inline std::filesystem::path real_folder(const std::filesystem::path& file) {
  return std::filesystem::weakly_canonical(std::filesystem::absolute(file).parent_path());
}

// Rewrites in `top` the relative paths of `table` and of the tables within it, to hold from `folder`.
inline void redirect_paths(const TomlTable& table, const std::filesystem::path& folder,
                           const std::string& name, TomlTable& top) {
  for (const std::string& key : table.keys()) {
    if (table.is_table(key)) {
      if (key != "where" || table.dotted(key) == "sources.where")
        redirect_paths(table.get<TomlTable>(key), folder, name, top);
    } else if (key == "file" || key.ends_with("_file") || table.dotted(key) == "utility.tariff") {
      const std::vector<std::string> given = table.file_names(key);
      const auto stays = [](const std::string& one) {
        return one == sample_record || std::filesystem::path(one).is_absolute();
      };
      if (std::ranges::all_of(given, stays)) continue;
      std::vector<std::string> texts(given.size());
      std::ranges::transform(given, texts.begin(), [&](const std::string& one) {
        const std::filesystem::path record = table.path_of(one);
        return toml_string(
            stays(one)
                ? one
                : (real_folder(record) / record.filename()).lexically_proximate(folder).generic_string());
      });
      top = edited(top, name, table.dotted(key),
                   table.is_array(key) ? concat('[', join(texts, ", "), ']') : texts.front());
    }
  }
}

}  // namespace detail

HEADROOM_IO_INLINE bool SiteFile::has(std::string_view key) const {
  return detail::holds_key(detail::source_of(*this).top, key);
}

HEADROOM_IO_INLINE std::string SiteFile::where(std::string_view key) const {
  const std::vector<std::string> parts = detail::key_parts(key);
  const std::vector<detail::TomlTable> tables = detail::tables_along(detail::source_of(*this).top, parts);
  return tables.size() == parts.size() ? tables.back().where(parts.back()) : concat(path, ": ", key);
}

HEADROOM_IO_INLINE std::string SiteFile::column_name(std::string_view key) const {
  const std::vector<detail::SiteColumn>& columns = detail::source_of(*this).columns->all;
  const auto found = std::ranges::find(columns, key, &detail::SiteColumn::name);
  return found == columns.end() ? "" : found->record.series.name;
}

HEADROOM_IO_INLINE SiteFile read_site(const std::string& path, const SiteOptions& options) {
  return detail::site_from(detail::TomlTable::read_file(path), path, options);
}

HEADROOM_IO_INLINE SiteFile parse_site(std::string_view text, const std::string& path,
                                       const SiteOptions& options) {
  return detail::site_from(detail::TomlTable::parse(text, path), path, options);
}

HEADROOM_IO_INLINE const design::Project& project_of(const SiteFile& file) {
  for (const char* key : {"costs.years", "costs.discount_rate"}) {
    if (file.has(key)) continue;
    throw ReadError(
        concat(file.path, ": ", key,
               " is missing, but a design needs it. Under [costs], years = 20 and discount_rate = 0.08 "
               "would be a project of 20 years at a real rate of 8%"));
  }
  return file.project;
}

HEADROOM_IO_INLINE SiteFile with_value(const SiteFile& file, std::string_view key, const std::string& value,
                                       const SiteOptions& options) {
  const detail::SiteSource& source = detail::source_of(file);
  const std::optional<double> number = series::parse_number(value);
  const bool is_toml =
      value == "true" || value == "false" || value == "inf" || value.find_first_of("\"'[{") == 0;
  const std::string text = number ? toml_value(*number) : (is_toml ? value : detail::toml_string(value));
  const bool reads_anew =
      value.starts_with('{') || detail::affects_columns(key) || key.find(".where.") != std::string_view::npos;
  return detail::site_from(detail::edited(source.top, file.path, key, text), file.path, options,
                           reads_anew ? nullptr : source.columns);
}

HEADROOM_IO_INLINE std::string site_copy(const SiteFile& file,
                                         const std::vector<std::pair<std::string, std::string>>& values,
                                         const std::string& new_path) {
  detail::TomlTable top = detail::source_of(file).top;
  for (const auto& [key, value] : values) top = detail::edited(top, file.path, key, value);
  detail::TomlTable copy = top;
  if (const std::filesystem::path folder = detail::real_folder(new_path);
      folder != detail::real_folder(file.path))
    detail::redirect_paths(top, folder, file.path, copy);
  return copy.text();
}

HEADROOM_IO_INLINE std::string sized_site(const SiteFile& file, const design::Appraisal& appraisal,
                                          const std::string& new_path) {
  const design::Design& design = appraisal.design;
  const design::Sizes& sizes = design.sizes;
  headroom::detail::check_sizes("io::sized_site", sizes, file.site);
  std::vector<std::pair<std::string, std::string>> values;
  const auto fill_in = [&](const std::string& key, double size) {
    if (std::ranges::count(file.open, key) > 0) values.emplace_back(key, toml_value(size));
  };
  for (std::size_t s = 0; s < sizes.source_kw.size(); ++s)
    fill_in("sources." + file.site.sources[s].name + ".size_kw", sizes.source_kw[s]);
  fill_in("battery.energy_kwh", sizes.energy_kwh);
  fill_in("battery.power_kw", sizes.power_kw);
  const operation::Gensets<>& diesel = file.site.plant.diesel;
  for (std::size_t k = 0; k < diesel.kinds(); ++k) {
    fill_in(diesel.key(k) + ".max_kw", sizes.kind(k).max_kw);
    fill_in(diesel.key(k) + ".count", sizes.kind(k).count);
  }
  if (sizes.energy_kwh > 0 && appraisal.initial_soc != file.site.plant.battery.initial_soc)
    values.emplace_back("battery.initial_soc", toml_value(appraisal.initial_soc));
  if (design.policy() == design::Policy::tuned || file.controller || file.project.backup) {
    const auto settings = detail::controller_values(
        design.tuned.value_or(operation::Tuned{.rows = {{.stop_soc = design.setpoint.value_or(0)}},
                                               .genset_margin = max_site_size}),
        file);
    // A new key goes to the top of its section.
    for (auto entry = settings.rbegin(); entry != settings.rend(); ++entry)
      values.emplace_back("controller." + entry->first, entry->second);
  }
  return site_copy(file, values, new_path);
}

HEADROOM_IO_INLINE std::string toml_value(double number) {
  constexpr int all_digits = 17;
  int digits = 12;
  while (digits < all_digits && series::parse_number(to_text(number, digits)) != number) ++digits;
  return to_text(number, digits);
}

HEADROOM_IO_INLINE std::string toml_value(const std::vector<double>& numbers) {
  std::vector<std::string> texts(numbers.size());
  std::ranges::transform(numbers, texts.begin(), [](double number) { return toml_value(number); });
  return concat('[', join(texts, ", "), ']');
}

}  // namespace headroom::io
