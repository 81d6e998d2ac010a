#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "cli/common/report/curve.hpp"
#include "cli/reserve/request.hpp"

namespace headroom::cli {
namespace {

constexpr std::size_t most_sites_named = 6;

std::string axis_unit(const ReserveCase& subject) {
  return subject.unit.empty() ? "unit of the input" : subject.unit;
}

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
  const Axis power{"Power", axis_unit(subject)};

  Plot value{.title = "The portfolio and the deficit",
             .caption = concat("On ", which, ". Only the gap at the horizon counts."),
             .x = time,
             .y = power};
  value.line("Portfolio", hours, along(path, [](const State& state) { return state.held.value; }));
  value.line("Deficit", hours, along(path, [](const State& state) { return state.deficit; }))
      .colour(Colour::red);
  answer.plots.push_back(std::move(value));

  Plot battery{.title = "Battery held",
               .caption = "On the same path. Battery is bought as generation falls.",
               .x = time,
               .y = power};
  battery.steps("Battery", hours, along(periods, [](const State& state) { return state.held.battery; }));
  battery.line("Total generation", hours,
               along(path, [](const State& state) { return math::as_vector(state.power).sum(); }));
  answer.plots.push_back(std::move(battery));

  Plot units{.title = "Renewable units held",
             .caption = "On the same path. At -1 the operator has committed all of the site's output.",
             .x = time,
             .y = {.label = "Units", .unit = "share of output", .min = -1, .max = 0}};
  const bool named = subject.names.size() <= most_sites_named;
  for (std::size_t i = 0; i < subject.names.size(); ++i) {
    Layer& layer = units.steps(named ? subject.names[i] : "Each site", hours,
                               along(periods, [i](const State& state) { return state.held.units[i]; }));
    if (!named) layer.faint();
  }
  answer.plots.push_back(std::move(units));
}

Plot shortfall_histogram(const ReserveCase& subject, const reserve::Shortfall<>& shortfall,
                         const std::string& of) {
  Plot plot{.title = "Shortfall at the horizon",
            .caption = concat("The deficit less the portfolio, over ", of, ". Left of zero is a surplus."),
            .x = {"Shortfall", axis_unit(subject)},
            .y = {"Share", "%"}};
  plot.histogram("", shortfall.values, 60);
  plot.vertical("Buffer", shortfall.buffer).colour(Colour::red);
  return plot;
}

void plot_backtest(const ReserveCase& subject, const reserve::Backtest<>& backtest, double risk,
                   bool has_calendar, Answer& answer) {
  if (backtest.worst > 0) {
    Plot tail{.title = "Risk against buffer",
              .caption = "The model's paths start where the record's windows do.",
              .x = {"Buffer", axis_unit(subject)},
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
      .y = {"Shortfall", axis_unit(subject)}};
  history.line("", starts, backtest.values);
  history.horizontal("Recommended buffer", backtest.recommended_buffer).colour(Colour::green);
  answer.plots.push_back(std::move(history));
}

}  // namespace headroom::cli
