#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <vector>

#include "headroom/evidence/detail/calendar.hpp"
#include "headroom/evidence/detail/constants.hpp"
#include "headroom/math/random.hpp"

namespace headroom::evidence::detail {

// A day of the record, put into a month of a resampled year.
struct DrawnDay {
  std::size_t day = 0;
  std::size_t month = 0;
};

// Resamples years from a record's days: a seasonal block bootstrap.
//
// A resampled year has a day for each date that the record covers, starting where the record does. It is cut
// into blocks of about a week. A block starts on a day drawn evenly from the candidates for its first date,
// and goes on through the days that followed on record, so it keeps the weather's persistence. The candidates
// are the days of any year within season_reach_days of the date, or, if the calendar is kept, those of its
// month and weekday.
class SeasonalBootstrap {
 public:
  // `days` must outlive this.
  SeasonalBootstrap(const std::vector<Day>& days, bool keep_calendar)
      : days_(&days), keep_calendar_(keep_calendar) {
    for (std::size_t day = 0; day < days.size(); ++day) {
      covered_[days[day].of_year] = true;
      for (std::size_t shift = 0; shift <= 2 * season_reach_days; ++shift) {
        season_[(days[day].of_year + days_a_year - season_reach_days + shift) % days_a_year].push_back(day);
      }
    }
    for (std::size_t date = 0; keep_calendar && date < days_a_year; ++date) {
      if (covered_[date]) same_weekday_[date] = days_like(date);
    }
  }

  // The days, of any year, that lie in the same season as `day`. It is one of them.
  const std::vector<std::size_t>& season_of(const Day& day) const { return season_[day.of_year]; }

  std::vector<DrawnDay> draw(math::RandomStream& random) const {
    std::vector<DrawnDay> year;
    year.reserve(days_a_year);
    std::size_t date_before = 0;
    for (std::size_t i = 0; i < days_a_year; ++i) {
      const std::size_t date = (days_->front().of_year + i) % days_a_year;
      if (!covered_[date]) continue;
      const bool same_block = i > 0 && block_of(date) == block_of(date_before);
      const std::size_t day =
          same_block ? next_day(year.back().day, date_before, date, random) : any_day(date, random);
      year.push_back({day, month_of(date)});
      date_before = date;
    }
    return year;
  }

 private:
  static std::size_t block_of(std::size_t date) {
    const std::size_t month = month_of(date);
    const std::size_t length = days_before[month + 1] - days_before[month];
    return month * blocks_a_month + (date - days_before[month]) * blocks_a_month / length;
  }

  // The days of the month of `date` with the weekday that it has in the record's first year. If gaps leave
  // none, those that are likewise workdays or weekends, or else all.
  std::vector<std::size_t> days_like(std::size_t date) const {
    using namespace std::chrono;
    const std::vector<Day>& days = *days_;
    const std::size_t in_month = month_of(date);
    const year in_year = year_month_day(days[0].date).year() + years(date < days[0].of_year ? 1 : 0);
    const weekday wanted(sys_days(in_year / static_cast<int>(in_month + 1) /
                                  static_cast<int>(date - days_before[in_month] + 1)));
    const auto is_weekend = [](weekday which) { return which == Saturday || which == Sunday; };
    std::vector<std::size_t> same, alike, all;
    for (std::size_t i = 0; i < days.size(); ++i) {
      if (days[i].month != in_month) continue;
      const weekday own(days[i].date);
      if (own == wanted) same.push_back(i);
      if (is_weekend(own) == is_weekend(wanted)) alike.push_back(i);
      all.push_back(i);
    }
    if (!same.empty()) return same;
    return alike.empty() ? all : alike;
  }

  std::size_t any_day(std::size_t date, math::RandomStream& random) const {
    const std::vector<std::size_t>& candidates = (keep_calendar_ ? same_weekday_ : season_)[date];
    return candidates[random.below(candidates.size())];
  }

  // The day for `date` in a block that had `day` for `date_before`.
  std::size_t next_day(std::size_t day, std::size_t date_before, std::size_t date,
                       math::RandomStream& random) const {
    if (!keep_calendar_) return has_next(day) ? day + 1 : any_day(date, random);
    // Always going on would seldom reach a month's first days. This is the maximal coupling of the two even
    // draws: it goes on as often as is possible while every candidate stays as likely as the next.
    const std::vector<std::size_t>& before = same_weekday_[date_before];
    const std::vector<std::size_t>& now = same_weekday_[date];
    const double ratio = static_cast<double>(before.size()) / static_cast<double>(now.size());
    if (std::ranges::binary_search(now, day + 1) && random.uniform() < ratio) return day + 1;
    for (;;) {
      const std::size_t other = any_day(date, random);
      if (other == 0 || !std::ranges::binary_search(before, other - 1) || random.uniform() * ratio > 1)
        return other;
    }
  }

  // Many records leave 29 February out, so one missing day does not end a block.
  bool has_next(std::size_t day) const {
    const std::vector<Day>& days = *days_;
    return day + 1 < days.size() && days[day + 1].date - days[day].date <= std::chrono::days(2);
  }

  const std::vector<Day>* days_;
  bool keep_calendar_;
  std::array<bool, days_a_year> covered_{};
  std::array<std::vector<std::size_t>, days_a_year> season_{};
  std::array<std::vector<std::size_t>, days_a_year> same_weekday_{};
};

}  // namespace headroom::evidence::detail
