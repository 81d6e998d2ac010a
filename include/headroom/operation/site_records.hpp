#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "headroom/operation/site.hpp"
#include "headroom/operation/step.hpp"
#include "headroom/series/align_records.hpp"
#include "headroom/series/selection.hpp"

// Records that were not made together, put on the steps of one site. The load and the sources set those
// steps; forecasts, prices and the like follow them. Each function throws ReadError, with the record's label
// and span, if the records do not fit together or give more than max_steps.
namespace headroom::operation {

/// A record on its own times. One of at most a year stands for any year, and is laid over the site's dates by
/// calendar day, if it is a typical year, a year without dates, or has `repeat`.
struct SiteRecord {
  series::Record record{};  ///< As it was read.
  std::string label{};      ///< What messages call it.
  bool repeat = false;      ///< Whether it stands for any year although it has dates.
  /// What messages call `repeat`, if that is an error for over a year. If empty, such a record keeps its
  /// dates.
  std::string repeat_label{};
};

/// The most of a site's steps, as a share, over which on_site_steps holds a value for want of another.
inline constexpr double max_held_share = 0.1;

namespace detail {

inline void check_step_count(const std::string& label, double steps) {
  if (steps <= static_cast<double>(max_steps)) return;
  throw ReadError(concat(label, " gives ", to_text(std::round(steps), 12),
                         " steps, but a site may have at most ", max_steps,
                         ". Give it a longer step_hours, or a part with from and to."));
}

inline bool stands_for_any_year(const SiteRecord& one) {
  const series::Series<>& values = one.record.series;
  const bool fits = series::span_hours(values) <= series::max_pattern_hours;
  if (!fits && one.repeat && !one.repeat_label.empty()) {
    throw ReadError(concat(one.repeat_label,
                           " is true, but must be false for more than a year, and this column ",
                           series::span_text(values), "; from and to can pick a year"));
  }
  return fits &&
         (one.record.typical_year || one.repeat || (!values.has_calendar && series::spans_a_year(values)));
}

inline void lay_year_over(SiteRecord& one, const series::Series<>& other) {
  series::Series<>& values = one.record.series;
  if (!stands_for_any_year(one)) return;
  if (values.segments == other.segments && values.has_calendar == other.has_calendar) return;
  check_step_count(one.label, series::span_hours(other) / values.step_hours);
  try {
    values = series::lay_over(values, other);
  } catch (const InvalidArgument&) {
    throw ReadError(concat(one.label, ' ', series::span_text(values),
                           ", and has no day of the year in common with the site's record, which ",
                           series::span_text(other)));
  }
  one.record.summers.clear();
  if (other.has_calendar && !one.repeat) {
    one.record.notes.push_back(
        one.label +
        " is a year without dates of its own, and was laid over the site's record by calendar day.");
  }
}

}  // namespace detail

/// The series of `one`, averaged or held onto steps of `step_hours`, from min_step_hours to max_step_hours.
inline series::Series<> at_site_step(const SiteRecord& one, double step_hours) {
  const series::Series<>& values = one.record.series;
  detail::check_positive("operation::at_site_step", "step_hours", step_hours);
  if (step_hours > max_step_hours || step_hours < min_step_hours * (1 - 1e-5)) {
    throw ReadError(concat(one.label, " has steps of ", series::format_duration(step_hours),
                           ", but a site needs steps from a second to a day"));
  }
  detail::check_step_count(one.label,
                           static_cast<double>(values.values.size()) * values.step_hours / step_hours);
  if (steps_in(step_hours, values.step_hours) == 1) return values;
  try {
    return series::resample(values, step_hours);
  } catch (const InvalidArgument&) {
    throw ReadError(concat(one.label, " covers no whole step of ", series::format_duration(step_hours)));
  }
}

/// A year of zeros without dates, for a site that has no record. `label` is what messages call it.
inline series::Series<> blank_year(double step_hours, const std::string& label = "the year") {
  detail::check_positive("operation::blank_year", "step_hours", step_hours);
  const double steps = std::ceil(steps_in(hours_per_year, step_hours));
  detail::check_step_count(label, steps);
  return series::from_values(std::vector<double>(static_cast<std::size_t>(steps)), step_hours);
}

/// The load and the sources on their common times, as by series::align_records. Those that stand for any year
/// are first laid over the one with the best claim to the site's dates: dates of its own that do not recur,
/// then any dates of its own, then a dated year, then the longest span. Throws InvalidArgument for no
/// records.
inline series::AlignedRecords align_site_records(std::vector<SiteRecord> all) {
  detail::check_not_empty("operation::align_site_records", "records", all.size());
  const auto claim = [](const SiteRecord& one) {
    const series::Series<>& values = one.record.series;
    const bool own_dates = values.has_calendar && !one.record.typical_year;
    return std::tuple(own_dates && !detail::stands_for_any_year(one), own_dates,
                      values.has_calendar && series::spans_a_year(values), series::span_hours(values));
  };
  const SiteRecord& reference = *std::ranges::max_element(all, {}, claim);
  std::string spans;
  std::vector<series::Record> records;
  for (SiteRecord& one : all) {
    spans += concat(' ', one.label, ' ', series::span_text(one.record.series), '.');
    if (&one != &reference) detail::lay_year_over(one, reference.record.series);
    records.push_back(one.record);
  }
  try {
    return series::align_records(std::move(records));
  } catch (const ReadError&) {
    throw ReadError("The records do not overlap: they have no time in common." + spans +
                    " To lay a series of one year over the others' dates, put repeat = true in its section.");
  }
}

/// `one` on the site's clock and at its own step, as a Forecast takes it. `whole` is a series of
/// align_site_records, with which a record without dates starts, and `used` the part of it that the site
/// keeps.
inline series::Record on_site_clock(SiteRecord one, const series::Series<>& whole,
                                    const series::Series<>& used) {
  detail::lay_year_over(one, whole);
  series::Series<>& values = one.record.series;
  values = series::on_clock_of(std::move(values), whole);
  if (values.segments.front().start >= series::end_time(used) ||
      series::end_time(values) <= used.segments.front().start) {
    throw ReadError(concat(one.label, ' ', series::span_text(values),
                           ", and does not overlap the site's record, which ", series::span_text(used)));
  }
  return std::move(one.record);
}

/// The same with a value for each step of `used`, as for a price or a temperature. Where it has none its last
/// is held, with a warning, for at most max_held_share of the steps.
inline series::Record on_site_steps(const SiteRecord& one, const series::Series<>& whole,
                                    const series::Series<>& used) {
  series::Record record = on_site_clock(one, whole, used);
  series::StepValues<> found = series::on_steps_of(record.series, used);
  const std::size_t steps = used.values.size();
  const std::string lack =
      concat(one.label, " has no value for ", found.held, " of the site's ", steps, " steps");
  if (static_cast<double>(found.held) > max_held_share * static_cast<double>(steps)) {
    throw ReadError(concat(lack, ": it ", series::span_text(record.series), ", and the site's record ",
                           series::span_text(used), ". With repeat = true, one year of it serves for all."));
  }
  if (found.held > 0) record.warnings.push_back(lack + ", so its last value before them was held.");
  record.series.values = std::move(found.values);
  record.series.segments = used.segments;
  record.series.step_hours = used.step_hours;
  return record;
}

}  // namespace headroom::operation
