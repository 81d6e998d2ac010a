#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/detail/site/columns.hpp"
#include "headroom/io/detail/site/ranges.hpp"

// What the sections of a site file share. Each section is a table with a row for each key, which checks the
// key and stores it in the SiteFile.
namespace headroom::io::detail {

// A load: a column, a constant or a day's estimate.
struct LoadKeys {
  TomlTable table;
  std::optional<double> constant_kw{}, yearly_kwh{};
  std::optional<series::DailyLoad> daily{};
  double spread = 0;
  std::vector<double> values{};  // Of its column, on the site's steps.
};

// Where the keys go, and the kinds of row that only a site file has.
struct SiteKeys {
  SiteFile& file;
  const SiteOptions& options;
  operation::Plant<>& plant = file.site.plant;
  design::Project& project = file.project;
  std::vector<ColumnKey> columns{};  // Those that the keys name, each with the place for its values.
  std::deque<LoadKeys> loads{};      // That of [load] comes first.
  WeatherOptions weather{};
  bool has_weather = false;
  design::Ageing ageing{};             // Of the battery, which may turn out not to age.
  std::vector<double> availability{};  // The values of utility.availability_column.

  // A column that is put on the site's steps.
  Key column(std::string_view name, std::vector<double>& by_step, Quantity quantity) {
    return {name, [this, &by_step, quantity](const TomlTable& table, const std::string& key) {
              columns.push_back({table, key, quantity, &by_step});
            }};
  }

  // A number, or [least, most], which leaves it open and stands at its most.
  template <class T>
  Key size(std::string_view name, T& target, std::optional<design::Range>& open, const double& unit,
           KeyRange range = a_size) {
    return {name, [this, &target, &open, &unit, range](const TomlTable& table, const std::string& key) {
              if (!table.is_array(key)) return Key(key, target, range).store(table, key);
              open = open_size(table, key, range, unit, options);
              file.open.push_back(table.dotted(key));
              target = static_cast<T>(open->most);
            }};
  }

  void add_power(ColumnKey power, std::vector<double>& values, const operation::Forecast<>& terms,
                 std::optional<operation::Forecast<>>& forecast) {
    power.by_step = &values;
    columns.push_back(power);
    if (!power.table.has("forecast") && !power.table.has("forecast_file")) return;
    power.key = "forecast";
    power.forecast = &forecast.emplace(terms).values;
    columns.push_back(std::move(power));
  }
};

// For a size that is not bought in units.
inline constexpr double no_unit = 0;

// The keys that say where a section's column is and how it is read, if it names one.
inline Key how_to_read(bool names_column = true) {
  std::vector<std::string> names = column_keys();
  names.emplace_back("scale");
  return names_column ? names : std::vector<std::string>{};
}

}  // namespace headroom::io::detail
