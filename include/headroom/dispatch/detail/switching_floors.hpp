#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/commitment.hpp"
#include "headroom/dispatch/detail/floors.hpp"

namespace headroom::dispatch::detail {

// A search for floors on a sample of days, under the diesel's real on and off behaviour. That cost jumps and
// has many local minima, so it tries moves instead of following a slope. Cooling and heating stay as they
// are.
template <std::floating_point T>
class FloorMoves {
 public:
  FloorMoves(const Day<T>& day, const Options<T>& options, const Attempt<T>& guide)
      : day_(without_heat(day, guide.schedule)),
        problem_(day_, options, guide.brief),
        sample_(draw_sample(problem_.hedged, options.directions / directions_per_day, options.seed)),
        paths_(problem_.exact.workspace()),
        lowest_(problem_.program.lower),
        highest_(problem_.program.upper),
        levels_(problem_.program.levels) {
    lowest_.head(lowest_.size() - 1).setConstant(day.limits.soc_min / problem_.layout.soc);
    for (Index event = 0; event < levels_.size(); ++event) {
      levels_(event) =
          guide.hedged ? std::min(levels_(event), guide.probability[problem_.exact.requirement(event)]) : 1;
    }
  }

  // Takes `floors` for the start if they are the best so far.
  void offer(const std::vector<T>& floors) { keep_if_better(problem_.layout.pack({.soc_floor = floors})); }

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
  // A point of probability that a level lacks costs a typical hour of fuel, and of starts.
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
      held += (worst <= 0).template cast<T>().colwise().sum().matrix().transpose();
      cost += Meter<T>(day_, problem_.layout).add_day(paths_).read().col(cost_reading).sum();
    }
    const auto days = static_cast<T>(sample_.size() * default_lanes);
    const T unit =
        day_.plant.diesel.fuel_price * cost_unit(day_, problem_.layout) + day_.plant.diesel.start_cost;
    return cost / days + shortfall_price * unit * (levels_ - held / days).cwiseMax(T(0)).sum();
  }

  bool keep_if_better(math::Vector<T> u) {
    u = u.cwiseMax(lowest_).cwiseMin(highest_);
    if (best_.size() > 0 && u == best_) return false;
    const T merit = merit_of(u);
    if (best_.size() > 0 && merit >= merit_) return false;
    best_ = std::move(u);
    merit_ = merit;
    return true;
  }

  // Shifts the `count` floors from `first`, alone or with the raised ones after them. With `leaps`, it also
  // switches the diesel off or on there, or moves that run of it earlier or later.
  void move(Index first, Index count, T size, bool leaps) {
    const auto change = [&](Index from, Index length, const math::Vector<T>& values) {
      math::Vector<T> u = best_;
      u.segment(from, length) = values;
      return keep_if_better(std::move(u));
    };
    const auto shift = [&](Index length, T by) {
      return change(first, length, best_.segment(first, length).array() + by);
    };
    Index run = 0;
    while (first + run < best_.size() && best_(first + run) > lowest_(0)) ++run;
    for (const Index length : {count, run}) {
      if (length > 0 && !shift(length, -size)) shift(length, size);
      if (run <= count) break;
    }
    if (!leaps) return;
    if (!change(first, count, lowest_.segment(first, count)))
      change(first, count, highest_.segment(first, count));
    if (run == 0 || (first > 0 && best_(first - 1) > lowest_(0))) return;
    const math::Vector<T> raised = best_.segment(first, run);
    math::Vector<T> moved = math::Vector<T>::Constant(run + 1, lowest_(0));
    moved.head(run) = raised;
    if (first > 0 && change(first - 1, run + 1, moved)) return;
    moved << lowest_(0), raised;
    if (first + run < best_.size()) change(first, run + 1, moved);
  }

  Day<T> day_;
  Problem<T> problem_;
  std::vector<Block<T>> sample_;
  Paths<T, default_lanes> paths_;
  math::Vector<T> lowest_, highest_, levels_, best_;
  T merit_ = 0;
};

// Floors to start from: the guide's, the safe ones, and for each cheap pattern both its path and full power.
template <std::floating_point T>
void offer_starts(const Day<T>& day, const Options<T>& options, const Attempt<T>& guide,
                  FloorMoves<T>& moves) {
  constexpr std::size_t patterns = 12;
  std::vector<T> least(day.forecast.steps(), day.limits.soc_min);
  least.back() = guide.brief.least_floor.back();
  const std::vector<T> safe = safe_floors(day, guide.schedule, Spread<T>(day, guide.hedged), least);
  moves.offer(guide.schedule.soc_floor);
  moves.offer(safe);
  if (options.start && !options.start->soc_floor.empty()) moves.offer(options.start->soc_floor);

  const Store<T> store(day, guide, Spread<T>(day, false), 1);
  const Ladder<T> ladder(day, store);
  for (const Pattern& pattern : ladder.cheapest(patterns)) {
    std::vector<T> floors = ladder.path(pattern);
    for (std::size_t k = 0; k < floors.size(); ++k) floors[k] = pattern[k] ? store.soc_at(floors[k]) : 0;
    moves.offer(floors);
    moves.offer(higher_of(floors, safe));
    for (std::size_t k = floors.size() - 1; k-- > 0;)
      floors[k] = pattern[k] ? std::max(floors[k], floors[k + 1]) : 0;
    moves.offer(higher_of(floors, safe));
  }
  if (guide.hedged) return;
  Options<T> quiet = roughly(options);
  quiet.start.reset();
  const Day<T> certain = without_errors(day);
  moves.offer(as_floors(day.limits, Commitment<T>(certain, quiet, false).run()).soc_floor);
}

// A feedback plan for a diesel that switches.
//
// 1. The plan for the relaxed diesel gives the cooling, and a cost that no floors beat.
// 2. FloorMoves finds floors that are cheap under the real behaviour.
// 3. Where those miss a level, the relaxed search sets the cooling anew and may raise floors. Its levels are
//    moved by as much as its model is off from the real one.
template <std::floating_point T>
Attempt<T> plan_switching_floors(const Day<T>& day, const Options<T>& options, bool hedge) {
  constexpr double guide_done = 0.25, moves_done = 0.6;  // Shares of the progress.
  constexpr int most_repairs = 4;
  constexpr T floor_price = T(0.2);  // Above what a smoother use of the battery could save.
  Day<T> smooth = relaxed(day);
  const Options<T> first = part_of(options, 0, guide_done);
  const Attempt<T> guide = FloorPlanner<T>(smooth, first, hedge).run();
  smooth.plant.diesel.max_ramp_kw_per_hour = day.plant.diesel.max_ramp_kw_per_hour;

  FloorMoves<T> moves(day, options, guide);
  offer_starts(day, part_of(options, guide_done, guide_done), guide, moves);
  Schedule<T> schedule = guide.schedule;
  schedule.soc_floor = moves.improve(stage(options.progress, guide_done, moves_done));

  Brief<T> brief = guide.brief;
  brief.least_floor = schedule.soc_floor;
  brief.floor_price = floor_price;
  const Options<T> later = part_of(options, moves_done, moves_done);
  const auto judge = [&](const Day<T>& plant, const Options<T>& asked) {
    const Status status = guide.status == Status::not_converged ? guide.status : Status::infeasible;
    return Planner<T>(plant, asked, brief).judge(schedule, status, guide.message);
  };
  // Confirming takes far longer than refuting.
  const auto confirm = [&] {
    Attempt<T> rough = judge(day, roughly(later));
    const bool same = later.standard_error >= roughly(later).standard_error;
    return rough.meets_request() && !same ? judge(day, later) : rough;
  };

  // The cooling is set anew in any case, since the new floors may need less of it.
  const bool cools = day.plant.thermal.has_value();
  Attempt<T> real = cools ? judge(day, roughly(later)) : confirm();
  Attempt<T> best = real;
  Attempt<T> modelled = guide;
  int iterations = guide.iterations;
  for (int repair = 0; repair < most_repairs && (!real.meets_request() || (cools && repair == 0)); ++repair) {
    if (repair == 0) modelled = judge(smooth, roughly(later));
    for (const Requirement requirement : requirements_of(day.plant)) {
      const T aim = day.levels[requirement] +
                    (real.missed[requirement] && repair > 0 ? real.standard_error[requirement] : 0);
      const T level = math::normal_cdf(deviations_of(aim) + deviations_of(modelled.probability[requirement]) -
                                       deviations_of(real.probability[requirement]));
      smooth.levels[requirement] = std::clamp(level, T(min_level), T(max_level));
    }
    Options<T> warm = later;
    warm.start = schedule;
    modelled = search(smooth, warm, brief);
    iterations += modelled.iterations;
    schedule = modelled.schedule;
    real = confirm();
    if (real.meets_request() || real.rank < best.rank || best.meets_request()) best = real;
    if (!modelled.meets_request()) break;
  }
  schedule = best.schedule;
  if (!best.meets_request()) best = judge(day, later);
  for (const Requirement requirement : all_requirements) {
    best.binding[requirement] =
        best.missed[requirement] || modelled.binding[requirement] || guide.binding[requirement];
    best.multiplier[requirement] = best.missed[requirement] ? 0 : guide.multiplier[requirement];
  }
  best.iterations = iterations;
  if (guide.meets_request()) best.relaxed_cost = guide.cost;
  return best;
}

}  // namespace headroom::dispatch::detail
