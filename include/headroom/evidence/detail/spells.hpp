#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/evidence/detail/bootstrap.hpp"
#include "headroom/evidence/detail/constants.hpp"

namespace headroom::evidence::detail {

// What sets one plausible year of a source apart, besides the days that were drawn for it.
struct Anomaly {
  ByMonth factors{};     // On each month's yield.
  double log_depth = 0;  // Above 0 its dull or calm spells are deeper than on record, and below 0 shallower.
};

// Turns a year's Anomaly into a factor for each of its days.
//
// A few spells of poor weather hold most of a year's unserved energy, and resampling gives none worse than
// those on record. So each day gets the shortfall s = -log(its yield / the best of its season), and with S
// the mean of s over the days around it in the resampled year, its factor is
//
//     c exp(-(exp(log_depth) - 1) S),
//
// where c gives its month the yield that Anomaly::factors asks for. This raises a spell's share of the best
// to a power, so it does much where the weather is changeable and nothing where it is steady. The mean takes
// in the fair days within and beside a spell, so that a deeper spell is also a longer one.
class SpellModel {
 public:
  // `daily` holds a source's sum over each of `days`, and must outlive this.
  SpellModel(const std::vector<Day>& days, const SeasonalBootstrap& bootstrap,
             const std::vector<double>& daily)
      : daily_(&daily), shortfalls_(days.size()) {
    const auto steps = [&](std::size_t day) { return static_cast<double>(days[day].size); };
    for (std::size_t day = 0; day < days.size(); ++day) {
      const std::vector<std::size_t>& season = bootstrap.season_of(days[day]);
      double whole = 0;
      for (const std::size_t other : season) whole = std::max(whole, least_share_of_day * steps(other));
      if (steps(day) < whole) continue;
      double best = 0;
      for (const std::size_t other : season) {
        if (steps(other) >= whole) best = std::max(best, daily[other] / steps(other));
      }
      if (best > 0)
        shortfalls_[day] = -std::log(std::max(daily[day] / steps(day) / best, least_share_of_best));
    }
  }

  std::vector<double> daily_factors(const std::vector<DrawnDay>& year, const Anomaly& anomaly) const {
    const double deepening = std::expm1(anomaly.log_depth);
    std::vector<double> factors(year.size());
    ByMonth before{};
    ByMonth after{};
    for (std::size_t i = 0; i < year.size(); ++i) {
      factors[i] = std::exp(-deepening * shortfall_around(year, i));
      before[year[i].month] += (*daily_)[year[i].day];
      after[year[i].month] += (*daily_)[year[i].day] * factors[i];
    }
    for (std::size_t i = 0; i < year.size(); ++i) {
      const std::size_t m = year[i].month;
      factors[i] = after[m] > 0 ? factors[i] * anomaly.factors[m] * before[m] / after[m] : 1;
    }
    return factors;
  }

 private:
  double shortfall_around(const std::vector<DrawnDay>& year, std::size_t middle) const {
    double sum = 0;
    double count = 0;
    const std::size_t end = std::min(middle + spell_reach_days + 1, year.size());
    for (std::size_t i = middle - std::min(middle, spell_reach_days); i < end; ++i) {
      if (const std::optional<double>& shortfall = shortfalls_[year[i].day]) {
        sum += *shortfall;
        ++count;
      }
    }
    return count > 0 ? sum / count : 0;
  }

  const std::vector<double>* daily_;
  std::vector<std::optional<double>>
      shortfalls_;  // Empty for a part of a day, and in a season without output.
};

}  // namespace headroom::evidence::detail
