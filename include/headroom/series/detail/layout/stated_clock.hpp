#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "headroom/series/detail/layout/title.hpp"
#include "headroom/series/table.hpp"

// What a file says of its clock outside the stamps: the zone, and which end of a step they mark.
namespace headroom::series::detail {

struct Zone {
  double hours = 0;          // Ahead of UTC.
  bool civil = false;        // A place's clock, which may keep daylight saving under this name.
  bool summer = false;       // Summer time is named too, as in CET/CEST.
  std::string_view place{};  // Its name in the zone database, if that is given.
};

struct ZoneName {
  std::string_view standard;
  std::string_view summer;
  double hours = 0;
};

// IST is left out, for India, Ireland and Israel share it.
inline constexpr std::array<ZoneName, 17> zone_names{{{"wet", "bst", 0},
                                                      {"cet|mez", "cest|mesz", 1},
                                                      {"eet|oez", "eest|oesz", 2},
                                                      {"sast", "", 2},
                                                      {"eat|msk", "", 3},
                                                      {"awst|sgt|hkt", "", 8},
                                                      {"jst|kst", "", 9},
                                                      {"acst", "acdt", 9.5},
                                                      {"aest", "aedt", 10},
                                                      {"nzst", "nzdt", 12},
                                                      {"hst", "", -10},
                                                      {"akst", "akdt", -9},
                                                      {"pst", "pdt", -8},
                                                      {"mst", "mdt", -7},
                                                      {"cst", "cdt", -6},
                                                      {"est", "edt", -5},
                                                      {"wat", "", 1}}};

// "+1", "-07:00", "5.5" or "+0530" as hours.
inline std::optional<double> offset_hours(std::string_view text) {
  constexpr double widest = 14;
  text = trim(text);
  const double sign = take_sign(text) ? -1 : 1;
  text = trim(text);
  text = text.substr(0, text.find_first_not_of("0123456789.:"));
  const std::size_t split = all_digits(text) && text.size() == 4 ? 2 : std::min(text.find(':'), text.size());
  const std::optional<double> hours = number_between(text.substr(0, split), 0, widest);
  const std::string_view rest = text.substr(split + (contains(text, ":") ? 1 : 0));
  const std::optional<double> minutes = rest.empty() ? 0 : number_between(rest, 0, 59);
  return hours && minutes ? std::optional(sign * (*hours + *minutes / 60)) : std::nullopt;
}

// The zone in "Time (UTC+1)", "HourUTC" or "Time (CET/CEST)". Abbreviations count in capitals or in a name
// without spaces, for "est" and "wet" are words too.
inline std::optional<Zone> zone_in(std::string_view text) {
  const std::string folded = fold(text);
  const auto names = [&](std::string_view list) {
    return has_word(text, list) && (!contains(text, " ") || std::ranges::count_if(text, is_upper) >= 3);
  };
  if (has_word(text, "utc|gmt")) {
    std::string_view after =
        trim(std::string_view(folded).substr(std::min(folded.find("utc"), folded.find("gmt")) + 3));
    if (names("bst")) return Zone{0, true, true};
    const std::string_view signed_part = after;
    take_sign(after);
    if (after.size() == signed_part.size()) return Zone{};
    const std::optional<double> hours = offset_hours(signed_part);
    return hours ? std::optional(Zone{*hours, *hours != 0}) : std::nullopt;
  }
  for (const ZoneName& zone : zone_names) {
    if (names(zone.standard)) return Zone{zone.hours, true, names(zone.summer)};
    if (names(zone.summer)) return Zone{zone.hours, true, true};
  }
  return std::nullopt;
}

// The zone that a title line gives the column `name`, or all stamps. `below` is the next line.
inline std::optional<Zone> zone_in_title(const Row& row, const Row* below, const std::string& name) {
  const std::string_view line = row.line.text;
  // Renewables.ninja: "time in UTC, local_time in Europe/Berlin".
  if (const std::size_t at = line.find(concat(' ', name, " in ")); at != nowhere)
    return zone_in(line.substr(at + name.size() + 1, line.substr(at + name.size() + 1).find_first_of(",;")));
  if (contains(fold(name), "local")) return std::nullopt;
  for (std::size_t i = 0; i < row.kinds.size(); ++i) {
    const std::string_view cell = row.cells[i];
    const std::size_t colon = std::min(cell.find_first_of(":="), cell.size());
    if (is_one_of(fold(cell.substr(0, colon)),
                  "time zone|timezone|time_zone|tz|utc offset|zeitzone|fuseau horaire")) {
      const std::string_view under = below == nullptr ? "" : cell_at(below->cells, i);  // As in the NSRDB.
      const bool heads = row.kinds.size() > 2 && row.count(kind::number) == 0 && scan_number(under);
      const std::string_view after = trim(cell.substr(std::min(colon + 1, cell.size())));
      const std::string_view value = heads ? under : (after.empty() ? cell_at(row.cells, i + 1) : after);
      const std::optional<double> hours = offset_hours(value);
      return hours ? Zone{*hours, true} : zone_in(value);
    }
    if (has_word(cell, "times|timestamps|stamps|zeitangaben|zeitstempel") && !has_word(cell, "local")) {
      if (const std::optional<Zone> zone = zone_in(cell)) return zone;
    }
  }
  return std::nullopt;
}

// Open-Meteo's title is a table of one row. All stamps have this one offset, whatever the season.
inline std::optional<double> open_meteo_offset(const SampledTable& sampled) {
  constexpr double seconds_an_hour = 3600, widest = 14 * seconds_an_hour;
  const std::span<const Row> title = title_of(sampled);
  for (std::size_t r = 0; r + 1 < title.size(); ++r) {
    for (std::size_t i = 0; i < title[r].cells.size(); ++i) {
      if (!is_one_of(title[r].cells[i], "utc_offset_seconds")) continue;
      const std::optional<double> seconds = number_between(cell_at(title[r + 1].cells, i), -widest, widest);
      if (seconds) return *seconds / seconds_an_hour;
    }
  }
  return std::nullopt;
}

// Open-Meteo's radiation is the mean over the step before the stamp, but for its instant values and daily
// sums.
inline bool ends_at_stamp(const SampledTable& sampled, std::string_view name) {
  return has_word(name, "radiation|irradiance") && !has_word(name, "instant|sum") &&
         open_meteo_offset(sampled);
}

// "Africa/Nairobi (+03:00)" in the header over the stamps, as Victron writes it. The offset is that of the
// day of the download, so it may be summer time.
inline std::optional<Zone> zone_of_place(const SampledTable& sampled, std::size_t column) {
  for (const Row& row : sampled.header.rows) {
    const std::string_view cell = cell_at(row.cells, column);
    const std::size_t open = std::min(cell.find('('), cell.size());
    const std::string_view place = trim(cell.substr(0, open));
    const std::string_view offset = unbracketed(cell.substr(open));
    const bool is_signed = offset.starts_with('+') || offset.starts_with('-');
    if (const std::optional<double> hours = offset_hours(offset); hours && is_signed)
      return Zone{.hours = *hours, .civil = true, .place = contains(place, "/") ? place : ""};
  }
  return std::nullopt;
}

// The zone of the formats that put it in a fixed place, or always use UTC.
inline std::optional<Zone> zone_of_format(const SampledTable& sampled, const TimeColumns& time) {
  constexpr std::size_t epw_zone = 8, tmy3_zone = 3, pvgis_colon = 8, pvgis_size = 13;
  const std::span<const Row> title = title_of(sampled);
  const std::string_view stamp = cell_at(sampled.data[0]->cells, time.stamp);
  const bool pvgis = stamp.size() == pvgis_size && stamp.find_first_not_of("0123456789") == pvgis_colon &&
                     stamp[pvgis_colon] == ':';
  // Its EPW files have the site's zone in their first line, but their hours are UTC too.
  const auto names_pvgis = [](const Row& row) {
    const std::string_view line = row.line.text;
    return contains(line, "PVGIS-") || contains(line, "Irradiance Time Offset") ||
           (contains(line, "ECMWF/ERA") && is_one_of(cell_at(row.cells, 1), "unknown"));
  };
  if (pvgis || time.in_utc || std::ranges::any_of(title, names_pvgis)) return Zone{};
  std::optional<double> hours = open_meteo_offset(sampled);
  if (is_epw(sampled)) hours = offset_hours(title[0].cells[epw_zone]);
  // TMY3 and SolarAnywhere: station, name, state, zone, latitude, longitude, elevation.
  if (is_one_of(sampled.header.names[time.used().front()], "date (mm/dd/yyyy)|observationtime(lst)")) {
    for (const Row& row : title) {
      if (row.kinds.find("nnnn", tmy3_zone) == tmy3_zone) hours = offset_hours(row.cells[tmy3_zone]);
    }
  }
  return hours ? std::optional(Zone{*hours}) : std::nullopt;
}

inline std::optional<Zone> stated_zone(const SampledTable& sampled, const TimeColumns& time) {
  const std::vector<std::size_t> used = time.used();
  if (used.empty() || time.elapsed) return std::nullopt;
  for (const std::size_t index : used) {
    if (const std::optional<Zone> zone = zone_in(sampled.header.names[index])) return zone;
  }
  if (const std::optional<Zone> zone = zone_of_format(sampled, time)) return zone;
  if (const std::optional<Zone> zone = zone_of_place(sampled, used.front())) return zone;
  const std::span<const Row> title = title_of(sampled);
  for (std::size_t r = 0; r < title.size(); ++r) {
    if (title[r].line.number == sampled.header.line) continue;
    const Row* below = r + 1 < title.size() ? &title[r + 1] : nullptr;
    if (const auto zone = zone_in_title(title[r], below, sampled.header.names[used.front()])) return zone;
  }
  return std::nullopt;
}

// Whether a time column's name says that it holds the ends of steps, and not their starts too.
inline bool names_ends(std::string_view name) {
  const auto ends = [](std::string_view word) {
    return is_one_of(word,
                     "end|ends|ending|ended|he|to|until|till|stop|bis|fin|final|hasta|fine|tot|eind|einde|"
                     "slut|slutt|"
                     "til|enddate|enddatum|endzeit|endzeitpunkt|eindtijd|einddatum|intervalend|periodend") ||
           word.ends_with("ending") || word.ends_with("endtime") ||
           (word.ends_with("ende") && word != "wochenende");
  };
  return std::ranges::any_of(words_of(name), ends) && !names_starts(name);
}

// Notes in `layout` what the names and the title say of the stamps in `time`.
inline void describe_clock(const SampledTable& sampled, const TimeColumns& time, Layout& layout) {
  if (const std::optional<Zone> zone = stated_zone(sampled, time)) {
    layout.utc_offset = std::chrono::minutes(std::lround(60 * zone->hours));
    layout.time_zone = zone->place;
    layout.summer_time =
        zone->summer ? SummerTime::named : (zone->civil ? SummerTime::possible : SummerTime::never);
  }
  std::string names;
  for (const std::size_t index : time.used()) names += sampled.header.names[index] + ' ';
  const auto says_ends = [&](const Row& row) {
    const std::string line = row.line.number == sampled.header.line ? "" : fold(row.line.text);
    return std::ranges::any_of(std::array{"hour ending", "interval ending", "period ending", "end of period",
                                          "end of interval", "end of the interval", "ende des intervalls",
                                          "intervallende", "fin de l'intervalle", "final del intervalo"},
                               [&](std::string_view phrase) { return contains(line, phrase); });
  };
  layout.stamps_are_ends =
      names_ends(names) || (std::ranges::any_of(title_of(sampled), says_ends) && names_ends(names + "end"));
  layout.on_change = has_word(names, "changed");
}

}  // namespace headroom::series::detail
