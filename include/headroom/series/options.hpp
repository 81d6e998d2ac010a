#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/series/time.hpp"
#include "headroom/series/time_zone.hpp"

namespace headroom::series {

/// How to read 01/02/03. A date that cannot be mistaken, such as 2003-02-01, is read as it stands.
enum class DateOrder { day_first, month_first, year_first };

/// The mark before a number's fraction. The other one then groups thousands.
enum class DecimalMark { point, comma };

/// What a time stamp that has several values gets. `sum` is for a meter with several registers.
enum class Repeats { mean, first, last, sum };

/// Which end of its step a time stamp marks.
enum class StampPosition { start, end };

/// Keeps the rows in which `column` holds `value`, or a text that contains it if no cell equals it. Case and
/// repeated spaces are ignored.
struct RowFilter {
  std::string column{};     ///< A name, a unique part of one, or a position from 1.
  std::string value{};      ///< The cell's text, without quotes.
  bool if_present = false;  ///< Whether a file without that column passes whole, and is no error.

  /// Whether all fields agree, letter for letter.
  bool operator==(const RowFilter&) const = default;
};

/// How to understand a file. What is left empty is worked out from the file.
struct TableOptions {
  /// The character between cells: no letter, digit, sign, point or quote. A space stands for runs of spaces
  /// and tabs.
  std::optional<char> separator{};
  std::optional<std::size_t> header_line{};  ///< The line of the column names, from 1; 0 if there is none.
  std::optional<DecimalMark> decimal{};      ///< Settles "1.234". A number that contradicts it is an error.
  std::optional<DateOrder> date_order{};     ///< Settles "01/02/03".
  std::string time_column{};      ///< The stamps' column, by name or position; "none" ignores the stamps.
  std::optional<int> year{};      ///< For a typical year, and for stamps without a year; 1000 to 9000.
  std::vector<double> missing{};  ///< Further numbers, all finite, that stand for a missing value.
  bool keep_sentinels = false;    ///< Takes codes such as -9999 as values.
  std::vector<RowFilter>
      where{};          ///< A row must pass all. For files that list several sites under one another.
  Progress progress{};  ///< Gets the share of the file read. Returning false throws Cancelled.
  /// If empty, stamps are ends where the header says so, where days run to 24:00 and have no 00:00, or where
  /// the file runs from one step after a midnight to a later midnight.
  std::optional<StampPosition> stamps{};
};

/// How rows become a series.
struct RepairOptions {
  /// The step in hours, from a millisecond to a century. Needed without stamps. With irregular stamps, the
  /// step over which rows are averaged. With regular ones it replaces their step, and the series loses its
  /// calendar.
  std::optional<double> step_hours{};
  std::optional<Time> start{};            ///< The time of the first row, for a file without dates.
  std::size_t max_gap = 3;                ///< The most missing values in a row that are interpolated.
  std::optional<double> max_gap_hours{};  ///< The same in hours, 0 or more; replaces `max_gap`.
  /// If empty: the last of several forecasts, otherwise the mean, but a file in which over a third of the
  /// stamps have differing values is refused, for it holds more than one series.
  std::optional<Repeats> repeats{};
  /// How far the file's clock is ahead of UTC, in standard time if it keeps daylight saving; at most 14 hours
  /// either way. It replaces what the file states, and moves no stamp until series are aligned.
  std::optional<std::chrono::minutes> utc_offset{};
  /// The finite value of every missing cell and absent row, such as 0 for an inverter that is silent at
  /// night. A running total is interpolated through all its gaps instead.
  std::optional<double> missing_as{};
  /// Takes each row to hold until the next, however long, even if the stamps lie on a regular step.
  bool hold = false;
  /// The zone of the site. Stamps that state no other zone are readings of its clock. The series is set to
  /// its standard time, and gets its offset and its summers.
  std::optional<TimeZone> time_zone{};
  /// Whether the values are prices, which hold until they change: where the step changes the series has the
  /// shorter one, and nothing is averaged or interpolated. If empty, the column's name decides.
  std::optional<bool> prices{};
};

/// How a column becomes power.
struct PowerOptions {
  std::string unit{};  ///< The unit wanted: "W", "kW", "MW" or "GW". If empty, kWh gives kW and MW stays.
  std::string assumed_unit{};  ///< The unit of power of a column that states none, if known.
  /// Whether a column without a unit, or with a scale, is energy for each step. A unit of energy says so
  /// itself.
  bool energy_per_step = false;
  std::optional<bool> counter{};  ///< Whether the column is a running total. If empty, its values decide.
  /// A finite factor on the file's own values. It may be the caller's own conversion, so that the column is
  /// then converted only by `energy_per_step`, or as a running total.
  std::optional<double> scale{};
};

/// The options of both stages of reading.
struct ReadOptions {
  TableOptions table{};    ///< For read_table, which turns text into rows.
  RepairOptions repair{};  ///< For repair, which turns rows into series.
};

}  // namespace headroom::series
