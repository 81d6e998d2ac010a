#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "headroom/math/search_space.hpp"
#include "headroom/operation/detail/grid.hpp"
#include "headroom/operation/settings.hpp"

// Where a timetable is cut to suit a site's prices.
namespace headroom::operation::detail {

// The hours of the day at which a price by the hour or a tariff's period changes, on any day.
template <std::floating_point T>
std::vector<int> hours_of_change(const Site<T>& site) {
  std::vector<int> changes;
  for (std::size_t hour = 0; hour < 24; ++hour) {
    const auto differs = [&](const auto& by_hour) {
      return by_hour.size() == 24 && by_hour[hour] != by_hour[(hour + 23) % 24];
    };
    const auto in_schedule = [&](const tariff::Schedule& schedule) {
      return std::ranges::any_of(schedule.weekday, differs) || std::ranges::any_of(schedule.weekend, differs);
    };
    const std::optional<tariff::Tariff>& rates = site.utility.tariff;
    if (differs(site.prices.by_hour) || differs(site.utility.sell_prices.by_hour) ||
        (rates && (in_schedule(rates->energy_schedule) || in_schedule(rates->demand_schedule))))
      changes.push_back(static_cast<int>(hour));
  }
  return changes;
}

// A block from each of `changes` to the next, cut into equal parts of at most four hours.
inline std::vector<int> block_starts(std::vector<int> changes) {
  constexpr int longest = 4;
  if (changes.empty()) changes = {0};
  std::vector<int> starts;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    const int length = (i + 1 < changes.size() ? changes[i + 1] : changes.front() + 24) - changes[i];
    const int parts = (length + longest - 1) / longest;
    for (int part = 0; part < parts; ++part) starts.push_back((changes[i] + part * length / parts) % 24);
  }
  std::ranges::sort(starts);
  return starts;
}

// The tariff's own seasons if it has some and no more than `seasons`, which is 2 or 4; or else even ones.
inline std::vector<int> season_starts(const std::optional<tariff::Tariff>& rates, int seasons) {
  std::vector<int> starts;
  for (std::size_t month = 0; rates && month < 12; ++month) {
    const auto differs = [&](const tariff::Schedule& schedule) {
      return schedule.weekday[month] != schedule.weekday[(month + 11) % 12];
    };
    if (differs(rates->energy_schedule) || differs(rates->demand_schedule))
      starts.push_back(static_cast<int>(month) + 1);
  }
  if (!starts.empty() && std::ssize(starts) <= seasons) return starts;
  return seasons == 2 ? std::vector{4, 10} : std::vector{3, 6, 9, 12};
}

// The edges of at most seven bands, and one at zero. Each cut is the one that lowers the sum of squares
// within the bands most, as in a regression tree, so rare spikes get a band of their own. It is on the
// prices' inverse sinh, so that those do not get them all.
inline std::vector<double> band_edges(std::vector<double> prices) {
  constexpr std::size_t most_bands = 7;
  std::ranges::sort(prices);
  const double usual = std::accumulate(prices.begin(), prices.end(), 0.0,
                                       [](double sum, double price) { return sum + std::abs(price); }) /
                       static_cast<double>(prices.size());
  std::vector<double> sums{0};
  for (const double price : prices)
    sums.push_back(sums.back() + (usual > 0 ? std::asinh(2 * price / usual) : 0));
  const auto explained = [&](std::size_t first, std::size_t end) {
    return square(sums[end] - sums[first]) / static_cast<double>(end - first);
  };
  std::vector<std::size_t> cuts{0, prices.size()};
  std::vector<double> edges(prices.front() < 0 && prices.back() >= 0 ? 1 : 0);
  while (cuts.size() <= most_bands) {
    std::pair<double, std::size_t> best{-1, 0};
    for (std::size_t band = 1; band < cuts.size(); ++band) {
      for (std::size_t cut = cuts[band - 1] + 1; cut < cuts[band]; ++cut) {
        if (prices[cut] == prices[cut - 1]) continue;
        best = std::max(best, {explained(cuts[band - 1], cut) + explained(cut, cuts[band]) -
                                   explained(cuts[band - 1], cuts[band]),
                               cut});
      }
    }
    if (best.second == 0) break;
    cuts.insert(std::ranges::lower_bound(cuts, best.second), best.second);
    edges.push_back(math::Variable{-max_amount, max_amount, 0, 3}.nearest(
        (prices[best.second - 1] + prices[best.second]) / 2));
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

// Bands for the price that goes by the step or by a tariff's periods: the buying price, or else the selling
// one. Prices that are issued ahead are banded by their premium, so that the bands follow the day's level.
template <std::floating_point T>
void add_bands(const Grid<T>& grid, const Steps& steps, Timetable& timetable) {
  const Site<T>& site = grid.site();
  const auto varies = [&](Bands bands) {
    timetable.bands = bands;
    std::vector<double> prices;
    for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
      prices.push_back(grid.banded_price(timetable, step, time));
    });
    timetable.prices = band_edges(std::move(prices));
    return !timetable.prices.empty();
  };
  const bool exports = site.utility.max_export_kw > 0;
  if (site.utility.price_issued_hour && (exports || !site.prices.by_step.empty()) && varies(Bands::premium))
    return;
  if (site.prices.by_hour.empty() && varies(Bands::price)) return;
  if (exports && !site.utility.is_net_metered() && site.utility.sell_prices.by_hour.empty() &&
      varies(Bands::sell_price))
    return;
  timetable.bands = Bands::price;
}

}  // namespace headroom::operation::detail
