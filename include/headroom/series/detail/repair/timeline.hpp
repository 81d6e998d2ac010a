#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "headroom/series/detail/repair/daylight_saving.hpp"
#include "headroom/series/detail/repair/grid.hpp"
#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/limits.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/series/table.hpp"

// Gives each row its step. The result takes next to no memory for a file that is mostly regular.
namespace headroom::series::detail {

// What a column's values are, which says how they cover other steps than their own.
enum class Quantity {
  level,   // Power or the weather: a longer row is held, and shorter ones are averaged.
  energy,  // For each row, which shares it among its steps.
  total,   // A running total, read at an instant.
  price,   // It holds until it changes, and is neither averaged nor interpolated.
};

// Consecutive rows on consecutive steps.
struct SlotRun {
  std::size_t row = 0;
  std::int64_t slot = 0;
  std::size_t size = 0;

  std::int64_t end() const { return slot + static_cast<std::int64_t>(size); }
};

// The step of each row of a table, and what it took to find it.
struct Timeline {
  Grid grid{};
  std::vector<SlotRun> runs{};  // In the order of the rows.
  double step_hours = 1;
  bool has_calendar = false;
  bool relabelled = false;       // The caller's step has replaced the stamps'.
  std::size_t equal_stamps = 0;  // Where rows are averaged: those with the stamp of another.
  Repairs repairs{};
  std::vector<Period> summers{};
  std::vector<std::uint8_t> row_steps{};  // As from steps_by_row.
};

// A step would hide the cause where stamps were merely not understood.
inline void refuse_unknown_stamps(const Layout& layout, const Messages& messages) {
  if (layout.unknown_stamps.empty()) return;
  messages.fail(layout.unknown_stamps,
                ". Write the stamps like 2023-06-01 12:00, or set TableOptions::time_column to none to do "
                "without them.");
}

inline Timeline untimed_rows(std::size_t rows, const Layout& layout, const RepairOptions& options,
                             Messages& messages) {
  if (!options.step_hours) {
    refuse_unknown_stamps(layout, messages);
    messages.fail("there are no time stamps, so the step is unknown. Set RepairOptions::step_hours.");
  }
  if (!layout.unknown_stamps.empty())
    messages.warn("The rows were taken to be evenly spaced, for ", layout.unknown_stamps, '.');
  return {
      .grid = {.step = 1}, .runs = {{.size = rows}}, .step_hours = *options.step_hours, .relabelled = true};
}

inline bool runs_backwards(std::span<const Time> times) {
  std::size_t rises = 0;
  std::size_t falls = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    rises += times[i] > times[i - 1] ? 1U : 0U;
    falls += times[i] < times[i - 1] ? 1U : 0U;
  }
  return falls > 3 * rises;
}

// Reconciles the stamps' grid, which `timeline` has, with the step that the caller gave.
inline void choose_grid(std::span<const Time> times, const Layout& layout, const RepairOptions& options,
                        Quantity quantity, Timeline& timeline, Messages& messages) {
  Grid& grid = timeline.grid;
  const bool other_step = options.step_hours && std::llround(*options.step_hours * 3.6e6) != grid.finer;
  if (quantity == Quantity::price && grid.finer > 0 && grid.step % grid.finer == 0 && !other_step)
    grid = {.step = grid.finer, .phase = grid.phase % grid.finer};
  const auto found = static_cast<double>(grid.step) / 3.6e6;
  if (found > max_step_hours) messages.fail("the time stamps are more than a century apart.");
  timeline.step_hours = options.step_hours.value_or(found);
  if (!options.step_hours) {
    if (grid.step == 0) {
      refuse_unknown_stamps(layout, messages);
      messages.fail(times.size() == 1 ? "there is only one row" : "every row has the same time stamp",
                    ", so the step is unknown. Set RepairOptions::step_hours, or TableOptions::time_column.");
    }
    if (found > 24 * 27 && found < 24 * 32) {
      messages.fail(
          "the rows are months, which differ in length. Set TableOptions::time_column to none and give "
          "RepairOptions::step_hours.");
    }
    if (grid.irregular) {
      messages.fail(
          "the time stamps have no regular step. Set RepairOptions::step_hours to average the rows over "
          "one.");
    }
    if (grid.finer > 0) {
      messages.warn("The step changes between ", format_duration(static_cast<double>(grid.finer) / 3.6e6),
                    " and ", format_duration(found),
                    ". The series has the longer one; RepairOptions::step_hours chooses another.");
    }
    return;
  }
  const std::int64_t given = std::llround(*options.step_hours * 3.6e6);
  if (given == grid.step) return;
  if (grid.irregular || grid.finer > 0) {
    grid = {.step = given, .finer = grid.irregular ? 1 : std::min(grid.finer, given)};
  } else if (grid.step == 0 || 20 * std::abs(given - grid.step) <= grid.step) {
    grid = {.step = given, .phase = usual_phase(times, given)};
  } else {
    timeline.relabelled = true;
    timeline.has_calendar = false;
    messages.warn("The stamps are ", format_duration(found), " apart, but each step was taken to last ",
                  format_duration(timeline.step_hours),
                  ", as RepairOptions::step_hours says. No values were averaged.");
  }
}

// Moves stamps that end their steps to the start. One such as 00:14 or 00:14:59 names the step's last minute
// or second, not its edge.
inline void move_to_starts(std::span<Time> times, Grid& grid) {
  constexpr std::int64_t second_ms = 1000;
  const std::int64_t short_by = modulo(-grid.phase, grid.step);
  const std::int64_t rest =
      (short_by == minute_ms || short_by == second_ms) && grid.step > 2 * short_by ? short_by : 0;
  grid.phase += rest;
  for (Time& time : times) {
    if (time != no_time) time += std::chrono::milliseconds(rest - (grid.finer > 0 ? grid.finer : grid.step));
  }
}

// Adds runs that put each long row on its further steps: those before its own if stamps are ends.
inline void hold_long_rows(Timeline& timeline, bool ends, Quantity quantity, Messages& messages) {
  std::vector<SlotRun> further;
  for (const SlotRun& run : timeline.runs) {
    for (std::size_t k = 0; k < run.size; ++k) {
      const std::int64_t steps = timeline.row_steps[run.row + k];
      const std::int64_t own = run.slot + static_cast<std::int64_t>(k);
      for (std::int64_t i = 1; i < steps; ++i) further.push_back({run.row + k, ends ? own - i : own + i, 1});
      timeline.repairs.held += steps > 1 ? 1U : 0U;
    }
    if (further.size() > max_values / 4)
      messages.fail("holding its rows would take the series past the limit of ", max_values / 4, " values.");
  }
  timeline.runs.insert(timeline.runs.end(), further.begin(), further.end());
  if (quantity != Quantity::price) {
    messages.warn(counted(timeline.repairs.held, "row"), " are further apart than the step of ",
                  format_duration(timeline.step_hours),
                  ". Each was taken to cover the time between, at an even level.");
  }
}

// `times` run forward, on the whole. They lie on the grid `known`, if that is given.
inline Timeline place_rows(std::vector<Time> times, const Layout& layout, const RepairOptions& options,
                           Quantity quantity, const std::function<bool(std::size_t)>& is_blank_row,
                           Messages& messages, const std::optional<Grid>& known = {}) {
  Timeline timeline{.grid = known ? *known : find_grid(times), .has_calendar = layout.has_calendar};
  // Where the step changes, the clock may change in the stretch at the longer one.
  const std::int64_t longer_step = timeline.grid.finer > 0 ? std::min(timeline.grid.step, hour_ms) : 0;
  if (known) {
    timeline.step_hours = options.step_hours.value_or(static_cast<double>(known->step) / hour_ms);
  } else {
    choose_grid(times, layout, options, quantity, timeline, messages);
  }
  Grid& grid = timeline.grid;
  Repairs& repairs = timeline.repairs;
  for (std::size_t row = 0; row < times.size() && grid.finer == 0; ++row) {
    if (row > 0 && (times[row] - times[row - 1]).count() == grid.step) continue;
    const Time edge = grid.time_of(grid.slot_of(times[row]));
    repairs.moved += edge != times[row] ? 1U : 0U;
    times[row] = edge;
  }
  if (!known && quantity != Quantity::total)
    timeline.row_steps = steps_by_row(times, grid.step, layout.stamps_are_ends);
  const bool may_change = !layout.utc_offset || layout.summer_time != SummerTime::never;
  if (layout.has_calendar && may_change && !known && hour_ms % grid.step == 0) {
    const std::chrono::milliseconds step(std::max(grid.step, longer_step));
    timeline.summers = find_summers(times, step, is_blank_row, repairs);
  }
  if (!timeline.summers.empty()) {
    to_standard_time(times, timeline.summers, is_blank_row);
    messages.note("The clock keeps daylight saving (", counted(repairs.skipped_hours, "hour"), " skipped, ",
                  repairs.doubled_hours,
                  " doubled), so summer stamps were set back an hour to standard time.");
    // Without the lag that moved the edges for stamps that end their steps.
    using std::chrono::floor, std::chrono::seconds;
    for (Period& summer : timeline.summers) summer = {floor<seconds>(summer.from), floor<seconds>(summer.to)};
  }
  if (layout.stamps_are_ends && !known) move_to_starts(times, grid);
  Time previous = no_time;
  for (std::size_t row = 0; row < times.size(); ++row) {
    const Time time = times[row];
    if (time == no_time) continue;
    repairs.out_of_order += time < previous ? 1U : 0U;
    std::vector<SlotRun>& runs = timeline.runs;
    const bool next_row = !runs.empty() && runs.back().row + runs.back().size == row;
    if (next_row && ((time - previous).count() == grid.step || grid.slot_of(time) == runs.back().end())) {
      ++runs.back().size;
    } else {
      runs.push_back({row, grid.slot_of(time), 1});
    }
    previous = time;
  }
  if (!timeline.row_steps.empty()) hold_long_rows(timeline, layout.stamps_are_ends, quantity, messages);
  if (grid.finer > 0) {
    std::erase(times, no_time);
    std::ranges::sort(times);
    timeline.equal_stamps = static_cast<std::size_t>(times.end() - std::unique(times.begin(), times.end()));
  }
  return timeline;
}

}  // namespace headroom::series::detail
