#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/math/search_space.hpp"
#include "headroom/operation/settings.hpp"
#include "headroom/operation/site.hpp"

// The settings of the tuned controller as variables of a search, for operation::tune and design::solve. None
// of this is part of the interface.
namespace headroom::detail {

inline void check_seasons(std::string_view function, int seasons) {
  if (seasons != 1 && seasons != 2 && seasons != 4) reject(function, "seasons", seasons, "1, 2 or 4");
}

// A block for each run of equal prices by the hour, cut into equal parts of at most four hours.
template <std::floating_point T>
std::vector<int> block_starts(const std::vector<T>& by_hour) {
  constexpr int longest = 4;
  std::vector<int> changes;
  for (std::size_t hour = 0; hour < by_hour.size(); ++hour) {
    if (by_hour[hour] != by_hour[(hour + by_hour.size() - 1) % by_hour.size()])
      changes.push_back(static_cast<int>(hour));
  }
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

// `tuned` with each kind of setting switched off in all rows, wherever it `is_no_dearer` so. A search leaves
// any value in a setting that never acts.
template <std::predicate<const operation::Tuned&> Test>
operation::Tuned without_idle_settings(operation::Tuned tuned, Test is_no_dearer) {
  using operation::Setpoints;
  const auto try_out = [&](const operation::Tuned& simpler) {
    if (simpler != tuned && is_no_dearer(simpler)) tuned = simpler;
  };
  // A stop needs no start, and a hold no charge, but not the other way round.
  for (const auto& [first, second] : {std::pair{&Setpoints::start_soc, &Setpoints::stop_soc},
                                      {&Setpoints::charge_soc, &Setpoints::hold_soc}}) {
    operation::Tuned simpler = tuned;
    for (const auto field : {first, second}) {
      for (Setpoints& row : simpler.rows) row.*field = 0;
      try_out(simpler);
    }
  }
  try_out({tuned.timetable, tuned.rows});
  return tuned;
}

// At first a few variables set all rows: the grid charges at the cheapest prices, the battery is held at the
// next, and the gensets have one start and one stop. `by_row` then frees each setting of each row that the
// record reaches. States of charge are whole percent, and the floor stands for off.
class SettingSpace {
 public:
  // `seasons` is 1, 2 or 4. `has_battery` and `has_gensets` say what the site may have, whatever its own
  // sizes.
  template <std::floating_point T>
  SettingSpace(const operation::Site<T>& site, const operation::Steps& steps, int seasons, bool has_battery,
               bool has_gensets)
      : floor_(static_cast<double>(site.plant.battery.soc_min)),
        top_(static_cast<double>(site.plant.battery.soc_max)),
        has_grid_(has_battery && site.plant.is_connected()),
        has_gensets_(has_battery && has_gensets) {
    std::vector<double> prices;
    operation::for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
      prices.push_back(static_cast<double>(operation::price_at(site.prices, step, time)));
    });
    operation::Timetable& timetable = base_.timetable;
    const bool has_all_seasons =
        static_cast<double>(prices.size()) * site.load_kw.step_hours >= least_seasonal_hours;
    if (has_battery && has_all_seasons && seasons > 1)
      timetable.months = seasons == 2 ? std::vector{4, 10} : std::vector{3, 6, 9, 12};
    if (has_battery) timetable.hours = block_starts(has_grid_ ? site.prices.by_hour : std::vector<T>());
    if (has_grid_ && !site.prices.by_step.empty()) timetable.prices = band_edges(prices);
    base_.rows.resize(timetable.rows());
    is_reached_.resize(timetable.rows());
    operation::for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
      is_reached_[timetable.row(time, prices[step - steps.first])] = true;
    });
    rank_rows({site.prices.by_hour.begin(), site.prices.by_hour.end()});
    if (has_gensets && site.plant.is_connected()) most_margin_ = std::max(std::ranges::max(prices), 0.0);
  }

  // The same with every row's settings free. Those of rows that the record never reaches stay as in `start`.
  SettingSpace by_row(operation::Tuned start) const {
    SettingSpace space = *this;
    space.base_ = std::move(start);
    space.is_by_row_ = true;
    return space;
  }

  std::vector<math::Variable> variables() const {
    const math::Variable soc{std::floor(100 * floor_), std::ceil(100 * top_), 1};
    const math::Variable ranks{0, static_cast<double>(1 + std::ranges::max(price_rank_)), 1};
    std::vector<math::Variable> all;
    if (has_grid_ && !is_by_row_) all = {ranks, ranks};
    for_each_free(base_, [&](double) { all.push_back(soc); });
    if (most_margin_ > 0) all.push_back({0, most_margin_, 0, 2, most_margin_ / 100});
    return all;
  }

  operation::Tuned at(std::span<const double> point) const {
    operation::Tuned tuned = base_;
    auto next = point.begin() + (has_grid_ && !is_by_row_ ? 2 : 0);
    for_each_free(tuned, [&](double& soc) { soc = *next++ / 100; });
    if (most_margin_ > 0) tuned.genset_margin = *next;
    const operation::Setpoints shared = tuned.rows.front();
    for (std::size_t r = 0; r < tuned.rows.size(); ++r) {
      operation::Setpoints& row = tuned.rows[r];
      if (!is_by_row_) {
        row = shared;
        if (has_grid_ && price_rank_[r] >= point[0]) row.charge_soc = 0;
        if (has_grid_ && price_rank_[r] >= point[1]) row.hold_soc = 0;
      }
      row = enterable(row);
    }
    return tuned;
  }

  // The point that comes closest to `tuned`, which may have another timetable.
  math::Point point_of(const operation::Tuned& tuned) const {
    operation::Tuned own = base_;
    operation::Setpoints highest;
    math::Point point(has_grid_ && !is_by_row_ ? 2 : 0);
    const auto& [months, hours, prices] = base_.timetable;
    for (std::size_t r = 0; r < own.rows.size(); ++r) {
      const std::size_t band = r % (prices.size() + 1);
      const std::size_t block = r / (prices.size() + 1);
      const operation::Setpoints& row = own.rows[r] =
          tuned.rows[tuned.timetable.row(months[block / hours.size()], hours[block % hours.size()],
                                         band > 0 ? prices[band - 1] : -max_amount)];
      highest = {std::max(highest.charge_soc, row.charge_soc), std::max(highest.hold_soc, row.hold_soc),
                 std::max(highest.start_soc, row.start_soc), std::max(highest.stop_soc, row.stop_soc)};
      if (!point.empty() && row.charge_soc > 0) point[0] = std::max(point[0], price_rank_[r] + 1.0);
      if (!point.empty() && row.hold_soc > 0) point[1] = std::max(point[1], price_rank_[r] + 1.0);
    }
    if (!is_by_row_) own.rows.front() = highest;
    for_each_free(own, [&](double soc) { point.push_back(std::ceil(100 * soc - 1e-9)); });
    if (most_margin_ > 0) point.push_back(tuned.genset_margin);
    return math::nearest(variables(), point);
  }

  // The settings that come closest to load following, or to cycle charging up to `setpoint`.
  operation::Tuned like_rule(std::optional<double> setpoint) const {
    const double stop = setpoint ? std::max(*setpoint, floor_ + 0.01) : 0;
    return at(point_of({.rows = {{.stop_soc = stop}}}));
  }

 private:
  static constexpr double least_seasonal_hours = 300 * 24;

  // A genset that starts and stops closer together than this would do so all the time.
  static constexpr double least_deadband = 0.1;

  // Each row's place among the different prices, from 0 for the cheapest.
  void rank_rows(std::vector<double> by_hour) {
    const auto& [months, hours, prices] = base_.timetable;
    std::vector<double> different = by_hour;
    std::ranges::sort(different);
    different.erase(std::unique(different.begin(), different.end()), different.end());
    for (std::size_t r = 0; r < base_.rows.size(); ++r) {
      const auto hour = static_cast<std::size_t>(hours[r / (prices.size() + 1) % hours.size()]);
      const auto rank = by_hour.size() > 1
                            ? static_cast<std::size_t>(std::ranges::lower_bound(different, by_hour[hour]) -
                                                       different.begin())
                            : r % (prices.size() + 1);
      price_rank_.push_back(static_cast<int>(rank));
    }
  }

  // Visits the states of charge that are variables. While all rows are set together, the first stands for
  // them.
  template <class Settings, class Visit>
  void for_each_free(Settings& tuned, Visit visit) const {
    for (std::size_t r = 0; r < (is_by_row_ ? tuned.rows.size() : 1); ++r) {
      if (is_by_row_ && !is_reached_[r]) continue;
      auto& row = tuned.rows[r];
      if (has_grid_) {
        visit(row.charge_soc);
        visit(row.hold_soc);
      }
      if (has_gensets_) {
        visit(row.start_soc);
        visit(row.stop_soc);
      }
    }
  }

  // Within the battery's window and in order, with 0 for what is off.
  operation::Setpoints enterable(const operation::Setpoints& row) const {
    const auto level = [&](double soc) { return soc > floor_ + 1e-9 ? std::min(soc, top_) : 0; };
    const auto percent = [](double soc) { return std::round(100 * soc) / 100; };
    const double start = level(std::min(row.start_soc, percent(top_ - least_deadband - 0.004)));
    return {level(row.charge_soc), level(std::max(row.hold_soc, row.charge_soc)), start,
            level(std::max(row.stop_soc, start > 0 ? percent(start + least_deadband) : 0))};
  }

  double floor_;
  double top_;
  bool has_grid_;     // And a battery for it to charge.
  bool has_gensets_;  // Likewise.
  bool is_by_row_ = false;
  double most_margin_ = 0;
  operation::Tuned base_;
  std::vector<bool> is_reached_;
  std::vector<int> price_rank_;
};

}  // namespace headroom::detail
