#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/math/search_space.hpp"
#include "headroom/operation/detail/timetables.hpp"

// The settings of the tuned controller as variables of a search, for operation::tune and design::solve. None
// of this is part of the interface.
namespace headroom::detail {

inline void check_seasons(std::string_view function, int seasons) {
  if (seasons != 1 && seasons != 2 && seasons != 4) reject(function, "seasons", seasons, "1, 2 or 4");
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
  operation::Tuned stores_all = tuned;
  for (Setpoints& row : stores_all.rows) row.export_soc = 1;
  try_out(stores_all);
  for (const auto field : {&operation::Tuned::genset_margin, &operation::Tuned::reserve_soc}) {
    operation::Tuned simpler = tuned;
    simpler.*field = 0;
    try_out(simpler);
  }
  return tuned;
}

// What a site may have, whatever its own sizes.
struct MayHave {
  bool battery = false;
  bool gensets = false;
  bool backup = false;  // A limit on the risk of an outage.
};

// At first a few variables set all rows: the grid charges at the cheapest prices, the battery is held at the
// next and exports at the dearest, and the gensets have one start and one stop. `by_row` then frees each
// setting of each row that the record reaches. States of charge are whole percent, and the floor stands for
// off.
class SettingSpace {
 public:
  // `seasons` is 1, 2 or 4.
  template <std::floating_point T>
  SettingSpace(const operation::Site<T>& site, const operation::Steps& steps, int seasons, const MayHave& has)
      : floor_(static_cast<double>(site.plant.battery.soc_min)),
        top_(static_cast<double>(site.plant.battery.soc_max)),
        has_grid_(has.battery && site.plant.is_connected()),
        has_gensets_(has.battery && has.gensets) {
    const operation::detail::Grid<T> grid(site);
    std::vector<double> prices;
    bool sells = false;
    operation::for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
      prices.push_back(static_cast<double>(grid.price(step, time)));
      sells = sells || grid.offer(step, time).sell_price > 0;
    });
    exports_ = has_grid_ && sells && (site.plant.battery.may_export || !site.sources.empty());
    if (has.gensets && site.plant.is_connected()) most_margin_ = std::max(std::ranges::max(prices), 0.0);
    if (site.plant.is_connected() && (has.battery || has.gensets))
      base_.shaving = operation::peak_shaving_for(site.utility);
    has_reserve_ = has_grid_ && (has.backup || (base_.shaving && site.utility.has_blackouts()));
    if (base_.shaving) list_shaving(*site.utility.tariff, !site.sources.empty(), has.gensets);

    operation::Timetable& timetable = base_.timetable;
    // With nothing else to gain the battery is kept full. Any other setting could only fit the record's
    // peaks.
    if (base_.shaving && site.sources.empty() && !has.gensets && !exports_ &&
        std::ranges::min(prices) == std::ranges::max(prices)) {
      has_grid_ = false;
      base_.rows = {{.charge_soc = top_, .hold_soc = top_}};
    } else if (has.battery) {
      if (static_cast<double>(prices.size()) * site.load_kw.step_hours >= least_seasonal_hours && seasons > 1)
        timetable.months = operation::detail::season_starts(site.utility.tariff, seasons);
      timetable.hours = operation::detail::block_starts(has_grid_ ? operation::detail::hours_of_change(site)
                                                                  : std::vector<int>());
      if (has_grid_) operation::detail::add_bands(grid, steps, timetable);
    }
    base_.rows.resize(timetable.rows());
    is_reached_.resize(timetable.rows());
    operation::for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
      is_reached_[grid.row(timetable, step, time)] = true;
    });
    std::vector<double> by_hour(24);
    for (int hour = 0; hour < 24; ++hour) {
      const series::Time time = series::add_hours({}, hour);
      by_hour[static_cast<std::size_t>(hour)] =
          static_cast<double>(operation::price_by_hour(site.prices, time) +
                              operation::price_by_hour(site.utility.sell_prices, time));
    }
    rank_rows(by_hour);
  }

  // The same with every row's settings free. Those of rows that the record never reaches stay as in `start`.
  SettingSpace by_row(operation::Tuned start) const {
    SettingSpace space = *this;
    space.base_ = std::move(start);
    space.is_by_row_ = true;
    return space;
  }

  // The same with all rows as in `start`, and only the other settings free.
  SettingSpace beside_rows(operation::Tuned start) const {
    SettingSpace space = by_row(std::move(start));
    space.is_reached_.assign(is_reached_.size(), false);
    return space;
  }

  std::vector<math::Variable> variables() const {
    std::vector<math::Variable> all(rank_count(),
                                    {0, static_cast<double>(1 + std::ranges::max(price_rank_)), 1});
    for_each_soc(base_, [&](double) { all.push_back({std::floor(100 * floor_), std::ceil(100 * top_), 1}); });
    for_each_other(base_, [&](double, const math::Variable& values) { all.push_back(values); });
    return all;
  }

  operation::Tuned at(std::span<const double> point) const {
    operation::Tuned tuned = base_;
    auto next = point.begin() + static_cast<std::ptrdiff_t>(rank_count());
    for_each_soc(tuned, [&](double& soc) { soc = *next++ / 100; });
    for_each_other(tuned, [&](double& value, const math::Variable&) { value = *next++; });
    const operation::Setpoints shared = tuned.rows.front();
    for (std::size_t r = 0; r < tuned.rows.size(); ++r) {
      operation::Setpoints& row = tuned.rows[r];
      if (!is_by_row_) {
        row = shared;
        if (has_grid_ && price_rank_[r] >= point[0]) row.charge_soc = 0;
        if (has_grid_ && price_rank_[r] >= point[1]) row.hold_soc = 0;
        if (exports_ && price_rank_[r] < point[2]) row.export_soc = 1;
      }
      // A hold is at least the charge. So that one step can lower it, it takes the charge down with it.
      if (is_by_row_ && row.hold_soc < base_.rows[r].hold_soc - 1e-9)
        row.charge_soc = std::min(row.charge_soc, row.hold_soc);
      row = enterable(row);
    }
    tuned.reserve_soc = level(tuned.reserve_soc);
    return tuned;
  }

  // The point that comes closest to `tuned`, which may have another timetable.
  math::Point point_of(const operation::Tuned& tuned) const {
    operation::Tuned own = base_;
    operation::Setpoints most;
    math::Point point(rank_count());
    if (point.size() > 2) point[2] = max_amount;
    const auto& [months, hours, prices, bands] = base_.timetable;
    for (std::size_t r = 0; r < own.rows.size(); ++r) {
      const std::size_t band = r % (prices.size() + 1);
      const std::size_t block = r / (prices.size() + 1);
      const operation::Setpoints& row = own.rows[r] =
          tuned.rows[tuned.timetable.row(months[block / hours.size()], hours[block % hours.size()],
                                         band > 0 ? prices[band - 1] : -max_amount)];
      most = {std::max(most.charge_soc, row.charge_soc), std::max(most.hold_soc, row.hold_soc),
              std::max(most.start_soc, row.start_soc), std::max(most.stop_soc, row.stop_soc),
              std::min(most.export_soc, row.export_soc)};
      if (!point.empty() && row.charge_soc > 0) point[0] = std::max(point[0], price_rank_[r] + 1.0);
      if (!point.empty() && row.hold_soc > 0) point[1] = std::max(point[1], price_rank_[r] + 1.0);
      if (point.size() > 2 && row.export_soc < 1) point[2] = std::min<double>(point[2], price_rank_[r]);
    }
    if (!is_by_row_) own.rows.front() = most;
    own.genset_margin = tuned.genset_margin;
    own.reserve_soc = tuned.reserve_soc;
    if (own.shaving && tuned.shaving &&
        tuned.shaving->period_depths.size() == own.shaving->period_depths.size())
      own.shaving = tuned.shaving;
    for_each_soc(own, [&](double soc) { point.push_back(std::ceil(100 * soc - 1e-9)); });
    for_each_other(own, [&](double value, const math::Variable&) { point.push_back(value); });
    return math::nearest(variables(), point);
  }

  // The settings that keep the battery full for peaks and outages.
  operation::Tuned standby() const { return at(point_of({.rows = {{.charge_soc = 1, .hold_soc = 1}}})); }

  // The settings that come closest to load following, or to cycle charging up to `setpoint`.
  operation::Tuned like_rule(std::optional<double> setpoint) const {
    const double stop = setpoint ? std::max(*setpoint, floor_ + 0.01) : 0;
    return at(point_of({.rows = {{.stop_soc = stop}}}));
  }

 private:
  static constexpr double least_seasonal_hours = 300 * 24;

  // A genset that starts and stops closer together than this would do so all the time.
  static constexpr double least_deadband = 0.1;

  // Coarse, since a year has only twelve peaks to tune them on.
  static constexpr math::Variable depths{0, operation::max_shaving_depth, 0.2};

  // The variables that say at which prices the shared settings apply.
  std::size_t rank_count() const {
    if (!has_grid_ || is_by_row_) return 0;
    return exports_ ? 3 : 2;
  }

  // Each row's place among the different prices, from 0 for the cheapest.
  void rank_rows(const std::vector<double>& by_hour) {
    const auto& [months, hours, prices, bands] = base_.timetable;
    std::vector<double> different = by_hour;
    std::ranges::sort(different);
    different.erase(std::unique(different.begin(), different.end()), different.end());
    for (std::size_t r = 0; r < base_.rows.size(); ++r) {
      const auto hour = static_cast<std::size_t>(hours[r / (prices.size() + 1) % hours.size()]);
      const auto rank = prices.empty()
                            ? static_cast<std::size_t>(std::ranges::lower_bound(different, by_hour[hour]) -
                                                       different.begin())
                            : r % (prices.size() + 1);
      price_rank_.push_back(static_cast<int>(rank));
    }
  }

  void list_shaving(const tariff::Tariff& rates, bool has_sources, bool has_gensets) {
    using operation::PeakShaving;
    for (std::size_t k = 0; k < rates.demand.size(); ++k) {
      if (tariff::highest_rate(rates.demand[k]) > 0) charged_periods_.push_back(k);
    }
    if (tariff::charges_monthly_peak(rates)) shaving_fields_.emplace_back(&PeakShaving::depth, depths);
    // Without sources the forecast is left alone, since tuning it fits the record's few peaks and loses in
    // other years.
    if (has_sources) {
      shaving_fields_.emplace_back(&PeakShaving::source_share, math::Variable{0, 1, 0.1});
      shaving_fields_.emplace_back(&PeakShaving::load_scale, math::Variable{0.86, 1.06, 0.02});
    }
    if (has_gensets) shaving_fields_.emplace_back(&PeakShaving::genset_share, math::Variable{0, 1, 0.1});
  }

  // Visits the states of charge that are variables. While all rows are set together, the first stands for
  // them.
  template <class Settings, class Visit>
  void for_each_soc(Settings& tuned, Visit visit) const {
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
      if (exports_) visit(row.export_soc);
    }
    if (has_reserve_) visit(tuned.reserve_soc);
  }

  // Visits the other variables, each with its values.
  template <class Settings, class Visit>
  void for_each_other(Settings& tuned, Visit visit) const {
    if (most_margin_ > 0) visit(tuned.genset_margin, {0, most_margin_, 0, 2, most_margin_ / 100});
    for (const std::size_t k : charged_periods_) visit(tuned.shaving->period_depths[k], depths);
    for (const auto& [field, values] : shaving_fields_) visit(*tuned.shaving.*field, values);
  }

  double level(double soc) const { return soc > floor_ + 1e-9 ? std::min(soc, top_) : 0; }

  // Within the battery's window and in order, with 0 for what is off, or 1 for the export.
  operation::Setpoints enterable(const operation::Setpoints& row) const {
    const auto percent = [](double soc) { return std::round(100 * soc) / 100; };
    const double start = level(std::min(row.start_soc, percent(top_ - least_deadband - 0.004)));
    return {level(row.charge_soc), level(std::max(row.hold_soc, row.charge_soc)), start,
            level(std::max(row.stop_soc, start > 0 ? percent(start + least_deadband) : 0)),
            row.export_soc < top_ - 1e-9 ? level(row.export_soc) : 1};
  }

  double floor_;
  double top_;
  bool has_grid_;     // And a battery for it to charge.
  bool has_gensets_;  // Likewise.
  bool exports_ = false;
  bool has_reserve_ = false;
  bool is_by_row_ = false;
  double most_margin_ = 0;
  operation::Tuned base_;
  std::vector<bool> is_reached_;
  std::vector<int> price_rank_;
  std::vector<std::size_t> charged_periods_;
  std::vector<std::pair<double operation::PeakShaving::*, math::Variable>> shaving_fields_;
};

}  // namespace headroom::detail
