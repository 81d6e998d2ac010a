#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "headroom/series/detail/repair/clock_changes.hpp"
#include "headroom/series/detail/stamps/clock_rules.hpp"
#include "headroom/series/record.hpp"

// Recognises a clock that keeps daylight saving, and sets its stamps to standard time. No value is lost or
// made up.
namespace headroom::series::detail {

// The stamp given to a row that stands for an hour which did not take place.
inline constexpr Time no_time = Time::min();

// The rows in the early hours of Sundays and Fridays, where alone the rules change clocks, in order of time.
struct ChangeNightRow {
  Time time{};
  bool blank = false;
};

// How well the stamps agree with one region's rule: the changes that they show, and those that they do not.
struct ClockRuleEvidence {
  ClockRule rule{};
  std::chrono::milliseconds
      lag{};  // 1 ms if stamps name the end of their step, which moves each hour's edges.
  std::size_t skipped = 0;
  std::size_t doubled = 0;
  std::vector<Time> shown{};    // The changes that were seen.
  std::vector<Time> against{};  // Those at which the rows run on as if nothing had happened.
  std::vector<Time>
      undoubled{};  // The same in autumn, where an export may just have dropped the doubled hour.

  Time forward(std::chrono::year year) const {
    return change_days(rule.region, year).forward + std::chrono::hours(rule.skipped_hour) + lag;
  }
  Time back(std::chrono::year year) const {
    return change_days(rule.region, year).back + std::chrono::hours(rule.doubled_hour) + lag;
  }
  std::ptrdiff_t margin() const { return std::ssize(shown) - std::ssize(against); }
};

inline std::span<const ChangeNightRow> rows_in_hour(std::span<const ChangeNightRow> rows, Time from) {
  return {std::ranges::lower_bound(rows, from, {}, &ChangeNightRow::time),
          std::ranges::lower_bound(rows, from + std::chrono::hours(1), {}, &ChangeNightRow::time)};
}

inline std::size_t repeats_in(std::span<const ChangeNightRow> rows) {
  std::size_t repeats = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) repeats += rows[i].time == rows[i - 1].time ? 1U : 0U;
  return repeats;
}

inline void add_evidence_of_year(std::span<const ChangeNightRow> rows, std::chrono::year year,
                                 std::chrono::milliseconds step, ClockRuleEvidence& evidence) {
  constexpr std::chrono::hours hour(1);
  const Time forward = evidence.forward(year);
  const auto before = rows_in_hour(rows, forward - hour);
  const auto skipped = rows_in_hour(rows, forward);
  const auto after = rows_in_hour(rows, forward + hour);
  if (!std::ranges::all_of(skipped, &ChangeNightRow::blank)) {
    evidence.against.push_back(forward);
  } else if (!before.empty() && !after.empty() && after.front().time - before.back().time <= hour + step &&
             (skipped.empty() || (!before.back().blank && !after.front().blank))) {
    ++evidence.skipped;
    evidence.shown.push_back(forward);
  }
  const Time back = evidence.back(year);
  const auto doubled = rows_in_hour(rows, back);
  const auto earlier = rows_in_hour(rows, back - hour);
  const auto later = rows_in_hour(rows, back + hour);
  if (doubled.empty()) return;
  // Where every stamp comes twice, it comes four times in this hour.
  const bool stands_out = 3 * repeats_in(doubled) >= doubled.size() &&
                          ((repeats_in(earlier) == 0 && repeats_in(later) == 0) ||
                           (doubled.size() == 2 * earlier.size() && doubled.size() == 2 * later.size()));
  (stands_out ? evidence.shown : evidence.undoubled).push_back(back);
  evidence.doubled += stands_out ? 1U : 0U;
}

// How often an hour is absent, and how often one comes twice, anywhere in the file.
struct OddHourCounts {
  std::size_t skipped = 0;
  std::size_t doubled = 0;
};

inline OddHourCounts count_odd_hours(std::span<const Time> times, std::chrono::milliseconds step,
                                     const std::function<bool(std::size_t)>& is_blank_row) {
  constexpr std::chrono::hours hour(1);
  OddHourCounts found;
  for (std::size_t row = 1; row < times.size(); ++row) {
    const auto change = times[row] - times[row - 1];
    const bool emptied = step == hour && is_blank_row(row - 1) && !is_blank_row(row);
    found.skipped += change == step + hour || emptied ? 1U : 0U;
    found.doubled += change == step - hour ? 1U : 0U;
  }
  return found;
}

// Where hours often go missing or come twice, one that does so on the right night proves nothing.
inline bool is_credible(const ClockRuleEvidence& evidence, const OddHourCounts& odd, double hours) {
  const auto stands_out = [&](std::size_t seen, std::size_t anywhere) {
    return seen > 0 && 500 * (static_cast<double>(anywhere) - static_cast<double>(seen)) <= hours;
  };
  return evidence.margin() >= 2 || (evidence.margin() >= 0 && (stands_out(evidence.skipped, odd.skipped) ||
                                                               stands_out(evidence.doubled, odd.doubled)));
}

// The rule that agrees best with the stamps, if any. An hour that is not doubled speaks against a rule only
// in a file that doubles others.
inline std::optional<ClockRuleEvidence> find_clock_rule(
    std::span<const Time> times, std::chrono::milliseconds step,
    const std::function<bool(std::size_t)>& is_blank_row) {
  using std::chrono::days;
  std::vector<ChangeNightRow> rows;
  for (std::size_t row = 0; row < times.size(); ++row) {
    const auto day = std::chrono::floor<days>(times[row]);
    if (times[row] - day > std::chrono::hours(5)) continue;
    if (const std::chrono::weekday name(day); name == std::chrono::Sunday || name == std::chrono::Friday) {
      rows.push_back({times[row], is_blank_row(row)});
    }
  }
  std::ranges::sort(rows, {}, &ChangeNightRow::time);
  std::set<std::chrono::year> years;
  for (const ChangeNightRow& row : rows) years.insert(year_of(row.time));
  const OddHourCounts odd = count_odd_hours(times, step, is_blank_row);
  const double hours = static_cast<double>(times.size()) * hours_between({}, Time(step));
  std::optional<ClockRuleEvidence> best;
  for (const int lag : {0, 1}) {
    for (const ClockRule& rule : clock_rules) {
      ClockRuleEvidence evidence{.rule = rule, .lag = std::chrono::milliseconds(lag)};
      for (const std::chrono::year year : years) add_evidence_of_year(rows, year, step, evidence);
      if (evidence.doubled > 0)
        evidence.against.insert(evidence.against.end(), evidence.undoubled.begin(), evidence.undoubled.end());
      const bool credible = is_credible(evidence, odd, hours);
      if (credible && (!best || evidence.margin() > best->margin())) best = evidence;
    }
  }
  return best;
}

// The rule's periods of summer time within `span`, except those where the rows show no change at
// either end and run on unchanged at one.
inline std::vector<Period> summers_by_rule(const ClockRuleEvidence& clock, const Period& span) {
  std::vector<Period> summers;
  for (auto year = --year_of(span.from); year <= year_of(span.to); ++year) {
    const bool southern = clock.back(year) < clock.forward(year);
    const Period summer{clock.forward(year), clock.back(southern ? year + std::chrono::years(1) : year)};
    const auto at_an_end = [&](Time time) { return time == summer.from || time == summer.to; };
    if (std::ranges::any_of(clock.shown, at_an_end) || std::ranges::none_of(clock.against, at_an_end))
      summers.push_back(summer);
  }
  return summers;
}

// The periods of summer time of `times`, which run forward. A rule gives them if it accounts for every change
// that the stamps show; otherwise those changes do. Counts the changes in `repairs`.
inline std::vector<Period> find_summers(std::span<const Time> times, std::chrono::milliseconds step,
                                        const std::function<bool(std::size_t)>& is_blank_row,
                                        Repairs& repairs) {
  const auto [first, last] = std::ranges::minmax(times);
  const std::vector<ClockChange> changes = shown_changes(times, step);
  const std::optional<ClockRuleEvidence> clock = find_clock_rule(times, step, is_blank_row);
  const auto is_explained = [&](const ClockChange& change) {
    const auto is_close = [&](Time time) {
      return std::chrono::abs(time - change.time) <= std::chrono::hours(1);
    };
    return std::ranges::any_of(clock->shown, is_close) &&
           ((clock->against.empty() && clock->undoubled.empty()) || !is_final_change(change, step));
  };
  if (clock && std::ranges::all_of(changes, is_explained)) {
    repairs.skipped_hours = clock->skipped;
    repairs.doubled_hours = clock->doubled;
    return summers_by_rule(*clock, {first, last});
  }
  for (const ClockChange& change : changes)
    ++(change.forward ? repairs.skipped_hours : repairs.doubled_hours);
  return summers_between(changes, {first, last});
}

// Whether a zone's clock is on summer time at `time`, by the rule of the region that its offset suggests.
inline bool is_summer_in_zone(Time time, std::chrono::minutes offset) {
  using std::chrono::hours;
  const Region south = offset >= hours(12) ? Region::new_zealand : Region::australia;
  const Region region =
      offset < hours(0) ? Region::north_america : (offset > hours(8) ? south : Region::europe);
  const ChangeDays days = change_days(region, year_of(time));
  const bool after_forward = time > days.forward + hours(2);
  const bool before_back = time < days.back + hours(2);
  return days.forward < days.back ? after_forward && before_back : after_forward || before_back;
}

// Sets `times`, which run forward, to standard time.
inline void to_standard_time(std::span<Time> times, const std::vector<Period>& summers,
                             const std::function<bool(std::size_t)>& is_blank_row) {
  constexpr std::chrono::hours hour(1);
  std::map<Time, std::size_t> to_come;  // How often each stamp of a doubled hour occurs.
  const auto summer_at = [&](Time time) {
    return std::ranges::upper_bound(summers, time - hour, {}, &Period::to);
  };
  for (const Time time : times) {
    if (const auto summer = summer_at(time); summer != summers.end() && time >= summer->to) ++to_come[time];
  }
  std::map<Time, std::size_t> passed;
  for (std::size_t row = 0; row < times.size(); ++row) {
    Time& time = times[row];
    const auto summer = summer_at(time);
    if (summer == summers.end() || time < summer->from) continue;
    if (time < summer->from + hour) {
      if (is_blank_row(row)) time = no_time;
    } else if (time < summer->to || 2 * passed[time]++ < to_come[time]) {
      time -= hour;
    }
  }
}

}  // namespace headroom::series::detail
