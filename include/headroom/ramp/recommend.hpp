#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/math/empirical.hpp"
#include "headroom/math/tail_bound.hpp"
#include "headroom/ramp/replay_quantile.hpp"

namespace headroom::ramp {

/// What to ask of an inverter, and which steps to ask it of.
template <std::floating_point T = double>
struct RatingOptions {
  Like<T> level = static_cast<T>(0.99);       ///< The share of steps to cover, strictly between 0 and 1.
  Like<T> confidence = static_cast<T>(0.95);  ///< That the recommended power covers them. From 0.5, below 1.
  ReplayOptions replay{};
  Progress progress{};
};

/// An inverter's rating from a replay, in the record's unit.
template <std::floating_point T = double>
struct Recommendation {
  /// An upper confidence bound on the long-run quantile, which takes the tail to be exponential close to it.
  T power = 0;
  /// The bound that assumes nothing of the tail. It keeps its confidence more closely, and is never smaller.
  T cautious_power = 0;
  T record_power = 0;         ///< The record's own quantile.
  T effective_steps = 0;      ///< How many independent steps would tell as much.
  bool extrapolated = false;  ///< The record is too short, and `power` lies beyond its peak.
  std::vector<std::string> warnings{};
};

/// A rating from one half of a record, judged on the other.
template <std::floating_point T = double>
struct HoldOut {
  T power = 0;      ///< Recommended from the one half.
  T needed = 0;     ///< The other half's own quantile.
  T miss_rate = 0;  ///< The share of the other half's steps that need more than `power`.
};

/// The tightest limits that an inverter holds on a record. A bound of zero means that it holds any.
template <std::floating_point T = double>
struct TightestLimits {
  Limit<T> record{};       ///< At which the record's own quantile is the inverter's power.
  Limit<T> recommended{};  ///< At which the upper confidence bound is.
  std::vector<std::string> warnings{};
};

namespace detail {

template <std::floating_point T>
void check_rating_options(std::string_view function, const RatingOptions<T>& options) {
  check_probability(function, "level", options.level);
  check_each(
      function, "confidence", options.confidence, [](T x) { return 2 * x >= 1 && x < 1; },
      [] { return "at least 0.5 and below 1"; });
}

template <std::floating_point T>
double steps_a_day(const series::Series<T>& record, const Replay<T>& replayed) {
  return 24 / record.step_hours * static_cast<double>(replayed.steps) /
         static_cast<double>(record.values.size());
}

// Clopper-Pearson bounds how often the record's quantile is truly exceeded, and the tail's slope between half
// and twice that share turns the excess into power. Reading the bound off the record's few largest events
// instead, as math::TailBound does, lets one storm add half to the rating.
template <std::floating_point T>
T local_tail_bound(const std::vector<T>& sizes, double risk, double trials, double confidence) {
  const auto busy = static_cast<double>(std::ranges::count_if(sizes, [](T size) { return size > 0; })) /
                    static_cast<double>(sizes.size());
  if (busy == 0) return 0;
  const auto exceeded_by = [&](double share) {
    return share < busy ? static_cast<double>(math::sample_quantile(sizes, static_cast<T>(1 - share))) : 0;
  };
  const double seen = std::min(risk, busy);
  const double wider = std::min(2 * seen, busy);
  const double slope = (exceeded_by(seen / 2) - exceeded_by(wider)) / std::log(2 * wider / seen);
  const auto excess = [&](double share) {
    return boost::math::ibeta(seen * trials + 1, (1 - seen) * trials, share, math::Policy()) - confidence;
  };
  const double most = math::find_root(excess, 0.0, 1.0, {.relative = 1e-12});
  return static_cast<T>(exceeded_by(seen) + slope * std::max(std::log(most / risk), 0.0));
}

// Ramps come with the weather, so the dependence is measured over blocks of one to four days.
template <std::floating_point T>
Recommendation<T> bound_sizes(const std::vector<T>& sizes, double day, const RatingOptions<T>& options) {
  const auto count = static_cast<double>(sizes.size());
  const auto block = static_cast<std::size_t>(std::max(1.0, std::min(std::max(day, 4.0), count / 16)));
  const T risk = std::min(1 - options.level, 1 - epsilon<T>());
  const math::TailBound<T> bound(sizes, risk, block);
  Recommendation<T> result{.cautious_power = bound.upper(options.confidence),
                           .record_power = bound.quantile,
                           .effective_steps = bound.effective_size,
                           .extrapolated = bound.extrapolates(options.confidence)};
  result.power = result.cautious_power;
  if (!result.extrapolated) {
    const T local = local_tail_bound(sizes, risk, bound.effective_size, options.confidence);
    result.power = std::clamp(local, result.record_power, result.cautious_power);
  } else {
    result.warnings.push_back(
        concat("The record is worth only ", static_cast<std::size_t>(bound.effective_size),
               " independent steps, too few to bound this level. The recommended power extends the "
               "tail beyond the record's peak, and is a guess: get a longer record."));
  }
  if (count < 330 * day) {
    result.warnings.push_back(
        concat("The record covers ", to_text(count / day, 3),
               " days. The confidence holds for weather like theirs, not for the seasons it leaves out."));
  }
  return result;
}

// Rates on the first half and judges on the second, then the other way round.
template <std::floating_point T>
std::array<HoldOut<T>, 2> judge_halves(const std::vector<T>& sizes, double day,
                                       const RatingOptions<T>& options) {
  const auto middle = sizes.begin() + static_cast<std::ptrdiff_t>(sizes.size() / 2);
  const std::array<math::Empirical<T>, 2> halves{{{{sizes.begin(), middle}}, {{middle, sizes.end()}}}};
  const auto judge = [&](const math::Empirical<T>& seen, const math::Empirical<T>& unseen) {
    const T power = bound_sizes(seen.values, day, options).power;
    return HoldOut<T>{power, unseen.quantile(options.level), unseen.tail(power)};
  };
  return {judge(halves[0], halves[1]), judge(halves[1], halves[0])};
}

}  // namespace detail

/// The inverter to buy: an upper confidence bound on the quantile of the battery's power in a replay, which
/// allows for ramps that come in clusters. Throws as replay does, and unless the options are valid.
template <std::floating_point T>
Recommendation<T> recommend(const series::Series<T>& record, const Limit<Like<T>>& limit,
                            const RatingOptions<Like<T>>& options = {}) {
  detail::check_rating_options("ramp::recommend", options);
  const Replay<T> replayed = replay(record, limit, options.replay);
  Recommendation<T> result =
      detail::bound_sizes(replayed.sizes(), detail::steps_a_day(record, replayed), options);
  result.warnings.insert(result.warnings.begin(), replayed.warnings.begin(), replayed.warnings.end());
  return result;
}

/// The tightest limits that an inverter of rating `power` holds, to six digits. They keep the directions, the
/// ratio of up to down and the interval of `shape`. Throws as recommend does, and if the power is negative.
template <std::floating_point T>
TightestLimits<T> tightest_limit(const series::Series<T>& record, Like<T> power,
                                 const Limit<Like<T>>& shape = {.down = 1},
                                 const RatingOptions<Like<T>>& options = {}) {
  constexpr std::string_view function = "ramp::tightest_limit";
  constexpr int bisections = 24;
  detail::check_non_negative(function, "power", power);
  detail::check_rating_options(function, options);
  detail::check_series(function, "record", record);
  std::vector<std::string> unused;
  const detail::StepLimit<T> unit = detail::in_steps(function, shape, record.step_hours, unused);
  // No ramp exceeds the record's range.
  const auto [least, greatest] = std::ranges::minmax(record.values);
  const T loosest = (greatest > least ? greatest - least : 1) / std::min(unit.down, unit.up);
  const auto search = [&](auto rating_at, const Progress& progress) {
    T fails = loosest * static_cast<T>(1e-7);
    T holds = loosest;
    if (rating_at(detail::scaled(shape, fails)) <= power) return detail::scaled<T>(shape, 0);
    for (int i = 0; i < bisections; ++i) {
      detail::report(progress, static_cast<double>(i) / bisections);
      const T middle = std::sqrt(fails) * std::sqrt(holds);
      (rating_at(detail::scaled(shape, middle)) <= power ? holds : fails) = middle;
    }
    return detail::scaled(shape, holds);
  };
  TightestLimits<T> result{
      .record = search(
          [&](const Limit<T>& limit) {
            return replay_quantile(record, limit, options.level, options.replay);
          },
          detail::stage(options.progress, 0, 0.2)),
      .recommended = search([&](const Limit<T>& limit) { return recommend(record, limit, options).power; },
                            detail::stage(options.progress, 0.2, 1))};
  const bool holds_any = result.recommended.down == T(0) || result.recommended.up == T(0);
  result.warnings = recommend(record, holds_any ? shape : result.recommended, options).warnings;
  detail::report(options.progress, 1);
  return result;
}

HEADROOM_COMPILED_CALL(Recommendation<> recommend(const series::Series<>&, const Limit<>&,
                                                  const RatingOptions<>&));

}  // namespace headroom::ramp
