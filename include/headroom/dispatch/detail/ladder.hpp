#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/store.hpp"

namespace headroom::dispatch::detail {

// Dynamic programming over a Store, whose energy is cut into rungs. It prices a pattern of on and off in
// microseconds, where a search takes milliseconds, and lists the patterns in order of that price.
//
// The rungs drift with the energy that the battery would have if left alone, so a step with the diesel off
// stays on its rung and no rounding builds up. Every limit is soft, so some pattern always has a price.
template <std::floating_point T>
class Ladder {
  using Costs = Eigen::Array<T, Eigen::Dynamic, 1>;  // One a rung.
  using Moves = std::vector<std::pair<Index, T>>;    // Rungs climbed in one step, and the cost of that.

 public:
  Ladder(const Day<T>& day, Store<T> store)
      : day_(day), store_(std::move(store)), steps_(day.forecast.steps()) {
    const Diesel<T>& generator = day.plant.diesel;
    rung_kwh_ = (store_.highest_kwh - store_.lowest_kwh) / T(rungs - 3);
    const T per_kwh = generator.fuel_price * generator.fuel_per_kwh;
    const T least_run = generator.start_cost + running_cost(generator.min_kw());
    steep_ = steepness * per_kwh + 2 * least_run / rung_kwh_;

    T left_alone = store_.initial_kwh;
    first_rung_ = static_cast<Index>(std::ceil((left_alone - store_.lowest_kwh) / rung_kwh_));
    bottoms_.push_back(left_alone - static_cast<T>(first_rung_) * rung_kwh_);
    for (std::size_t k = 0; k < steps_; ++k) {
      left_alone += store_.stored_kwh(store_.steps[k].surplus_kw);
      bottoms_.push_back(left_alone - std::ceil((left_alone - store_.lowest_kwh) / rung_kwh_) * rung_kwh_);
      const Costs kwh = energies(k + 1);
      const Costs outside = (store_.steps[k].low_kwh - kwh).max(kwh - store_.steps[k].high_kwh);
      penalties_.push_back(steep_ * (outside - rung_kwh_ / 2).max(T(0)));
      moves_.push_back({moves_of(k, 0), moves_of(k, store_.most_kw)});
    }
    // The rung nearest the final limit is priced as if it lay on it.
    penalties_.back() +=
        per_kwh * (store_.steps.back().low_kwh - energies(steps_)).max(-rung_kwh_ / 2).min(rung_kwh_ / 2);
  }

  // About how far a price may be off through the width of a rung.
  T resolution() const { return day_.plant.diesel.fuel_price * day_.plant.diesel.fuel_per_kwh * rung_kwh_; }

  T price(const Pattern& pattern) const { return climb(pattern).back().minCoeff(); }

  // The stored energy after each step of the cheapest way to follow `pattern`.
  std::vector<T> path(const Pattern& pattern) const {
    const std::vector<Costs> reached = climb(pattern);
    std::vector<T> kwh(steps_);
    Index rung = 0;
    reached.back().minCoeff(&rung);
    for (std::size_t k = steps_; k-- > 0;) {
      kwh[k] = energies(k + 1)(rung);
      Costs here = Costs::Constant(rungs, unreachable);
      here(rung) = 0;
      (reached[k] + shifted(here, moves_in(pattern, k), -1)).minCoeff(&rung);
    }
    return kwh;
  }

  // Up to `count` patterns, cheapest first, but for the ramp. The least cost to go is known exactly, so each
  // is found by one dive from the cheapest beginning that is still open.
  std::vector<Pattern> cheapest(std::size_t count) const {
    std::vector<std::array<Costs, 2>> to_go(steps_ + 1,
                                            {Costs::Zero(rungs), Costs::Zero(rungs)});  // If off, if on.
    for (std::size_t k = steps_; k-- > 0;) {
      const Costs off = shifted(to_go[k + 1][0] + penalties_[k], moves_[k][0], -1);
      const Costs on = shifted(to_go[k + 1][1] + penalties_[k], moves_[k][1], -1);
      to_go[k] = {off.min(on + day_.plant.diesel.start_cost), off.min(on)};
    }
    using Beginning = std::pair<Pattern, Costs>;
    const auto extended = [&](Beginning next, bool on) {
      const std::size_t k = next.first.size();
      next.first.push_back(on);
      next.second = after(k, next.second, moves_[k][on ? 1 : 0], next.first);
      return std::pair((next.second + to_go[k + 1][on ? 1 : 0]).minCoeff(), next);
    };
    std::multimap<T, Beginning> open{{0, {{}, start()}}};
    std::vector<Pattern> found;
    while (found.size() < count && !open.empty() && open.begin()->first < unreachable) {
      Beginning here = std::move(open.extract(open.begin()).mapped());
      while (here.first.size() < steps_) {
        auto better = extended(here, false);
        auto worse = extended(here, true);
        if (worse.first < better.first) std::swap(better, worse);
        here = std::move(better.second);
        open.insert(std::move(worse));
      }
      found.push_back(here.first);
    }
    return found;
  }

 private:
  static constexpr Index rungs = 200;
  static constexpr T unreachable = T(1e100);
  // A kWh beyond a limit costs this many kWh of diesel, and a rung beyond it more than two needless runs.
  static constexpr T steepness = 50;

  Costs energies(std::size_t k) const {
    return bottoms_[k] + rung_kwh_ * Costs::LinSpaced(rungs, 0, T(rungs - 1));
  }

  Costs start() const {
    Costs costs = Costs::Constant(rungs, unreachable);
    costs(first_rung_) = 0;
    return costs;
  }

  T running_cost(T kw) const {
    const Diesel<T>& generator = day_.plant.diesel;
    const T straight = equipment::fuel_per_hour(generator.max_kw.value_or(0), kw,
                                                generator.idle_fuel_per_kw_hour, generator.fuel_per_kwh);
    return generator.fuel_price * day_.step_hours * (straight + generator.fuel_per_kw2h * kw * kw);
  }

  // The moves of step k for a diesel that gives up to `most_kw`, or is off at zero. Those that break a limit
  // by far more than they must are left out.
  Moves moves_of(std::size_t k, T most_kw) const {
    const auto& step = store_.steps[k];
    const T rung_kw = rung_kwh_ / day_.step_hours;
    const T slack_kw = most_kw > 0 ? rung_kw / 2 : 0;
    const T per_dumped_kw = day_.plant.diesel.fuel_price * day_.plant.dump.penalty_per_kwh * day_.step_hours;
    Costs costs(2 * rungs - 1);
    Costs beyond(costs.size());
    for (Index i = 0; i < costs.size(); ++i) {
      const T kw = store_.power_kw(bottoms_[k + 1] - bottoms_[k] + static_cast<T>(i + 1 - rungs) * rung_kwh_);
      const T lacking = kw - step.surplus_kw;
      const T generated = most_kw > 0 ? std::max(lacking, day_.plant.diesel.min_kw()) : 0;
      const T dumped = std::max(generated - lacking, T(0));
      costs(i) = (most_kw > 0 ? running_cost(generated) : 0) + per_dumped_kw * dumped;
      beyond(i) = std::max(lacking - most_kw - slack_kw, T(0)) +
                  std::max(dumped - day_.plant.dump.max_kw.value_or(dumped) - rung_kw, T(0)) +
                  std::max({step.low_kw - kw - slack_kw, kw - step.high_kw - rung_kw / 2, T(0)});
    }
    Moves moves;
    const T allowed = beyond.minCoeff() + 2 * rung_kw;
    for (Index i = 0; i < costs.size(); ++i) {
      if (beyond(i) <= allowed)
        moves.emplace_back(i + 1 - rungs, costs(i) + steep_ * day_.step_hours * beyond(i));
    }
    return moves;
  }

  // Near a start or a stop, the ramp holds the diesel under its rating.
  Moves moves_in(const Pattern& pattern, std::size_t k) const {
    const auto& ramp = day_.plant.diesel.max_ramp_kw_per_hour;
    if (!pattern[k] || !ramp) return moves_[k][pattern[k] ? 1 : 0];
    const T ramp_kw = *ramp * day_.step_hours;
    const T least = day_.plant.diesel.min_kw();
    T most = store_.most_kw;
    if (const auto& before = day_.initial.diesel_kw)
      most = std::min(most, std::max(*before + ramp_kw, least) + static_cast<T>(k) * ramp_kw);
    for (std::size_t j = 0; j < steps_; ++j) {
      const auto between = static_cast<T>(std::max(j, k) - std::min(j, k)) - 1;
      if (!pattern[j]) most = std::min(most, std::max(ramp_kw, least) + between * ramp_kw);
    }
    return moves_of(k, most);
  }

  // The least cost of each rung after one of `moves`, made forwards (1) or backwards (-1).
  static Costs shifted(const Costs& from, const Moves& moves, Index sense) {
    Costs to = Costs::Constant(rungs, unreachable);
    for (const auto& [climbed, cost] : moves) {
      const Index count = rungs - std::abs(climbed);
      auto target = to.segment(std::max<Index>(sense * climbed, 0), count);
      target = target.min(from.segment(std::max<Index>(-sense * climbed, 0), count) + cost);
    }
    return to;
  }

  Costs after(std::size_t k, const Costs& before, const Moves& moves, const Pattern& pattern) const {
    const bool starts = pattern[k] && !(k > 0 ? pattern[k - 1] : is_running(day_.initial));
    return shifted(before, moves, 1) + penalties_[k] + (starts ? day_.plant.diesel.start_cost : 0);
  }

  // The least cost of each rung at the start and after each step.
  std::vector<Costs> climb(const Pattern& pattern) const {
    std::vector<Costs> reached{start()};
    for (std::size_t k = 0; k < steps_; ++k)
      reached.push_back(after(k, reached.back(), moves_in(pattern, k), pattern));
    return reached;
  }

  const Day<T>& day_;
  Store<T> store_;
  std::size_t steps_;
  T rung_kwh_ = 0;
  T steep_ = 0;  // The cost of a kWh beyond a limit.
  Index first_rung_ = 0;
  std::vector<T> bottoms_;  // The energy of rung 0, at the start and after each step.
  std::vector<Costs> penalties_;
  std::vector<std::array<Moves, 2>> moves_;  // Off, and on.
};

}  // namespace headroom::dispatch::detail
