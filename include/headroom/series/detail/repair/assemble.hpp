#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "headroom/core/steps.hpp"
#include "headroom/series/detail/repair/timeline.hpp"
#include "headroom/series/limits.hpp"

// Puts a column's values on their steps: merges repeats, fills short gaps and splits at long ones.
namespace headroom::series::detail {

// The stretches of steps that hold rows, with the short gaps within them. `row` is where each starts when
// they are laid end to end.
inline std::vector<SlotRun> stretches_of(std::vector<SlotRun> runs, std::size_t max_gap) {
  std::ranges::sort(runs, {}, &SlotRun::slot);
  std::vector<SlotRun> stretches;
  for (const SlotRun& run : runs) {
    if (stretches.empty() || run.slot - stretches.back().end() > static_cast<std::int64_t>(max_gap)) {
      stretches.push_back(
          {stretches.empty() ? 0 : stretches.back().row + stretches.back().size, run.slot, 0});
    }
    SlotRun& last = stretches.back();
    last.size = std::max(last.size, static_cast<std::size_t>(run.end() - last.slot));
  }
  return stretches;
}

// One value for each step of the stretches; NaN where there is none.
inline std::vector<double> merge_rows(std::span<const double> values, std::span<const SlotRun> runs,
                                      std::span<const SlotRun> stretches, Repeats rule, Repairs& repairs) {
  std::vector<double> merged(stretches.back().row + stretches.back().size,
                             std::numeric_limits<double>::quiet_NaN());
  std::vector<std::uint32_t> earlier;  // Values beyond the first, by step; empty until there is one.
  for (const SlotRun& run : runs) {
    const SlotRun& stretch = *std::prev(std::ranges::upper_bound(stretches, run.slot, {}, &SlotRun::slot));
    std::size_t at = stretch.row + static_cast<std::size_t>(run.slot - stretch.slot);
    for (const double value : values.subspan(run.row, run.size)) {
      double& held = merged[at++];
      if (is_nan(value)) continue;
      if (is_nan(held)) {
        held = value;
        continue;
      }
      earlier.resize(merged.size());
      const double count = ++earlier[at - 1] + 1.0;
      ++repairs.repeated;
      if (rule == Repeats::sum) held += value;
      if (rule == Repeats::sum || value == held) continue;
      ++repairs.conflicting;
      if (rule == Repeats::last) held = value;
      if (rule == Repeats::mean) held += value / count - held / count;
    }
  }
  return merged;
}

inline bool is_leap_day(Time from, Time to) {
  const WrittenDate date = date_of(std::chrono::floor<std::chrono::days>(from + std::chrono::hours(12)));
  return to - from == std::chrono::days(1) && date.first == 2 && date.second == 29;
}

// Moves the values together, in place, so that only those of the segments remain.
inline void close_gaps(std::vector<double> merged, std::span<const SlotRun> stretches,
                       const Timeline& timeline, std::size_t max_gap, Quantity quantity, Record& record) {
  std::vector<Segment>& segments = record.series.segments;
  Repairs& repairs = record.repairs;
  const auto time_of = [&](std::int64_t slot) {
    if (!timeline.relabelled) return timeline.grid.time_of(slot);
    return add_hours({}, static_cast<double>(slot - stretches.front().slot) * timeline.step_hours);
  };
  std::size_t size = 0;
  std::int64_t next_slot = stretches.front().slot;
  for (const SlotRun& stretch : stretches) {
    for (std::size_t k = 0; k < stretch.size; ++k) {
      const double value = merged[stretch.row + k];
      if (is_nan(value)) continue;
      const std::int64_t slot = stretch.slot + static_cast<std::int64_t>(k);
      const auto gap = static_cast<std::size_t>(slot - next_slot);
      if (segments.empty() || gap > max_gap) {
        if (segments.empty()) repairs.trimmed = gap;
        if (!segments.empty() && is_leap_day(time_of(next_slot), time_of(slot))) ++repairs.leap_days;
        segments.push_back({.offset = size, .start = time_of(slot)});
      } else if (gap > 0) {
        const double before = merged[size - 1];
        for (std::size_t i = 1; i <= gap; ++i) {
          const double share = static_cast<double>(i) / static_cast<double>(gap + 1);
          merged[size++] = quantity == Quantity::price ? before : std::lerp(before, value, share);
        }
        ++repairs.short_gaps;
        repairs.filled += gap;
      }
      merged[size++] = value;
      segments.back().size = size - segments.back().offset;
      next_slot = slot + 1;
    }
  }
  repairs.trimmed += static_cast<std::size_t>(stretches.back().end() - next_slot);
  repairs.long_gaps = segments.size() - 1;
  merged.resize(size);
  record.series.values = std::move(merged);
}

inline Repeats repeats_rule(const Layout& layout, const RepairOptions& options, bool averages) {
  if (averages) return Repeats::mean;
  return options.repeats.value_or(layout.has_issue_times ? Repeats::last : Repeats::mean);
}

inline Record assemble(Column column, const Timeline& timeline, const Layout& layout,
                       const RepairOptions& options, Quantity quantity, const Messages& messages) {
  Record record{.source = messages.source,
                .repairs = timeline.repairs,
                .summers = timeline.summers,
                .typical_year = layout.typical_year};
  record.series = {.step_hours = timeline.step_hours,
                   .has_calendar = timeline.has_calendar,
                   .name = column.name,
                   .unit = column.unit,
                   .utc_offset = timeline.has_calendar ? layout.utc_offset : std::nullopt};
  const double gap_steps = steps_in(options.max_gap_hours.value_or(0), timeline.step_hours);
  const std::size_t max_gap = options.missing_as ? max_values
                              : options.max_gap_hours
                                  ? static_cast<std::size_t>(std::min(gap_steps, double{max_values}))
                                  : options.max_gap;
  const std::vector<SlotRun> stretches = stretches_of(timeline.runs, max_gap);
  if (stretches.empty()) messages.fail("column ", in_quotes(column.name), " has no values.");
  if (stretches.back().row + stretches.back().size > max_values) {
    messages.fail("filling its gaps would take the series past the limit of ", max_values, " values.");
  }
  if (static_cast<double>(stretches.back().end() - stretches.front().slot) * timeline.step_hours > 1e9) {
    messages.fail("at a step of ", format_duration(timeline.step_hours),
                  " the series would last over 100,000 years.");
  }
  for (std::size_t row = 0; row < timeline.row_steps.size() && quantity == Quantity::energy; ++row)
    column.values[row] /= timeline.row_steps[row];
  const bool averages = timeline.grid.finer > 0;
  Repairs& repairs = record.repairs;
  std::vector<double> merged =
      merge_rows(column.values, timeline.runs, stretches, repeats_rule(layout, options, averages), repairs);
  if (averages) {
    repairs.averaged = repairs.repeated - std::min(repairs.repeated, timeline.equal_stamps);
    repairs.repeated -= repairs.averaged;
    repairs.conflicting = std::min(repairs.conflicting, repairs.repeated);
  }
  const std::size_t stamps = column.values.size() - column.missing - repairs.repeated;
  if (!options.repeats && !layout.has_issue_times && repairs.conflicting >= 4 &&
      3 * repairs.conflicting > stamps) {
    refuse_unknown_stamps(layout, messages);
    messages.fail(counted(repairs.conflicting, "row"), " repeat a time stamp with another value of ",
                  in_quotes(column.name),
                  ". If the file lists several sites or sources, give one's name as the column or choose it "
                  "with TableOptions::where. If the "
                  "stamps are too "
                  "coarse, set TableOptions::time_column to none and give RepairOptions::step_hours. To "
                  "merge the rows, "
                  "set RepairOptions::repeats.");
  }
  if (std::ranges::all_of(merged, is_nan<double>))
    messages.fail("column ", in_quotes(column.name), " has no values.");
  if (options.missing_as && quantity != Quantity::total) {
    repairs.replaced = static_cast<std::size_t>(std::ranges::count_if(merged, is_nan<double>));
    std::ranges::replace_if(merged, is_nan<double>, *options.missing_as);
  }
  column.values = std::vector<double>();
  close_gaps(std::move(merged), stretches, timeline, max_gap, quantity, record);
  return record;
}

}  // namespace headroom::series::detail
