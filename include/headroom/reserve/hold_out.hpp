#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/reserve/backtest.hpp"
#include "headroom/reserve/fit.hpp"

namespace headroom::reserve {

/// Buffers set on one half of a record, and the share of the other half's windows that they leave short.
template <std::floating_point T = double>
struct HoldOutTrial {
  T buffer = 0;  ///< The half's own answer.
  T miss_rate = 0;
  T recommended_buffer = 0;
  T recommended_miss_rate = 0;
};

/// How buffers hold on data that neither they nor the fitted model have seen.
template <std::floating_point T = double>
struct HoldOut {
  HoldOutTrial<T> forward{};   ///< Set on the first half.
  HoldOutTrial<T> backward{};  ///< Set on the second half.
  std::vector<std::string> warnings{};
};

namespace detail {

// The values of each record with an index in [from, to).
template <std::floating_point T>
std::vector<series::Series<T>> slice(const std::vector<series::Series<T>>& records, std::size_t from,
                                     std::size_t to) {
  std::vector<series::Series<T>> parts = records;
  std::vector<series::Segment> segments;
  for (const series::Segment& segment : records[0].segments) {
    const std::size_t first = std::max(segment.offset, from);
    const std::size_t last = std::min(segment.offset + segment.size, to);
    if (first < last)
      segments.push_back({first - from, last - first, records[0].time_at(segment, first - segment.offset)});
  }
  for (series::Series<T>& part : parts) {
    part.values.resize(to);
    part.values.erase(part.values.begin(), part.values.begin() + static_cast<std::ptrdiff_t>(from));
    part.segments = segments;
  }
  return parts;
}

template <std::floating_point T>
bool can_fit(const std::vector<series::Series<T>>& records, std::size_t steps, double floor) {
  return std::ranges::all_of(records, [&](const series::Series<T>& record) {
    LogChanges<Wide<T>> changes;
    return fit_site(record, steps, floor, changes).changes >= min_fit_changes;
  });
}

}  // namespace detail

/// Fits the model and sets the buffers on each half of the records, and tests them on the other half. Of the
/// pool it uses the demands, local batteries and horizon; `floor` is that of FitOptions. Gives nothing if a
/// half is too short to fit or to hold a window. Throws as `backtest` does.
template <std::floating_point T>
std::optional<HoldOut<T>> hold_out(Pool<T> pool, const std::vector<series::Series<T>>& records,
                                   const BacktestOptions& options = {}, double floor = 0) {
  constexpr std::string_view function = "reserve::hold_out";
  detail::check_options(function, options);
  detail::check_between(function, "floor", floor, 0, 1);
  detail::check_records(function, records);
  detail::check_size(function, "records", records.size(), pool.sites.size());
  detail::check_sites(function, pool);
  const double rebalance = options.rebalance.value_or(records[0].step_hours);
  const std::size_t steps = detail::whole_steps(function, "rebalance", rebalance, records[0].step_hours);
  const std::size_t size = records[0].values.size();
  if (size < 2) return std::nullopt;
  const std::array halves{detail::slice(records, 0, size / 2), detail::slice(records, size / 2, size)};
  for (const auto& half : halves) {
    if (detail::Windows<T>(function, half, pool.horizon, rebalance).available() == 0) return std::nullopt;
    if (!detail::can_fit(half, steps, floor)) return std::nullopt;
  }

  const auto trial = [&](std::size_t seen) -> HoldOutTrial<T> {
    const Fit<T> model = fit(halves[seen], {.interval = rebalance, .floor = floor});
    pool.correlation = model.correlation;
    for (std::size_t i = 0; i < pool.sites.size(); ++i) pool.sites[i].sigma = model.sites[i].sigma;
    detail::check_sites(function, pool);
    const auto run = [&](std::size_t half, double from) {
      BacktestOptions part = options;
      part.progress = detail::stage(options.progress, from, from + 0.25);
      return detail::replay<T>(function, pool, halves[half], part, nullptr);
    };
    const Backtest<T> set = run(seen, 0.5 * static_cast<double>(seen));
    const Backtest<T> tested = run(1 - seen, 0.5 * static_cast<double>(seen) + 0.25);
    return {set.buffer, miss_rate(tested, set.buffer), set.recommended_buffer,
            miss_rate(tested, set.recommended_buffer)};
  };
  HoldOut<T> result{.forward = trial(0), .backward = trial(1)};
  const T worst = std::max(result.forward.recommended_miss_rate, result.backward.recommended_miss_rate);
  if (worst > 1.5 * options.risk) {
    result.warnings.push_back(
        concat("The record's halves differ: the buffer recommended on one leaves ", to_percent(worst),
               " of the other's windows short. A season that the record lacks may need more."));
  }
  return result;
}

HEADROOM_COMPILED_CALL(std::optional<HoldOut<>> hold_out(Pool<>, const std::vector<series::Series<>>&,
                                                         const BacktestOptions&, double));

}  // namespace headroom::reserve
