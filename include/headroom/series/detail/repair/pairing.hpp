#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "headroom/series/detail/stamps/clock_rules.hpp"
#include "headroom/series/detail/text/units.hpp"
#include "headroom/series/parse.hpp"
#include "headroom/series/record.hpp"
#include "headroom/series/transform.hpp"

// What it takes to lay one record beside another: a calendar for one that has none, and a check of their
// clocks.
namespace headroom::series::detail {

// Moves all that falls on or after `from` a day on.
inline void skip_day(Series<double>& series, Time from) {
  std::vector<Segment> moved;
  for (const Segment& segment : series.segments) {
    const double steps = std::ceil(snapped(hours_between(segment.start, from) / series.step_hours));
    const auto before = static_cast<std::size_t>(std::clamp(steps, 0.0, static_cast<double>(segment.size)));
    if (before > 0) moved.push_back({segment.offset, before, segment.start});
    if (before < segment.size)
      moved.push_back({segment.offset + before, segment.size - before,
                       series.time_at(segment, before) + std::chrono::days(1)});
  }
  series.segments = std::move(moved);
}

// Starts an undated record with `dated`. A year of 365 days keeps its dates beside a leap year.
inline void start_undated_record(Record& record, const Series<double>& dated,
                                 std::vector<std::string>& warnings) {
  constexpr double common_year = 8760;
  Series<double>& series = record.series;
  const std::string name = concat(record.source, ": Column ", in_quotes(series.name));
  const double hours = hours_between(series.segments.front().start, end_time(series));
  const Time start = dated.segments.front().start;
  shift(series, start - series.segments.front().start);
  series.has_calendar = true;
  warnings.push_back(name +
                     " has no dates, so it was taken to start with the first record that has; "
                     "RepairOptions::start gives its true start.");
  if (std::abs(hours + static_cast<double>(record.repairs.trimmed) * series.step_hours - common_year) >
      series.step_hours / 2)
    return;
  for (const std::chrono::year year : {year_of(start), ++year_of(start)}) {
    const Time leap_day = std::chrono::sys_days(year / 2 / 28) + std::chrono::days(1);
    if (!year.is_leap() || leap_day <= start || leap_day >= std::min(end_time(series), end_time(dated)))
      continue;
    skip_day(series, leap_day);
    warnings.push_back(concat(name, " has 365 days and lies beside a leap year, so it skips 29 February ",
                              static_cast<int>(year), '.'));
  }
}

// The hour of the day on which a series is centred, if it looks solar: nothing for a night of six hours or
// more, and a hump of at least seven.
inline std::optional<double> solar_noon(const Series<double>& series) {
  constexpr double night_share = 0.02, least_peak_over_mean = 1.25, longest_step = 1, least_hours = 48;
  constexpr std::ptrdiff_t least_night = 6, least_day = 7;
  if (!series.has_calendar || series.step_hours > longest_step ||
      static_cast<double>(series.values.size()) * series.step_hours < least_hours ||
      has_word(series.name, "load|demand|consumption|usage|verbrauch|consumo|consommation")) {
    return std::nullopt;
  }
  std::array<double, 24> means{}, counts{};
  for (const Segment& segment : series.segments) {
    for (std::size_t i = 0; i < segment.size; ++i) {
      const auto hour = static_cast<std::size_t>(hour_of_day(series.time_at(segment, i)));
      means[hour] = std::lerp(means[hour], series.values[segment.offset + i], 1 / ++counts[hour]);
    }
  }
  const double peak = std::ranges::max(means);
  const auto is_dark = [&](double mean) { return std::abs(mean) <= night_share * peak; };
  const std::ptrdiff_t night = std::ranges::count_if(means, is_dark);
  const double turn = 2 * std::numbers::pi / 24;
  double x = 0, y = 0, sum = 0;
  int dawns = 0;
  for (std::size_t hour = 0; hour < 24; ++hour) {
    x += means[hour] * std::cos(turn * (static_cast<double>(hour) + 0.5));
    y += means[hour] * std::sin(turn * (static_cast<double>(hour) + 0.5));
    sum += means[hour];
    dawns += is_dark(means[hour]) && !is_dark(means[(hour + 1) % 24]) ? 1 : 0;
  }
  if (sum <= 0 || dawns != 1 || night < least_night || 24 - night < least_day ||
      peak < least_peak_over_mean * sum / static_cast<double>(24 - night)) {
    return std::nullopt;
  }
  return std::fmod(std::atan2(y, x) / turn + 24, 24);
}

// Warns if `sun`, on the common clock, is centred far from noon on the clock of `other`. The bounds allow for
// an array that faces east or west, and for summer time at the western edge of a zone.
inline void check_noon(const Record& sun, double noon, const Series<double>& aligned, const Record& other,
                       std::vector<std::string>& warnings) {
  constexpr double earliest = 10.25, latest = 14.75;
  const auto& offset = other.series.utc_offset;
  if (offset && sun.series.utc_offset && offset->count() == 0) return;  // UTC has no noon of its own.
  if (offset && aligned.utc_offset)
    noon = std::fmod(noon + hours_between({}, Time(*offset - *aligned.utc_offset)) + 48, 24);
  if (noon >= earliest && noon <= latest) return;
  std::string remedy;
  for (const Record* record : {&sun, &other}) {
    if (!record->series.utc_offset || (offset && sun.series.utc_offset))
      remedy += concat(remedy.empty() ? "" : " and ", "RepairOptions::utc_offset for ", record->source);
  }
  warnings.push_back(concat(sun.source, ": Column ", in_quotes(sun.series.name),
                            " looks solar, but peaks at ",
                            padded(static_cast<std::int64_t>(noon + 0.25) % 24, 2), ":00 on the clock of ",
                            other.source, ". If the two clocks differ, give ", remedy, '.'));
}

// `aligned` holds the series of `records` on their common clock.
inline void check_noons(const std::vector<Record>& records, const std::vector<Series<double>>& aligned,
                        std::vector<std::string>& warnings) {
  constexpr double same_noon = 2;  // Hours.
  if (std::ranges::count(records, records[0].source, &Record::source) == std::ssize(records)) return;
  std::vector<std::optional<double>> noons(aligned.size());
  std::ranges::transform(aligned, noons.begin(), solar_noon);
  for (std::size_t i = 0; i < records.size(); ++i) {
    for (std::size_t k = 0; k < records.size() && noons[i]; ++k) {
      const bool alike = noons[k] && std::abs(std::remainder(*noons[k] - *noons[i], 24)) < same_noon;
      if (records[k].source != records[i].source && !alike)
        check_noon(records[i], *noons[i], aligned[i], records[k], warnings);
    }
  }
}

}  // namespace headroom::series::detail
