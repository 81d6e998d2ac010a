#include <algorithm>

#include "cli/dispatch/answers.hpp"

namespace headroom::cli {
namespace {

std::vector<double> step_edges(const Shown& shown) {
  return evenly_spaced(static_cast<double>(shown.steps_done) * shown.day.step_hours, shown.day.step_hours,
                       shown.day.forecast.steps() + 1);
}

Plot balance_plot(const Shown& shown) {
  Plot plot{.title = "Power balance",
            .caption =
                "Supply above zero and demand below it, on the expected day. The battery supplies when it "
                "discharges.",
            .x = {"Time", "h"},
            .y = {"Power", "kW"}};
  const auto add = [&](const char* name, std::vector<double> values, double factor, Colour colour) {
    if (std::ranges::none_of(values, [](double value) { return value > 1e-6 || value < -1e-6; })) return;
    for (double& value : values) value *= factor;
    plot.area(name, step_edges(shown), values).colour(colour);
  };
  const dispatch::Day<>& day = shown.day;
  const dispatch::Profile<> expected = dispatch::expected_profile(day);
  add("PV", expected.pv_kw, day.plant.pv_efficiency, Colour::yellow);
  add("Wind", expected.wind_kw, day.plant.wind_efficiency, Colour::green);
  add("Diesel", shown.plan.expected.diesel_kw, 1, Colour::orange);
  add("Load", expected.load_kw, -1, Colour::grey);
  add("Cooling", shown.plan.schedule.cooling_kw, -1, Colour::teal);
  add("Heating", shown.plan.schedule.heating_kw, -1, Colour::red);
  add("Dump", shown.plan.expected.dump_kw, -1, Colour::purple);
  add("Battery", shown.plan.expected.battery_kw, -1, Colour::blue);
  return plot;
}

// One state: where it starts, its quantiles and its limits.
struct FanOfState {
  double initial = 0;
  const std::vector<std::vector<double>>* paths = nullptr;
  double low = 0;
  double high = 0;
  double final_limit = 0;
};

void draw_fan(const Shown& shown, const std::vector<double>& quantiles, const FanOfState& state, Plot& plot) {
  const std::vector<double> hours = step_edges(shown);
  const auto path = [&](std::size_t q) {
    std::vector<double> values{state.initial};
    values.insert(values.end(), (*state.paths)[q].begin(), (*state.paths)[q].end());
    return values;
  };
  plot.caption =
      "The bands hold at each hour by itself, so fewer days than they name stay inside them throughout.";
  plot.x = {"Time", "h"};
  for (std::size_t low = 0, high = quantiles.size() - 1; low < high; ++low, --high) {
    plot.band(concat(percent(quantiles[high] - quantiles[low]), " of days"), hours, path(low), path(high))
        .colour(Colour::blue);
  }
  plot.line("Median", hours, path(quantiles.size() / 2)).colour(Colour::blue);
  plot.horizontal("Limits", state.low).colour(Colour::red);
  plot.horizontal("Limits", state.high).colour(Colour::red);
  plot.points("Limit at the end", {hours.back()}, {state.final_limit}).colour(Colour::red);
}

}  // namespace

std::vector<Plot> day_plots(const Shown& shown, const dispatch::Fan<>& fan) {
  const dispatch::Limits<>& limits = shown.day.limits;
  std::vector<Plot> plots{balance_plot(shown), {.title = "State of charge", .y = {"SOC", "%"}}};
  draw_fan(shown, fan.quantiles,
           {shown.day.initial.soc, &fan.soc, limits.soc_min, limits.soc_max, limits.final_soc_min},
           plots.back());
  if (!shown.plan.schedule.soc_floor.empty()) {
    plots.back().steps("Floor", step_edges(shown), shown.plan.schedule.soc_floor).colour(Colour::orange);
    Plot& power = plots.emplace_back(
        Plot{.title = "Diesel and dump under feedback",
             .caption = "The controller sets both as the day turns out. These are their means over all days.",
             .x = {"Time", "h"},
             .y = {"Power", "kW"}});
    power.steps("Diesel", step_edges(shown), shown.plan.mean_diesel_kw).colour(Colour::orange);
    power.steps("Dump", step_edges(shown), shown.plan.mean_dump_kw).colour(Colour::purple);
  }
  if (!shown.day.plant.thermal) return plots;
  plots.push_back({.title = "Cell temperature", .y = {"Temperature", "°C"}});
  draw_fan(
      shown, fan.quantiles,
      {shown.day.initial.cell_c, &fan.cell_c, limits.cell_c_min, limits.cell_c_max, limits.final_cell_c_max},
      plots.back());
  return plots;
}

}  // namespace headroom::cli
