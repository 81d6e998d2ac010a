#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "headroom/io/detail/site/equipment_keys.hpp"

// The sections [diesel] and [gensets.NAME] of a site file.
namespace headroom::io::detail {

inline constexpr KeyRange a_load{[](double x) { return x >= 0 && x <= equipment::max_fuel_curve_share; },
                                 "a share of the rating from 0 to 1.25, such as 0.75 for 75%"};

inline void check_fuel_curve(const TomlTable& table, const operation::Gensets<>& own,
                             const design::DieselTerms& terms) {
  const std::vector<double>& from = own.fuel_curve_from;
  const std::vector<double>& to = own.fuel_curve_to;
  table.require("fuel_curve_from");
  table.require("fuel_curve_to");
  refuse_both(table, "fuel_curve_to", "idle_fuel_per_kw_hour");
  refuse_both(table, "fuel_curve_to", "fuel_per_kwh");
  if (from.size() < 2 || from.size() > equipment::max_fuel_curve_points || from.back() < 1 ||
      std::ranges::adjacent_find(from, std::greater_equal<>()) != from.end()) {
    table.reject("fuel_curve_from", concat("2 to ", equipment::max_fuel_curve_points,
                                           " shares of the rating, each above the one before, that reach 1"));
  }
  if (to.size() != from.size())
    table.reject("fuel_curve_to", concat(from.size(), " numbers, like fuel_curve_from"));
  if (const auto fall = std::ranges::adjacent_find(to, std::greater<>()); fall != to.end()) {
    throw ReadError(concat(
        table.where("fuel_curve_to"), " falls from ", fall[0], " to ", fall[1],
        ", but a genset burns no less as its power rises. Give litres an hour, not litres or grams a kWh"));
  }
  if (terms.max_kw && !own.fuel_curve_kw)
    throw ReadError(table.where("max_kw") +
                    " is open, so the fuel curve needs fuel_curve_kw, the rating that it is for");
}

inline void read_genset_kind(SiteKeys& keys, const TomlTable& table, operation::Gensets<>& own,
                             design::DieselTerms& terms) {
  double unit_kw = 0;
  read_equipment_keys(table, terms,
                      {required(keys.size("max_kw", own.max_kw, terms.max_kw, unit_kw)),
                       keys.size("count", own.count, terms.count, no_unit, a_count),
                       {"min_load", own.min_load, a_share},
                       {"idle_fuel_per_kw_hour", own.idle_fuel_per_kw_hour, an_amount},
                       {"fuel_per_kwh", own.fuel_per_kwh, an_amount},
                       {"fuel_curve_from", own.fuel_curve_from, a_load},
                       {"fuel_curve_to", own.fuel_curve_to, an_amount},
                       {"fuel_curve_kw", own.fuel_curve_kw, a_unit},
                       {"fuel_price", own.fuel_price, an_amount},
                       {"start_cost", own.start_cost, an_amount},
                       {"upkeep_per_kw_hour", own.upkeep_per_kw_hour, an_amount},
                       {"min_run_hours", own.min_run_hours, a_run},
                       {"unit_kw", unit_kw, a_unit},
                       {"upkeep_per_kw_year", terms.upkeep_per_kw_year, an_amount},
                       {"fuel_price_growth", terms.fuel_price_growth, a_growth},
                       {"co2_per_litre", terms.co2_per_litre, an_amount},
                       {"life_hours", terms.life_hours, above_zero}});
  if (table.has("fuel_curve_from") || table.has("fuel_curve_to") || table.has("fuel_curve_kw"))
    check_fuel_curve(table, own, terms);
}

inline void read_diesel(SiteKeys& keys, const TomlTable& table) {
  read_genset_kind(keys, table, keys.plant.diesel, keys.project.diesel);
}

// After [diesel].
inline void read_gensets(SiteKeys& keys, const TomlTable& table) {
  operation::Gensets<>& diesel = keys.plant.diesel;
  int sets = diesel.usable() + 1;
  for (const std::string& name : table.keys()) {
    if (diesel.kinds() == equipment::max_genset_kinds) {
      throw ReadError(concat(table.where(name), " is one kind too many: a site may have ",
                             equipment::max_genset_kinds - 1,
                             " beside [diesel]. Equal gensets are one kind, with a count"));
    }
    if (name.empty() || name == "diesel" || name.find_first_of(".,") != std::string::npos)
      throw ReadError(table.where(name) +
                      ": a kind of genset needs a name other than diesel, without a dot or a comma, as in "
                      "[gensets.small]");
    if (name == "max_kw" || name == "count" || table.is_text(name))
      table.reject(name, "in a section that names its kind, such as [gensets.small]");
    operation::Gensets<>& own = diesel.others.emplace_back();
    own.name = name;
    read_genset_kind(keys, table.get<TomlTable>(name), own, keys.project.gensets.emplace_back());
    sets *= own.usable() + 1;
    if (sets > equipment::max_genset_sets || diesel.total_count() > equipment::max_gensets) {
      throw ReadError(concat(table.where(name), " brings the site to ", diesel.total_count(), " gensets in ",
                             sets, " sets, the product of each count plus one. It may have ",
                             equipment::max_gensets, " in ", equipment::max_genset_sets));
    }
  }
}

// Once all sections are read.
inline void finish_gensets(const SiteKeys& keys, const TomlTable& top) {
  const operation::Gensets<>& diesel = keys.plant.diesel;
  if (diesel.least_running > diesel.total_count())
    top.get<TomlTable>("limits").reject("least_gensets_running",
                                        concat("at most ", diesel.total_count(), ", the site's gensets"));
  if (keys.project.hours_without_reserve && !keys.file.site.holds_reserve()) {
    keys.file.warnings.push_back(top.get<TomlTable>("limits").where("hours_without_reserve") +
                                 " is not used, since neither [limits] nor a source has a reserve_share.");
  }
}

}  // namespace headroom::io::detail
