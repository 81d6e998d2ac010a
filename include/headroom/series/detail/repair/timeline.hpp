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

// Consecutive rows on consecutive steps.
struct SlotRun {
  std::size_t row = 0;
  std::int64_t slot = 0;
  std::size_t size = 0;

  std::int64_t end() const { return slot + static_cast<std::int64_t>(size); }
};

struct Timeline {
  Grid grid{};
  std::vector<SlotRun> runs{};  // In the order of the rows.
  double step_hours = 1;
  bool has_calendar = false;
  bool relabelled = false;       // The caller's step has replaced the stamps'.
  std::size_t equal_stamps = 0;  // Where rows are averaged: those with the stamp of another.
  Repairs repairs{};
  std::vector<Period> summers{};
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

// The stamps' grid, reconciled with the step that the caller gave.
inline void choose_grid(std::span<const Time> times, const Layout& layout, const RepairOptions& options,
                        Timeline& timeline, Messages& messages) {
  Grid& grid = timeline.grid = find_grid(times);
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

// `times` run forward, on the whole. They lie on the grid `known`, if that is given.
inline Timeline place_rows(std::vector<Time> times, const Layout& layout, const RepairOptions& options,
                           const std::function<bool(std::size_t)>& is_blank_row, Messages& messages,
                           const std::optional<Grid>& known = {}) {
  Timeline timeline{.has_calendar = layout.has_calendar};
  if (known) {
    timeline.grid = *known;
    timeline.step_hours = options.step_hours.value_or(static_cast<double>(known->step) / hour_ms);
  } else {
    choose_grid(times, layout, options, timeline, messages);
  }
  Grid& grid = timeline.grid;
  Repairs& repairs = timeline.repairs;
  for (std::size_t row = 0; row < times.size() && grid.finer == 0; ++row) {
    if (row > 0 && (times[row] - times[row - 1]).count() == grid.step) continue;
    const Time edge = grid.time_of(grid.slot_of(times[row]));
    repairs.moved += edge != times[row] ? 1U : 0U;
    times[row] = edge;
  }
  const bool may_change = !layout.utc_offset || layout.summer_time != SummerTime::never;
  if (layout.has_calendar && may_change && !known && hour_ms % grid.step == 0) {
    timeline.summers = find_summers(times, std::chrono::milliseconds(grid.step), is_blank_row, repairs);
    if (!timeline.summers.empty()) to_standard_time(times, timeline.summers, is_blank_row);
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
  if (grid.finer > 0) {
    std::erase(times, no_time);
    std::ranges::sort(times);
    timeline.equal_stamps = static_cast<std::size_t>(times.end() - std::unique(times.begin(), times.end()));
  }
  return timeline;
}

}  // namespace headroom::series::detail
