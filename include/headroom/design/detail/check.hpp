#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "headroom/design/project.hpp"
#include "headroom/evidence/years.hpp"
#include "headroom/math/search_space.hpp"

namespace headroom::design::detail {

// A source's name, or its place if it has none.
template <std::floating_point T>
std::string source_name(const operation::Site<T>& site, std::size_t source) {
  return site.sources[source].name.empty() ? concat(source + 1) : site.sources[source].name;
}

inline void check_range(std::string_view function, const std::string& key,
                        const std::optional<Range>& range) {
  if (!range) return;
  check_amount(function, "the least " + key, range->least);
  check_amount(function, "the most " + key, range->most);
  check_amount(function, "the unit of " + key, range->unit);
  const std::string shown = concat('[', range->least, ", ", range->most, ']');
  if (range->least > range->most) reject(function, key, shown + ", upside down", "[least, most]");
  if (range->unit <= 0) return;
  check_between(function, "the number of units in " + key, range->most / range->unit, 0, max_amount);
  if (math::Variable{range->least, range->most, range->unit}.choices() == 0) {
    reject(function, key, shown, concat("a range that holds a whole number of units of ", range->unit));
  }
}

// Without a price, the search would take all of a size that it can get.
inline void check_price(std::string_view function, const std::string& key, const std::optional<double>& price,
                        const std::string& size_key, const std::optional<Range>& size) {
  check_range(function, size_key, size);
  if (price) check_amount(function, key, *price);
  if (size && !price)
    reject(function, key, "missing", concat("given as a price, since ", size_key, " is open"));
}

inline void check_life(std::string_view function, const std::string& key, const std::optional<double>& life) {
  constexpr double shortest = 0.01;
  if (life) check_between(function, key, *life, shortest, max_amount);
}

inline void check_growth(std::string_view function, const std::string& key, double growth) {
  constexpr double most = 0.5;
  check_between(function, key, growth, -most, most);
}

// `section` is the equipment's own, such as "battery".
template <EquipmentTerms Terms>
void check_equipment(std::string_view function, const std::string& section, const Terms& terms,
                     bool is_open) {
  check_amount(function, section + ".replacement_per_kw", terms.replacement_per_kw.value_or(0));
  check_life(function, section + ".life_years", terms.life_years);
  if (terms.existing && is_open)
    reject(function, section + ".existing", "true", "false while its size is open: what exists has one size");
}

inline void check_limits(std::string_view function, const Project& project) {
  const auto check = [&](const std::string& key, std::optional<double> limit,
                         std::optional<double> probability) {
    if (limit) check_between(function, "limits." + key, *limit, 0, 1);
    if (!probability) return;
    check_positive(function, "probability." + key, *probability);
    check_between(function, "probability." + key, *probability, 0, max_probability);
    if (!limit) reject(function, "limits." + key, "missing", "given, since it has a probability");
  };
  check("unserved_share", project.unserved_limit(), project.probability.unserved_share);
  check("renewable_share", project.limits.renewable_share, project.probability.renewable_share);
}

inline void check_battery(std::string_view function, const BatteryTerms& battery, std::size_t steps) {
  check_equipment(function, "battery", battery, battery.energy_kwh || battery.power_kw);
  check_price(function, "battery.capital_per_kwh", battery.capital_per_kwh, "battery.energy_kwh",
              battery.energy_kwh);
  check_price(function, "battery.capital_per_kw", battery.capital_per_kw, "battery.power_kw",
              battery.power_kw);
  check_amount(function, "battery.upkeep_per_kwh_year", battery.upkeep_per_kwh_year);
  check_amount(function, "battery.replacement_per_kwh", battery.replacement_per_kwh.value_or(0));
  check_life(function, "battery.inverter_life_years", battery.inverter_life_years);
  check_life(function, "battery.life_cycles", battery.life_cycles);
  if (battery.ageing) check_ageing(function, *battery.ageing, steps);
  if (battery.cycle_life) check_cycle_life(function, *battery.cycle_life);
}

inline void check_diesel(std::string_view function, const std::string& key, const DieselTerms& diesel) {
  check_equipment(function, key, diesel, diesel.max_kw || diesel.count);
  check_price(function, key + ".capital_per_kw", diesel.capital_per_kw, key + ".max_kw", diesel.max_kw);
  check_price(function, key + ".capital_per_kw", diesel.capital_per_kw, key + ".count", diesel.count);
  check_life(function, key + ".life_hours", diesel.life_hours);
  check_amount(function, key + ".upkeep_per_kw_year", diesel.upkeep_per_kw_year);
  check_growth(function, key + ".fuel_price_growth", diesel.fuel_price_growth);
  check_amount(function, key + ".co2_per_litre", diesel.co2_per_litre);
  if (!diesel.count) return;
  for (const double count : {diesel.count->least, diesel.count->most, diesel.count->unit}) {
    check_between(function, key + ".count", count, 0, equipment::max_gensets);
    if (count != std::floor(count)) reject(function, key + ".count", count, "a whole number");
  }
}

template <std::floating_point T>
void check_project(std::string_view function, const operation::Site<T>& site, const Project& project) {
  constexpr double max_loss_per_year = 0.5;
  check_site(function, site);
  check_size(function, "project.sources", project.sources.size(), site.sources.size());
  for (std::size_t s = 0; s < project.sources.size(); ++s) {
    const SourceTerms& source = project.sources[s];
    const std::string key = "sources." + source_name(site, s);
    check_equipment(function, key, source, source.size_kw.has_value());
    check_price(function, key + ".capital_per_kw", source.capital_per_kw, key + ".size_kw", source.size_kw);
    check_amount(function, key + ".upkeep_per_kw_year", source.upkeep_per_kw_year);
    check_between(function, key + ".loss_per_year", source.loss_per_year, 0, max_loss_per_year);
    check_variability(function, key, source.variability);
  }
  check_battery(function, project.battery, site.steps());
  const operation::Gensets<T>& diesel = site.plant.diesel;
  check_size(function, "project.gensets", project.gensets.size(), diesel.others.size());
  operation::ByKind<int> most{};
  for (std::size_t k = 0; k < diesel.kinds(); ++k) {
    const DieselTerms& terms = project.kind(k);
    check_diesel(function, diesel.key(k), terms);
    if (terms.max_kw || diesel.kind(k).max_kw > 0)
      most[k] = terms.count ? static_cast<int>(terms.count->most) : diesel.kind(k).count;
  }
  check_genset_counts(function, most);
  check_amount(function, "limits.hours_without_reserve", project.hours_without_reserve.value_or(0));
  check_between(function, "costs.years", project.costs.years, 1, max_project_years);
  check_between(function, "costs.discount_rate", project.costs.discount_rate, -0.2, 1);
  check_amount(function, "costs.fixed_capital", project.costs.fixed_capital);
  check_amount(function, "costs.fixed_per_year", project.costs.fixed_per_year);
  check_between(function, "costs.grant_share", project.costs.grant_share, 0, 1);
  check_growth(function, "utility.price_growth", project.utility.price_growth);
  check_amount(function, "utility.co2_per_kwh", project.utility.co2_per_kwh);
  check_growth(function, "load.growth_per_year", project.growth_per_year);
  check_amount(function, "the factor by which the load grows",
               std::pow(1 + project.growth_per_year, project.costs.years));
  check_limits(function, project);
  check_between(function, "load.spread", project.load_spread, 0, evidence::max_load_spread);
  if (!project.backup) return;
  check_positive(function, "probability.outage", project.backup->probability);
  check_between(function, "probability.outage", project.backup->probability, 0, max_probability);
}

}  // namespace headroom::design::detail
