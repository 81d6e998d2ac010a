#pragma once

#include <algorithm>
#include <concepts>

#include "headroom/core/check.hpp"
#include "headroom/series/time.hpp"

namespace headroom::operation {

/// What a controller knows at the start of a step.
template <std::floating_point T = double>
struct State {
  series::Time time{};   ///< When the step starts, on the record's clock.
  T soc = 0;             ///< The battery's state of charge, from 0 to 1.
  T net_load_kw = 0;     ///< The step's load less its sources.
  int running = 0;       ///< Gensets that ran in the step before.
  T price = 0;           ///< Money for a kWh imported in this step.
  T load_kw = 0;         ///< The step's load; it sets the operating reserve.
  int must_run = 0;      ///< Those of `running` that have yet to finish their least running time.
  T must_run_hours = 0;  ///< How long the last of those has yet to run.
};

/// What a controller decides for a step. The battery gives or takes the rest, as far as it can.
template <std::floating_point T = double>
struct Action {
  int running = 0;  ///< Gensets that run, from State::must_run to their count.
  T diesel_kw = 0;  ///< Their total power, from their minimum load to their rating.
  T import_kw = 0;  ///< From 0 to the connection's limit. No more is drawn than load and battery can take.
};

/// What happened in a step. Its powers balance: diesel + import + unserved = net load + battery + spilled.
template <std::floating_point T = double>
struct Step {
  series::Time time{};  ///< When it started.
  T net_load_kw = 0;    ///< Load less sources.
  int running = 0;      ///< Gensets that ran.
  T diesel_kw = 0;      ///< Their total power.
  T import_kw = 0;      ///< From the utility.
  T battery_kw = 0;     ///< At the site's side of the inverter; positive when charging.
  T spilled_kw = 0;     ///< Power that neither the load nor the battery could take.
  T unserved_kw = 0;    ///< Load that was not served.
  T soc = 0;            ///< After the step.
  T fuel = 0;           ///< Litres burned.
  T cost = 0;           ///< Money, counted as in Totals::cost.
};

/// The hours of the year to which totals are scaled.
inline constexpr double hours_per_year = 8760;

/// Sums over the steps operated, and their peak.
template <std::floating_point T = double>
struct Totals {
  T hours = 0;           ///< The length of those steps; gaps do not count.
  T cost = 0;            ///< Money for fuel, starts, genset upkeep, imports, battery wear and lost load.
  T fuel = 0;            ///< Litres.
  T load_kwh = 0;        ///< The load, served or not, with what the sources drew.
  T diesel_kwh = 0;      ///< Made by the gensets.
  T import_kwh = 0;      ///< Bought from the utility.
  T import_cost = 0;     ///< The money for that.
  T spilled_kwh = 0;     ///< Energy that neither the load nor the battery could take.
  T unserved_kwh = 0;    ///< Load that was not served.
  T given_kwh = 0;       ///< Delivered by the battery.
  T running_hours = 0;   ///< Summed over the gensets.
  T starts = 0;          ///< Summed over the gensets.
  T cycles = 0;          ///< The energy into and out of the battery over twice its `energy_kwh`.
  T unserved_hours = 0;  ///< The length of the steps in which some load went unserved.
  T hours_without_reserve =
      0;                 ///< The length of those that lacked the operating reserve, if one is asked for.
  T peak_import_kw = 0;  ///< The highest import of any step. It is never summed or scaled.
};

/// Calls `visit(a.field, b.field)` for every field of Totals that is a sum.
template <std::floating_point A, std::floating_point B, std::invocable<A&, const B&> Visit>
void for_each_total(Totals<A>& a, const Totals<B>& b, Visit visit) {
  static_assert(sizeof(Totals<A>) == 16 * sizeof(A), "list every field of Totals");
  visit(a.hours, b.hours);
  visit(a.cost, b.cost);
  visit(a.fuel, b.fuel);
  visit(a.load_kwh, b.load_kwh);
  visit(a.diesel_kwh, b.diesel_kwh);
  visit(a.import_kwh, b.import_kwh);
  visit(a.import_cost, b.import_cost);
  visit(a.spilled_kwh, b.spilled_kwh);
  visit(a.unserved_kwh, b.unserved_kwh);
  visit(a.given_kwh, b.given_kwh);
  visit(a.running_hours, b.running_hours);
  visit(a.starts, b.starts);
  visit(a.cycles, b.cycles);
  visit(a.unserved_hours, b.unserved_hours);
  visit(a.hours_without_reserve, b.hours_without_reserve);
}

/// Adds `weight` times the sums of `part` to those of `whole`, whose peak becomes the higher of the two.
template <std::floating_point A, std::floating_point B>
void add_totals(Totals<A>& whole, const Totals<B>& part, Like<B> weight = 1) {
  for_each_total(whole, part, [&](A& sum, B more) { sum += static_cast<A>(weight * more); });
  whole.peak_import_kw = std::max(whole.peak_import_kw, static_cast<A>(part.peak_import_kw));
}

/// `totals` with their sums scaled to a year of hours_per_year. Throws InvalidArgument unless their `hours`
/// are positive.
template <std::floating_point T>
Totals<T> per_year(const Totals<T>& totals) {
  detail::check_positive("operation::per_year", "totals.hours", totals.hours);
  Totals<T> year;
  add_totals(year, totals, static_cast<T>(hours_per_year) / totals.hours);
  return year;
}

}  // namespace headroom::operation
