#include "cli/dispatch/case_file.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/common/answer/format.hpp"
#include "cli/common/input/number_keys.hpp"
#include "cli/common/input/record_options.hpp"
#include "cli/dispatch/step_files.hpp"
#include "headroom/math/arma.hpp"

namespace headroom::cli {
namespace {

void read_battery(const TomlTable& table, dispatch::Day<>& day) {
  dispatch::Battery<>& battery = day.plant.battery;
  read_numbers(table,
               {{"cells", battery.cells, above_zero},
                {"energy_kwh", battery.energy_kwh, above_zero},
                {"capacity_ah", battery.capacity_ah, above_zero},
                {"resistance_ohm", battery.resistance_ohm, zero_or_more},
                {"efficiency", battery.efficiency, an_efficiency},
                {"initial_soc", day.initial.soc, zero_to_one},
                {"max_charge_kw", battery.max_charge_kw},
                {"max_discharge_kw", battery.max_discharge_kw}},
               {"ocv_polynomial", "ocv_soc", "ocv_volts"});
  table.read("ocv_polynomial", battery.ocv.polynomial);
  table.read("ocv_soc", battery.ocv.soc);
  table.read("ocv_volts", battery.ocv.volts);
  if (table.has("cells") && table.has("energy_kwh"))
    table.reject("energy_kwh", "left out when cells is given");
  if (!table.has("cells") && !table.has("energy_kwh")) {
    throw ReadError(concat(table.where("energy_kwh"), " is missing: give it, or battery.cells."));
  }
}

void read_thermal(const TomlTable& table, dispatch::Day<>& day) {
  dispatch::Thermal<>& thermal = day.plant.thermal.emplace();
  read_numbers(table,
               {{"cell_heat_capacity_j_per_k", thermal.cell_heat_capacity_j_per_k, above_zero},
                {"cell_conductance_w_per_k", thermal.cell_conductance_w_per_k, above_zero},
                {"enclosure_heat_capacity_j_per_k", thermal.enclosure_heat_capacity_j_per_k, above_zero},
                {"enclosure_conductance_w_per_k", thermal.enclosure_conductance_w_per_k, zero_or_more},
                {"cooling_cop", thermal.cooling_cop, above_zero},
                {"heating_cop", thermal.heating_cop, above_zero},
                {"max_cooling_kw", thermal.max_cooling_kw},
                {"max_heating_kw", thermal.max_heating_kw},
                {"initial_cell_c", day.initial.cell_c, a_temperature},
                {"initial_enclosure_c", day.initial.enclosure_c, a_temperature}});
  if (!table.has("initial_enclosure_c")) day.initial.enclosure_c = day.initial.cell_c;
}

void read_diesel(const TomlTable& table, dispatch::Day<>& day) {
  dispatch::Diesel<>& diesel = day.plant.diesel;
  read_numbers(table,
               {{"max_kw", diesel.max_kw},
                {"max_ramp_kw_per_hour", diesel.max_ramp_kw_per_hour},
                {"min_load", diesel.min_load, zero_to_one},
                {"idle_fuel_per_kw_hour", diesel.idle_fuel_per_kw_hour, zero_or_more},
                {"fuel_per_kwh", diesel.fuel_per_kwh, above_zero},
                {"fuel_per_kw2h", diesel.fuel_per_kw2h, zero_or_more},
                {"fuel_price", diesel.fuel_price, above_zero},
                {"start_cost", diesel.start_cost, zero_or_more},
                {"initial_kw", day.initial.diesel_kw}},
               {"initially_running"});
  table.read("initially_running", day.initial.running);
  if (!diesel.max_kw && (diesel.min_load > 0 || diesel.idle_fuel_per_kw_hour > 0)) {
    table.reject(diesel.min_load > 0 ? "min_load" : "idle_fuel_per_kw_hour",
                 "left out unless max_kw is given and finite");
  }
  if (table.has("initially_running") && day.initial.diesel_kw &&
      day.initial.running != (*day.initial.diesel_kw > 0)) {
    table.reject("initially_running", concat(day.initial.running ? "false" : "true", ", since initial_kw is ",
                                             *day.initial.diesel_kw));
  }
}

void read_plant(const TomlTable& top, dispatch::Day<>& day) {
  dispatch::Plant<>& plant = day.plant;
  read_battery(top.get<TomlTable>("battery"), day);
  if (const auto thermal = top.find<TomlTable>("thermal")) read_thermal(*thermal, day);
  if (const auto grid = top.find<TomlTable>("grid")) {
    read_numbers(*grid, {{"pv_efficiency", plant.pv_efficiency, an_efficiency},
                         {"wind_efficiency", plant.wind_efficiency, an_efficiency}});
  }
  if (const auto diesel = top.find<TomlTable>("diesel")) read_diesel(*diesel, day);
  if (const auto dump = top.find<TomlTable>("dump")) {
    read_numbers(*dump, {{"max_kw", plant.dump.max_kw},
                         {"penalty_per_kwh", plant.dump.penalty_per_kwh, zero_or_more}});
  }
}

void read_range(const TomlTable& table, std::string_view key, KeyRange range, double& low, double& high) {
  const auto ends = table.find<std::vector<double>>(key);
  if (!ends) return;
  if (ends->size() != 2 || ends->front() >= ends->back() || !std::ranges::all_of(*ends, range.holds)) {
    table.reject(key, concat("[low, high] with low below high, each ", range.wording));
  }
  low = ends->front();
  high = ends->back();
}

void read_limits(const TomlTable& table, dispatch::Limits<>& limits) {
  read_numbers(table,
               {{"final_soc_min", limits.final_soc_min, zero_to_one},
                {"final_cell_c_max", limits.final_cell_c_max, a_temperature}},
               {"soc", "cell_c"});
  read_range(table, "soc", zero_to_one, limits.soc_min, limits.soc_max);
  read_range(table, "cell_c", a_temperature, limits.cell_c_min, limits.cell_c_max);
  if (!table.has("final_soc_min")) limits.final_soc_min = (limits.soc_min + limits.soc_max) / 2;
  if (!table.has("final_cell_c_max")) limits.final_cell_c_max = limits.cell_c_max;
}

void read_levels(const TomlTable& table, dispatch::Levels<>& levels) {
  const std::string wording =
      concat("a probability from ", 1 - dispatch::max_level, " to ", dispatch::max_level);
  const KeyRange range{[](double x) { return x >= 1 - dispatch::max_level && x <= dispatch::max_level; },
                       wording};
  std::vector<NumberKey> keys;
  keys.reserve(dispatch::all_requirements.size());
  for (const dispatch::Requirement requirement : dispatch::all_requirements) {
    keys.emplace_back(to_string(requirement), levels[requirement], range);
  }
  read_numbers(table, keys);
}

void read_source_error(const TomlTable& table, dispatch::SourceError<>& error) {
  read_numbers(table, {{"sigma", error.sigma, zero_or_more}}, {"ar", "ma", "relative", "stationary", "mean"});
  table.read("ar", error.ar);
  table.read("ma", error.ma);
  table.read("relative", error.relative);
  table.read("stationary", error.stationary);
  table.read("mean", error.mean);
  if (!math::is_causal(math::Arma<>{.ar = error.ar})) {
    table.reject("ar",
                 "causal: every root of 1 - ar[0] z - ar[1] z^2 - ... must lie outside the unit circle");
  }
  if (!table.has("sigma") && (!error.ar.empty() || !error.ma.empty())) {
    throw ReadError(concat(table.where("sigma"), " is missing, and ar and ma mean nothing without it."));
  }
}

void read_joint_errors(const TomlTable& table, Case& site) {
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

void read_errors(const TomlTable& table, Case& site) {
  double step_hours = site.day.step_hours;
  read_numbers(table,
               {{"step_hours", step_hours, above_zero},
                {"degrees_of_freedom",
                 site.day.errors.degrees_of_freedom,
                 {[](double x) { return x > 2; }, "above 2"}}},
               {"pv", "load", "ambient", "wind", "joint_sources", "covariance"});
  if (std::abs(step_hours / site.day.step_hours - 1) > 1e-3) {
    table.reject("step_hours", concat(site.day.step_hours,
                                      ", the step of the plan: errors are never rescaled, so fit "
                                      "them from a [history] at that step"));
  }
  for (const dispatch::Source source : dispatch::all_sources) {
    const auto section = table.find<TomlTable>(to_string(source));
    if (!section) continue;
    if (site.history && site.history->has(to_string(source))) {
      throw ReadError(concat(table.where(to_string(source)), " and history.", to_string(source),
                             " both give this error; keep one."));
    }
    read_source_error(*section, site.day.errors[source]);
  }
  if (table.has("joint_sources") || table.has("covariance")) read_joint_errors(table, site);
}

void read_inline_forecast(const TomlTable& table, dispatch::Day<>& day) {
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

void read_forecast(const TomlTable& top, Case& site) {
  std::optional<double> stamped_step;
  if (top.is_text("forecast")) {
    const ProfileFile file = read_profile(site.files.emplace_back(top.path("forecast")), site.day.plant);
    site.day.forecast = file.profile;
    site.forecast_stamp = file.first_stamp;
    site.warnings = file.warnings;
    stamped_step = file.step_hours;
  } else if (top.has("forecast") || !site.history) {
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
  // 0.1667 means ten minutes.
  const double per_hour = std::round(1 / site.day.step_hours);
  if (std::abs(per_hour * site.day.step_hours - 1) < 1e-3) site.day.step_hours = 1 / per_hour;
  if (stamped_step && std::abs(*stamped_step / site.day.step_hours - 1) > 1e-3) {
    site.warnings.push_back(concat("The forecast's time stamps are ", figure(*stamped_step, "h"),
                                   " apart, but step_hours is ", site.day.step_hours, ", which was used."));
  }
}

void note_defaults(const TomlTable& top, Case& site) {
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

}  // namespace

Case read_case(const TomlTable& top) {
  // Before the keys, since a newer format may have keys of its own.
  if (const int format = top.find<int>("format").value_or(case_format); format != case_format) {
    top.reject("format",
               concat(case_format, format > case_format ? "; this case needs a newer Headroom" : ""));
  }
  top.allow_only({"format", "feedback", "forecast", "step_hours", "grid", "battery", "thermal", "diesel",
                  "dump", "limits", "probability", "errors", "history"});
  Case site{.history = top.find<TomlTable>("history")};
  top.read("feedback", site.day.feedback);
  read_plant(top, site.day);
  if (const auto limits = top.find<TomlTable>("limits")) read_limits(*limits, site.day.limits);
  if (const auto levels = top.find<TomlTable>("probability")) read_levels(*levels, site.day.levels);
  read_forecast(top, site);
  if (const auto errors = top.find<TomlTable>("errors")) read_errors(*errors, site);
  if (!top.has("errors") && !site.history) {
    site.warnings.emplace_back(
        "The case has no [errors] and no [history], so the forecast is taken as certain.");
  }
  note_defaults(top, site);
  return site;
}

}  // namespace headroom::cli
