#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/series/detail/layout/sampled_table.hpp"
#include "headroom/series/detail/stamps/time_columns.hpp"

// Recognises the columns of plain numbers that hold a part of the time: Year, Month, Day, Hour, Period and
// the like.
namespace headroom::series::detail {

// What the sample shows of a column. A few cells that are not numbers are passed over.
struct NumberColumn {
  std::vector<double> values{};  // Empty unless the column holds numbers.
  double least = 0;
  double most = 0;
  bool whole = true;
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t unit_rises = 0;  // By exactly 1.

  bool within(double low, double high) const { return !values.empty() && least >= low && most <= high; }
  bool whole_within(double low, double high) const { return whole && within(low, high); }
  bool monotone() const { return rises + falls > 0 && 4 * std::min(rises, falls) <= std::max(rises, falls); }
};

inline NumberColumn number_column(const SampledTable& sampled, std::size_t index) {
  NumberColumn column;
  for (const Row* row : sampled.data) {
    const std::optional<Number> number = scan_number(cell_at(row->cells, index));
    if (!number) continue;
    const double value = number->value;
    const double previous = column.values.empty() ? value : column.values.back();
    column.least = column.values.empty() ? value : std::min(column.least, value);
    column.most = column.values.empty() ? value : std::max(column.most, value);
    column.whole = column.whole && value == std::floor(value);
    column.rises += value > previous ? 1U : 0U;
    column.falls += value < previous ? 1U : 0U;
    column.unit_rises += value == previous + 1 ? 1U : 0U;
    column.values.push_back(value);
  }
  return 10 * column.values.size() < 8 * sampled.data.size() ? NumberColumn{} : column;
}

// Whether a name is one of `roles`, with nothing around it that makes it something else, as in "Day-ahead
// price".
inline bool names_field(std::string_view name, std::string_view roles) {
  const auto is_harmless = [&](const std::string& word) {
    return is_one_of(word, roles) ||
           is_one_of(word,
                     "of|the|day|utc|gmt|local|lst|std|est|cst|mst|pst|cet|ending|end|ende|bis|fin|final|"
                     "fine|eind|beginning|start|settlement|"
                     "trading|delivery|market|opr|number|no|nr|id|index|h|yyyy|mm|dd|hh");
  };
  return has_word(name, roles) && std::ranges::all_of(words_of(name), is_harmless);
}

// The first column from `from` on with such a name.
inline std::size_t find_field(const SampledTable& sampled, std::string_view roles, std::size_t from = 0) {
  for (std::size_t i = from; i < sampled.width(); ++i) {
    if (names_field(sampled.header.names[i], roles)) return i;
  }
  return nowhere;
}

inline constexpr std::string_view hour_names =
    "hour|hours|hr|hh|he|hourending|stunde|heure|hora|ora|uur|hhmm";

inline bool is_hhmm(const NumberColumn& column) {
  return column.whole_within(0, 2400) && column.most >= 30 &&
         std::ranges::all_of(column.values, [](double value) { return std::fmod(value, 100) < 60; });
}

// The minute and second that follow an hour, or the interval within it. "Minute" itself may stand anywhere.
inline void attach_minutes(const SampledTable& sampled, TimeColumns& columns) {
  const std::size_t named = find_field(sampled, "minute");
  const bool is_named =
      named != nowhere && named != columns.part && number_column(sampled, named).whole_within(0, 60);
  const std::size_t next = is_named ? named : columns.part + 1;
  if (next >= sampled.width()) return;
  const NumberColumn minutes = number_column(sampled, next);
  const std::string& name = sampled.header.names[next];
  const auto most = static_cast<int>(std::clamp(minutes.most, 1.0, 61.0));
  if (names_field(name, "minute|minutes|min|mi|mm|mn|minuto") && minutes.within(0, 60)) {
    columns.minute = next;
    if (find_field(sampled, "second|seconds|sec|ss|sekunde", next) == next + 1) columns.second = next + 1;
  } else if (names_field(name, "interval|period|quarter") && minutes.whole_within(1, 12) && 60 % most == 0) {
    columns.minute = next;
    columns.intervals_an_hour = most;
  }
}

// Looks for numbers that give the time of day. The column `beside` the date may do so under any name.
inline void attach_day_part(const SampledTable& sampled, TimeColumns& columns, std::size_t beside) {
  const std::size_t period =
      find_field(sampled, "period|periode|periodo|interval|sp|ptu|isp|slot|quarter|halfhour");
  const std::vector<std::size_t> taken = columns.used();
  for (const std::size_t index :
       {find_field(sampled, hour_names), period, find_field(sampled, "time|zeit"), beside}) {
    if (index >= sampled.width() || std::ranges::count(taken, index) > 0) continue;
    const NumberColumn column = number_column(sampled, index);
    const bool is_hour = names_field(sampled.header.names[index], hour_names);
    const bool is_time =
        names_field(sampled.header.names[index], "time|zeit|utc|gmt|lst|est|cst|mst|pst|cet");
    const bool counts = column.whole_within(0, 90'000) && 2 * column.unit_rises >= column.values.size();
    // Under an unknown name it must run through a day: sites are numbered too.
    const bool fills_a_day =
        column.most >= 23 && column.least <= 100 && column.falls > 0 && column.monotone();
    const bool plausible = is_hour || is_time || (fills_a_day && index + 1 < sampled.width());
    TimeColumns found = columns;
    found.part = index;
    const bool in_hours =
        column.within(0, most_hours_a_day) && (is_hour || (is_time && !(counts && column.least == 1)));
    const bool in_hhmm = plausible && is_hhmm(column) && (!counts || column.most >= 100 || column.least == 0);
    if ((index == period && column.whole_within(0, 90'000)) ||
        (plausible && counts && !is_hour && !in_hours && !in_hhmm)) {
      found.part_form = DayPart::period;
    } else if (is_time && !column.whole && column.within(0, 1)) {
      found.part_form = DayPart::fraction;
    } else if (in_hours) {
      attach_minutes(sampled, found);
    } else if (in_hhmm) {
      found.part_form = DayPart::hhmm;
    } else {
      continue;
    }
    if (found.part_form == DayPart::hours && found.minute == nowhere && index != period &&
        period != nowhere && column.rises < column.values.size() / 2) {
      continue;  // The hour only describes a finer period.
    }
    columns = found;
    return;
  }
}

// SURFRAD's columns: year, day of the year, month, day, hour and minute, in UTC.
inline TimeColumns surfrad_fields(const SampledTable& sampled) {
  constexpr std::size_t least_width = 8;
  const TimeColumns by_month{.year = 0, .month = 2, .day = 3, .part = 4, .minute = 5, .in_utc = true};
  const auto agrees = [&](const Row* row) {
    const std::optional<Stamp> dated = read_stamp(row->cells, by_month, {});
    const std::optional<Stamp> counted = stamp_from_fields(row->cells, {.year = 0, .day = 1});
    return dated && counted && dated->date == counted->date;
  };
  const bool fits = sampled.width() >= least_width && std::ranges::all_of(sampled.data, agrees) &&
                    number_column(sampled, 0).whole_within(1900, 2100) && number_column(sampled, 4).whole &&
                    number_column(sampled, 5).whole;
  return fits ? by_month : TimeColumns{};
}

// Year, month, day and hour as the first columns of a file that names none.
inline TimeColumns unnamed_fields(const SampledTable& sampled) {
  if (TimeColumns surfrad = surfrad_fields(sampled); surfrad.has_date()) return surfrad;
  const NumberColumn hours = number_column(sampled, 3);
  if (sampled.width() < 5 || !number_column(sampled, 0).whole_within(1900, 2100) ||
      !number_column(sampled, 1).whole_within(1, 12) || !number_column(sampled, 2).whole_within(1, 31) ||
      !hours.whole_within(0, 24)) {
    return {};
  }
  const NumberColumn minutes = number_column(sampled, 4);
  const bool hourly = hours.rises + hours.falls + 1 == hours.values.size();
  TimeColumns columns{.year = 0, .month = 1, .day = 2, .part = 3};
  if (sampled.width() > 5 && minutes.whole_within(0, 60) && (!hourly || minutes.least == minutes.most)) {
    columns.minute = 4;
  }
  return columns;
}

// A date spread over several columns, with its time of day if that is in numbers too.
inline TimeColumns date_fields(const SampledTable& sampled) {
  TimeColumns columns{
      .year = find_field(sampled, "year|yr|yy|yyyy|jahr|ann\xC3\xA9\x65|a\xC3\xB1o|anno|jaar"),
      .month = find_field(sampled, "month|mo|mon|mm|monat|mois|mes|mese|maand")};
  for (std::size_t i = 0; i < sampled.width() && columns.day == nowhere; ++i) {
    const std::string& name = sampled.header.names[i];
    const bool of_year = names_field(name, "doy|julian|jday|yday|dayofyear") || fold(name) == "day of year";
    if (columns.month != nowhere && of_year) continue;
    if ((of_year || names_field(name, "day|dy|dd|tag|jour|dia|d\xC3\xAD\x61|giorno|dag")) &&
        !has_word(name, hour_names) && number_column(sampled, i).whole_within(1, 366)) {
      columns.day = i;
    }
  }
  if (columns.day == nowhere || !stamp_from_fields(sampled.data.front()->cells, columns))
    return unnamed_fields(sampled);
  return columns;
}

}  // namespace headroom::series::detail
