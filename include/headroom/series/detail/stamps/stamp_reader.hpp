#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/series/detail/stamps/time_columns.hpp"

// Reads the stamps of one row after another. Most differ from the one above only in the time of day, and then
// only that is read. The result is always that of read_stamp.
namespace headroom::series::detail {

// The text of a stamp, of which the digits of the time of day may change.
class ClockPattern {
 public:
  // `stamp` was read from `cell`. On a clock of twelve hours the hour must stay too.
  void learn(std::string_view cell, const Stamp& stamp) {
    model_.clear();
    if (!stamp.clock || stamp.clock_place > cell.size()) return;
    const std::size_t start = cell.size() - stamp.clock_place;
    colon_ = cell.find_first_not_of("0123456789", start);
    const auto two_digits_after = [&](std::size_t at) {
      return at < cell.size() && cell.size() - at > 2 && cell[at] == ':' &&
             all_digits(cell.substr(at + 1, 2));
    };
    if (!two_digits_after(colon_) || colon_ > start + 2) return;
    has_hours_ = colon_ == start + 2 && !stamp.twelve_hour;
    has_seconds_ = two_digits_after(colon_ + 3);
    end_ = colon_ + (has_seconds_ ? 6 : 3);
    has_fraction_ = has_seconds_ && end_ + 1 < cell.size() && cell[end_] == '.' && is_digit(cell[end_ + 1]);
    if (has_fraction_) end_ = std::min(cell.find_first_not_of("0123456789", end_ + 1), cell.size());
    base_ = 0;
    if (const std::int64_t digits = clock_of(cell); digits >= 0 && *stamp.clock < day_ms) {
      base_ = *stamp.clock - digits;
      model_ = cell;
    }
  }

  // The time of day in `cell` in milliseconds, or -1 if anything else differs.
  std::int64_t read(std::string_view cell) const {
    const std::string_view model = model_;
    if (cell.size() != model.size() || model.empty()) return -1;
    const std::size_t start = has_hours_ ? colon_ - 2 : colon_;
    const bool same =
        cell.substr(0, start) == model.substr(0, start) && cell.substr(end_) == model.substr(end_);
    return same ? clock_of(cell) : -1;
  }

 private:
  std::int64_t clock_of(std::string_view cell) const {
    bool valid = cell[colon_] == ':';
    const auto two_digits = [&](std::size_t at, int limit) {
      const int value = 10 * (cell[at] - '0') + (cell[at + 1] - '0');
      valid = valid && is_digit(cell[at]) && is_digit(cell[at + 1]) && value < limit;
      return value;
    };
    std::int64_t clock = base_ + minute_ms * two_digits(colon_ + 1, 60);
    if (has_hours_) clock += hour_ms * two_digits(colon_ - 2, 24);
    if (has_seconds_) {
      clock += std::int64_t{1000} * two_digits(colon_ + 4, 60);
      valid = valid && cell[colon_ + 3] == ':';
    }
    if (has_fraction_) {
      Cursor fraction{cell.substr(colon_ + 7, end_ - colon_ - 7)};
      clock += take_milliseconds(fraction);
      valid = valid && cell[colon_ + 6] == '.' && fraction.rest.empty();
    }
    return valid ? clock : -1;
  }

  std::string model_;      // Empty if the stamp has no such pattern.
  std::size_t colon_ = 0;  // Before the minutes.
  std::size_t end_ = 0;    // Of the digits that may change.
  std::int64_t base_ = 0;  // What the rest adds to them.
  bool has_hours_ = false, has_seconds_ = false, has_fraction_ = false;
};

// Keeps the last stamp, and parses a row in full only if more than its time of day differs.
class StampReader {
 public:
  explicit StampReader(TimeColumns columns) : columns_(std::move(columns)) {
    if (columns_.clock != nowhere || columns_.part == nowhere)
      text_ = columns_.clock != nowhere ? columns_.clock : columns_.stamp;
    for (const std::size_t column : columns_.used()) {
      const bool in_fields = text_ == nowhere && (column == columns_.part || column == columns_.minute ||
                                                  column == columns_.second);
      if (column != text_ && !in_fields && !counts_time()) fixed_.emplace_back(column, "");
    }
  }

  // Null if the row has no stamp. It lasts until the next call.
  Stamp* read(const Cells& cells) {
    const std::int64_t clock = day_ ? clock_on_same_day(cells) : -1;
    if (clock < 0) return read_anew(cells);
    stamp_.clock = clock;
    return &stamp_;
  }

 private:
  bool counts_time() const {
    return columns_.count != nowhere && text_ == nowhere && columns_.part == nowhere;
  }

  std::int64_t clock_on_same_day(const Cells& cells) const {
    for (const auto& [column, text] : fixed_) {
      if (cell_at(cells, column) != text) return -1;
    }
    if (text_ != nowhere) return pattern_.read(cell_at(cells, text_));
    if (columns_.half_day != nowhere) return -1;
    if (columns_.part != nowhere) return clock_from_fields(cells, columns_).value_or(-1);
    if (!counts_time()) return -1;
    const std::optional<Time> time = time_from_count(cell_at(cells, columns_.count), columns_);
    return time && *time < *day_ + std::chrono::days(1) ? (*time - *day_).count() : -1;
  }

  Stamp* read_anew(const Cells& cells) {
    const std::optional<Stamp> stamp = read_stamp(cells, columns_, stamp_.date);
    if (!stamp) return nullptr;
    stamp_ = *stamp;
    day_ = counts_time() ? day_of(stamp_.date) : std::chrono::sys_days{};
    for (auto& [column, text] : fixed_) text = cell_at(cells, column);
    if (text_ != nowhere) pattern_.learn(cell_at(cells, text_), stamp_);
    return &stamp_;
  }

  TimeColumns columns_;
  std::size_t text_ = nowhere;                              // The column whose text has the time of day.
  std::vector<std::pair<std::size_t, std::string>> fixed_;  // The other cells of the last stamp.
  ClockPattern pattern_;
  Stamp stamp_;
  std::optional<std::chrono::sys_days> day_;  // Set once there is a stamp; its day, if time is a count.
};

}  // namespace headroom::series::detail
