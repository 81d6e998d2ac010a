#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/evidence/weigh.hpp"
#include "headroom/reserve/detail/records.hpp"

namespace headroom::reserve {

/// How to operate a pool on records.
struct BacktestOptions {
  /// Hours between trades, a whole number of steps; one step when absent.
  std::optional<double> rebalance{};
  double risk = 0.05;        ///< The share of windows that a buffer may leave short; within (0, 1).
  double confidence = 0.95;  ///< Of the recommended buffer; from 0.5 to below 1.
  /// A window starts at every step, or at this many spread over the record. When absent, from 1000 up to as
  /// many as take about a second.
  std::optional<std::size_t> max_windows{};
  std::uint64_t seed = default_seed;  ///< For the model's paths.
  int threads = 0;                    ///< Zero takes one a core.
  Progress progress{};                ///< Told of the work done; may cancel it.
};

/// How the pooled policy ended on the windows of a record. `buffer` is the record's own answer.
template <std::floating_point T = double>
struct Backtest : Shortfall<T> {
  T recommended_buffer = 0;   ///< An upper confidence bound on the buffer, allowing for runs of bad weather.
  T independent_windows = 0;  ///< The earlier name of evidence.independent_samples.
  Shortfall<T> model{};       ///< On one path of the model from the start of each window.
  T model_miss_rate = 0;      ///< The share of the record's windows that model.buffer leaves short.
  std::vector<series::Time> starts{};       ///< Of the windows, in the order of `values`.
  std::vector<Snapshot<T>> worst_window{};  ///< Each trade of the window that ended shortest.
  std::vector<std::string> warnings{};      ///< One if the model misleads, then those of `evidence`.
  evidence::Evidence<T> evidence{};         ///< How far the record supports the recommended buffer.
  /// The battery power that each window needs, in the order of `values`: the most that the policy holds in
  /// it, plus the shortfall at its end.
  std::vector<T> battery_needs{};
  /// The battery power to install: an upper confidence bound on what lets the policy be followed, and the
  /// demand be met, in all but a share `risk` of the windows. It includes any buffer.
  T recommended_battery = 0;
  T battery_miss_rate = 0;  ///< The share of the record's windows that need more.
  /// How far the record supports it. Its halves also count as differing when those of the buffer do.
  evidence::Evidence<T> battery_evidence{};
};

namespace detail {

inline void check_options(std::string_view function, const BacktestOptions& options) {
  check_probability(function, "risk", options.risk);
  check_confidence(function, "confidence", options.confidence);
  check_between(function, "threads", options.threads, 0, max_threads);
  if (options.max_windows) check_between(function, "max_windows", *options.max_windows, 1, max_paths);
}

template <std::floating_point T>
void recommend_battery(std::vector<T> needs, const series::Series<T>& record,
                       const evidence::Options<T>& question, Backtest<T>& result) {
  evidence::Evidence<T>& found = result.battery_evidence = evidence::weigh(needs, record, question);
  if (found.halves_agree && !result.evidence.halves_agree) {
    found.halves_agree = false;
    found.warnings.push_back(result.evidence.warnings.back());
  }
  result.recommended_battery = found.bound;
  result.battery_miss_rate = math::Empirical<T>{needs}.tail(found.bound);
  result.battery_needs = std::move(needs);
}

// The policy on the windows of checked records, and on the model's paths too if `drift` is given. Without it
// the records are half of a hold-out, and get half the windows.
template <std::floating_point T>
Backtest<T> replay(std::string_view function, const Pool<T>& pool,
                   const std::vector<series::Series<T>>& records, const BacktestOptions& options,
                   const math::Vector<Wide<T>>* drift) {
  using W = Wide<T>;
  Windows<T> windows(function, records, pool.horizon, options.rebalance.value_or(records[0].step_hours));
  if (windows.available() == 0) {
    const std::size_t longest = std::ranges::max(records[0].segments, {}, &series::Segment::size).size;
    reject(function, "horizon", pool.horizon,
           concat("within the records' longest unbroken stretch, ",
                  static_cast<double>(longest - 1) * records[0].step_hours, " hours"));
  }
  const DeltaHedge<W> hedge(pool, windows.times());
  const std::size_t affordable = hedge.affordable_paths(1000, max_paths) / (drift != nullptr ? 1 : 2);
  const std::size_t count = std::min(windows.available(), options.max_windows.value_or(affordable));
  check_valuations(function, count, hedge.periods());
  windows.choose(count);

  const auto on_record = [&](std::size_t window) {
    return [&windows, window](std::size_t k, math::Vector<W>& power) { windows.read(window, k, power); };
  };
  std::vector<T> recorded(count);
  std::vector<T> batteries(count);
  std::vector<T> modelled(drift != nullptr ? count : 0);
  const auto follow = [&](std::size_t window, std::size_t) {
    math::Vector<W> start;
    windows.read(window, 0, start);
    const Holdings<W> opening = hedge.target(start, 0);
    W most = 0;
    const auto see = [&](std::size_t, const auto&, const Holdings<W>& held, const auto&) {
      most = std::max(most, held.battery);
    };
    const W shortfall = hedge.follow(start, opening, on_record(window), see);
    recorded[window] = static_cast<T>(shortfall);
    batteries[window] = static_cast<T>(most + std::max<W>(shortfall, 0));
    if (drift == nullptr) return;
    modelled[window] =
        static_cast<T>(hedge.follow(start, opening, ModelPath<W>(hedge, *drift, options.seed, window)));
  };
  parallel_for(count, options.threads, follow, options.progress);

  Backtest<T> result{summarise(recorded, options.risk)};
  // A window holds a value at each of its ends.
  const double hours = static_cast<double>(pool.horizon) + records[0].step_hours;
  const evidence::Options<T> question{static_cast<T>(options.risk), static_cast<T>(options.confidence),
                                      hours};
  const auto& found = result.evidence = evidence::weigh(recorded, records[0], question);
  result.recommended_buffer = found.bound;
  result.independent_windows = found.independent_samples;
  result.warnings = found.warnings;
  if (drift == nullptr) return result;

  recommend_battery(std::move(batteries), records[0], question, result);
  result.model = summarise(std::move(modelled), options.risk);
  result.model_miss_rate = miss_rate(result, result.model.buffer);
  // The model is called wrong when it is off by this factor in risk or in size, and beyond the record's
  // doubt.
  constexpr T far_off = 1.5;
  const bool low =
      result.model.buffer < found.interval.lower && result.model_miss_rate > far_off * found.risk;
  if (!found.extrapolated && (low || result.model.buffer > far_off * found.interval.upper)) {
    result.warnings.insert(
        result.warnings.begin(),
        concat("The model ", low ? "understates" : "overstates", " the shortfall: it asks for a buffer of ",
               to_text(result.model.buffer, 4), " where the record asks for ", to_text(result.buffer, 4),
               ". Use the record's."));
  }
  for (std::size_t window = 0; window < count; ++window) result.starts.push_back(windows.start_time(window));
  const auto worst = static_cast<std::size_t>(std::ranges::max_element(recorded) - recorded.begin());
  math::Vector<W> start;
  windows.read(worst, 0, start);
  result.worst_window = hedge.trace(pool, start, hedge.target(start, 0), on_record(worst));
  return result;
}

}  // namespace detail

/// Follows the pooled policy through windows of the records, one record a site. Each window opens with the
/// valuation at its own first powers, so the pool's powers are not used; a negative power counts as zero.
/// Throws InvalidArgument unless the records are on the same times, the horizon is a whole number of steps
/// and fits between their gaps, and pool and options obey their rules; and Cancelled if the callback asks.
template <std::floating_point T>
Backtest<T> backtest(const Pool<T>& pool, const std::vector<series::Series<T>>& records,
                     const BacktestOptions& options = {}) {
  constexpr std::string_view function = "reserve::backtest";
  detail::check_options(function, options);
  detail::check_records(function, records);
  detail::check_size(function, "records", records.size(), pool.sites.size());
  detail::check_pool(function, pool);
  const auto drift = detail::log_drift(function, pool);
  return detail::replay(function, pool, records, options, &drift);
}

HEADROOM_COMPILED_CALL(Backtest<> backtest(const Pool<>&, const std::vector<series::Series<>>&,
                                           const BacktestOptions&));

}  // namespace headroom::reserve
