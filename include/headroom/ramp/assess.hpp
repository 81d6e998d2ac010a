#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/math/law_fit.hpp"
#include "headroom/ramp/closed_form.hpp"
#include "headroom/ramp/events.hpp"
#include "headroom/ramp/recommend.hpp"

namespace headroom::ramp {

/// The fewest steps for which Assessment::hold_out is filled.
inline constexpr std::size_t min_hold_out_steps = 200;

/// An inverter's rating, and how it fares on the record.
template <std::floating_point T = double>
struct Rating {
  T power = 0;      ///< In the record's unit.
  T miss_rate = 0;  ///< The share of the record's counted steps that need more.
};

/// The rating that a law of independent changes gives.
template <class Law, std::floating_point T = double>
struct ModelRating {
  T power = 0;                                 ///< The model's quantile, in the record's unit.
  T miss_rate = 0;                             ///< The share of the record's counted steps that need more.
  std::optional<math::LawFit<Law, T>> fit{};   ///< Empty if the record never changes.
  std::vector<StationaryLaw<T>> directions{};  ///< One law for each direction that is limited.

  /// The share of steps that the model expects to need more than `rating`: the sum over the directions, which
  /// for two is an upper bound. Throws InvalidArgument if the rating is NaN.
  T tail(T rating) const {
    detail::check_number("ramp::ModelRating::tail", "rating", rating);
    T sum = 0;
    for (const StationaryLaw<T>& law : directions) sum += law.tail(rating);
    return std::min<T>(sum, 1);
  }
};

/// What a record says about the inverter, beside what the fitted laws say.
template <std::floating_point T = double>
struct Assessment {
  Rating<T> recommended{};                            ///< The one to buy; see recommend.
  Rating<T> cautious{};                               ///< The bound that assumes nothing of the tail.
  Rating<T> record{};                                 ///< The replay's own quantile.
  ModelRating<math::Laplace<T>, T> laplace{};         ///< From one Laplace law, for comparison only.
  ModelRating<math::LaplaceMixture<T>, T> mixture{};  ///< The same from a mixture of two.
  T effective_steps = 0;                              ///< The earlier name of evidence.independent_samples.
  bool extrapolated = false;  ///< The recommended power lies beyond the record's peak.
  /// Rated on the first half and judged on the second, then the other way round.
  std::optional<std::array<HoldOut<T>, 2>> hold_out{};
  WorstEvents<T> worst{};  ///< The events that ask for the most power and the most energy.
  Replay<T> replay{};      ///< What an unbounded battery does at each step.
  std::vector<std::string>
      warnings{};                    ///< The replay's, those of `evidence`, then those on the fits and lag.
  evidence::Evidence<T> evidence{};  ///< How far the record supports the recommended power.
};

namespace detail {

template <std::floating_point T>
std::vector<T> counted_changes(const series::Series<T>& record, const std::vector<bool>& counted,
                               std::size_t lag) {
  std::vector<T> changes;
  for (const series::Segment& segment : record.segments) {
    for (std::size_t i = segment.offset + lag; i < segment.offset + segment.size; ++i) {
      if (counted[i]) changes.push_back(record.values[i] - record.values[i - lag]);
    }
  }
  return changes;
}

// The fitted laws are symmetric, so a limit on rises gives the same law as one on falls.
template <class Law, std::floating_point T>
ModelRating<Law, T> rate_model(const math::LawFit<Law, T>& fit, const std::vector<T>& limits, T level,
                               const Replay<T>& replayed) {
  ModelRating<Law, T> model{.fit = fit};
  for (const T limit : limits) {
    model.directions.push_back(stationary(fit.law, limit));
    model.power = std::max(model.power, model.directions.back().quantile(level));
  }
  if (limits.size() > 1 && model.tail(0) > 1 - level) {
    model.power = math::find_positive_root([&](T power) { return model.tail(power) - (1 - level); },
                                           limits[0], math::Slope::falling);
  }
  model.miss_rate = replayed.tail(model.power);
  return model;
}

}  // namespace detail

/// The record's change over each step, gaps left out: the sample for math::fit_laplace and its kin, or for
/// math::Empirical. Throws InvalidArgument unless the record is valid and has a step that counts.
template <std::floating_point T>
std::vector<T> changes_of(const series::Series<T>& record, bool daylight_only = false) {
  return detail::counted_changes(record, detail::counted_steps("ramp::changes_of", record, daylight_only), 1);
}

/// Rates the inverter from a replay and from fitted laws, and judges each on the record. The laws are fitted
/// to the changes over the limit's interval, and know nothing of a lag. Throws as recommend does.
template <std::floating_point T>
Assessment<T> assess(const series::Series<T>& record, const Limit<Like<T>>& limit,
                     const RatingOptions<Like<T>>& options = {}) {
  constexpr std::string_view function = "ramp::assess";
  detail::check_rating_options(function, options);
  Assessment<T> result{.replay = replay(record, limit, options.replay)};
  const Replay<T>& replayed = result.replay;
  const detail::StepLimit<T> bounds = detail::in_steps(function, limit, record.step_hours, result.warnings);
  result.worst = worst_events(record, replayed);

  const auto& found = result.evidence =
      evidence::weigh(replayed.sizes(), record, detail::question_of(options.level, options.confidence));
  result.recommended = {found.bound, replayed.tail(found.bound)};
  result.cautious = {found.cautious, replayed.tail(found.cautious)};
  result.record = {found.estimate, replayed.tail(found.estimate)};
  result.effective_steps = found.independent_samples;
  result.extrapolated = found.extrapolated;
  result.warnings.insert(result.warnings.end(), found.warnings.begin(), found.warnings.end());
  if (found.hold_out && found.samples >= min_hold_out_steps) {
    const auto& [first, second] = *found.hold_out;
    result.hold_out = {
        {{first.size, first.hindsight, first.miss_rate}, {second.size, second.hindsight, second.miss_rate}}};
  }
  detail::report(options.progress, 0.4);

  const std::vector<T> changes = detail::counted_changes(record, replayed.counted, bounds.steps);
  if (std::ranges::any_of(changes, [](T change) { return change != 0; })) {
    std::vector<T> limits;
    if (limit.down) limits.push_back(bounds.down);
    if (limit.up) limits.push_back(bounds.up);
    result.laplace = detail::rate_model(math::fit_laplace(changes), limits, options.level, replayed);
    result.mixture = detail::rate_model(math::fit_laplace_mixture(changes), limits, options.level, replayed);
  } else {
    result.laplace.miss_rate = result.mixture.miss_rate = replayed.tail(0);
    result.warnings.emplace_back(
        "The record shows no change over the limit's interval, so no law is fitted.");
  }
  if (result.laplace.miss_rate > T(1.5) * (1 - options.level) && result.laplace.fit) {
    result.warnings.push_back(concat("Do not rate the inverter on the Laplace fit: the record exceeds it on ",
                                     to_percent(result.laplace.miss_rate), " of steps, not ",
                                     to_percent(1 - options.level), '.'));
  }
  if (replayed.violations > 0) {
    result.warnings.push_back(
        concat("With the lag, the power delivered breaks the limit on ",
               to_percent(static_cast<T>(replayed.violations) / static_cast<T>(replayed.steps)),
               " of steps, whatever the inverter."));
  }
  detail::report(options.progress, 1);
  return result;
}

HEADROOM_COMPILED_CALL(Assessment<> assess(const series::Series<>&, const Limit<>&, const RatingOptions<>&));

}  // namespace headroom::ramp
