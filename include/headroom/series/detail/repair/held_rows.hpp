#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/series/detail/repair/timeline.hpp"

// Rows at uneven times, such as one for each change of state, put on a regular step.
namespace headroom::series::detail {

// Whether the stamps miss the grid, or come in bursts that leave most of it empty.
inline bool is_scattered(std::span<const Time> times, const Grid& grid) {
  constexpr std::size_t least_pauses = 10;
  std::size_t astray = 0;
  std::size_t pauses = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    astray += 4 * std::abs((times[i] - grid.time_of(grid.slot_of(times[i]))).count()) > grid.step ? 1U : 0U;
    pauses += (times[i] - times[i - 1]).count() > 2 * grid.step ? 1U : 0U;
  }
  const bool sparse = 2 * std::ssize(times) * grid.step < (times.back() - times.front()).count();
  return 3 * astray > times.size() || (pauses >= least_pauses && sparse);
}

// The grid to hold the rows over, if they are to be held. `times` run forward, on the whole.
inline std::optional<Grid> grid_to_hold(std::span<const Time> times, const Layout& layout,
                                        const RepairOptions& options, const Messages& messages) {
  const bool declared = options.hold || layout.on_change;
  if (times.empty() || (!declared && !options.step_hours)) return std::nullopt;
  const Grid found = find_grid(times);
  if (found.step == 0 || found.step > std::llround(max_step_hours) * hour_ms) return std::nullopt;
  const bool uneven = found.irregular || (found.finer == 0 && is_scattered(times, found));
  if (!options.step_hours) {
    if (uneven)
      messages.fail(
          "the rows were written at each change, so they have no step. Set RepairOptions::step_hours to "
          "average them over one.");
    return Grid{.step = found.step, .phase = found.phase};
  }
  const std::int64_t given = std::llround(*options.step_hours * hour_ms);
  const bool holds = declared || found.irregular || (uneven && given >= 2 * found.step);
  return holds ? std::optional(Grid{.step = given}) : std::nullopt;
}

// One column's rows in order of time.
struct TimedRows {
  std::vector<Time> times{};
  std::vector<double> values{};
};

// Rows that go back by more than a doubled hour are sorted. Returns in how many places they did.
inline std::size_t sort_rows(TimedRows& rows, std::chrono::milliseconds allowed) {
  std::size_t falls = 0;
  for (std::size_t i = 1; i < rows.times.size(); ++i)
    falls += rows.times[i] < rows.times[i - 1] - allowed ? 1U : 0U;
  if (falls == 0) return 0;
  std::vector<std::size_t> order(rows.times.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(rows.times[i], i); });
  const TimedRows before = rows;
  for (std::size_t i = 0; i < order.size(); ++i) {
    rows.times[i] = before.times[order[i]];
    rows.values[i] = before.values[order[i]];
  }
  return falls;
}

// How long a row may hold. A log of changes is silent through a night or a calm day. One that repeats values
// is polled, and its silence is an outage.
inline std::int64_t longest_hold(const TimedRows& rows, const Grid& grid, bool declared) {
  constexpr std::int64_t usual_pauses = 20, rows_a_repeat = 20;
  const std::int64_t count = std::ssize(rows.times);
  std::int64_t repeats = 0;
  for (std::size_t i = 1; i < rows.values.size(); ++i)
    repeats += rows.values[i] == rows.values[i - 1] ? 1 : 0;
  const bool polled = !declared && rows_a_repeat * repeats > count;
  return std::max<std::int64_t>({usual_pauses * ((rows.times.back() - rows.times.front()).count() / count),
                                 grid.step, polled ? 0 : day_ms});
}

// Calls `visit(slot, row, from, to)` for each part of a step through which a row holds. The last row, and one
// before a longer silence than `longest`, hold to the end of their step.
template <class Visit>
void for_each_hold(std::span<const Time> times, const Grid& grid, std::int64_t longest,
                   const Messages& messages, Visit visit) {
  const Grid floors{.step = grid.step, .phase = grid.phase, .finer = 1};
  std::size_t steps = 0;
  const auto end_of = [&](std::size_t row) {
    const bool holds = row + 1 < times.size() && (times[row + 1] - times[row]).count() <= longest;
    return holds ? times[row + 1] : grid.time_of(floors.slot_of(times[row]) + 1);
  };
  for (std::size_t row = 0; row < times.size(); ++row) {
    steps += static_cast<std::size_t>((end_of(row) - times[row]).count() / grid.step);
    if (steps > max_values)
      messages.fail("holding its rows would take the series past the limit of ", max_values, " values.");
  }
  for (std::size_t row = 0; row < times.size(); ++row) {
    const Time end = end_of(row);
    for (Time from = times[row]; from < end;) {
      const std::int64_t slot = floors.slot_of(from);
      const Time to = std::min(end, grid.time_of(slot + 1));
      visit(slot, row, std::exchange(from, to), to);
    }
  }
}

// Each step's mean, weighted by the time for which each row holds. NaN where a value is missing for most of
// it.
inline TimedRows held_means(const TimedRows& rows, const Grid& grid, std::int64_t longest,
                            const Messages& messages) {
  TimedRows steps;
  double mean = 0, known = 0, unknown = 0;
  for_each_hold(rows.times, grid, longest, messages,
                [&](std::int64_t slot, std::size_t row, Time from, Time to) {
                  if (steps.times.empty() || steps.times.back() != grid.time_of(slot)) {
                    steps.times.push_back(grid.time_of(slot));
                    steps.values.push_back(0);
                    mean = known = unknown = 0;
                  }
                  const double value = rows.values[row];
                  const double hours = hours_between(from, to);
                  (is_nan(value) ? unknown : known) += hours;
                  if (!is_nan(value)) mean = std::lerp(mean, value, hours / known);
                  steps.values.back() = known >= unknown ? mean : std::numeric_limits<double>::quiet_NaN();
                });
  return steps;
}

// A running total at each edge of a step, on the straight line between the readings around it.
inline TimedRows totals_at_edges(const TimedRows& rows, const Grid& grid, std::int64_t longest,
                                 const Messages& messages) {
  TimedRows edges;
  for_each_hold(
      rows.times, grid, longest, messages, [&](std::int64_t slot, std::size_t row, Time from, Time) {
        if (from != grid.time_of(slot)) return;
        const Time read = rows.times[row];
        edges.times.push_back(from);
        edges.values.push_back(
            from == read ? rows.values[row]
                         : std::lerp(rows.values[row], rows.values[row + 1],
                                     hours_between(read, from) / hours_between(read, rows.times[row + 1])));
      });
  return edges;
}

// Puts one column's rows on `grid`. Returns the repairs that this took.
inline Repairs hold_rows(TimedRows& rows, const Grid& grid, const Layout& layout,
                         const RepairOptions& options, bool is_total, Messages& messages) {
  const std::size_t count = rows.times.size();
  for (std::size_t i = 1; i < count && !options.repeats; ++i) {
    // A second sensor's rows start again from the top, and then cover the same time.
    const auto span = rows.times[i - 1] - rows.times.front();
    if (span > std::chrono::hours(2) && 2 * (rows.times[i - 1] - rows.times[i]) > span &&
        rows.times.back() > rows.times.front() + span / 2 && 10 * i > count && 10 * (count - i) > count)
      messages.fail(
          "the rows cover the same time twice. If the file lists several sensors, give one's name as the "
          "column, or choose it with TableOptions::where.");
  }
  Repairs repairs{.out_of_order = sort_rows(rows, {}), .held = count};
  if (layout.stamps_are_ends && !is_total) {
    std::shift_left(rows.values.begin(), rows.values.end(), 1);
    rows.values.back() = std::numeric_limits<double>::quiet_NaN();
  }
  const std::int64_t longest =
      options.hold ? std::numeric_limits<std::int64_t>::max() : longest_hold(rows, grid, layout.on_change);
  rows =
      is_total ? totals_at_edges(rows, grid, longest, messages) : held_means(rows, grid, longest, messages);
  if (rows.times.empty()) messages.fail("the readings do not span a step.");
  return repairs;
}

// Energy in rows of differing length as mean power. A row lasts until the next, or since the one before if
// stamps are ends; beside a gap or a change of the clock it lasts as long as its neighbour.
inline void divide_by_lengths(std::span<const Time> times, std::span<double> values, bool ends, bool uneven) {
  const auto length = [&](std::ptrdiff_t row) {
    const std::ptrdiff_t from = ends ? row - 1 : row;
    if (from < 0 || from + 1 >= std::ssize(times)) return 0.0;
    return hours_between(times[static_cast<std::size_t>(from)], times[static_cast<std::size_t>(from + 1)]);
  };
  for (std::ptrdiff_t row = 0; row < std::ssize(values); ++row) {
    const double own = length(row), before = length(row - 1), after = length(row + 1);
    const bool regular = own > 0 && (uneven || own == before || own == after);
    const double neighbour = (ends ? after : before) > 0 ? (ends ? after : before) : (ends ? before : after);
    const double hours = regular ? own : neighbour;
    double& value = values[static_cast<std::size_t>(row)];
    value = hours > 0 ? value / hours : std::numeric_limits<double>::quiet_NaN();
  }
}

}  // namespace headroom::series::detail
