#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "headroom/io/detail/site/ranges.hpp"
#include "headroom/tariff/rates.hpp"

// The section [utility.tariff] of a site file: a rate sheet, typed in.
namespace headroom::io::detail {

inline constexpr KeyRange a_price{[](double x) { return std::abs(x) <= max_site_value; },
                                  "at most 1e12 in size"};

// One number stands for a list of one.
inline Key one_or_more(std::string_view name, std::vector<double>& target, KeyRange range) {
  return {name, [&target, range](const TomlTable& table, const std::string& key) {
            if (table.is_array(key)) return Key(key, target, range).store(table, key);
            target.resize(1);
            Key(key, target.front(), range).store(table, key);
          }};
}

inline Key month_list(std::string_view name, std::vector<int>& months) {
  return {name, [&months](const TomlTable& table, const std::string& key) {
            months =
                table.is_array(key) ? table.get<std::vector<int>>(key) : std::vector{table.get<int>(key)};
            if (months.empty() || std::ranges::min(months) < 1 || std::ranges::max(months) > 12)
              table.reject(key, "a list of months from 1 to 12, such as [6, 7, 8]");
          }};
}

// An entry of `energy` or `demand`: its tiers, and the times at which it applies.
struct RateEntry {
  std::vector<tariff::Tier> tiers{};
  std::vector<tariff::Hours> times{};
};

// `hours` is [from, to], or several such pairs in one list.
inline RateEntry read_rate(const TomlTable& table, int period, const std::string& price_key,
                           const std::string& end_key, std::vector<Key> more = {}) {
  using tariff::Days;
  std::vector<double> prices, ends;
  std::vector<int> hours{0, 24};
  tariff::Hours time{.period = period};
  table.require(price_key);
  more.insert(
      more.end(),
      {one_or_more(price_key, prices, a_price), one_or_more(end_key, ends, above_zero),
       month_list("months", time.months), Key("hours", hours),
       choice<Days>("days", time.days,
                    {{"all", Days::all}, {"weekdays", Days::weekdays}, {"weekends", Days::weekends}})});
  read_keys(table, more);
  if (prices.empty()) table.reject(price_key, "a number, or one for each tier");
  if (ends.size() + 1 != prices.size() ||
      std::ranges::adjacent_find(ends, std::greater_equal<>()) != ends.end()) {
    table.reject(end_key, concat("a rising list of ", prices.size() - 1, ": where each tier of ", price_key,
                                 " but the last ends, counted from zero"));
  }
  RateEntry entry;
  for (std::size_t i = 0; i < prices.size(); ++i) {
    entry.tiers.push_back({.rate = prices[i]});
    if (i < ends.size()) entry.tiers.back().up_to = ends[i];
  }
  const auto refuse_hours = [&] {
    table.reject(
        "hours",
        "whole hours [from, to] that differ, such as [16, 21] or [22, 6], or several pairs in one list");
  };
  if (hours.empty() || hours.size() % 2 != 0) refuse_hours();
  for (std::size_t i = 0; i < hours.size(); i += 2) {
    time.from_hour = hours[i];
    time.to_hour = hours[i + 1];
    if (time.from_hour < 0 || time.from_hour > 23 || time.to_hour < 0 || time.to_hour > 24 ||
        time.from_hour == time.to_hour)
      refuse_hours();
    entry.times.push_back(time);
  }
  return entry;
}

inline std::vector<TomlTable> rate_tables(const TomlTable& table, const std::string& key) {
  if (!table.has(key)) return {};
  auto entries =
      table.is_table(key) ? std::vector{table.get<TomlTable>(key)} : table.get<std::vector<TomlTable>>(key);
  if (std::ssize(entries) >= tariff::max_periods)
    table.reject(key, concat("fewer than ", tariff::max_periods, " entries"));
  return entries;
}

// An entry that later ones cover wholly is a slip in their order.
inline void check_all_apply(const std::vector<TomlTable>& entries, const tariff::Schedule& schedule,
                            int first_period, const std::string& key) {
  for (int period = first_period; const TomlTable& entry : entries) {
    const auto has_it = [&](const auto& hours) { return std::ranges::count(hours, period) > 0; };
    if (std::ranges::none_of(schedule.weekday, has_it) && std::ranges::none_of(schedule.weekend, has_it))
      throw ReadError(entry.where(key) +
                      " never applies, since later entries override all its hours. Put the widest first.");
    ++period;
  }
}

inline void read_energy_rates(const TomlTable& table, tariff::Tariff& rates) {
  using tariff::TierUnit;
  const std::vector<TomlTable> entries = rate_tables(table, "energy");
  if (entries.empty()) return;
  rates.energy.clear();
  std::vector<tariff::Hours> times;
  for (const TomlTable& own : entries) {
    double sell_price = 0;
    TierUnit unit = TierUnit::kwh;
    RateEntry entry = read_rate(own, static_cast<int>(rates.energy.size()), "price", "up_to_kwh",
                                {{"sell_price", sell_price, a_price},
                                 choice<TierUnit>("tiers_per", unit,
                                                  {{"month", TierUnit::kwh},
                                                   {"day", TierUnit::kwh_daily},
                                                   {"kw", TierUnit::kwh_per_kw},
                                                   {"kw-day", TierUnit::kwh_per_kw_daily}})});
    for (const char* const key : {"months", "days", "hours"}) {
      if (rates.energy.empty() && own.has(key))
        own.reject(key, "left out of the first entry, which gives the price at all other times");
    }
    for (tariff::Tier& tier : entry.tiers) tier.sell = sell_price;
    rates.energy.push_back({entry.tiers, unit});
    times.insert(times.end(), entry.times.begin(), entry.times.end());
  }
  rates.energy_schedule = tariff::make_schedule(times);
  check_all_apply(entries, rates.energy_schedule, 0, "price");
}

// An entry without days or hours is for the month's peak. Season 0 and period 0 are free.
inline void read_demand_rates(const TomlTable& table, tariff::Tariff& rates) {
  std::vector<TomlTable> by_period;
  std::vector<tariff::Hours> times;
  for (const TomlTable& own : rate_tables(table, "demand")) {
    const bool is_flat = !own.has("days") && !own.has("hours");
    std::vector<tariff::DemandRate>& charges = is_flat ? rates.flat_demand : rates.demand;
    if (charges.empty()) charges.emplace_back();
    const RateEntry entry = read_rate(own, static_cast<int>(charges.size()), "per_kw", "up_to_kw");
    charges.push_back({entry.tiers});
    if (is_flat) {
      const tariff::Schedule months = tariff::make_schedule(entry.times);
      for (std::size_t m = 0; m < 12; ++m)
        rates.flat_demand_months[m] = std::max(rates.flat_demand_months[m], months.weekday[m][0]);
    } else {
      by_period.push_back(own);
      times.insert(times.end(), entry.times.begin(), entry.times.end());
    }
  }
  rates.demand_schedule = tariff::make_schedule(times);
  check_all_apply(by_period, rates.demand_schedule, 1, "per_kw");
}

inline tariff::Tariff read_rate_sheet(const TomlTable& table) {
  constexpr KeyRange a_window{[](double x) { return x >= 0 && x <= 24 * 60; }, "from 0 to 1440 minutes"};
  tariff::Tariff rates;
  double window_minutes = 0;
  read_keys(table, {{"name", rates.name},
                    "energy",
                    "demand",
                    {"demand_window_minutes", window_minutes, a_window},
                    {"ratchet_share", rates.ratchet.share, a_share},
                    whole("ratchet_lookback_months", rates.ratchet.lookback_months, 1, 120),
                    month_list("ratchet_months", rates.ratchet.months),
                    {"fixed_per_day", rates.fixed.per_day, an_amount},
                    {"fixed_per_month", rates.fixed.per_month, an_amount},
                    {"minimum_per_month", rates.minimum.per_month, an_amount},
                    {"minimum_per_year", rates.minimum.per_year, an_amount}});
  rates.demand_window_hours = window_minutes / 60;
  read_energy_rates(table, rates);
  read_demand_rates(table, rates);
  if (rates.ratchet.share > 0 && rates.flat_demand.empty())
    table.reject("ratchet_share",
                 "left out, for no demand entry without days and hours prices the month's peak");
  return rates;
}

}  // namespace headroom::io::detail
