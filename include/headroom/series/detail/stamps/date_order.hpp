#pragma once

#include <array>
#include <cstddef>
#include <cstdlib>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/series/detail/stamps/date.hpp"
#include "headroom/series/detail/text/messages.hpp"
#include "headroom/series/options.hpp"

// Decides, over a whole column, whether 01/02/03 starts with the day, the month or the year.
namespace headroom::series::detail {

// Consecutive rows with the same date and offset.
struct DateRun {
  std::size_t row = 0;  // The first.
  std::size_t line = 0;
  WrittenDate date{};
  std::optional<int> offset{};
};

// What the stamps' spelling and the column's name suggest.
struct DateOrderHints {
  bool dotted = false;
  bool twelve_hour = false;
  std::string name{};
};

inline std::string_view order_name(DateOrder order) {
  if (order == DateOrder::year_first) return "year-first";
  return order == DateOrder::day_first ? "day-first" : "month-first";
}

inline WrittenDate in_order(const WrittenDate& date, DateOrder order) {
  if (date.form == DateForm::unambiguous) return date;
  const bool short_year = date.form == DateForm::short_year;
  const int year = short_year ? full_year(date.year) : date.year;
  if (order == DateOrder::day_first) return {DateForm::unambiguous, year, date.second, date.first};
  if (order == DateOrder::year_first && short_year) {
    return {DateForm::unambiguous, full_year(date.first), date.second, date.year};
  }
  return {DateForm::unambiguous, year, date.first, date.second};
}

inline std::string date_text(const WrittenDate& date) {
  if (date.form == DateForm::unambiguous) return concat(date.year, '-', date.first, '-', date.second);
  return concat(date.first, '/', date.second, date.year == 0 ? "" : concat('/', date.year));
}

// The result of reading the whole column in one order.
struct OrderTrial {
  DateOrder order = DateOrder::day_first;
  const DateRun* impossible = nullptr;  // The first date that does not exist.
  double travel = 0;  // Days from each date to the next, summed. The wrong order jumps about.
};

inline OrderTrial try_order(std::span<const DateRun> runs, DateOrder order) {
  OrderTrial trial{.order = order};
  std::optional<std::chrono::sys_days> previous;
  for (const DateRun& run : runs) {
    const auto day = day_of(in_order(run.date, order));  // The year 0, which stands for none, is a leap year.
    if (!day) return {.order = order, .impossible = &run};
    if (previous) trial.travel += std::abs(static_cast<double>((*day - *previous).count()));
    previous = day;
  }
  return trial;
}

// The order in a name such as "Date (MM/DD/YYYY)".
inline std::optional<DateOrder> order_in_name(std::string_view name) {
  std::string letters = fold(name);
  std::erase_if(letters, [](char c) { return !is_letter(c); });
  if (contains(letters, "yymmdd")) return DateOrder::year_first;
  if (contains(letters, "mmdd")) return DateOrder::month_first;
  const bool day_first = contains(letters, "ddmm") || contains(letters, "ttmm") || contains(letters, "jjmm");
  return day_first ? std::optional(DateOrder::day_first) : std::nullopt;
}

// The order of the column's dates. Empty if none of them needs one.
inline std::optional<DateOrder> choose_date_order(std::span<const DateRun> runs,
                                                  std::optional<DateOrder> given, const DateOrderHints& hints,
                                                  Messages& messages) {
  const auto open =
      std::ranges::find_if(runs, [](const DateRun& run) { return run.date.form != DateForm::unambiguous; });
  std::vector<OrderTrial> trials;
  if (given || open == runs.end()) {
    trials = {try_order(runs, given.value_or(DateOrder::day_first))};
  } else {
    trials = {try_order(runs, DateOrder::day_first), try_order(runs, DateOrder::month_first)};
    if (hints.twelve_hour && !hints.dotted) std::swap(trials[0], trials[1]);
    if (open->date.form == DateForm::short_year) trials.push_back(try_order(runs, DateOrder::year_first));
  }
  if (std::ranges::all_of(trials, [](const OrderTrial& trial) { return trial.impossible != nullptr; })) {
    std::string causes;
    for (const OrderTrial& trial : trials) {
      causes += concat(causes.empty() ? "" : "; ", "the date ", date_text(trial.impossible->date),
                       " on line ", trial.impossible->line, " does not exist",
                       open == runs.end() ? "" : concat(" if read ", order_name(trial.order)));
    }
    messages.fail(causes, '.');
  }
  if (open == runs.end()) return std::nullopt;
  std::erase_if(trials, [](const OrderTrial& trial) { return trial.impossible != nullptr; });
  const std::optional<DateOrder> named = order_in_name(hints.name);
  if (named && std::ranges::count(trials, *named, &OrderTrial::order) > 0) return named;

  const OrderTrial& best = *std::ranges::min_element(trials, {}, &OrderTrial::travel);
  for (const OrderTrial& rival : trials) {
    const auto same = [&](const DateRun& run) {
      return in_order(run.date, rival.order) == in_order(run.date, best.order);
    };
    const bool about_year = rival.order == DateOrder::year_first || best.order == DateOrder::year_first;
    if (std::ranges::all_of(runs, same) || (about_year && rival.travel > 5 * best.travel) ||
        (hints.dotted && best.order == DateOrder::day_first)) {
      continue;
    }
    messages.warn("Dates such as ", date_text(open->date), " are ambiguous: they could be ",
                  order_name(best.order), " or ", order_name(rival.order), ". They were read as ",
                  order_name(best.order),
                  rival.travel > best.travel ? ", which puts the rows closer together" : "",
                  "; TableOptions::date_order decides.");
    break;
  }
  return best.order;
}

}  // namespace headroom::series::detail
