#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "headroom/io/detail/dispatch/history.hpp"
#include "headroom/io/detail/dispatch/plant.hpp"
#include "headroom/io/step_files.hpp"
#include "headroom/math/arma.hpp"

namespace headroom::io {
namespace detail {

inline Key low_and_high(std::string_view name, double& low, double& high, KeyRange range) {
  return {name, [&low, &high, range](const TomlTable& table, const std::string& key) {
            const auto ends = table.get<std::vector<double>>(key);
            if (ends.size() != 2 || ends.front() >= ends.back() || !std::ranges::all_of(ends, range.holds))
              table.reject(key, concat("[low, high] with low below high, each ", range.wording));
            low = ends.front();
            high = ends.back();
          }};
}

inline void read_limits(const TomlTable& table, dispatch::Limits<>& limits) {
  read_keys(table, {low_and_high("soc", limits.soc_min, limits.soc_max, zero_to_one),
                    low_and_high("cell_c", limits.cell_c_min, limits.cell_c_max, a_temperature),
                    {"final_soc_min", limits.final_soc_min, zero_to_one},
                    {"final_cell_c_max", limits.final_cell_c_max, a_temperature}});
  if (!table.has("final_soc_min")) limits.final_soc_min = (limits.soc_min + limits.soc_max) / 2;
  if (!table.has("final_cell_c_max")) limits.final_cell_c_max = limits.cell_c_max;
}

inline void read_levels(const TomlTable& table, dispatch::Levels<>& levels) {
  const std::string wording =
      concat("a probability from ", 1 - dispatch::max_level, " to ", dispatch::max_level);
  const KeyRange range{[](double x) { return x >= 1 - dispatch::max_level && x <= dispatch::max_level; },
                       wording};
  std::vector<Key> keys;
  keys.reserve(dispatch::all_requirements.size());
  for (const dispatch::Requirement requirement : dispatch::all_requirements) {
    keys.emplace_back(to_string(requirement), levels[requirement], range);
  }
  read_keys(table, keys);
}

inline void read_source_error(const TomlTable& table, dispatch::SourceError<>& error) {
  read_keys(table, {{"ar", error.ar},
                    {"ma", error.ma},
                    {"relative", error.relative},
                    {"stationary", error.stationary},
                    {"mean", error.mean},
                    {"sigma", error.sigma, zero_or_more}});
  if (!math::is_causal(math::Arma<>{.ar = error.ar})) {
    table.reject("ar",
                 "causal: every root of 1 - ar[0] z - ar[1] z^2 - ... must lie outside the unit circle");
  }
  if (!table.has("sigma") && (!error.ar.empty() || !error.ma.empty())) {
    throw ReadError(concat(table.where("sigma"), " is missing, and ar and ma mean nothing without it."));
  }
}

inline void read_joint_errors(const TomlTable& table, CaseFile& site) {
  dispatch::Errors<>& errors = site.day.errors;
  for (const std::string& name : table.get<std::vector<std::string>>("joint_sources")) {
    const auto source =
        std::ranges::find(dispatch::all_sources, name, [](auto each) { return to_string(each); });
    if (source == dispatch::all_sources.end())
      table.reject("joint_sources", "names among pv, load, ambient and wind");
    errors.joint_sources.push_back(*source);
  }
  const auto rows = table.is_text("covariance")
                        ? load_matrix(site.files.emplace_back(table.path("covariance")))
                        : table.get<std::vector<std::vector<double>>>("covariance");
  if (std::ranges::any_of(rows, [&](const auto& row) { return row.size() != rows.size(); })) {
    table.reject("covariance", "a square matrix");
  }
  const auto size = static_cast<Eigen::Index>(rows.size());
  errors.covariance.resize(size, size);
  for (Eigen::Index i = 0; i < size; ++i)
    errors.covariance.row(i) = math::as_vector(rows[static_cast<std::size_t>(i)]);
}

inline void read_errors(const TomlTable& table, const std::optional<TomlTable>& history, CaseFile& site) {
  double step_hours = site.day.step_hours;
  read_keys(table, {"pv",
                    "load",
                    "ambient",
                    "wind",
                    "joint_sources",
                    "covariance",
                    {"step_hours", step_hours, above_zero},
                    limit("degrees_of_freedom", site.day.errors.degrees_of_freedom,
                          {[](double x) { return x > 2; }, "above 2"})});
  if (std::abs(step_hours / site.day.step_hours - 1) > 1e-3) {
    table.reject("step_hours", concat(site.day.step_hours,
                                      ", the step of the plan: errors are never rescaled, so fit "
                                      "them from a [history] at that step"));
  }
  for (const dispatch::Source source : dispatch::all_sources) {
    const auto section = table.find<TomlTable>(to_string(source));
    if (!section) continue;
    if (history && history->has(to_string(source))) {
      throw ReadError(concat(table.where(to_string(source)), " and history.", to_string(source),
                             " both give this error; keep one."));
    }
    read_source_error(*section, site.day.errors[source]);
  }
  if (table.has("joint_sources") || table.has("covariance")) read_joint_errors(table, site);
}

inline void read_inline_forecast(const TomlTable& table, dispatch::Day<>& day) {
  table.allow_only({"pv_kw", "load_kw", "ambient_c", "wind_kw"});
  day.forecast.load_kw = table.get<std::vector<double>>("load_kw");
  if (day.forecast.load_kw.empty()) table.reject("load_kw", "one value a step");
  for (const dispatch::Source source : dispatch::all_sources) {
    const std::string_view key = column_of(source);
    if (!table.has(key) && !(source == dispatch::Source::ambient && day.plant.thermal)) continue;
    day.forecast[source] = table.get<std::vector<double>>(key);
    if (day.forecast[source].size() != day.forecast.steps()) {
      table.reject(key, concat(day.forecast.steps(), " values long, like load_kw"));
    }
  }
}

inline void read_forecast(const TomlTable& top, CaseFile& site) {
  std::optional<double> stamped_step;
  if (top.is_text("forecast")) {
    const ProfileFile file = read_profile(site.files.emplace_back(top.path("forecast")), site.day.plant);
    site.day.forecast = file.profile;
    site.forecast_stamp = file.first_stamp;
    site.warnings = file.warnings;
    stamped_step = file.step_hours;
  } else if (top.has("forecast") || !top.has("history")) {
    if (!top.has("forecast"))
      throw ReadError(
          concat(top.where("forecast"), " is missing: name a file, or add a [forecast] section."));
    read_inline_forecast(top.get<TomlTable>("forecast"), site.day);
  }
  if (stamped_step && !top.has("step_hours")) {
    site.day.step_hours = *stamped_step;
    return;
  }
  site.day.step_hours = top.get<double>("step_hours");
  if (site.day.step_hours <= 0) top.reject("step_hours", "positive");
  site.day.step_hours = meant_step(site.day.step_hours);
  if (stamped_step && std::abs(*stamped_step / site.day.step_hours - 1) > 1e-3) {
    site.warnings.push_back(concat("The forecast's time stamps are ", to_text(*stamped_step, 4),
                                   " h apart, but step_hours is ", site.day.step_hours, ", which was used."));
  }
}

inline void note_defaults(const TomlTable& top, CaseFile& site) {
  const auto given = [&](std::string_view section, std::string_view key) {
    return top.has(section) && top.get<TomlTable>(section).has(key);
  };
  const auto note = [&](std::string_view section, std::string_view key, std::vector<double> values,
                        std::string reason = {}) {
    if (!given(section, key))
      site.defaults.push_back({concat(section, '.', key), std::move(values), std::move(reason)});
  };
  const dispatch::Day<>& day = site.day;
  const dispatch::Limits<>& limits = day.limits;
  note("limits", "final_soc_min", {limits.final_soc_min}, "the middle of limits.soc");
  note("limits", "soc", {limits.soc_min, limits.soc_max});
  note("battery", "initial_soc", {day.initial.soc});
  note("battery", "efficiency", {day.plant.battery.efficiency});
  if (day.plant.thermal) {
    note("limits", "cell_c", {limits.cell_c_min, limits.cell_c_max});
    note("limits", "final_cell_c_max", {limits.final_cell_c_max}, "the top of limits.cell_c");
    note("thermal", "initial_cell_c", {day.initial.cell_c});
  }
  for (const dispatch::Requirement requirement : requirements_of(day.plant)) {
    note("probability", to_string(requirement), {day.levels[requirement]});
  }
  note("diesel", "fuel_per_kwh", {day.plant.diesel.fuel_per_kwh}, "so fuel is counted in kWh");
  if (day.plant.diesel.idle_fuel_per_kw_hour > 0 && !given("diesel", "fuel_per_kwh")) {
    site.warnings.emplace_back(
        "The case gives idle fuel but no diesel.fuel_per_kwh, which is then 1. If the idle fuel is in "
        "litres, give that too: about 0.25 for most gensets.");
  }
}

inline CaseFile case_from(const TomlTable& top, const CaseOptions& options) {
  check_format(top, case_format, "case");
  top.allow_only({"format", "feedback", "forecast", "step_hours", "grid", "battery", "thermal", "diesel",
                  "dump", "limits", "probability", "errors", "history"});
  const auto history = top.find<TomlTable>("history");
  CaseFile site;
  top.read("feedback", site.day.feedback);
  read_plant(top, site.day);
  if (const auto limits = top.find<TomlTable>("limits")) read_limits(*limits, site.day.limits);
  if (const auto levels = top.find<TomlTable>("probability")) read_levels(*levels, site.day.levels);
  read_forecast(top, site);
  if (const auto errors = top.find<TomlTable>("errors")) read_errors(*errors, history, site);
  if (!top.has("errors") && !history) {
    site.warnings.emplace_back(
        "The case has no [errors] and no [history], so the forecast is taken as certain.");
  }
  note_defaults(top, site);
  if (history) site.history = read_history(*history, options, site);
  return site;
}

}  // namespace detail

HEADROOM_IO_INLINE CaseFile read_case(const std::string& path, const CaseOptions& options) {
  return detail::case_from(detail::TomlTable::read_file(path), options);
}

HEADROOM_IO_INLINE CaseFile parse_case(std::string_view text, const std::string& path,
                                       const CaseOptions& options) {
  return detail::case_from(detail::TomlTable::parse(text, path), options);
}

}  // namespace headroom::io
