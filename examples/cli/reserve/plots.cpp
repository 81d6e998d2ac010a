#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "cli/common/report/curve.hpp"
#include "cli/reserve/request.hpp"

namespace headroom::cli {
namespace {

constexpr std::size_t most_sites_named = 6;

template <class Read>
std::vector<double> along(const std::vector<reserve::Snapshot<>>& path, Read read) {
  std::vector<double> values(path.size());
  std::ranges::transform(path, values.begin(), read);
  return values;
}

}  // namespace

void plot_holdings(const ReserveCase& subject, const std::vector<reserve::Snapshot<>>& path,
                   const std::string& which, Answer& answer) {
  using State = reserve::Snapshot<>;
  const std::vector<double> hours = along(path, [](const State& state) { return state.hours; });
  const std::vector<State> periods(path.begin(), path.end() - 1);
  const Axis time{"Time", "h"};
  const Axis power{"Power", subject.unit};

  Plot value{.title = "Firm power and the deficit",
             .caption = concat("On ", which, ". Only the gap at the horizon counts."),
             .x = time,
             .y = power};
  value.line("Firm power", hours, along(path, [](const State& state) { return state.held.value; }));
  value.line("Deficit", hours, along(path, [](const State& state) { return state.deficit; }))
      .colour(Colour::red);
  answer.plots.push_back(std::move(value));

  Plot battery{.title = "Battery held",
               .caption = "On the same path. More battery is called for as output falls.",
               .x = time,
               .y = power};
  battery.steps("Battery", hours, along(periods, [](const State& state) { return state.held.battery; }));
  battery.line("Total generation", hours,
               along(path, [](const State& state) { return math::as_vector(state.power).sum(); }));
  answer.plots.push_back(std::move(battery));

  Plot units{.title = "Output committed",
             .caption = "On the same path. The share of each site's output that is promised in return.",
             .x = time,
             .y = {.label = "Committed", .unit = "%", .min = 0, .max = 1}};
  const bool named = subject.names.size() <= most_sites_named;
  for (std::size_t i = 0; i < subject.names.size(); ++i) {
    Layer& layer = units.steps(named ? subject.names[i] : "Each site", hours,
                               along(periods, [i](const State& state) { return -state.held.units[i]; }));
    if (!named) layer.faint();
  }
  answer.plots.push_back(std::move(units));
}

Plot shortfall_histogram(const ReserveCase& subject, const reserve::Shortfall<>& shortfall,
                         const std::string& of) {
  Plot plot{.title = "Shortfall at the horizon",
            .caption = concat("The deficit less the firm power, over ", of, ". Left of zero is a surplus."),
            .x = {"Shortfall", subject.unit},
            .y = {"Share", "%"}};
  plot.histogram("", shortfall.values, 60);
  plot.vertical("Buffer", shortfall.buffer).colour(Colour::red);
  return plot;
}

void plot_backtest(const ReserveCase& subject, const reserve::Backtest<>& backtest, double risk,
                   bool has_calendar, Answer& answer) {
  const math::Empirical<> needs{backtest.battery_needs};
  Plot battery{.title = "Risk against battery power",
               .x = {"Battery", subject.unit},
               .y = {"Windows short", "%", Scale::log}};
  const double widest = std::max(std::ranges::max(needs.values), backtest.recommended_battery);
  draw_tail(battery, "Record", widest, [&](double power) { return needs.tail(power); });
  battery.horizontal("Risk asked", risk).colour(Colour::red);
  battery.vertical("Recommended", backtest.recommended_battery).colour(Colour::green);
  if (widest > 0) answer.plots.insert(answer.plots.begin(), std::move(battery));
  if (backtest.worst > 0) {
    Plot tail{.title = "Risk against buffer",
              .caption = "The model's paths start where the record's windows do.",
              .x = {"Buffer", subject.unit},
              .y = {"Windows short", "%", Scale::log}};
    draw_tail(tail, "Record", backtest.worst, [&](double buffer) { return miss_rate(backtest, buffer); });
    draw_tail(tail, "Model", backtest.worst,
              [&](double buffer) { return miss_rate(backtest.model, buffer); });
    tail.horizontal("Risk asked", risk).colour(Colour::red);
    tail.vertical("Recommended buffer", backtest.recommended_buffer).colour(Colour::green);
    answer.plots.push_back(std::move(tail));
  }
  std::vector<double> starts(backtest.starts.size());
  std::ranges::transform(backtest.starts, starts.begin(), calendar_hours);
  Plot history{
      .title = "Shortfall through the record",
      .x = has_calendar ? Axis{"Start of the window", "", Scale::calendar} : Axis{"Start of the window", "h"},
      .y = {"Shortfall", subject.unit}};
  history.line("", starts, backtest.values);
  history.horizontal("Recommended buffer", backtest.recommended_buffer).colour(Colour::green);
  answer.plots.push_back(std::move(history));
}

}  // namespace headroom::cli
