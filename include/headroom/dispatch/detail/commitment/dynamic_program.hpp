#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "headroom/dispatch/detail/commitment/reservoir.hpp"

namespace headroom::dispatch::detail {

// Dynamic programming over a grid of a Reservoir's energy. It costs an on/off pattern in microseconds, where
// SQP takes milliseconds, and lists the cheapest patterns. The least cost of reaching node j after step k is
//   cost[k + 1](j) = min over i of cost[k](i) + step_cost(j - i) + penalty[k](j).
// The grid shifts with the energy that the battery would have without diesel, so a step with the diesel off
// stays on its node and no rounding accumulates. Limits are penalties, so every pattern has a finite cost.
template <std::floating_point T>
class CommitmentDp {
  using Costs = math::Vector<T>;                   // One a node.
  using Moves = std::vector<std::pair<Index, T>>;  // A step's change of node, and its cost.

 public:
  CommitmentDp(const Day<T>& day, Reservoir<T> reservoir)
      : day_(day), reservoir_(std::move(reservoir)), steps_(day.forecast.steps()) {
    const Diesel<T>& generator = day.plant.diesel;
    spacing_kwh_ = (reservoir_.highest_kwh - reservoir_.lowest_kwh) / T(nodes - 3);
    price_per_kwh_ = generator.fuel_price * generator.fuel_curve().marginal_per_kwh(T(0));
    const T least_run = generator.start_cost + running_cost(generator.min_kw());
    violation_price_ = violation_factor * price_per_kwh_ + 2 * least_run / spacing_kwh_;

    T idle_kwh = reservoir_.initial_kwh;
    first_node_ = static_cast<Index>(std::ceil((idle_kwh - reservoir_.lowest_kwh) / spacing_kwh_));
    origins_.push_back(idle_kwh - static_cast<T>(first_node_) * spacing_kwh_);
    for (std::size_t k = 0; k < steps_; ++k) {
      idle_kwh += reservoir_.stored_kwh(reservoir_.steps[k].surplus_kw);
      origins_.push_back(idle_kwh -
                         std::ceil((idle_kwh - reservoir_.lowest_kwh) / spacing_kwh_) * spacing_kwh_);
      Costs& penalties = penalties_.emplace_back(nodes);
      for (Index node = 0; node < nodes; ++node) {
        const T kwh = energy(k + 1, node);
        const T outside = std::max(reservoir_.steps[k].low_kwh - kwh, kwh - reservoir_.steps[k].high_kwh);
        penalties(node) = violation_price_ * std::max(outside - spacing_kwh_ / 2, T(0));
      }
      moves_.push_back({moves_of(k, 0), moves_of(k, reservoir_.most_kw)});
    }
    // The node nearest the final limit is costed as if it lay on it.
    for (Index node = 0; node < nodes; ++node) {
      const T lacking = reservoir_.steps.back().low_kwh - energy(steps_, node);
      penalties_.back()(node) +=
          price_per_kwh_ * std::min(std::max(lacking, -spacing_kwh_ / 2), spacing_kwh_ / 2);
    }
  }

  // About the error in a cost that the grid's spacing causes.
  T resolution() const { return price_per_kwh_ * spacing_kwh_; }

  T cost_of(const Pattern& pattern) const { return forward_pass(pattern).back().minCoeff(); }

  // The stored energy after each step of the cheapest way to follow `pattern`.
  std::vector<T> path(const Pattern& pattern) const {
    const std::vector<Costs> reached = forward_pass(pattern);
    std::vector<T> kwh(steps_);
    Index node = cheapest_node(reached.back());
    for (std::size_t k = steps_; k-- > 0;) {
      kwh[k] = energy(k + 1, node);
      Costs here = Costs::Constant(nodes, unreachable);
      here(node) = 0;
      node = cheapest_node(reached[k] + min_plus(here, moves_in(pattern, k), -1));
    }
    return kwh;
  }

  // Up to `count` patterns in order of cost, ignoring the ramp. This is best-first search with the exact cost
  // to go, so each pattern takes one greedy descent from the cheapest open prefix.
  std::vector<Pattern> cheapest(std::size_t count) const {
    std::vector<std::array<Costs, 2>> to_go(steps_ + 1,
                                            {Costs::Zero(nodes), Costs::Zero(nodes)});  // If off, if on.
    for (std::size_t k = steps_; k-- > 0;) {
      const Costs off = min_plus(to_go[k + 1][0] + penalties_[k], moves_[k][0], -1);
      const Costs on = min_plus(to_go[k + 1][1] + penalties_[k], moves_[k][1], -1);
      to_go[k] = {off.cwiseMin(plus(on, day_.plant.diesel.start_cost)), off.cwiseMin(on)};
    }
    using Prefix = std::pair<Pattern, Costs>;
    const auto extended = [&](Prefix next, bool on) {
      const std::size_t k = next.first.size();
      next.first.push_back(on);
      next.second = after(k, next.second, moves_[k][on ? 1 : 0], next.first);
      return std::pair((next.second + to_go[k + 1][on ? 1 : 0]).minCoeff(), next);
    };
    std::multimap<T, Prefix> open{{0, {{}, start()}}};
    std::vector<Pattern> found;
    while (found.size() < count && !open.empty() && open.begin()->first < unreachable) {
      Prefix here = std::move(open.extract(open.begin()).mapped());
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
  static constexpr Index nodes = 200;
  static constexpr T unreachable = T(1e100);
  // A kWh beyond a limit costs this many kWh of diesel. A whole spacing also costs two minimal runs.
  static constexpr T violation_factor = 50;

  T energy(std::size_t k, Index node) const { return origins_[k] + spacing_kwh_ * static_cast<T>(node); }

  static Index cheapest_node(const Costs& costs) {
    return std::min_element(costs.data(), costs.data() + nodes) - costs.data();
  }

  static Costs plus(Costs costs, T amount) { return costs += Costs::Constant(nodes, amount); }

  Costs start() const {
    Costs costs = Costs::Constant(nodes, unreachable);
    costs(first_node_) = 0;
    return costs;
  }

  T running_cost(T kw) const {
    const Diesel<T>& generator = day_.plant.diesel;
    return generator.fuel_price * day_.step_hours *
           generator.fuel_curve().per_hour(generator.max_kw.value_or(0), kw);
  }

  // The moves of step k for a diesel that gives up to `most_kw`, or is off at zero. Those that break a limit
  // by far more than they must are left out.
  Moves moves_of(std::size_t k, T most_kw) const {
    const auto& step = reservoir_.steps[k];
    const T spacing_kw = spacing_kwh_ / day_.step_hours;
    const T slack_kw = most_kw > 0 ? spacing_kw / 2 : 0;
    const T per_dumped_kw = day_.plant.diesel.fuel_price * day_.plant.dump.penalty_per_kwh * day_.step_hours;
    Costs costs(2 * nodes - 1);
    Costs beyond(costs.size());
    for (Index i = 0; i < costs.size(); ++i) {
      const T kw =
          reservoir_.power_kw(origins_[k + 1] - origins_[k] + static_cast<T>(i + 1 - nodes) * spacing_kwh_);
      const T lacking = kw - step.surplus_kw;
      const T generated = most_kw > 0 ? std::max(lacking, day_.plant.diesel.min_kw()) : 0;
      const T dumped = std::max(generated - lacking, T(0));
      costs(i) = (most_kw > 0 ? running_cost(generated) : 0) + per_dumped_kw * dumped;
      beyond(i) = std::max(lacking - most_kw - slack_kw, T(0)) +
                  std::max(dumped - day_.plant.dump.max_kw.value_or(dumped) - spacing_kw, T(0)) +
                  std::max({step.low_kw - kw - slack_kw, kw - step.high_kw - spacing_kw / 2, T(0)});
    }
    Moves moves;
    const T allowed = beyond.minCoeff() + 2 * spacing_kw;
    for (Index i = 0; i < costs.size(); ++i) {
      if (beyond(i) <= allowed)
        moves.emplace_back(i + 1 - nodes, costs(i) + violation_price_ * day_.step_hours * beyond(i));
    }
    return moves;
  }

  // Near a start or a stop, the ramp holds the diesel under its rating.
  Moves moves_in(const Pattern& pattern, std::size_t k) const {
    const auto& ramp = day_.plant.diesel.max_ramp_kw_per_hour;
    if (!pattern[k] || !ramp) return moves_[k][pattern[k] ? 1 : 0];
    const T ramp_kw = *ramp * day_.step_hours;
    const T least = day_.plant.diesel.min_kw();
    T most = reservoir_.most_kw;
    if (const auto& before = day_.initial.diesel_kw)
      most = std::min(most, std::max(*before + ramp_kw, least) + static_cast<T>(k) * ramp_kw);
    for (std::size_t j = 0; j < steps_; ++j) {
      const auto between = static_cast<T>(std::max(j, k) - std::min(j, k)) - 1;
      if (!pattern[j]) most = std::min(most, std::max(ramp_kw, least) + between * ramp_kw);
    }
    return moves_of(k, most);
  }

  // The min-plus convolution of `from` with `moves`, forwards (1) or backwards (-1) in time.
  static Costs min_plus(const Costs& from, const Moves& moves, Index sense) {
    Costs to = Costs::Constant(nodes, unreachable);
    for (const auto& [offset, cost] : moves) {
      const Index count = nodes - std::abs(offset);
      auto target = to.segment(std::max<Index>(sense * offset, 0), count);
      target = target.cwiseMin(from.segment(std::max<Index>(-sense * offset, 0), count) +
                               Costs::Constant(count, cost));
    }
    return to;
  }

  Costs after(std::size_t k, const Costs& before, const Moves& moves, const Pattern& pattern) const {
    const bool starts = pattern[k] && !(k > 0 ? pattern[k - 1] : is_running(day_.initial));
    return plus(min_plus(before, moves, 1) + penalties_[k], starts ? day_.plant.diesel.start_cost : 0);
  }

  // The least cost of each node at the start and after each step.
  std::vector<Costs> forward_pass(const Pattern& pattern) const {
    std::vector<Costs> reached{start()};
    for (std::size_t k = 0; k < steps_; ++k)
      reached.push_back(after(k, reached.back(), moves_in(pattern, k), pattern));
    return reached;
  }

  const Day<T>& day_;
  Reservoir<T> reservoir_;
  std::size_t steps_;
  T spacing_kwh_ = 0, price_per_kwh_ = 0;
  T violation_price_ = 0;  // The cost of a kWh beyond a limit.
  Index first_node_ = 0;
  std::vector<T> origins_;  // The energy of node 0, at the start and after each step.
  std::vector<Costs> penalties_;
  std::vector<std::array<Moves, 2>> moves_;  // Off, and on.
};

}  // namespace headroom::dispatch::detail
