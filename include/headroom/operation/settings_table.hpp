#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/math/statistics.hpp"
#include "headroom/operation/operate.hpp"
#include "headroom/operation/settings.hpp"

namespace headroom::operation {

/// A line of settings to enter into an inverter. A state of charge that is empty is switched off.
struct TableLine {
  int from_month = 1;                   ///< The first month of its season, from 1 to 12.
  int to_month = 12;                    ///< The last; before `from_month` if the season runs over New Year.
  int hour = 0;                         ///< Of the meter's clock, from 0 to 23.
  std::optional<double> from_price{};   ///< The lowest price of its band; empty for no bound.
  std::optional<double> to_price{};     ///< The price at which the next band starts; empty for none.
  std::optional<double> net_load_kw{};  ///< The record's median at that hour and season, if it has any.
  std::optional<double> charge_soc{};   ///< As Setpoints::charge_soc.
  std::optional<double> hold_soc{};     ///< As Setpoints::hold_soc.
  std::optional<double> start_soc{};    ///< As Setpoints::start_soc.
  std::optional<double> stop_soc{};     ///< As Setpoints::stop_soc.
  std::optional<double> export_soc{};   ///< As Setpoints::export_soc.
};

/// `settings` written out for each season, hour of the day and band of price, within the window of the site's
/// battery. Throws InvalidArgument if an argument is out of range.
template <std::floating_point T>
std::vector<TableLine> settings_table(const Site<T>& site, const Tuned& settings, const Steps& steps = {}) {
  constexpr std::string_view function = "operation::settings_table";
  detail::check_run(function, site, {.steps = steps});
  detail::check_tuned(function, settings);
  const Timetable& timetable = settings.timetable;
  const Timetable hourly{timetable.months, {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11,
                                            12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23}};
  std::vector<std::vector<double>> net_kw(hourly.rows());
  for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
    net_kw[hourly.row(series::clock_time(time, site.utility.clock), 0)].push_back(
        static_cast<double>(site.net_load_kw(step)));
  });
  const Battery<T>& battery = site.plant.battery;
  const auto level = [&](double soc) {
    return soc > battery.soc_min ? std::optional(std::min(soc, static_cast<double>(battery.soc_max)))
                                 : std::nullopt;
  };
  std::vector<TableLine> table;
  for (std::size_t i = 0; i < net_kw.size(); ++i) {
    TableLine line{.from_month = timetable.months[i / 24],
                   .to_month = (timetable.months[(i / 24 + 1) % timetable.months.size()] + 10) % 12 + 1,
                   .hour = static_cast<int>(i % 24)};
    if (!net_kw[i].empty()) line.net_load_kw = math::sample_quantile(net_kw[i], 0.5);
    for (std::size_t band = 0; band <= timetable.prices.size(); ++band) {
      line.from_price = line.to_price;
      line.to_price = band < timetable.prices.size() ? std::optional(timetable.prices[band]) : std::nullopt;
      const Setpoints& row = settings.rows[timetable.row(line.from_month, line.hour,
                                                         line.from_price.value_or(-2 * detail::max_amount))];
      line.charge_soc = level(std::max(row.charge_soc, settings.reserve_soc));
      line.hold_soc = level(std::max({row.hold_soc, row.charge_soc, settings.reserve_soc}));
      line.start_soc = level(row.start_soc);
      line.stop_soc = level(row.stop_soc);
      const double export_soc =
          std::max(row.export_soc, line.hold_soc.value_or(static_cast<double>(battery.soc_min)));
      line.export_soc = export_soc < battery.soc_max ? std::optional(export_soc) : std::nullopt;
      table.push_back(line);
    }
  }
  return table;
}

}  // namespace headroom::operation
