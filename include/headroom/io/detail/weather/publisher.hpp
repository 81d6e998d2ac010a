#pragma once

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <locale>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/equipment/irradiance.hpp"
#include "headroom/io/text.hpp"
#include "headroom/series/heading.hpp"
#include "headroom/series/parse.hpp"

// What the lines above a weather file's data say: who made it, where, and for what time each value stands.
namespace headroom::io::detail {

struct Publisher {
  std::string name{};  // Empty if the layout is not known.
  std::optional<double> latitude{}, longitude{};
  std::optional<double> utc_hours{};  // For a clock that the reader of tables may not know.
  std::optional<series::StampPosition> stamps{};
  std::optional<double> instant_hours{};  // From the stamp to the instant of its irradiance; empty for means.
  std::string irradiance_unit{};          // In place of the columns' own.
  std::optional<equipment::Plane> plane{};  // Of PVGIS's G(i).
  bool is_epw = false;                      // Then columns go by their positions.
};

inline std::string folded(const std::string& text) {
  return boost::to_lower_copy(text, std::locale::classic());
}

// A spreadsheet may have given it a decimal comma.
inline std::optional<double> title_number(const std::string& cell) {
  return series::parse_number(boost::replace_all_copy(cell, ",", "."));
}

// The title in lower case.
class Title {
 public:
  explicit Title(const series::Heading& heading) : rows_(heading.title) {
    for (std::vector<std::string>& row : rows_) {
      for (std::string& cell : row) cell = folded(cell);
      text_ += join(row, " ") + '\n';
    }
  }

  bool has(std::string_view words) const { return text_.find(words) != std::string::npos; }

  // The first row that has numbers in all of these cells.
  const std::vector<std::string>* row_with_numbers(std::initializer_list<std::size_t> cells) const {
    const auto found = std::ranges::find_if(rows_, [&](const std::vector<std::string>& row) {
      return std::ranges::all_of(cells,
                                 [&](std::size_t i) { return i < row.size() && title_number(row[i]); });
    });
    return found == rows_.end() ? nullptr : &*found;
  }

  // The number under `name` in a table of one row.
  std::optional<double> under(std::string_view name) const {
    for (std::size_t r = 0; r + 1 < rows_.size(); ++r) {
      const auto at = static_cast<std::size_t>(std::ranges::find(rows_[r], name) - rows_[r].begin());
      if (at < rows_[r].size() && at < rows_[r + 1].size()) return title_number(rows_[r + 1][at]);
    }
    return std::nullopt;
  }

  // The number in "slope: 37 deg." or "long (deg w): 105.18". Degrees west or south are negative.
  std::optional<double> after(std::string_view label) const {
    for (std::size_t at = text_.find(label); at != std::string::npos; at = text_.find(label, at + 1)) {
      std::string_view rest = std::string_view(text_).substr(at + label.size());
      rest = rest.substr(0, rest.find('\n'));
      const auto skip = [&](std::string_view letters) {
        rest.remove_prefix(std::min(rest.find_first_not_of(letters), rest.size()));
      };
      skip(" \t");
      const std::string_view unit = rest.starts_with('(') ? rest.substr(0, rest.find(')') + 1) : "";
      rest.remove_prefix(unit.size());
      skip(" \t:=");
      const std::string digits(rest.substr(0, rest.find_first_not_of("+-0123456789.,")));
      const std::optional<double> number =
          title_number(boost::trim_right_copy_if(digits, boost::is_any_of(",")));
      if (!number) continue;
      rest.remove_prefix(digits.size());
      skip(" °");
      const std::string_view word = rest.substr(0, rest.find_first_of(" ,;"));
      const auto points = [&](std::string_view letter, std::string_view way) {
        return word == letter || word == way || unit.ends_with(concat(' ', letter, ')')) ||
               unit.ends_with(concat(way, ')'));
      };
      return points("w", "west") || points("s", "south") ? -*number : *number;
    }
    return std::nullopt;
  }

  // The first of `labels` that has a number beside it or under it.
  std::optional<double> number(std::initializer_list<std::string_view> labels) const {
    for (const std::string_view label : labels) {
      if (const std::optional<double> found = after(label)) return found;
      if (const std::optional<double> found = under(label)) return found;
    }
    return std::nullopt;
  }

 private:
  std::vector<std::vector<std::string>> rows_;
  std::string text_;
};

// The zone whose meridian is nearest, in hours ahead of UTC.
inline double zone_of_longitude(double longitude) { return std::round(longitude / 15); }

inline Publisher epw_publisher(const Title& title, const std::vector<std::string>& location) {
  Publisher found{"EPW", title_number(location[6]), title_number(location[7]), title_number(location[8])};
  found.irradiance_unit = "W/m2";
  found.is_epw = true;
  // PVGIS counts its offset from the end of the hour.
  const std::optional<double> offset = title.after("irradiance time offset");
  if (!offset && !(title.has("ecmwf/era") && location[1] == "unknown")) return found;
  found.name = "PVGIS";
  found.utc_hours = 0;
  found.instant_hours = offset ? 1 + *offset : 0;
  return found;
}

inline void describe_pvgis(const Title& title, Publisher& found) {
  found.name = "PVGIS";
  found.utc_hours = 0;
  found.instant_hours = title.after("irradiance time offset").value_or(0);
  const std::optional<double> slope = title.after("slope"), from_south = title.after("azimuth");
  if (slope && *slope >= 0 && *slope <= 90 && (*slope == 0 || (from_south && std::abs(*from_south) <= 180)))
    found.plane = {*slope, 180 + std::clamp(from_south.value_or(0), -180.0, 180.0)};
}

inline Publisher publisher_of(const series::Heading& heading) {
  const Title title(heading);
  const auto has_column = [&](std::string_view start) {
    return std::ranges::any_of(heading.names,
                               [&](const std::string& name) { return folded(name).starts_with(start); });
  };
  if (const auto* row = title.row_with_numbers({6, 7, 8});
      row != nullptr && row->front() == "location" && title.has("data periods")) {
    return epw_publisher(title, *row);
  }
  if (const auto* row = title.row_with_numbers({3, 4, 5, 6});
      row != nullptr && has_column("date (mm/dd/yyyy)")) {
    return {"TMY3", title_number((*row)[4]), title_number((*row)[5]), title_number((*row)[3]),
            series::StampPosition::end};
  }
  Publisher found{.latitude = title.number({"latitude", "lat"}),
                  .longitude = title.number({"longitude", "long", "lng"})};
  if (!found.longitude && !title.has("lat, lon")) found.longitude = title.number({"lon"});
  if (title.has("pvwatts")) {
    found.name = "PVWatts";
  } else if (title.has("nasa/power") || (title.has("-begin header-") && has_column("hr"))) {
    found.name = "NASA POWER";
    found.stamps = series::StampPosition::start;
    if (title.has("(mj/hr)")) found.irradiance_unit = "MJ/m2";
    if (title.has(" in utc")) found.utc_hours = 0;
    if (title.has(" in lst") && found.longitude) found.utc_hours = zone_of_longitude(*found.longitude);
  } else if (title.has("utc_offset_seconds")) {
    found.name = "Open-Meteo";
  } else if (title.has("latitude (decimal degrees)")) {
    describe_pvgis(title, found);
  } else if (title.under("time zone") && has_column("hour")) {
    found.name = "NSRDB";
    found.utc_hours = title.under("time zone");
    found.stamps = series::StampPosition::start;
    if (has_column("minute")) found.instant_hours = 0;
  }
  return found;
}

}  // namespace headroom::io::detail
