#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <optional>

#include "headroom/core/check.hpp"
#include "headroom/equipment/gensets.hpp"
#include "headroom/series/time.hpp"

namespace headroom::operation {

/// How far a sensor's state of charge may lie outside 0 to 1 before it is refused.
inline constexpr double soc_tolerance = 0.05;

/// What a controller knows at the start of a step.
template <std::floating_point T = double>
struct State {
  series::Time time{};   ///< When the step starts, on the record's clock.
  T soc = 0;             ///< The battery's state of charge, from 0 to 1 within soc_tolerance.
  T net_load_kw = 0;     ///< The step's load less its sources.
  int running = 0;       ///< Gensets that ran in the step before.
  T price = 0;           ///< Money for a kWh imported in this step.
  T load_kw = 0;         ///< The step's load; it sets the operating reserve.
  int must_run = 0;      ///< Those of `running` that have yet to finish their least running time.
  T must_run_hours = 0;  ///< How long the last of those has yet to run.
  bool grid_up = true;   ///< False in a blackout. A controller is not told when that will change.
  T max_export_kw = 0;   ///< The limit on exports in this step; zero in a blackout or at a negative price.
  T sell_price = 0;      ///< Money for a kWh exported in this step.
  /// How far a price that is issued a day ahead lies above its mean over the next twelve hours, as far as
  /// they are known. It is the buying price if that goes by the step, or else the selling price.
  T price_premium = 0;
  std::chrono::minutes clock_lead{};  ///< How far the meter's clock is ahead of `time`.
  T month_peak_kw = 0;  ///< Under a tariff, the highest import that the month has been billed for so far.
  /// Under a demand charge, the import that the tuned and the learned policy keep to; see with_import_cap.
  std::optional<T> cap_kw{};
  T peak_soc = 0;           ///< With `cap_kw`, the state of charge that the coming peak is expected to need.
  T source_reserve_kw = 0;  ///< The operating reserve for the step's sources; see Source::reserve_share.
  equipment::ByKind<int> running_by_kind{};   ///< With several kinds of genset, the parts of `running`.
  equipment::ByKind<int> must_run_by_kind{};  ///< Likewise of `must_run`.
};

/// What a controller decides for a step. The battery gives or takes the rest, as far as it can.
template <std::floating_point T = double>
struct Action {
  int running = 0;  ///< Gensets that run, from State::must_run to their count.
  T diesel_kw = 0;  ///< Their total power, from their minimum load to their rating.
  T import_kw = 0;  ///< From 0 to the connection's limit. No more is drawn than load and battery can take.
  /// Power to export ahead of charging the battery, up to State::max_export_kw; zero if there is an import.
  /// No more goes out than the sources have to spare, and the battery if it may. What would be spilled is
  /// exported too.
  T export_kw = 0;
  equipment::ByKind<int> running_by_kind{};  ///< With several kinds of genset, the parts of `running`.
};

/// What happened in a step. Its powers balance:
/// diesel + import + unserved = net load + battery + spilled + export.
template <std::floating_point T = double>
struct Step {
  series::Time time{};  ///< When it started.
  T net_load_kw = 0;    ///< Load less sources.
  int running = 0;      ///< Gensets that ran.
  T diesel_kw = 0;      ///< Their total power.
  T import_kw = 0;      ///< From the utility.
  T battery_kw = 0;     ///< At the site's side of the inverter; positive when charging.
  T spilled_kw = 0;     ///< Power that neither the load, the battery nor the utility could take.
  T unserved_kw = 0;    ///< Load that was not served.
  T soc = 0;            ///< After the step.
  T fuel = 0;           ///< Litres burned.
  T cost = 0;  ///< Money, as in Totals::cost. A month's further charges are spread evenly over its steps.
  T export_kw = 0;                           ///< To the utility.
  std::optional<T> cap_kw{};                 ///< As State::cap_kw.
  equipment::ByKind<int> running_by_kind{};  ///< With several kinds of genset, the parts of `running`.
};

/// The hours of the year to which totals are scaled.
inline constexpr double hours_per_year = 8760;

/// The part of Totals that is due to one kind of genset.
template <std::floating_point T = double>
struct GensetTotals {
  T fuel = 0;           ///< Litres.
  T diesel_kwh = 0;     ///< What they made.
  T running_hours = 0;  ///< Summed over its gensets.
  T starts = 0;         ///< Likewise.
};

/// Sums over the steps operated, and their peak.
template <std::floating_point T = double>
struct Totals {
  T hours = 0;           ///< The length of those steps; gaps do not count.
  T cost = 0;            ///< Money for fuel, starts, genset upkeep, the bill, battery wear and lost load.
  T fuel = 0;            ///< Litres.
  T load_kwh = 0;        ///< The load, served or not, with what the sources drew.
  T diesel_kwh = 0;      ///< Made by the gensets.
  T import_kwh = 0;      ///< Bought from the utility.
  T import_cost = 0;     ///< The money for that: the energy part of the bill.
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
  T export_kwh = 0;      ///< Given to the utility.
  T export_credit = 0;   ///< The money earned by that; under net metering, the true-up.
  T demand_cost = 0;     ///< A tariff's demand charges.
  T fixed_cost = 0;      ///< Its fixed charges.
  T minimum_cost = 0;    ///< What it adds to reach its minimum charges.
  equipment::ByKind<GensetTotals<T>>
      by_kind{};  ///< With several kinds of genset, each one's part; else zero.
  /// In a network, the energy from gensets and utilities that lines brought here, less what they took away.
  T nonrenewable_by_line_kwh = 0;
};

/// Calls `visit(a.field, b.field)` for every field of Totals that is a sum.
template <std::floating_point A, std::floating_point B, std::invocable<A&, const B&> Visit>
void for_each_total(Totals<A>& a, const Totals<B>& b, Visit visit) {
  static_assert(sizeof(Totals<A>) == (22 + 4 * equipment::max_genset_kinds) * sizeof(A),
                "list every field of Totals");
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
  visit(a.export_kwh, b.export_kwh);
  visit(a.export_credit, b.export_credit);
  visit(a.demand_cost, b.demand_cost);
  visit(a.fixed_cost, b.fixed_cost);
  visit(a.minimum_cost, b.minimum_cost);
  visit(a.nonrenewable_by_line_kwh, b.nonrenewable_by_line_kwh);
  for (std::size_t k = 0; k < equipment::max_genset_kinds; ++k) {
    visit(a.by_kind[k].fuel, b.by_kind[k].fuel);
    visit(a.by_kind[k].diesel_kwh, b.by_kind[k].diesel_kwh);
    visit(a.by_kind[k].running_hours, b.by_kind[k].running_hours);
    visit(a.by_kind[k].starts, b.by_kind[k].starts);
  }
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
