#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/math/random.hpp"
#include "headroom/series/clock.hpp"

namespace headroom::series {

/// An estimate of a load that has no meter.
struct DailyLoad {
  std::array<double, 24> daily_kw{};  ///< The mean power in each hour from midnight on; not negative.
  std::optional<std::array<double, 24>> weekend_kw{};  ///< The same on the `weekend_days`, if it differs.
  /// The days that have `weekend_kw`.
  std::vector<std::chrono::weekday> weekend_days{std::chrono::Saturday, std::chrono::Sunday};
  /// What each month's load is multiplied by, from January on; not negative.
  std::array<double, 12> monthly_factors{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  double spread_between_days = 0;     ///< The standard deviation of a factor on each whole day, 0 to 1.
  double spread_between_steps = 0;    ///< That of a further factor on each step, 0 to 1.
  std::uint64_t seed = default_seed;  ///< The same seed gives the same factors.
};

namespace detail {

inline void check_daily_load(std::string_view function, const DailyLoad& load) {
  check_non_negative(function, "load.daily_kw", load.daily_kw);
  if (load.weekend_kw) check_non_negative(function, "load.weekend_kw", *load.weekend_kw);
  check_non_negative(function, "load.monthly_factors", load.monthly_factors);
  check_between(function, "load.spread_between_days", load.spread_between_days, 0, 1);
  check_between(function, "load.spread_between_steps", load.spread_between_steps, 0, 1);
}

// The mean over [from, to) of the local clock, without the random factors.
inline double estimated_kw(const DailyLoad& load, Time from, Time to) {
  using namespace std::chrono;
  double mean = 0;
  for (Time time = from; time < to;) {
    const Time next = std::min<Time>(floor<hours>(time) + hours(1), to);
    const bool rests =
        load.weekend_kw && std::ranges::count(load.weekend_days, weekday(floor<days>(time))) > 0;
    mean += (rests ? *load.weekend_kw : load.daily_kw)[static_cast<std::size_t>(hour_of_day(time))] *
            load.monthly_factors[static_cast<std::size_t>(month_of(time) - 1)] *
            (hours_between(time, next) / hours_between(from, to));
    time = next;
  }
  return mean;
}

// Lognormal, with a mean of 1.
inline double random_factor(double spread, math::RandomStream& random) {
  if (spread == 0) return 1;
  const double sigma = std::sqrt(std::log1p(spread * spread));
  return std::exp(sigma * (random.normal() - sigma / 2));
}

}  // namespace detail

/// The mean of `load`, in kW, over each step of `steps`, whose own values are not used. The hours and days
/// are those of `clock`. The random factors are lognormal and independent, and are scaled so that they leave
/// the whole energy as it is. Throws InvalidArgument if `steps` is invalid or has steps under a second or
/// over a day, or a number of `load` is out of range.
inline Series<> daily_load(const DailyLoad& load, Series<> steps, const LocalClock& clock = {}) {
  constexpr std::string_view function = "series::daily_load";
  detail::check_daily_load(function, load);
  detail::check_series(function, "steps", steps);
  detail::check_between(function, "steps.step_hours", steps.step_hours, 0.999 / 3600, 24);
  math::RandomStream by_day(load.seed, 0), by_step(load.seed, 1);
  std::optional<std::chrono::sys_days> day;
  double day_factor = 1, estimated = 0, drawn = 0;
  for (const Segment& segment : steps.segments) {
    for (std::size_t i = 0; i < segment.size; ++i) {
      const Time from = clock_time(steps.time_at(segment, i), clock);
      if (const auto today = std::chrono::floor<std::chrono::days>(from); today != day) {
        day = today;
        day_factor = detail::random_factor(load.spread_between_days, by_day);
      }
      double& value = steps.values[segment.offset + i];
      estimated += value = detail::estimated_kw(load, from, add_hours(from, steps.step_hours));
      drawn += value *= day_factor * detail::random_factor(load.spread_between_steps, by_step);
    }
  }
  const double scale = drawn > 0 ? estimated / drawn : 1;
  for (double& value : steps.values) value *= scale;
  steps.name = "daily_kw";
  steps.unit = "kW";
  return steps;
}

}  // namespace headroom::series
