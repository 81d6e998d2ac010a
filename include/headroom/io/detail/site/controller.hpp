#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/detail/site/ranges.hpp"
#include "headroom/operation/settings.hpp"

// The section [controller] of a site file, which holds the settings of the tuned controller.
namespace headroom::io::detail {

inline constexpr std::array setpoint_keys{std::pair{"charge_soc", &operation::Setpoints::charge_soc},
                                          std::pair{"hold_soc", &operation::Setpoints::hold_soc},
                                          std::pair{"start_soc", &operation::Setpoints::start_soc},
                                          std::pair{"stop_soc", &operation::Setpoints::stop_soc},
                                          std::pair{"export_soc", &operation::Setpoints::export_soc}};

// The starts of a timetable's seasons, blocks or bands.
template <class T>
Key rising(std::string_view name, std::vector<T>& target, double least, double most,
           const std::string& wording) {
  return {name, [&target, least, most, wording](const TomlTable& table, const std::string& key) {
            const auto values = table.get<std::vector<double>>(key);
            const auto fits = [&](double x) {
              return x >= least && x <= most && static_cast<double>(static_cast<T>(x)) == x;
            };
            if ((values.empty() && !target.empty()) || values.size() > operation::max_price_edges ||
                !std::ranges::all_of(values, fits) ||
                std::ranges::adjacent_find(values, std::greater_equal<>()) != values.end()) {
              table.reject(key, wording + ", each above the one before");
            }
            target.resize(values.size());
            std::ranges::transform(values, target.begin(), [](double x) { return static_cast<T>(x); });
          }};
}

inline operation::Tuned read_controller(const TomlTable& table) {
  operation::Tuned tuned;
  operation::Timetable& timetable = tuned.timetable;
  using operation::Bands;
  constexpr KeyRange up_to_two{[](double x) { return x >= 0 && x <= 2; }, "from 0 to 2"};
  operation::PeakShaving shaving;
  bool shaves =
      std::ranges::any_of(table.keys(), [](const std::string& key) { return key.starts_with("shave_"); });
  read_keys(table,
            {rising("months", timetable.months, 1, 12, "months from 1 to 12"),
             rising("hours", timetable.hours, 0, 23, "whole hours from 0 to 23"),
             rising("prices", timetable.prices, -max_site_value, max_site_value,
                    concat("at most ", operation::max_price_edges, " prices")),
             "charge_soc",
             "hold_soc",
             "start_soc",
             "stop_soc",
             "export_soc",
             choice<Bands>(
                 "bands", timetable.bands,
                 {{"price", Bands::price}, {"sell_price", Bands::sell_price}, {"premium", Bands::premium}}),
             {"genset_margin", tuned.genset_margin, an_amount},
             {"reserve_soc", tuned.reserve_soc, a_share},
             {"shave_peaks", shaves},
             {"shave_depth", shaving.depth, up_to_two},
             {"shave_period_depths", shaving.period_depths, up_to_two},
             {"shave_source_share", shaving.source_share, a_share},
             {"shave_genset_share", shaving.genset_share, a_share},
             {"shave_load_scale", shaving.load_scale, up_to_two}});
  if (shaves) tuned.shaving = shaving;
  tuned.rows.resize(timetable.rows());
  for (const auto& [key, field] : setpoint_keys) {
    if (!table.has(key)) continue;
    const auto values = table.is_array(key) ? table.get<std::vector<double>>(key)
                                            : std::vector(tuned.rows.size(), table.get<double>(key));
    if (values.size() != tuned.rows.size()) {
      table.reject(key,
                   concat("one number, or ", tuned.rows.size(), ": one for each of ", timetable.months.size(),
                          " x ", timetable.hours.size(), " x ", timetable.prices.size() + 1,
                          " seasons, blocks of the day and bands of price"));
    }
    if (!std::ranges::all_of(values, a_share.holds)) table.reject(key, a_share.wording);
    for (std::size_t row = 0; row < values.size(); ++row) tuned.rows[row].*field = values[row];
  }
  return tuned;
}

// The keys of the section with their values; those for the grid only if they act or `file` has them. A list
// has a line for each season, or for each block if that has bands.
inline std::vector<std::pair<std::string, std::string>> controller_values(const operation::Tuned& tuned,
                                                                          const SiteFile& file) {
  const auto& [months, hours, prices, bands] = tuned.timetable;
  std::vector<std::pair<std::string, std::string>> values{
      {"months", toml_value(std::vector<double>(months.begin(), months.end()))},
      {"hours", toml_value(std::vector<double>(hours.begin(), hours.end()))},
      {"prices", toml_value(prices)}};
  const auto add = [&](const std::string& key, bool acts, const std::string& value) {
    if (acts || file.has("controller." + key)) values.emplace_back(key, value);
  };
  add("bands", bands != operation::Bands::price, concat('"', to_string(bands), '"'));
  const std::size_t in_a_line = prices.empty() ? hours.size() : prices.size() + 1;
  for (const auto& [key, field] : setpoint_keys) {
    std::string list = "[";
    bool all_equal = true;
    for (std::size_t row = 0; row < tuned.rows.size(); ++row) {
      list += concat(row % in_a_line == 0 ? "\n  " : " ", toml_value(tuned.rows[row].*field), ',');
      all_equal = all_equal && tuned.rows[row].*field == tuned.rows.front().*field;
    }
    const bool acts =
        field != &operation::Setpoints::export_soc || !all_equal || tuned.rows.front().export_soc < 1;
    add(key, acts, all_equal ? toml_value(tuned.rows.front().*field) : list + "\n]");
  }
  values.emplace_back("genset_margin", toml_value(tuned.genset_margin));
  add("reserve_soc", tuned.reserve_soc > 0, toml_value(tuned.reserve_soc));
  const bool had_shaving = file.controller && file.controller->shaving;
  add("shave_peaks", tuned.shaving || had_shaving, tuned.shaving ? "true" : "false");
  if (const std::optional<operation::PeakShaving>& shaving = tuned.shaving) {
    add("shave_depth", true, toml_value(shaving->depth));
    add("shave_period_depths", !shaving->period_depths.empty(), toml_value(shaving->period_depths));
    add("shave_source_share", true, toml_value(shaving->source_share));
    add("shave_genset_share", true, toml_value(shaving->genset_share));
    add("shave_load_scale", true, toml_value(shaving->load_scale));
  }
  return values;
}

}  // namespace headroom::io::detail
