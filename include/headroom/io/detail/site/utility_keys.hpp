#pragma once

#include <algorithm>
#include <chrono>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/detail/site/context.hpp"
#include "headroom/io/detail/site/tariff_keys.hpp"
#include "headroom/io/tariff_file.hpp"
#include "headroom/io/time_zone.hpp"
#include "headroom/tariff/meter.hpp"

// The section [utility] of a site file.
namespace headroom::io::detail {

inline Key by_the_hour(std::string_view name, std::vector<double>& values, KeyRange range, const char* what) {
  return {name, [&values, range, what](const TomlTable& table, const std::string& key) {
            one_or_more(key, values, range).store(table, key);
            if (values.size() != 1 && values.size() != 24)
              table.reject(key, concat("one ", what, ", or 24 by the hour of the day"));
          }};
}

inline tariff::Tariff read_site_tariff(SiteKeys& keys, const TomlTable& table) {
  for (const char* const key : {"price", "demand_per_kw", "fixed_per_month"})
    refuse_both(table, "tariff", key);
  if (table.is_table("tariff")) {
    const auto sheet = table.get<TomlTable>("tariff");
    if (!table.has("price_column") && !sheet.has("energy"))
      sheet.reject("energy",
                   "given as [[utility.tariff.energy]] with a price, unless there is a price_column");
    return read_rate_sheet(sheet);
  }
  const std::string path = table.path("tariff");
  if (keys.options.on_record) keys.options.on_record(path);
  try {
    TariffFile read = read_tariff(path);
    keys.file.warnings.insert(keys.file.warnings.end(), read.warnings.begin(), read.warnings.end());
    return std::move(read.tariff);
  } catch (const ReadError& error) {
    throw ReadError(concat(table.where("tariff"), ": ", error.what()));
  }
}

inline void check_export_keys(SiteKeys& keys, const TomlTable& table) {
  const operation::Utility<>& utility = keys.file.site.utility;
  refuse_both(table, "sell_price", "sell_price_column");
  const char* const sold = table.has("sell_price") ? "sell_price" : "sell_price_column";
  if (utility.is_net_metered() && table.has(sold))
    table.reject(sold, "left out under net metering, where exports offset imports; see true_up_price");
  if (!utility.is_net_metered() && table.has("true_up_price"))
    table.reject("true_up_price", "left out unless metering is \"net-metering\"");
  if (table.has("price_issued_hour") && !table.has("price_column") && !table.has("sell_price_column"))
    table.reject("price_issued_hour", "left out without a column of prices");
  if (!table.has("max_export_kw") &&
      (utility.is_net_metered() || table.has(sold) || keys.plant.battery.may_export))
    keys.file.warnings.push_back(table.where("max_export_kw") + " is not given, so nothing is exported.");
  const auto sells = [](const tariff::EnergyRate& rate) {
    return std::ranges::any_of(rate.tiers, [](const tariff::Tier& tier) { return tier.sell != 0; });
  };
  if (utility.max_export_kw > 0 && !utility.is_net_metered() && !table.has(sold) &&
      !(utility.tariff && std::ranges::any_of(utility.tariff->energy, sells)))
    keys.file.warnings.push_back(table.where("sell_price") +
                                 " is not given and no tariff has one, so exports earn nothing.");
}

inline void read_utility(SiteKeys& keys, const TomlTable& table) {
  using tariff::Metering;
  operation::Site<>& site = keys.file.site;
  operation::Utility<>& utility = site.utility;
  operation::Blackouts blackouts{.seed = keys.options.seed};
  tariff::Tariff terms;
  double demand_per_kw = 0;
  read_keys(table, {by_the_hour("price", site.prices.by_hour, a_price, "price"),
                    by_the_hour("sell_price", utility.sell_prices.by_hour, a_price, "price"),
                    keys.column("price_column", site.prices.by_step, Quantity::price),
                    keys.column("sell_price_column", utility.sell_prices.by_step, Quantity::price),
                    keys.column("availability_column", keys.availability, Quantity::availability),
                    how_to_read(table.has("price_column") || table.has("sell_price_column") ||
                                table.has("availability_column")),
                    "tariff",
                    "clock",
                    {"demand_per_kw", demand_per_kw, an_amount},
                    {"fixed_per_month", terms.fixed.per_month, an_amount},
                    choice<Metering>(
                        "metering", terms.metering,
                        {{"net-billing", Metering::net_billing}, {"net-metering", Metering::net_metering}}),
                    {"true_up_price", terms.true_up_price, an_amount},
                    {"grid_charging", keys.plant.battery.grid_charging},
                    {"battery_export", keys.plant.battery.may_export},
                    {"price_issued_hour", utility.price_issued_hour, an_hour},
                    by_the_hour("availability", blackouts.availability, a_share, "share"),
                    {"blackout_hours", blackouts.mean_hours, a_unit},
                    {"price_growth", keys.project.utility.price_growth, a_growth},
                    {"co2_per_kwh", keys.project.utility.co2_per_kwh, an_amount},
                    {"max_export_kw", utility.max_export_kw, a_size},
                    {"max_import_kw", keys.plant.max_import_kw, a_size}});
  if (!table.has("max_import_kw")) table.reject("max_import_kw", "the connection's limit in kW");
  refuse_both(table, "price", "price_column");
  if (!table.has("price") && !table.has("price_column") && !table.has("tariff") &&
      keys.plant.max_import_kw > 0)
    keys.file.warnings.push_back(table.where("price") + " is not given, so imports count as free.");

  if (demand_per_kw > 0) terms.flat_demand = {{.tiers = {{.rate = demand_per_kw}}}};
  if (table.has("tariff")) {
    utility.tariff = read_site_tariff(keys, table);
    utility.tariff->metering = terms.metering;
    utility.tariff->true_up_price = terms.true_up_price;
  } else if (demand_per_kw > 0 || terms.fixed.per_month > 0 || terms.metering == Metering::net_metering) {
    utility.tariff = terms;
  }
  check_export_keys(keys, table);

  for (const char* const key : {"availability", "blackout_hours"})
    refuse_both(table, "availability_column", key);
  if (table.has("availability") || table.has("blackout_hours")) {
    if (!table.has("availability")) table.reject("availability", "the share of the time that the grid is up");
    if (!table.has("blackout_hours")) table.reject("blackout_hours", "the mean length of a blackout");
    utility.blackouts = blackouts;
  }
  const auto clock = table.find<std::string>("clock").value_or("meter");
  if (clock != "meter" && clock != "standard" && !find_time_zone(clock))
    table.reject("clock",
                 R"("meter", "standard", or a zone of the system's database such as "Europe/London")");
}

inline series::LocalClock meter_clock(const TomlTable& table, const SiteColumns& columns,
                                      const series::Series<>& load_kw) {
  const auto clock = table.find<std::string>("clock").value_or("meter");
  if (clock != "meter" && clock != "standard") {
    if (!load_kw.has_calendar)
      table.reject("clock", "left out, for the record has no dates; start gives them");
    return series::clock_of(to_time_zone(clock), load_kw);
  }
  // A load without a record is metered as the prices are stamped.
  auto stamped =
      std::ranges::find_if(columns.all, [](const SiteColumn& one) { return one.name.starts_with("load"); });
  if (stamped == columns.all.end())
    stamped = std::ranges::find(columns.all, "utility.price_column", &SiteColumn::name);
  if (stamped == columns.all.end()) return {};
  series::LocalClock own = series::clock_of(stamped->record, load_kw);
  const std::chrono::days shift(stamped->options.shift_days);
  for (series::Period& summer : own.summers) summer = {summer.from + shift, summer.to + shift};
  if (clock == "standard") own.summers.clear();
  return own;
}

inline void store_availability(SiteKeys& keys, const TomlTable& table) {
  const std::vector<double>& shares = keys.availability;
  const auto wild = std::ranges::find_if_not(shares, a_share.holds);
  if (wild != shares.end()) {
    throw ReadError(concat(table.where("availability_column"), " holds ", *wild,
                           ", but must be 1 while the grid is up and 0 in a blackout"));
  }
  // What is rounded off one step is carried to the next, so that the time without the grid is kept.
  double carried = 0;
  for (const double share : shares) {
    const bool is_up = share == 1 || (share > 0 && share + carried >= 0.5);
    carried += share - (is_up ? 1 : 0);
    keys.file.site.utility.available.push_back(is_up);
  }
  if (const auto partly =
          std::ranges::count_if(shares, [](double share) { return share > 0 && share < 1; })) {
    keys.file.warnings.push_back(concat(table.where("availability_column"), " lies between 0 and 1 in ",
                                        partly,
                                        " steps. Each was taken as wholly up or down, with the total time "
                                        "kept; a shorter step would show short blackouts."));
  }
}

// Once the columns are on the site's steps.
inline void finish_utility(SiteKeys& keys, const TomlTable& table, const SiteColumns& columns) {
  operation::Site<>& site = keys.file.site;
  const double step_hours = site.load_kw.step_hours;
  site.utility.clock = meter_clock(table, columns, site.load_kw);
  store_availability(keys, table);
  if (site.utility.blackouts && steps_in(site.utility.blackouts->mean_hours, step_hours) < 1)
    table.reject("blackout_hours",
                 concat("at least the record's step of ", series::format_duration(step_hours)));
  if (!site.utility.tariff) return;
  for (const std::string& warning : tariff::step_warnings(*site.utility.tariff, step_hours))
    keys.file.warnings.push_back(warning);
}

}  // namespace headroom::io::detail
