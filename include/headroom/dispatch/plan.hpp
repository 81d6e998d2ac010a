#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/core/seed.hpp"
#include "headroom/core/status.hpp"
#include "headroom/dispatch/day.hpp"

namespace headroom::dispatch {

/// What the diesel and the dump did over some steps. Fuel is in the unit of Diesel, usually litres.
template <std::floating_point T = double>
struct Usage {
  T diesel_kwh = 0;     ///< The energy generated.
  T dump_kwh = 0;       ///< The energy dumped.
  T fuel = 0;           ///< By the diesel's fuel curve, idle fuel included.
  T cost = 0;           ///< Money: fuel_price (fuel + penalty_per_kwh dump_kwh) + start_cost starts.
  T starts = 0;         ///< Steps in which the diesel runs after one in which it did not.
  T running_hours = 0;  ///< The time for which it runs.
};

/// What a schedule does on one profile. States are those after each step.
template <std::floating_point T = double>
struct Trajectory {
  std::vector<T> soc{};     ///< The state of charge. Not clipped: below 0, load would have gone unserved.
  std::vector<T> cell_c{};  ///< The cells' temperature in Celsius. Empty without a thermal section.
  std::vector<T> enclosure_c{};  ///< The enclosure's. Empty without a thermal section.
  std::vector<T> battery_kw{};   ///< On the grid's side, positive when charging.
  PerRequirement<bool> held{};   ///< Which requirements were met. One that does not apply is met.
  bool delivered = true;         ///< False if the cells could not deliver the power, which fails them all.
  State<T> final{};              ///< Where the next day starts. Its SOC is clipped to [0, 1].
  std::vector<T> diesel_kw{};    ///< As scheduled, or as the controller set it.
  std::vector<T> dump_kw{};      ///< Likewise.
  Usage<T> usage{};              ///< Totals over the steps.
};

/// A schedule's cost and reliability. Under feedback the totals are expectations, found by simulation.
template <std::floating_point T = double>
struct Evaluation {
  T diesel_kwh = 0;                     ///< The energy generated over all steps.
  T dump_kwh = 0;                       ///< The energy dumped over all steps.
  T fuel = 0;                           ///< By the diesel's fuel curve: litres, or kWh with its defaults.
  T cost = 0;                           ///< Money, as in Usage::cost: what a plan minimises.
  PerRequirement<T> probability{};      ///< That each requirement holds; 1 for one that does not apply.
  PerRequirement<T> standard_error{};   ///< The sampling error of each probability.
  Trajectory<T> expected{};             ///< What happens on the forecast plus the errors' mean.
  std::vector<std::string> warnings{};  ///< Caveats, each a whole sentence.
  T starts = 0;                         ///< How often the diesel starts.
  T running_hours = 0;                  ///< The time for which it runs.
  T diesel_kwh_p90 = 0;                 ///< Nine days in ten take no more. Without feedback it is diesel_kwh.
  T cost_standard_error = 0;            ///< The sampling error of `cost`; zero without feedback.
  std::vector<T> mean_diesel_kw{};      ///< The expected power of the diesel at each step.
  std::vector<T> mean_dump_kw{};        ///< The expected power of the dump at each step.
};

/// A schedule, how its search ended, and its evaluation on directions that the search never saw.
template <std::floating_point T = double>
struct Plan : Evaluation<T> {
  /// How the search ended. If infeasible, the schedule is the one that comes closest.
  Status status = Status::not_converged;
  /// The status in words. If infeasible: the requirement, the hours and what would help.
  std::string message{};
  Schedule<T> schedule{};          ///< Every control at every step, within the equipment's limits.
  PerRequirement<bool> binding{};  ///< Which requirements hold the cost up.
  /// Cost per unit of each level: 0.01 more probability costs a hundredth of this. Without forecast errors:
  /// cost per unit (SOC, kelvin, kW) by which the requirement's limits are tightened.
  PerRequirement<T> multiplier{};
  int iterations = 0;  ///< Of the optimiser, over all stages.
  /// For a diesel that switches: the cost of the best plan found without minimum load and start cost, and
  /// with the idle fuel spread over the rated power. It bounds `cost` from below only if that search found
  /// the global optimum.
  std::optional<T> relaxed_cost{};

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }

  /// The same as converged(), which has one meaning on every result. A design's `usable` asks for less.
  bool usable() const { return converged(); }
};

/// The most that Options::patterns may ask for.
inline constexpr std::size_t max_patterns = 4096;

/// How probabilities are estimated and plans are sought.
template <std::floating_point T = double>
struct Options {
  /// The standard error sought for each probability, or a 25th of its level's distance from 0 or 1 if less.
  /// For a level that is missed by more than that distance, a 25th of the shortfall takes its place.
  T standard_error = T(4e-4);
  /// Sampled in the search, at most chance::max_directions. Rounded up to a power of two.
  std::size_t directions = 4096;
  T tolerance = T(2e-4);     ///< The search stops when it expects to save less than this share.
  int max_iterations = 400;  ///< Of each stage of the search. Running out gives Status::not_converged.
  std::optional<Schedule<T>> start{};  ///< A schedule to search from, such as an earlier plan.
  std::uint64_t seed = default_seed;   ///< The same seed and build give the same result, bit for bit.
  int threads = 0;                     ///< 0 uses every core. The result does not depend on it.
  Progress progress{};  ///< Told the share that is done. Returning false makes the call throw Cancelled.
  /// For a fixed plan whose diesel switches: the most patterns of on and off that are solved, up to
  /// max_patterns. 0 takes 64 for up to 12 steps, 16 for 24 steps and 4 from 48 steps.
  std::size_t patterns = 0;
};

}  // namespace headroom::dispatch
