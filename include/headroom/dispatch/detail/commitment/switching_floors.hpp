#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/commitment/unit_commitment.hpp"
#include "headroom/dispatch/detail/planning/floor_planner.hpp"

namespace headroom::dispatch::detail {

// Coordinate search for SOC floors on a fixed sample of scenarios, under the diesel's real on/off behaviour,
// whose cost is discontinuous and has many local minima. Cooling and heating are fixed. It minimises
//   mean cost + price * (the sum over events of max(level - share of scenarios that hold, 0)).
template <std::floating_point T>
class FloorSearch {
 public:
  FloorSearch(const Day<T>& day, const Options<T>& options, const Candidate<T>& relaxation)
      : day_(without_heat(day, relaxation.schedule)),
        problem_(day_, options, relaxation.spec),
        sample_(draw_sample(problem_.hedged, options.directions / directions_per_day, options.seed)),
        paths_(problem_.exact.workspace()),
        lowest_(problem_.program.lower),
        highest_(problem_.program.upper),
        levels_(problem_.program.levels) {
    lowest_.head(lowest_.size() - 1).setConstant(day.limits.soc_min / problem_.layout.soc);
    for (Index event = 0; event < levels_.size(); ++event) {
      levels_(event) = relaxation.hedged ? std::min(levels_(event),
                                                    relaxation.probability[problem_.exact.requirement(event)])
                                         : 1;
    }
  }

  // Takes `floors` for the start if they are the best so far.
  void try_start(const std::vector<T>& floors) {
    keep_if_better(problem_.layout.pack({.soc_floor = floors}));
  }

  // Sweeps over the steps with ever smaller moves, first in about 24 blocks of them.
  std::vector<T> improve(const Progress& progress) {
    const Index steps = best_.size();
    T size = first_move * (day_.limits.soc_max - day_.limits.soc_min) / problem_.layout.soc;
    for (int halving = 0; halving < halvings; ++halving, size /= 2) {
      report(progress, static_cast<double>(halving) / halvings);
      const Index block = halving + 1 < halvings ? std::max<Index>(steps / 24, 1) : 1;
      for (int sweep = 0; sweep < most_sweeps; ++sweep) {
        const T before = merit_;
        for (Index k = 0; k < steps; k += block) move(k, std::min(block, steps - k), size, halving % 2 == 0);
        if (merit_ > (1 - worthwhile_share) * before) break;
      }
    }
    return problem_.layout.unpack(best_).soc_floor;
  }

 private:
  static constexpr std::size_t directions_per_day = 8;
  // The first move is this share of the SOC range, and the last under a hundredth of it.
  static constexpr T first_move = T(0.25);
  static constexpr int halvings = 6, most_sweeps = 3;
  static constexpr T worthwhile_share = T(1e-3);  // Of the cost, for a sweep to be repeated.
  // A percentage point below a level costs one cost_unit of fuel and one start.
  static constexpr T shortfall_price = 100;

  static Day<T> without_heat(Day<T> day, const Schedule<T>& schedule) {
    std::vector<T>& bias = day.errors.load.mean;
    bias.resize(day.forecast.steps());
    for (std::size_t k = 0; k < bias.size(); ++k) bias[k] += schedule.cooling_kw[k] + schedule.heating_kw[k];
    day.plant.thermal.reset();
    return day;
  }

  T merit_of(const math::Vector<T>& u) {
    Block<T> worst(default_lanes, levels_.size());
    math::Vector<T> held = math::Vector<T>::Zero(levels_.size());
    T cost = 0;
    for (const Block<T>& xi : sample_) {
      problem_.exact.worst(u, xi, paths_, worst);
      for (Index event = 0; event < held.size(); ++event) held(event) += count_holding(worst, event);
      cost += UsageAccumulator<T>(day_, problem_.layout).add_day(paths_).totals().col(cost_column).sum();
    }
    const auto days = static_cast<T>(sample_.size() * default_lanes);
    const T unit =
        day_.plant.diesel.fuel_price * cost_unit(day_, problem_.layout) + day_.plant.diesel.start_cost;
    T shortfall = 0;
    for (Index event = 0; event < held.size(); ++event)
      shortfall += std::max(levels_(event) - held(event) / days, T(0));
    return cost / days + shortfall_price * unit * shortfall;
  }

  bool keep_if_better(math::Vector<T> u) {
    u = within_bounds(std::move(u), lowest_, highest_);
    if (best_.size() > 0 && u == best_) return false;
    const T merit = merit_of(u);
    if (best_.size() > 0 && merit >= merit_) return false;
    best_ = std::move(u);
    merit_ = merit;
    return true;
  }

  // Shifts the `count` floors from `first`, alone or with the raised ones after them. With `with_switching`,
  // it also switches the diesel off or on there, or moves that run of it earlier or later.
  void move(Index first, Index count, T size, bool with_switching) {
    const auto change = [&](Index from, Index length, const math::Vector<T>& values) {
      math::Vector<T> u = best_;
      u.segment(from, length) = values;
      return keep_if_better(std::move(u));
    };
    const auto shift = [&](Index length, T by) {
      math::Vector<T> shifted = best_.segment(first, length);
      for (T& floor : shifted) floor += by;
      return change(first, length, shifted);
    };
    Index run = 0;
    while (first + run < best_.size() && best_(first + run) > lowest_(0)) ++run;
    for (const Index length : {count, run}) {
      if (length > 0 && !shift(length, -size)) shift(length, size);
      if (run <= count) break;
    }
    if (!with_switching) return;
    if (!change(first, count, lowest_.segment(first, count)))
      change(first, count, highest_.segment(first, count));
    if (run == 0 || (first > 0 && best_(first - 1) > lowest_(0))) return;
    const math::Vector<T> raised = best_.segment(first, run);
    math::Vector<T> moved = math::Vector<T>::Constant(run + 1, lowest_(0));
    moved.head(run) = raised;
    if (first > 0 && change(first - 1, run + 1, moved)) return;
    moved(0) = lowest_(0);
    moved.tail(run) = raised;
    if (first + run < best_.size()) change(first, run + 1, moved);
  }

  Day<T> day_;
  Problem<T> problem_;
  std::vector<Block<T>> sample_;
  Paths<T, default_lanes> paths_;
  math::Vector<T> lowest_, highest_, levels_, best_;
  T merit_ = 0;
};

// Starting floors: the relaxation's, the safe ones, and for each cheap pattern its path and full power.
template <std::floating_point T>
void try_starts(const Day<T>& day, const Options<T>& options, const Candidate<T>& relaxation,
                FloorSearch<T>& search) {
  constexpr std::size_t patterns = 12;
  std::vector<T> least(day.forecast.steps(), day.limits.soc_min);
  least.back() = relaxation.spec.least_floor.back();
  const std::vector<T> safe =
      safe_floors(day, relaxation.schedule, ErrorSpread<T>(day, relaxation.hedged), least);
  search.try_start(relaxation.schedule.soc_floor);
  search.try_start(safe);
  if (options.start && !options.start->soc_floor.empty()) search.try_start(options.start->soc_floor);

  const Reservoir<T> reservoir(day, relaxation, ErrorSpread<T>(day, false), 1);
  const CommitmentDp<T> dp(day, reservoir);
  for (const Pattern& pattern : dp.cheapest(patterns)) {
    std::vector<T> floors = dp.path(pattern);
    for (std::size_t k = 0; k < floors.size(); ++k) floors[k] = pattern[k] ? reservoir.soc_at(floors[k]) : 0;
    search.try_start(floors);
    search.try_start(higher_of(floors, safe));
    for (std::size_t k = floors.size() - 1; k-- > 0;)
      floors[k] = pattern[k] ? std::max(floors[k], floors[k + 1]) : 0;
    search.try_start(higher_of(floors, safe));
  }
  if (relaxation.hedged) return;
  Options<T> quiet = low_accuracy(options);
  quiet.start.reset();
  const Day<T> certain = without_errors(day);
  search.try_start(as_floors(day.limits, UnitCommitment<T>(certain, quiet, false).run()).soc_floor);
}

// A feedback plan for a diesel that switches.
// 1. The continuous relaxation gives the cooling, and Plan::relaxed_cost.
// 2. FloorSearch finds floors that are cheap under the real behaviour.
// 3. If those miss a level, the relaxed problem is solved again for the cooling and for higher floors, with
//    each level shifted by the gap between the relaxed and the real probability.
template <std::floating_point T>
Candidate<T> plan_switching_floors(const Day<T>& day, const Options<T>& options, bool hedge) {
  constexpr double relaxation_done = 0.25, moves_done = 0.6;  // Shares of the progress.
  constexpr int most_repairs = 4;
  constexpr T floor_price = T(0.2);  // Above what a smoother use of the battery could save.
  constexpr T rough_slack = 2;       // A quarter of the days or directions, for a level near 1.
  Day<T> smooth = relaxed(day);
  const Options<T> first = part_of(options, 0, relaxation_done);
  const Candidate<T> relaxation = FloorPlanner<T>(smooth, first, hedge, rough_slack).run();
  smooth.plant.diesel.max_ramp_kw_per_hour = day.plant.diesel.max_ramp_kw_per_hour;

  FloorSearch<T> search(day, options, relaxation);
  try_starts(day, part_of(options, relaxation_done, relaxation_done), relaxation, search);
  Schedule<T> schedule = relaxation.schedule;
  schedule.soc_floor = search.improve(stage(options.progress, relaxation_done, moves_done));

  ProblemSpec<T> spec = relaxation.spec;
  spec.least_floor = schedule.soc_floor;
  spec.floor_price = floor_price;
  spec.slack = 1;
  const Options<T> later = part_of(options, moves_done, moves_done);
  const auto assess = [&](const Day<T>& plant, const Options<T>& asked, T slack = 1) {
    const Status status = relaxation.status == Status::not_converged ? relaxation.status : Status::infeasible;
    ProblemSpec<T> own = spec;
    own.slack = slack;
    return Planner<T>(plant, asked, own).assess(schedule, status, relaxation.message);
  };
  // Screen at low accuracy first, since a miss shows far sooner than a pass.
  const auto screen = [&] { return assess(day, low_accuracy(later), rough_slack); };
  const auto confirm = [&] {
    if (later.standard_error >= low_accuracy(later).standard_error) return assess(day, later);
    Candidate<T> rough = screen();
    return rough.meets_request() ? assess(day, later) : rough;
  };

  // The cooling is set anew in any case, since the new floors may need less of it.
  const bool cools = day.plant.thermal.has_value();
  Candidate<T> real = cools ? screen() : confirm();
  Candidate<T> best = real;
  Candidate<T> modelled = relaxation;
  int iterations = relaxation.iterations;
  for (int repair = 0; repair < most_repairs && (!real.meets_request() || (cools && repair == 0)); ++repair) {
    if (repair == 0) modelled = assess(smooth, low_accuracy(later));
    for (const Requirement requirement : requirements_of(day.plant)) {
      // The gap is an estimate, so a level that was missed is aimed above.
      const T error = std::max(real.standard_error[requirement], options.standard_error);
      const T above = std::min(2 * error, (1 - day.levels[requirement]) / 10);
      const T aim = day.levels[requirement] + (real.missed[requirement] ? above : 0);
      const T level = math::normal_cdf(normal_index(aim) + normal_index(modelled.probability[requirement]) -
                                       normal_index(real.probability[requirement]));
      smooth.levels[requirement] = std::clamp(level, T(min_level), T(max_level));
    }
    Options<T> warm = later;
    warm.start = schedule;
    modelled = solve_or_closest(smooth, warm, spec);
    iterations += modelled.iterations;
    schedule = modelled.schedule;
    real = confirm();
    if (real.meets_request() || real.rank < best.rank || best.meets_request()) best = real;
    if (!modelled.meets_request()) break;
  }
  schedule = best.schedule;
  if (!best.meets_request()) best = assess(day, later);
  for (const Requirement requirement : all_requirements) {
    best.binding[requirement] =
        best.missed[requirement] || modelled.binding[requirement] || relaxation.binding[requirement];
    best.multiplier[requirement] = best.missed[requirement] ? 0 : relaxation.multiplier[requirement];
  }
  best.iterations = iterations;
  if (relaxation.meets_request()) best.relaxed_cost = relaxation.cost;
  return best;
}

}  // namespace headroom::dispatch::detail
