#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <numbers>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "headroom/series/detail/stamps/date.hpp"
#include "headroom/series/time.hpp"

// Finds the regular grid of steps on which a column of stamps lies.
namespace headroom::series::detail {

// Regular steps, whose edges are at phase + k * step. All in milliseconds.
struct Grid {
  std::int64_t step = 0;   // 0 if no two stamps differ.
  std::int64_t phase = 0;  // Of the steps' edges, from the epoch.
  std::int64_t finer = 0;  // The step of the rows that are averaged into this one; 0 if there are none.
  bool irregular = false;

  // The step that a stamp belongs to: the nearest, or the one that holds it where rows are averaged.
  std::int64_t slot_of(Time time) const {
    const std::int64_t from_edge = time.time_since_epoch().count() - phase + (finer > 0 ? finer : step) / 2;
    return from_edge / step - (from_edge % step < 0 ? 1 : 0);
  }

  Time time_of(std::int64_t slot) const { return Time(std::chrono::milliseconds(phase + slot * step)); }
};

inline std::int64_t modulo(std::int64_t x, std::int64_t m) { return (x % m + m) % m; }

// Enough of a long column to judge by, spread evenly; the stride is odd so that it does not follow the clock.
inline std::size_t stride_for(std::size_t size) { return (size / 20'000) | 1U; }

// The usual positive difference. The lower quartile finds it among many gaps, and the mean around it sees
// through jitter, after which the nearest round duration is taken if the scatter allows it.
inline std::int64_t usual_step(std::vector<std::int64_t> steps) {
  std::ranges::sort(steps);
  const auto around = [&](double centre) {
    const auto below = [&](double share) {
      return std::ranges::partition_point(
          steps, [&](std::int64_t step) { return static_cast<double>(step) < share * centre; });
    };
    return std::span(below(0.6), below(1.45));
  };
  auto mean = static_cast<double>(steps[(steps.size() - 1) / 4]);
  std::span<std::int64_t> cluster = around(mean);
  for (int pass = 0; pass < 3 && !around(mean).empty(); ++pass) {
    cluster = around(mean);
    mean = std::accumulate(cluster.begin(), cluster.end(), 0.0) / static_cast<double>(cluster.size());
  }
  if (cluster.front() == cluster.back() && cluster.size() > 2) return cluster.front();
  const double scatter =
      static_cast<double>(cluster.back() - cluster.front()) / std::sqrt(static_cast<double>(cluster.size()));
  constexpr std::array round_seconds = {
      0.01,  0.02,   0.05,   0.1,    0.2,    0.25,    0.5,     1.0,     2.0,     3.0,     4.0,     5.0,
      6.0,   10.0,   15.0,   20.0,   30.0,   60.0,    120.0,   180.0,   240.0,   300.0,   360.0,   600.0,
      900.0, 1200.0, 1800.0, 3600.0, 7200.0, 10800.0, 14400.0, 21600.0, 43200.0, 86400.0, 604800.0};
  const double round =
      1000 * std::ranges::min(round_seconds, {}, [&](double s) { return std::abs(1000 * s - mean); });
  if (std::abs(round - mean) <= std::max(0.02 * mean, scatter)) return std::llround(round);
  const std::int64_t median = cluster[cluster.size() / 2];
  return 2 * std::ranges::count(cluster, median) > std::ssize(cluster) ? median : std::llround(mean);
}

// Calls `visit(first, last, step)` for each stretch of many rows at one step. Both rows belong to it.
template <class Visit>
void for_each_even_stretch(std::span<const Time> times, Visit visit) {
  constexpr std::size_t least_steps = 8;
  for (std::size_t from = 0, to = 1; to < times.size(); from = to++) {
    const auto step = times[to] - times[from];
    while (to + 1 < times.size() && times[to + 1] - times[to] == step) ++to;
    if (step.count() > 0 && to - from >= least_steps) visit(from, to, step.count());
  }
}

// The time spent at each step that holds for many rows on end.
inline std::map<std::int64_t, std::int64_t> sustained_steps(std::span<const Time> times) {
  std::map<std::int64_t, std::int64_t> spent;
  for_each_even_stretch(times, [&](std::size_t first, std::size_t last, std::int64_t step) {
    spent[step] += (times[last] - times[first]).count();
  });
  return spent;
}

// How many steps of the grid each row lasts; empty if all last one. A row lasts several in a stretch at a
// longer step, as when a meter or a market changes its interval.
inline std::vector<std::uint8_t> steps_by_row(std::span<const Time> times, std::int64_t step, bool ends) {
  constexpr std::int64_t most_steps =
      96;  // A day of quarter hours. Rows further apart have gaps between them.
  std::vector<std::uint8_t> steps;
  for_each_even_stretch(times, [&](std::size_t first, std::size_t last, std::int64_t length) {
    if (length == step || length % step != 0 || length / step > most_steps) return;
    steps.resize(times.size(), 1);
    const auto count = static_cast<std::uint8_t>(length / step);
    for (std::size_t row = first; row < last; ++row) steps[ends ? row + 1 : row] = count;
    // The outermost row is as long as the others, unless its neighbour outside is nearer.
    const std::size_t outer = ends ? first : last;
    const bool has_neighbour = ends ? first > 0 : last + 1 < times.size();
    const std::int64_t room =
        has_neighbour ? (ends ? times[first] - times[first - 1] : times[last + 1] - times[last]).count() : 0;
    if ((room <= 0 || room >= length) && steps[outer] == 1) steps[outer] = count;
  });
  return steps;
}

// A spreadsheet that adds up steps falls just short of round times, and may cut 00:59:59.99 to 00:59. Returns
// the round phase if `phase` is within a second of it, or within a minute while some stamps still are round.
inline std::int64_t without_drift(std::int64_t phase, std::span<const Time> times, std::int64_t step) {
  const std::int64_t short_by = modulo(-phase, std::gcd(step, 5 * minute_ms));
  if (short_by == 0 || short_by > minute_ms || 4 * short_by > step) return phase;
  const std::int64_t round = (phase + short_by) % step;
  const auto is_round = [&](Time time) { return modulo(time.time_since_epoch().count(), step) == round; };
  return (short_by < 1000 && step >= minute_ms) || std::ranges::any_of(times, is_round) ? round : phase;
}

// The phase that most stamps share; failing that their circular mean, or 0 if that is near.
inline std::int64_t usual_phase(std::span<const Time> times, std::int64_t step) {
  const double turn = 2 * std::numbers::pi / static_cast<double>(step);
  std::vector<std::int64_t> phases;
  double x = 0;
  double y = 0;
  for (std::size_t i = 0; i < times.size(); i += stride_for(times.size())) {
    phases.push_back(modulo(times[i].time_since_epoch().count(), step));
    x += std::cos(turn * static_cast<double>(phases.back()));
    y += std::sin(turn * static_cast<double>(phases.back()));
  }
  std::ranges::sort(phases);
  const std::int64_t median = phases[phases.size() / 2];
  if (2 * std::ranges::count(phases, median) > std::ssize(phases)) return without_drift(median, times, step);
  const std::int64_t mean = std::llround(std::atan2(y, x) / turn);
  return 8 * std::abs(mean) <= step ? 0 : mean;
}

inline Grid find_grid(std::span<const Time> times) {
  std::size_t falls = 0;
  for (std::size_t i = 1; i < times.size(); ++i) falls += times[i] < times[i - 1] ? 1U : 0U;
  std::vector<Time> sorted;
  if (falls > 0 && (times.size() < 100'000 || 100 * falls > times.size())) {
    sorted.assign(times.begin(), times.end());
    std::ranges::sort(sorted);
    sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
    times = sorted;
  }
  std::vector<std::int64_t> steps;
  for (std::size_t i = 1, rises = 0, stride = stride_for(times.size()); i < times.size(); ++i) {
    if (times[i] > times[i - 1] && rises++ % stride == 0) steps.push_back((times[i] - times[i - 1]).count());
  }
  if (steps.empty()) return {};
  Grid grid{.step = usual_step(steps)};

  // A file that changes its step is read at the longer one, so that no smoothness is invented.
  const std::map<std::int64_t, std::int64_t> spent = sustained_steps(times);
  std::int64_t total = 0;
  for (const auto& entry : spent) total += entry.second;
  const std::int64_t finest = spent.empty() ? grid.step : std::min(grid.step, spent.begin()->first);
  for (const auto& [step, time] : spent) {
    if (2 * step >= 3 * grid.step && 10 * time >= total &&
        10 * time >= (times.back() - times.front()).count())
      grid.step = step;
  }
  if (2 * grid.step >= 3 * finest) {
    grid.finer = finest;
    const auto at_step =
        std::ranges::adjacent_find(times, [&](Time a, Time b) { return (b - a).count() == grid.step; });
    grid.phase = at_step == times.end() ? 0 : modulo(at_step->time_since_epoch().count(), grid.step);
    return grid;
  }
  const auto fitting = std::ranges::count_if(steps, [&](std::int64_t step) {
    return 2 * step > grid.step &&
           10 * std::abs(modulo(step + grid.step / 2, grid.step) - grid.step / 2) <= 3 * grid.step;
  });
  grid.irregular = steps.size() >= 10 && 4 * fitting < 3 * std::ssize(steps);
  grid.phase = usual_phase(times, grid.step);
  return grid;
}

}  // namespace headroom::series::detail
