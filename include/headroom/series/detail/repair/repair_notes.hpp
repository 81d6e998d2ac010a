#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/detail/text/units.hpp"
#include "headroom/series/options.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/series/record.hpp"
#include "headroom/series/suspects.hpp"

// Repairs and doubts, as sentences.
namespace headroom::series::detail {

inline std::string place_of(const Series<double>& series, Time time) {
  return series.has_calendar ? format_time(time) : format_duration(hours_between({}, time));
}

// The warnings and notes of `record` so far, with a note if its rows were reversed.
inline Messages messages_of(Record& record, bool reversed) {
  Messages messages{record.source, record.warnings, record.notes};
  record.repairs.reversed = reversed;
  if (reversed) messages.note("The newest row comes first, so the rows were reversed.");
  return messages;
}

// What holds for every column of the file.
inline void note_stamps(const Record& record, Messages& messages) {
  const Repairs& repairs = record.repairs;
  if (repairs.out_of_order > 0)
    messages.note("The rows are out of order in ", counted(repairs.out_of_order, "place"),
                  ", and were sorted.");
  if (repairs.moved > 0) {
    messages.warn("Moved ", counted(repairs.moved, "stamp"), " to the nearest step of ",
                  format_duration(record.series.step_hours), '.');
  }
}

inline void note_gaps(const Record& record, Repeats rule, bool are_prices, Messages& messages) {
  const Series<double>& series = record.series;
  const Repairs& repairs = record.repairs;
  const std::string column = "In column " + in_quotes(series.name);
  if (repairs.repeated > 0) {
    const std::string merged =
        concat(column, ", merged ", counted(repairs.repeated, "row"), " with a repeated time stamp");
    const std::string kept = rule == Repeats::mean ? "mean" : (rule == Repeats::first ? "first" : "last");
    if (repairs.conflicting == 0) {
      messages.note(merged, rule == Repeats::sum ? " by adding them." : " and the same value.");
    } else {
      messages.warn(merged, "; the ", kept, " was taken for the ", repairs.conflicting,
                    " whose value differed.");
    }
  }
  if (repairs.held > 0) {
    messages.note(column, ", held each of ", counted(repairs.held, "row"),
                  " until the next, and weighted them by time in steps of ",
                  format_duration(series.step_hours), '.');
  }
  if (repairs.replaced > 0)
    messages.note(column, ", gave ", counted(repairs.replaced, "missing step"),
                  " the value of RepairOptions::missing_as.");
  if (repairs.averaged > 0) {
    messages.warn(column, ", averaged ", counted(repairs.averaged, "further row"), " into steps of ",
                  format_duration(series.step_hours), '.');
  }
  if (repairs.filled > 0) {
    messages.warn(column, ", filled ", counted(repairs.short_gaps, "short gap"), " (",
                  counted(repairs.filled, "missing value"), ") ",
                  are_prices ? "with the price before." : "by interpolation.");
  }
  if (repairs.trimmed > 0)
    messages.warn(column, ", left out ", counted(repairs.trimmed, "step"), " without a value at the ends.");
  if (repairs.long_gaps == 0) return;
  const Period longest =
      std::ranges::max(gaps(series), {}, [](const Period& gap) { return gap.to - gap.from; });
  messages.warn(column, ", split the series at ", counted(repairs.long_gaps, "long gap"),
                repairs.leap_days > 0
                    ? concat(" (", counted(repairs.leap_days, "absent leap day"), " among them)")
                    : "",
                "; the longest lasts ", format_duration(hours_between(longest.from, longest.to)), " from ",
                place_of(series, longest.from), '.');
}

// Prices are set and not measured, so they may stay the same for any time.
inline void note_suspects(const Series<double>& series, bool are_prices, Messages& messages) {
  const std::string column = "Column " + in_quotes(series.name);
  if (const std::vector<Suspect> wild = wild_values(series); !wild.empty()) {
    const Suspect worst =
        std::ranges::max(wild, {}, [&](const Suspect& one) { return std::abs(series.values[one.offset]); });
    messages.warn(column, " has ", counted(wild.size(), "isolated wild value"), ", such as ",
                  series.values[worst.offset], " at ", place_of(series, worst.start),
                  ". Nothing was dropped.");
  }
  if (const std::vector<Suspect> stuck = stuck_runs(series); !are_prices && !stuck.empty()) {
    const Suspect longest = std::ranges::max(stuck, {}, &Suspect::size);
    messages.warn(column, " has ", counted(stuck.size(), "run"),
                  " of one value, as from a stuck sensor or an outage; the longest stays at ",
                  series.values[longest.offset], " for ",
                  format_duration(static_cast<double>(longest.size) * series.step_hours), " from ",
                  place_of(series, longest.start), ". Nothing was dropped.");
  }
}

inline void note_running_total(const Series<double>& series, Messages& messages) {
  const std::string column = "Column " + in_quotes(series.name);
  const bool may_be_meter =
      is_energy_unit(series.unit) || has_word(series.name, "energy|meter|reading|cumulative|counter");
  if (may_be_meter && series.values.size() >= 24 && std::ranges::is_sorted(series.values) &&
      series.values.front() < series.values.back()) {
    messages.warn(column,
                  " never falls. If it is a meter's running total, it is neither power nor energy per step.");
  }
}

}  // namespace headroom::series::detail
