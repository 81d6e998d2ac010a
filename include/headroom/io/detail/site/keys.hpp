#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "headroom/io/detail/site/columns.hpp"
#include "headroom/io/detail/site/controller.hpp"
#include "headroom/io/detail/site/ranges.hpp"

namespace headroom::io::detail {

// The keys of a site file: a table for each section, with a row for each key. A row checks its key and stores
// it in the SiteFile. One that names a column lists that in `columns`, with the place in the SiteFile for its
// values.
class SiteKeys {
 public:
  SiteKeys(const TomlTable& top, SiteFile& file, const SiteOptions& options)
      : file_(file), plant_(file.site.plant), project_(file.project), options_(options) {
    check_format(top, site_format, "site");
    read_keys(top, {"format", section("record", &SiteKeys::record),
                    required(section("load", &SiteKeys::load)), section("sources", &SiteKeys::sources),
                    section("battery", &SiteKeys::battery), section("limits", &SiteKeys::limits),
                    section("diesel", &SiteKeys::diesel), section("utility", &SiteKeys::utility),
                    section("costs", &SiteKeys::costs), section("probability", &SiteKeys::probability),
                    section("outage", &SiteKeys::outage), section("controller", &SiteKeys::controller)});
    if (const auto table = top.find<TomlTable>("battery")) finish_battery(*table);
    operation::Battery<>& own = plant_.battery;
    own.initial_soc = std::clamp(own.initial_soc, own.soc_min, own.soc_max);
  }

  std::optional<double> constant_kw{}, yearly_kwh{};  // Of the load.
  std::vector<ColumnKey> columns{};

 private:
  void record(const TomlTable& table) { table.allow_only(column_keys()); }

  void load(const TomlTable& table) {
    operation::Forecast<> forecast;
    read_keys(table, {"column",
                      "forecast",
                      "forecast_file",
                      how_to_read(),
                      {"constant_kw", constant_kw, a_size},
                      {"yearly_kwh", yearly_kwh, above_zero},
                      {"growth_per_year", project_.growth_per_year, a_growth},
                      {"forecast_issued_hour", forecast.issued_hour, an_hour}});
    if (!constant_kw)
      return add_power({table}, file_.site.load_kw.values, forecast, file_.site.load_forecast);
    for (const std::string& key : column_keys({"column", "forecast", "forecast_file", "scale"}))
      refuse_both(table, "constant_kw", key);
  }

  void source(const TomlTable& table, operation::Source<>& own, design::SourceTerms& terms) {
    using Kind = evidence::SourceKind;
    ColumnKey power{table};
    operation::Forecast<> forecast;
    double unit_kw = 0;
    read_keys(table, {"column",
                      size("size_kw", own.size_kw, terms.size_kw, unit_kw),
                      {"curve_from", power.curve_from},
                      {"curve_to", power.curve_to},
                      "forecast",
                      "forecast_file",
                      choice<Kind>("kind", terms.variability.kind,
                                   {{"solar", Kind::solar}, {"wind", Kind::wind}, {"other", Kind::other}}),
                      how_to_read(),
                      {"forecast_issued_hour", forecast.issued_hour, an_hour},
                      {"unit_kw", unit_kw, a_unit},
                      {"capital_per_kw", terms.capital_per_kw, an_amount},
                      {"upkeep_per_kw_year", terms.upkeep_per_kw_year, an_amount},
                      {"life_years", terms.life_years, above_zero},
                      {"loss_per_year", terms.loss_per_year, a_loss},
                      {"spread_between_years", terms.variability.spread_between_years, a_share},
                      {"spread_between_months", terms.variability.spread_between_months, a_share}});
    if (table.has("curve_from") || table.has("curve_to")) {
      check_curve(table, power.curve_from, power.curve_to);
      power.quantity = Quantity::other;
    }
    add_power(power, own.per_kw, forecast, own.forecast);
  }

  void battery(const TomlTable& table) {
    using design::Chemistry;
    operation::Battery<>& own = plant_.battery;
    design::BatteryTerms& terms = project_.battery;
    double unit_kwh = 0, unit_kw = 0;
    read_keys(
        table,
        {required(size("energy_kwh", own.energy_kwh, terms.energy_kwh, unit_kwh)),
         size("power_kw", own.power_kw, terms.power_kw, unit_kw),
         choice<Chemistry>("ageing", ageing_.chemistry, {{"nmc", Chemistry::nmc}, {"lfp", Chemistry::lfp}}),
         table.is_text("temperature_c") ? Key("temperature_c")
                                        : Key("temperature_c", ageing_.temperature_c.front(), a_temperature),
         "temperature_column",
         how_to_read(table.is_text("temperature_c") || table.has("temperature_column")),
         {"c_rate", own.c_rate, a_rate},
         {"efficiency", own.charge_efficiency, a_kept_share},
         {"efficiency", own.discharge_efficiency, a_kept_share},
         {"charge_efficiency", own.charge_efficiency, a_kept_share},
         {"discharge_efficiency", own.discharge_efficiency, a_kept_share},
         {"initial_soc", own.initial_soc, a_share},
         {"wear_per_kwh", own.wear_per_kwh, an_amount},
         {"unit_kwh", unit_kwh, a_unit},
         {"unit_kw", unit_kw, a_unit},
         {"capital_per_kwh", terms.capital_per_kwh, an_amount},
         {"capital_per_kw", terms.capital_per_kw, an_amount},
         {"upkeep_per_kwh_year", terms.upkeep_per_kwh_year, an_amount},
         {"life_years", terms.life_years, above_zero},
         {"life_cycles", terms.life_cycles, above_zero},
         {"end_of_life", ageing_.end_of_life, a_level}});
    refuse_both(table, "power_kw", "c_rate");
    refuse_both(table, "temperature_c", "temperature_column");
  }

  void limits(const TomlTable& table) {
    read_keys(table, {{"soc", std::bind_front(&SiteKeys::soc_window, this)},
                      {"reserve_share", plant_.reserve_share, a_share},
                      {"unserved_share", project_.limits.unserved_share, a_share},
                      {"renewable_share", project_.limits.renewable_share, a_share}});
  }

  void diesel(const TomlTable& table) {
    operation::Gensets<>& own = plant_.diesel;
    design::DieselTerms& terms = project_.diesel;
    double unit_kw = 0;
    read_keys(table, {required(size("max_kw", own.max_kw, terms.max_kw, unit_kw)),
                      size("count", own.count, terms.count, no_unit, a_count),
                      {"min_load", own.min_load, a_share},
                      {"idle_fuel_per_kw_hour", own.idle_fuel_per_kw_hour, an_amount},
                      {"fuel_per_kwh", own.fuel_per_kwh, an_amount},
                      {"fuel_price", own.fuel_price, an_amount},
                      {"start_cost", own.start_cost, an_amount},
                      {"upkeep_per_kw_hour", own.upkeep_per_kw_hour, an_amount},
                      {"min_run_hours", own.min_run_hours, a_run},
                      {"unit_kw", unit_kw, a_unit},
                      {"capital_per_kw", terms.capital_per_kw, an_amount},
                      {"life_hours", terms.life_hours, above_zero}});
  }

  void utility(const TomlTable& table) {
    read_keys(table, {hourly_prices("price", file_.site.prices.by_hour),
                      column("price_column", file_.site.prices.by_step, Quantity::price),
                      how_to_read(table.has("price_column")),
                      {"max_import_kw", plant_.max_import_kw, a_size}});
    if (!table.has("max_import_kw")) table.reject("max_import_kw", "the connection's limit in kW");
    refuse_both(table, "price", "price_column");
    if (!table.has("price") && !table.has("price_column") && plant_.max_import_kw > 0)
      file_.warnings.push_back(table.where("price") + " is not given, so imports count as free.");
  }

  void costs(const TomlTable& table) {
    read_keys(table, {{"currency", file_.currency},
                      {"lost_load_per_kwh", plant_.lost_load_per_kwh, an_amount},
                      {"years", project_.costs.years, some_years},
                      {"discount_rate", project_.costs.discount_rate, a_discount},
                      {"fixed_capital", project_.costs.fixed_capital, an_amount},
                      {"fixed_per_year", project_.costs.fixed_per_year, an_amount}});
  }

  void probability(const TomlTable& table) {
    read_keys(table, {{"unserved_share", project_.probability.unserved_share, a_level},
                      {"renewable_share", project_.probability.renewable_share, a_level}});
  }

  void outage(const TomlTable& table) {
    operation::Outage<>& own = file_.outage;
    own.soc_from_operation = table.is_text("initial_soc");
    read_keys(table,
              {column("critical_column", own.critical_kw, Quantity::power),
               own.soc_from_operation ? Key("initial_soc") : Key("initial_soc", own.initial_soc, a_share),
               how_to_read(table.has("critical_column")),
               {"critical_share", own.critical_share, a_share},
               {"genset_availability", own.genset_availability, a_share},
               limit("fuel_in_tank", own.fuel_in_tank),
               limit("genset_hours_to_failure", own.genset_hours_to_failure, above_zero)});
    refuse_both(table, "critical_column", "critical_share");
    if (own.soc_from_operation && table.get<std::string>("initial_soc") != "operation")
      table.reject("initial_soc", "a share from 0 to 1, or \"operation\"");
    if (own.initial_soc) check_within_window(table, *own.initial_soc);
  }

  void controller(const TomlTable& table) { file_.controller = read_controller(table); }

  // The kinds of row that only a site file has.

  Key section(std::string_view name, void (SiteKeys::*read)(const TomlTable&)) {
    return {name, [this, read](const TomlTable& top, const std::string& key) {
              if (!top.has(key)) top.reject(key, "a section [load] that gives a column or constant_kw");
              (this->*read)(top.get<TomlTable>(key));
            }};
  }

  // The keys that say where a section's column is and how it is read, if it names one.
  static Key how_to_read(bool names_column = true) {
    std::vector<std::string> names = column_keys();
    names.emplace_back("scale");
    return names_column ? names : std::vector<std::string>{};
  }

  // A column that is put on the site's steps.
  Key column(std::string_view name, std::vector<double>& by_step, Quantity quantity) {
    return {name, [this, &by_step, quantity](const TomlTable& table, const std::string& key) {
              columns.push_back({table, key, quantity, &by_step});
            }};
  }

  // A number, or [least, most], which leaves it open and stands at its most.
  template <class T>
  Key size(std::string_view name, T& target, std::optional<design::Range>& open, const double& unit,
           KeyRange range = a_size) {
    return {name, [this, &target, &open, &unit, range](const TomlTable& table, const std::string& key) {
              if (!table.is_array(key)) return Key(key, target, range).store(table, key);
              const auto ends = table.get<std::vector<double>>(key);
              if (ends.size() != 2) table.reject(key, "one number, or [least, most]");
              if (!std::ranges::all_of(ends, range.holds))
                table.reject(key, concat("two numbers, each ", range.wording));
              if (ends.front() > ends.back()) table.reject(key, "[least, most], with the lower number first");
              if (!options_.refuse_open_sizes.empty())
                table.reject(key, "one number here. " + options_.refuse_open_sizes);
              file_.open.push_back(table.dotted(key));
              open = design::Range{ends.front(), ends.back(), unit};
              target = static_cast<T>(ends.back());
            }};
  }

  static Key hourly_prices(std::string_view name, std::vector<double>& prices) {
    return {name, [&prices](const TomlTable& table, const std::string& key) {
              prices = table.is_array(key) ? table.get<std::vector<double>>(key)
                                           : std::vector{table.get<double>(key)};
              if (prices.size() != 1 && prices.size() != 24)
                table.reject(key, "one price, or 24 by the hour of the day");
              if (std::ranges::any_of(prices, [](double price) { return std::abs(price) > max_site_value; }))
                table.reject(key, "at most 1e12 in size");
            }};
  }

  // The rules that take more than a row.

  void sources(const TomlTable& table) {
    const std::vector<std::string> names = table.keys();
    if (names.size() > operation::max_sources) {
      throw ReadError(concat(table.where(names.back()), " is one of ", names.size(),
                             " sources, but a site may have at most ", operation::max_sources));
    }
    file_.site.sources.reserve(names.size());  // `columns` points into them.
    for (const std::string& name : names) {
      if (name.empty() || name.find('.') != std::string::npos)
        throw ReadError(table.where(name) + ": a source needs a name without a dot, as in [sources.pv]");
      if (table.is_text(name)) table.reject(name, "in a section that names its source, such as [sources.pv]");
      file_.site.sources.push_back({.name = name});
      source(table.get<TomlTable>(name), file_.site.sources.back(), project_.sources.emplace_back());
    }
  }

  void add_power(ColumnKey power, std::vector<double>& values, const operation::Forecast<>& terms,
                 std::optional<operation::Forecast<>>& forecast) {
    power.by_step = &values;
    columns.push_back(power);
    if (!power.table.has("forecast") && !power.table.has("forecast_file")) return;
    power.key = "forecast";
    power.forecast = &forecast.emplace(terms).values;
    columns.push_back(std::move(power));
  }

  static void check_curve(const TomlTable& table, const std::vector<double>& from,
                          const std::vector<double>& to) {
    table.require("curve_from");
    table.require("curve_to");
    if (from.size() < 2 || std::ranges::adjacent_find(from, std::greater_equal<>()) != from.end())
      table.reject("curve_from", "at least two numbers, each above the one before");
    if (to.size() != from.size()) table.reject("curve_to", concat(from.size(), " numbers, like curve_from"));
    // Without a size the curve may give the whole plant's kW.
    constexpr double most_share = 1.5;
    if (table.has("size_kw") && std::ranges::max(to) > most_share)
      table.reject("curve_to", "shares of size_kw, such as 0.8 for 80%, and not percentages or kW");
  }

  void soc_window(const TomlTable& table, const std::string& key) {
    const auto soc = table.get<std::vector<double>>(key);
    if (soc.size() != 2 || !std::ranges::all_of(soc, a_share.holds) || soc.front() >= soc.back())
      table.reject(key, "two shares from 0 to 1, the lower first, such as [0.2, 1] for 20% to 100%");
    plant_.battery.soc_min = soc.front();
    plant_.battery.soc_max = soc.back();
  }

  void check_within_window(const TomlTable& table, double soc) const {
    const operation::Battery<>& own = plant_.battery;
    if (soc < own.soc_min || soc > own.soc_max)
      table.reject("initial_soc", concat("within limits.soc, from ", own.soc_min, " to ", own.soc_max));
  }

  // Once [limits] is known. Without `ageing`, a column of temperatures is read for its faults alone.
  void finish_battery(const TomlTable& table) {
    if (table.has("initial_soc")) check_within_window(table, plant_.battery.initial_soc);
    design::Ageing& ageing = table.has("ageing") ? project_.battery.ageing.emplace(ageing_) : ageing_;
    if (table.is_text("temperature_c") || table.has("temperature_column")) {
      columns.push_back({table, table.has("temperature_c") ? "temperature_c" : "temperature_column",
                         Quantity::other, &ageing.temperature_c});
    }
  }

  static constexpr double no_unit = 0;

  SiteFile& file_;
  operation::Plant<>& plant_;
  design::Project& project_;
  const SiteOptions& options_;
  design::Ageing ageing_{};
};

}  // namespace headroom::io::detail
