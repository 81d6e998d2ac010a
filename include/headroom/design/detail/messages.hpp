#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/design/detail/space.hpp"
#include "headroom/design/result.hpp"
#include "headroom/evidence/seasons.hpp"
#include "headroom/math/statistics.hpp"
#include "headroom/operation/breakdown.hpp"

// What a result says in words.
namespace headroom::design::detail {

// Three digits, or all that come before the point.
inline std::string to_figure(double x) {
  return std::abs(x) < 100 ? to_text(x, 3) : to_text(std::round(x), 15);
}

inline std::vector<Bound> bounds_reached(const Space& space, const Design& design) {
  std::vector<Bound> bounds;
  for (const Axis& axis : space.axes) {
    const double value = axis.get(design);
    if (axis.values.lowest() == axis.values.highest() ||
        (value > axis.values.lowest() && value < axis.values.highest()))
      continue;
    // Without gensets, whichever of their two sizes is zero says it all.
    const bool of_gensets = axis.field == Axis::Field::diesel_kw || axis.field == Axis::Field::diesel_count;
    if (of_gensets && design.sizes.kind(axis.source).usable() == 0 && value > 0) continue;
    bounds.push_back({axis.key, value, value >= axis.values.highest()});
  }
  return bounds;
}

inline std::string bound_warning(const Bound& bound, bool meets_limits) {
  const std::string start = concat(bound.key, " ends on its ", bound.upper ? "upper" : "lower", " bound, ",
                                   to_text(bound.value, 12));
  if (!meets_limits) return start + '.';
  if (bound.value == 0) return start + ": none is worth buying at these prices.";
  return concat(start, ": a ", bound.upper ? "higher" : "lower", " bound may give a cheaper design.");
}

// What a design that breaks its limits does, as a predicate.
inline std::string breaches_of(const Project& project, const Appraisal& result) {
  std::string breaches;
  const auto note = [&](const std::string& aim, std::optional<double> asked, double reached, bool kept,
                        double on_record) {
    if (asked ? reached >= *asked : kept) return;
    breaches += concat(
        breaches.empty() ? "" : ", and ",
        asked ? concat("keeps ", aim, " in ", to_percent(reached), " of years, not ", to_percent(*asked))
              : concat("reaches ", to_percent(on_record), " against ", aim));
  };
  const PerLimit& reached = result.other_years.probability;
  if (const std::optional<double> most = project.unserved_limit()) {
    note(concat("the limit of ", to_percent(*most), " on unserved load"), project.probability.unserved_share,
         reached.unserved_share.value_or(0), result.hardest.unserved_share <= *most,
         result.hardest.unserved_share);
  }
  if (const std::optional<double> least = project.limits.renewable_share) {
    note(concat("the limit of at least ", to_percent(*least), " renewable"),
         project.probability.renewable_share, reached.renewable_share.value_or(0),
         result.hardest.renewable_share >= *least, result.hardest.renewable_share);
  }
  if (project.backup && *result.outage_probability < project.backup->probability) {
    breaches += concat(breaches.empty() ? "" : ", and ", "survives ", to_percent(*result.outage_probability),
                       " of outages of ", project.backup->outage.hours, " hours, not ",
                       to_percent(project.backup->probability));
  }
  if (const std::optional<double> most = project.hours_without_reserve;
      most && result.hours_without_reserve > *most) {
    breaches +=
        concat(breaches.empty() ? "" : ", and ", "lacks the operating reserve in ",
               to_figure(result.hours_without_reserve), " hours of a year, against a limit of ", *most);
  }
  return breaches.empty() ? "has fewer gensets than limits.least_gensets_running" : breaches;
}

inline std::string why_infeasible(const Project& project, const Result& result) {
  const std::string breaches = breaches_of(project, result);
  if (!project.is_open()) return concat("This design does not meet the limits: it ", breaches, '.');
  return concat("No size within the ranges can meet the limits: the closest design ", breaches,
                ". Widen a range or ease a limit.");
}

// What was taken for granted of the equipment in a design.
template <std::floating_point T>
void warn_of_terms(const operation::Site<T>& site, const Project& project, const Sizes& sizes,
                   std::vector<std::string>& warnings) {
  // What exists needs a price only if it is to be replaced.
  const auto check = [&](const std::string& key, bool bought, bool existing, const char* price,
                         std::optional<double> paid, const std::optional<double>& again, const char* life,
                         bool wears) {
    if (existing && again) paid = again;
    if (!bought || (existing && !paid && !wears)) return;
    if (!paid) {
      warnings.push_back(concat(key, '.', price, " is not given, so that equipment ",
                                existing ? "is replaced for free." : "counts as free."));
    } else if (!wears && *paid > 0) {
      warnings.push_back(concat(key, '.', life, " is not given, so that equipment is taken to last the ",
                                project.costs.years, " years of the project."));
    }
  };
  for (std::size_t s = 0; s < project.sources.size(); ++s) {
    const SourceTerms& source = project.sources[s];
    check("sources." + source_name(site, s), sizes.source_kw[s] > 0, source.existing, "capital_per_kw",
          source.capital_per_kw, source.replacement_per_kw, "life_years", source.life_years.has_value());
  }
  const BatteryTerms& battery = project.battery;
  const bool has_life = battery.life_years || battery.life_cycles || battery.cycle_life;
  check("battery", sizes.energy_kwh > 0, battery.existing, "capital_per_kwh", battery.capital_per_kwh,
        battery.replacement_per_kwh, "life_years", has_life || battery.ageing);
  for (std::size_t k = 0; k < site.plant.diesel.kinds(); ++k) {
    const DieselTerms& diesel = project.kind(k);
    check(site.plant.diesel.key(k), sizes.kind(k).usable() > 0, diesel.existing, "capital_per_kw",
          diesel.capital_per_kw, diesel.replacement_per_kw, "life_hours",
          diesel.life_hours || diesel.life_years);
  }
  if (battery.ageing && has_life) {
    warnings.emplace_back(
        "battery.ageing sets the battery's life, so life_years and life_cycles are not used.");
  }
}

// Whether or not a battery is bought, since its model may be why none is.
inline void warn_of_ageing(const Ageing& ageing, std::vector<std::string>& warnings) {
  constexpr double coldest_c = 10;
  constexpr double hottest_c = 45;
  if (ageing.chemistry == Chemistry::nmc) {
    warnings.emplace_back(
        "battery.ageing = \"nmc\" is a small Sanyo cell of 2014, which lasts 1.3 to 1.4 years if it is "
        "cycled daily from 20 to 100% at 25 C. For the large cells of a stationary battery, use "
        "\"nmc-large\" or \"lfp-large\".");
  }
  const double celsius = math::mean(ageing.temperature_c);
  if (AgeingModel::is_large(ageing.chemistry) && (celsius < coldest_c || celsius > hottest_c)) {
    warnings.push_back(concat("The cells' mean temperature is ", to_figure(celsius),
                              " C, but their model of ageing was fitted from ", coldest_c, " to ", hottest_c,
                              " C. The battery's life may be far off."));
  }
}

// What a buyer should know of a design that meets its limits in other ways than expected.
template <std::floating_point T>
void warn_of_service(const operation::Site<T>& site, const Project& project, const Options& options,
                     const Result& result, std::vector<std::string>& warnings) {
  constexpr double short_life_years = 4;
  const Sizes& sizes = result.design.sizes;
  const double growth = std::max(std::pow(1 + project.growth_per_year, project.costs.years - 1), 1.0);
  const double peak_kw =
      growth * static_cast<double>(std::ranges::max(operation::load_over(site, options.steps).values));
  const double firm_kw = (sizes.energy_kwh > 0 ? sizes.power_kw : 0) + sizes.genset_kw() +
                         static_cast<double>(site.plant.max_import_kw);
  if (firm_kw < peak_kw * (1 - 1e-6)) {
    warnings.push_back(concat(site.plant.is_connected() ? "The inverter, the gensets and the connection"
                                                        : "The inverter and the gensets",
                              " give ", to_figure(firm_kw),
                              " kW together, which is under the load's peak of ", to_figure(peak_kw), " kW",
                              growth > 1 ? " in the last year" : "",
                              ". At such a peak the rest must come from the sources, or be shed."));
  }
  if (const std::optional<double> life = result.costs.battery_life_years;
      life && *life < short_life_years && *life < project.costs.years) {
    warnings.push_back(concat("The battery's life comes out at only ", to_text(*life, 2), " years. Check ",
                              project.battery.ageing
                                  ? "that battery.ageing and its temperature fit your cells."
                                  : "battery.life_years and life_cycles."));
  }
  if (result.year.hours_without_reserve > 0 && !project.hours_without_reserve) {
    warnings.push_back(
        concat("In ", to_figure(result.year.hours_without_reserve),
               " hours of a year the design lacks the operating reserve of reserve_share. The reserve starts "
               "gensets, but is no limit of the design without limits.hours_without_reserve."));
  }
}

// For a design under the learned policy, beside the default answer and its cost.
inline void warn_if_dearer(const Design& by_default, double default_cost, Result& result) {
  constexpr double rounding = 1e-6;  // Of the cost.
  const double excess = result.costs.net_present_cost - default_cost;
  if (result.meets_limits && excess <= rounding * std::abs(default_cost)) return;
  const char* const other = by_default.tuned      ? "tuned settings"
                            : by_default.setpoint ? "cycle charging"
                                                  : "load following";
  result.warnings.push_back(concat(
      result.meets_limits ? concat("This is ", to_percent(excess / std::abs(default_cost), 2), " dearer than")
                          : "The limits can be met by",
      " the default design, under ", other, ", which costs ", to_figure(default_cost),
      ". The learned policy must learn the site as it runs, and minimises the running cost alone: it does "
      "not know the limits, or "
      "that use shortens a life. Leave the policy open to get that design."));
}

template <std::floating_point T>
std::vector<std::string> season_warnings(const series::Series<T>& load) {
  evidence::Seasons seasons = evidence::seasons(load);
  std::string names;
  for (const int month : seasons.missing_months)
    names += (names.empty() ? "" : ", ") + series::month_name(month);
  if (!names.empty()) seasons.warnings.front() += concat(" It lacks ", names, '.');
  return seasons.warnings;
}

template <std::floating_point T>
std::vector<std::string> warnings_on(const operation::Site<T>& site, const Project& project,
                                     const Options& options, const Result& result) {
  constexpr double reliable = 0.8;  // A limit that holds in fewer years than this is worth a word.
  std::vector<std::string> warnings = season_warnings(operation::load_over(site, options.steps));
  for (const Bound& bound : result.bounds) warnings.push_back(bound_warning(bound, result.meets_limits));
  const auto warn_if_unreliable = [&](const char* key, bool limited, const std::optional<double>& asked,
                                      const std::optional<double>& held) {
    if (!result.meets_limits || !limited || asked || *held >= reliable) return;
    warnings.push_back(concat("limits.", key, " holds on the record's mean year, but in only ",
                              to_percent(*held, 2), " of plausible years. Set probability.", key,
                              " = 0.9 to hold it in nine years of ten."));
  };
  const PerLimit& held = result.other_years.probability;
  warn_if_unreliable("unserved_share", project.unserved_limit().has_value(),
                     project.probability.unserved_share, held.unserved_share);
  warn_if_unreliable("renewable_share", project.limits.renewable_share.has_value(),
                     project.probability.renewable_share, held.renewable_share);
  warn_of_service(site, project, options, result, warnings);
  if (site.utility.charges_peaks() && result.design.sizes.energy_kwh > 0 &&
      (result.design.policy() == Policy::load_following ||
       result.design.policy() == Policy::cycle_charging) &&
      options.policy)
    warnings.emplace_back(
        "The two rules do not shave peaks. The tuned controller does, and may save much more.");
  warn_of_terms(site, project, result.design.sizes, warnings);
  if (project.battery.ageing) warn_of_ageing(*project.battery.ageing, warnings);
  return warnings;
}

}  // namespace headroom::design::detail
