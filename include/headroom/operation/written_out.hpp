#pragma once

#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/operation/batch.hpp"
#include "headroom/series/lay_over.hpp"

namespace headroom::operation {

/// A plausible year of a site as a site of its own, to run under a policy that a batch cannot take. Its
/// stretches follow each other from the record's first date, each at its own time of day, with their prices,
/// blackouts and forecasts. Throws InvalidArgument if the site is invalid or the year does not fit it.
template <std::floating_point T>
Site<T> written_out(const Site<T>& site, const evidence::Year& year) {
  constexpr std::string_view function = "operation::written_out";
  detail::check_site(function, site);
  detail::check_year(function, year, site.steps(), site.sources.size());
  const std::vector<detail::Leg> legs = detail::legs_of(year);
  const auto gathered = [&](const std::vector<T>& values, std::optional<std::size_t> source = {}) {
    std::vector<T> own;
    for (const detail::Leg& leg : legs) {
      const T factor = source && !leg.factors.empty() ? static_cast<T>(leg.factors[*source]) : 1;
      for (std::size_t i = 0; i < leg.size && !values.empty(); ++i)
        own.push_back(factor * values[leg.first + i]);
    }
    return own;
  };
  Site<T> result{.load_kw = site.load_kw,
                 .plant = site.plant,
                 .prices = {site.prices.by_hour, gathered(site.prices.by_step)},
                 .utility = site.utility};
  const detail::Grid<T> grid(site);
  result.utility.sell_prices.by_step = gathered(site.utility.sell_prices.by_step);
  result.utility.blackouts.reset();
  result.utility.available = grid.draw_for(year);
  for (const detail::Leg& leg : legs) {
    for (std::size_t i = 0; i < leg.size && !site.utility.available.empty(); ++i)
      result.utility.available.push_back(grid.is_up(leg.first + i));
  }
  series::Series<T>& load = result.load_kw;
  load.values = gathered(site.load_kw.values);
  for (T& kw : load.values) kw *= static_cast<T>(year.load_factor);
  load.segments.clear();
  series::Time next = std::chrono::floor<std::chrono::days>(site.load_kw.segments.front().start);
  std::size_t offset = 0;
  for (const detail::Leg& leg : legs) {
    for_each_step(site.load_kw, {leg.first, leg.first + leg.size}, [&](std::size_t, series::Time time) {
      // A step whose time of day does not follow waits for it, after a gap.
      const double wait = std::fmod(series::hour_of_day(time) - series::hour_of_day(next) + 24, 24);
      const bool follows = wait < load.step_hours / 2 || 24 - wait < load.step_hours / 2;
      if (!follows || load.segments.empty())
        load.segments.push_back({offset, 0, series::add_hours(next, wait)});
      next = load.time_at(load.segments.back(), ++load.segments.back().size);
      ++offset;
    });
  }
  const auto forecast_of = [&](std::optional<Forecast<T>> forecast, std::optional<std::size_t> source) {
    if (!forecast) return forecast;
    const std::vector<T> by_step = series::on_steps_of(forecast->values, site.load_kw).values;
    forecast->values = load;
    forecast->values.values = gathered(by_step, source);
    for (T& kw : forecast->values.values) kw *= source ? 1 : static_cast<T>(year.load_factor);
    return forecast;
  };
  result.load_forecast = forecast_of(site.load_forecast, {});
  for (std::size_t s = 0; s < site.sources.size(); ++s) {
    const Source<T>& source = site.sources[s];
    result.sources.push_back({source.name, gathered(source.per_kw, s), source.size_kw,
                              forecast_of(source.forecast, s), source.reserve_share});
  }
  return result;
}

}  // namespace headroom::operation
