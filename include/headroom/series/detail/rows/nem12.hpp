#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/series/detail/rows/series_rows.hpp"

// NEM12, the format of Australia's interval meters. A 200 record opens a channel, each 300 record holds a day
// of it, and 400 records give the quality of parts of that day.
namespace headroom::series::detail {

// The separator, if the sample has a 200 record and a 300 record under it.
inline std::optional<char> nem12_separator(const Sample& sample) {
  constexpr std::size_t most_lines_before = 10, least_cells = 9;
  for (std::size_t i = 0; i + 1 < std::min(sample.lines.size(), most_lines_before); ++i) {
    if (!contains(sample.lines[i].text, "200")) continue;
    for (const char separator : {',', ';', '\t', '|'}) {
      const Row channel = classify_line(sample.lines[i], separator);
      if (cell_at(channel.cells, 0) != "200" || channel.kinds.size() < least_cells) continue;
      std::size_t next = i + 1;
      while (next + 1 < sample.lines.size() && classify_line(sample.lines[next], separator).blank()) ++next;
      if (channel.kinds[7] == kind::text &&
          cell_at(classify_line(sample.lines[next], separator).cells, 0) == "300")
        return separator;
    }
  }
  return std::nullopt;
}

// Collects the latest version of each day of each channel, and gives a table for each channel.
class Nem12Reader {
 public:
  Nem12Reader(char separator, Messages& messages) : separator_(separator), messages_(messages) {}

  void take(const Line& line) {
    split(line.text, separator_, cells_);
    const std::string_view record = cell_at(cells_, 0);
    if (record == "400") return take_quality();
    if (used_width(cells_) == 0) return;
    day_ = nullptr;
    if (record == "200") return take_channel(line);
    if (record == "300") return take_day(line);
    if (!is_one_of(record, "100|500|900")) strays_.add(line.text, line.number);
  }

  std::vector<Table> finish(const std::vector<std::string>& wanted, const TableOptions& options) && {
    constexpr std::chrono::hours market_time(10);  // The market keeps Brisbane's clock all year.
    if (!std::ranges::all_of(options.where, &RowFilter::if_present))
      messages_.fail(
          "a NEM12 file has no columns for TableOptions::where; name the meter and channel as the column.");
    if (strays_.count > 0)
      messages_.warn("Left out ", counted(strays_.count, "line"), " that NEM12 does not know, such as ",
                     strays_.first(), '.');
    if (resent_ > 0)
      messages_.note("Found ", counted(resent_, "day"), " sent again, and took the latest update.");
    SeriesRows rows(messages_);
    for (Channel& channel : channels_) add_channel(std::move(channel), rows);
    return std::move(rows).finish(
        {.separator = separator_, .utc_offset = market_time, .summer_time = SummerTime::never}, wanted,
        options);
  }

 private:
  static constexpr int minutes_a_day = 1440;

  // A 300 record. Days are kept to the end of the file, for any may be sent again.
  struct Day {
    Stamp stamp{};
    std::size_t line = 0;
    std::string text{};
    std::string unit{};
    std::string quality{};  // The flag of each interval: Actual, Estimated, Substituted, Final or Null.
    std::optional<double> updated{};  // As the number YYYYMMDDhhmmss.
  };

  struct Channel {
    std::string suffix{};
    std::string labels{};  // The meter and the suffix.
    std::map<std::chrono::sys_days, Day> days{};
  };

  void take_channel(const Line& line) {
    constexpr std::size_t meter = 1, suffix = 4, unit = 7, length = 8;
    minutes_ = whole_between(cell_at(cells_, length), 1, minutes_a_day).value_or(0);
    if (minutes_ == 0 || minutes_a_day % minutes_ != 0) {
      messages_.fail("line ", line.number, " gives intervals of ", in_quotes(cell_at(cells_, length)),
                     " minutes, which do not make a day.");
    }
    const std::string labels = concat(cells_[meter], ' ', cells_[suffix]);
    channel_ =
        static_cast<std::size_t>(std::ranges::find(channels_, labels, &Channel::labels) - channels_.begin());
    if (channel_ >= max_columns) messages_.fail("there are more series than the limit of ", max_columns, '.');
    if (channel_ == channels_.size()) channels_.push_back({std::string(cells_[suffix]), labels});
    unit_ = cells_[unit];
  }

  void take_day(const Line& line) {
    if (channels_.empty()) messages_.fail("line ", line.number, " has readings before any 200 record.");
    const auto count = static_cast<std::size_t>(minutes_a_day / minutes_);
    const std::optional<Stamp> stamp = scan_stamp(cell_at(cells_, 1));
    const auto date = stamp && stamp->date.form == DateForm::unambiguous ? day_of(stamp->date) : std::nullopt;
    const std::string_view quality = cell_at(cells_, 2 + count);
    if (!date || cells_.size() < 2 + count || scan_number(quality) ||
        kind_of(cells_[1 + count]) == kind::text) {
      messages_.fail("line ", line.number, " must hold a date and ", count, " readings of ", minutes_,
                     " minutes.");
    }
    values_ += count;
    if (values_ > max_values)
      messages_.fail("line ", line.number, " takes the file past the limit of ", max_values, " values.");
    const std::optional<Number> update = scan_number(cell_at(cells_, 5 + count));
    const auto updated = update ? std::optional(update->value) : std::nullopt;
    const auto [known, is_new] = channels_[channel_].days.try_emplace(*date);
    resent_ += is_new ? 0U : 1U;
    if (updated && known->second.updated > updated) return;
    day_ = &known->second;
    *day_ = {*stamp, line.number, std::string(line.text), unit_, std::string(count, flag_of(quality)),
             updated};
  }

  // A 400 record gives the flag of a range of intervals, counted from 1.
  void take_quality() {
    if (day_ == nullptr) return;
    const auto count = static_cast<int>(day_->quality.size());
    const std::optional<int> first = whole_between(cell_at(cells_, 1), 1, count);
    const std::optional<int> last = whole_between(cell_at(cells_, 2), first.value_or(1), count);
    if (first && last)
      std::fill(day_->quality.begin() + *first - 1, day_->quality.begin() + *last,
                flag_of(cell_at(cells_, 3)));
  }

  static char flag_of(std::string_view quality) { return quality.empty() ? 'a' : to_lower(quality.front()); }

  void add_channel(Channel channel, SeriesRows& rows) {
    SeriesRows::Entry& entry = rows.entry(channel.suffix, channel.labels, "");
    std::size_t estimated = 0;
    for (auto& [date, day] : channel.days) {
      split(day.text, separator_, cells_);
      entry.values.state_unit(day.unit, day.line);
      for (std::size_t k = 0; k < day.quality.size(); ++k) {
        day.stamp.clock = static_cast<std::int64_t>(k) * day_ms / std::ssize(day.quality);
        // Null data are written as zeros.
        rows.add(entry, day.stamp, day.quality[k] == 'n' ? std::string_view{} : cells_[2 + k], day.line);
      }
      estimated += day.quality.find_first_of("esf") != nowhere ? 1U : 0U;
    }
    if (estimated > 0) {
      entry.warning = concat("In channel ", in_quotes(channel.suffix), ", the readings of ", estimated,
                             " of ", counted(channel.days.size(), "day"),
                             " are estimated or substituted, in whole or in part, and were not measured.");
    }
  }

  char separator_;
  Messages& messages_;
  std::vector<Channel> channels_;
  std::size_t channel_ = 0;  // The open one, with its unit and interval.
  std::string unit_;
  int minutes_ = 0;
  Day* day_ = nullptr;  // The one that 400 records may follow.
  Cells cells_;
  std::size_t values_ = 0;
  std::size_t resent_ = 0;
  Tally strays_;
};

}  // namespace headroom::series::detail
