#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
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
      const Row channel = examine(sample.lines[i], separator);
      if (cell_at(channel.cells, 0) != "200" || channel.kinds.size() < least_cells) continue;
      std::size_t next = i + 1;
      while (next + 1 < sample.lines.size() && examine(sample.lines[next], separator).blank()) ++next;
      if (channel.kinds[7] == kind::text && cell_at(examine(sample.lines[next], separator).cells, 0) == "300")
        return separator;
    }
  }
  return std::nullopt;
}

class Nem12Reader {
 public:
  Nem12Reader(char separator, Messages& messages)
      : separator_(separator), messages_(messages), rows_(messages) {}

  void take(const Line& line) {
    split(line.text, separator_, cells_);
    const std::string_view record = cell_at(cells_, 0);
    if (record == "400") return take_quality();
    close_day();
    if (record == "200") return take_channel(line);
    if (record == "300") return take_day(line);
    if (used_width(cells_) > 0 && !is_one_of(record, "100|500|900")) strays_.add(line.text, line.number);
  }

  std::vector<Table> finish(const std::vector<std::string>& wanted, const TableOptions& options) && {
    constexpr std::chrono::hours market_time(10);  // The market keeps Brisbane's clock all year.
    close_day();
    if (!std::ranges::all_of(options.where, &RowFilter::if_present))
      messages_.fail(
          "a NEM12 file has no columns for TableOptions::where; name the meter and channel as the column.");
    if (strays_.count > 0)
      messages_.warn("Left out ", counted(strays_.count, "line"), " that NEM12 does not know, such as ",
                     strays_.first(), '.');
    // A day that is sent again replaces the earlier one.
    return std::move(rows_).finish({.separator = separator_,
                                    .has_issue_times = true,
                                    .utc_offset = market_time,
                                    .summer_time = SummerTime::never},
                                   wanted, options);
  }

 private:
  static constexpr int minutes_a_day = 1440;

  void take_channel(const Line& line) {
    constexpr std::size_t meter = 1, suffix = 4, unit = 7, length = 8;
    minutes_ = whole_between(cell_at(cells_, length), 1, minutes_a_day).value_or(0);
    if (minutes_ == 0 || minutes_a_day % minutes_ != 0) {
      messages_.fail("line ", line.number, " gives intervals of ", in_quotes(cell_at(cells_, length)),
                     " minutes, which do not make a day.");
    }
    channel_ = &rows_.entry(std::string(cells_[suffix]), concat(cells_[meter], ' ', cells_[suffix]),
                            usual_spelling(cells_[unit]));
    unit_ = cells_[unit];
  }

  void take_day(const Line& line) {
    if (channel_ == nullptr) messages_.fail("line ", line.number, " has readings before any 200 record.");
    const auto count = static_cast<std::size_t>(minutes_a_day / minutes_);
    const std::optional<Stamp> stamp = scan_stamp(cell_at(cells_, 1));
    const std::string_view quality = cell_at(cells_, 2 + count);
    if (!stamp || stamp->date.form == DateForm::none || cells_.size() < 2 + count || scan_number(quality) ||
        (kind_of(cells_[1 + count]) == kind::text)) {
      messages_.fail("line ", line.number, " must hold a date and ", count, " readings of ", minutes_,
                     " minutes.");
    }
    day_ = *stamp;
    line_ = line.number;
    readings_.assign(cells_.begin() + 2, cells_.begin() + 2 + static_cast<std::ptrdiff_t>(count));
    if (quality == "N") readings_.assign(count, {});  // Null data, which is written as zeros.
  }

  void take_quality() {
    const auto count = static_cast<int>(readings_.size());
    const std::optional<int> first = whole_between(cell_at(cells_, 1), 1, count);
    const std::optional<int> last = whole_between(cell_at(cells_, 2), 1, count);
    if (!first || !last || cell_at(cells_, 3) != "N") return;
    for (int k = *first; k <= *last; ++k) readings_[static_cast<std::size_t>(k - 1)].clear();
  }

  void close_day() {
    day_.clock = 0;
    for (const std::string& reading : readings_) {
      channel_->values.state_unit(unit_, line_);
      rows_.add(*channel_, day_, reading, line_);
      *day_.clock += minutes_ * minute_ms;
    }
    readings_.clear();
  }

  char separator_;
  Messages& messages_;
  SeriesRows rows_;
  SeriesRows::Entry* channel_ = nullptr;
  std::string unit_;
  int minutes_ = 0;
  Cells cells_;
  Stamp day_;
  std::size_t line_ = 0;
  std::vector<std::string> readings_;  // Of the last 300 record, until no more 400 records can follow.
  Tally strays_;
};

}  // namespace headroom::series::detail
