#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/core/detail.hpp"
#include "headroom/math/random.hpp"
#include "headroom/series/series.hpp"

namespace headroom::evidence::detail {

inline constexpr std::size_t months_a_year = 12;
inline constexpr std::size_t days_a_year = 365;

// The days before each month, and before the next year. 29 February counts as a second 28th.
inline constexpr std::array<std::size_t, months_a_year + 1> days_before{0,   31,  59,  90,  120, 151, 181,
                                                                        212, 243, 273, 304, 334, 365};

// The steps of a record that start on one date.
struct Day {
  std::size_t first = 0;
  std::size_t size = 0;
  std::chrono::sys_days date{};
  std::size_t month = 0;    // From 0.
  std::size_t of_year = 0;  // From 0.
};

// A day of the record, put into a month of a drawn year.
struct DrawnDay {
  std::size_t day = 0;
  std::size_t month = 0;
};

// A record by days, from which years are drawn a week at a time.
class Calendar {
 public:
  template <std::floating_point T>
  Calendar(const series::Series<T>& record, std::size_t first, std::size_t end) {
    for (const series::Segment& segment : record.segments) {
      const std::size_t last = std::min(end, segment.offset + segment.size);
      for (std::size_t step = std::max(first, segment.offset); step < last; ++step) {
        add(step, std::chrono::floor<std::chrono::days>(record.time_at(segment, step - segment.offset)));
      }
    }
    for (std::size_t day = 0; day < days_.size(); ++day) {
      covered_[days_[day].of_year] = true;
      for (std::size_t shift = 0; shift <= 2 * reach_days; ++shift) {
        same_season_[(days_[day].of_year + days_a_year - reach_days + shift) % days_a_year].push_back(day);
      }
    }
  }

  const std::vector<Day>& days() const { return days_; }

  // The days, of any year, that lie in the same season as `day`. It is one of them.
  const std::vector<std::size_t>& season_of(const Day& day) const { return same_season_[day.of_year]; }

  // A day for each date that the record covers, starting where the record does. Each quarter of a month is a
  // run of consecutive days from the same season of any year; a run that meets a gap goes on elsewhere.
  std::vector<DrawnDay> draw(math::RandomStream& random) const {
    constexpr std::size_t runs_a_month = 4;
    std::vector<DrawnDay> year;
    year.reserve(days_a_year);
    std::size_t run_before = days_a_year;
    for (std::size_t i = 0, month = days_.front().month; i < days_a_year; ++i) {
      const std::size_t date = (days_.front().of_year + i) % days_a_year;
      if (date == days_before[month + 1] % days_a_year && i > 0) month = (month + 1) % months_a_year;
      if (!covered_[date]) continue;
      const std::size_t length = days_before[month + 1] - days_before[month];
      const std::size_t run = month * runs_a_month + (date - days_before[month]) * runs_a_month / length;
      const std::vector<std::size_t>& choice = same_season_[date];
      const bool goes_on = run == run_before && has_morrow(year.back().day);
      year.push_back({goes_on ? year.back().day + 1 : choice[random.below(choice.size())], month});
      run_before = run;
    }
    return year;
  }

 private:
  // Days this far apart in the year are of one season. More would blur the darkest weeks with lighter ones.
  static constexpr std::size_t reach_days = 14;

  void add(std::size_t step, std::chrono::sys_days date) {
    if (days_.empty() || days_.back().date != date) {
      const std::chrono::year_month_day civil(date);
      const std::size_t month = static_cast<unsigned>(civil.month()) - 1;
      const std::size_t of_year =
          std::min(days_before[month] + static_cast<unsigned>(civil.day()), days_before[month + 1]) - 1;
      days_.push_back({.first = step, .date = date, .month = month, .of_year = of_year});
    }
    ++days_.back().size;
  }

  // Many records leave 29 February out, so one missing day does not end a run.
  bool has_morrow(std::size_t day) const {
    return day + 1 < days_.size() && days_[day + 1].date - days_[day].date <= std::chrono::days(2);
  }

  std::vector<Day> days_;
  std::array<bool, days_a_year> covered_{};
  std::array<std::vector<std::size_t>, days_a_year> same_season_{};
};

}  // namespace headroom::evidence::detail
