#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>

#include "headroom/operation/detail/genset_states.hpp"
#include "headroom/operation/detail/simulator.hpp"
#include "headroom/operation/detail/tuned_rule.hpp"

// With the number of gensets fixed, a step's cost is piecewise linear in the power supplied, and so is the
// value of the stored energy between the points of its grid. The best supply is therefore at a corner of the
// cost or where the battery ends on a point. Only those are tried, and the least is exact.
namespace headroom::operation::detail {

// One choice of the power from gensets and utility. Below the gensets' least, the rest is exported.
template <std::floating_point T>
struct Move {
  T supply_kw;
  T points;  // How far it takes the battery up its grid.
  T cost;    // Of the step, but for starts.
};

// The corners of a step's cost. Between the first `joined` of them, cost and points are linear in the supply.
template <std::floating_point T>
struct Corners {
  std::array<Move<T>, 8> moves;
  std::size_t joined = 0;
  std::size_t size = 0;
};

// One stage of dynamic programming: the choices that a plant has in a step, on a grid of `points` over its
// SOC window, and the best of them, which is the least of (cost of the step) + (cost from the SOC after it).
template <std::floating_point T>
class StageProblem {
 public:
  StageProblem(const Plant<T>& plant, double step_hours, int points, bool serve_all)
      : plant_(plant),
        model_(model_of(plant, step_hours)),
        points_(points),
        serve_all_(serve_all),
        hours_(static_cast<T>(step_hours)),
        diesel_price_(genset_prices(plant, model_.fleet).per_kwh) {
    if (serve_all) plant_.lost_load_per_kwh = std::max(plant.lost_load_per_kwh, diesel_price_);
    const T window = model_.battery.soc_max - model_.battery.soc_min;
    if (window > rounding_share<T>) points_per_soc_ = static_cast<T>(points - 1) / window;
  }

  const PlantModel<T>& model() const { return model_; }
  int points() const { return points_; }
  T start_cost() const { return cost_of<T>(plant_, hours_, {.starts = 1}); }

  // Whether gensets must start to cover the net load and the reserve, even where losing load is cheaper.
  bool covers() const { return serve_all_ || model_.reserve_share > 0; }

  T points_per_give() const { return points_per_soc_ * model_.battery.soc_per_give; }

  // What it costs to ask the battery for one point more than it holds.
  T cost_below_empty() const {
    const T per_kw = cost_of<T>(plant_, hours_, {.discharge_kw = -1, .unserved_kw = 1});
    return points_per_give() > 0 ? per_kw / points_per_give() : 0;
  }

  [[gnu::flatten]] Corners<T> corners(int running, const Situation<T>& situation) const {
    const equipment::Demand<T>& demand = situation.demand;
    const MeritOrder order = merit_order(running, situation);
    const auto move = [&](T supply) {
      const Flows<T> flows = flows_of(model_, situation, split(running, supply, situation));
      return Move<T>{supply,
                     points_per_soc_ * model_.battery.soc_after(0, flows.charge_kw, flows.discharge_kw),
                     cost_of(plant_, hours_, flows)};
    };
    const T lowest = order.low - situation.most_export_kw();
    const T first = clamped(demand.net_kw - demand.give_kw, lowest, order.high);
    const T last = clamped(demand.net_kw + demand.take_kw, lowest, order.high);
    Corners<T> result;
    result.moves[result.size++] = move(first);
    for (const T corner :
         {std::min(order.low, demand.net_kw), clamped(demand.net_kw, order.low, order.middle),
          std::max(order.middle, demand.net_kw), last}) {
      const T supply = std::min(corner, last);
      if (supply > result.moves[result.size - 1].supply_kw) result.moves[result.size++] = move(supply);
    }
    result.joined = result.size;
    // Serving the load may cost more than losing it.
    if (!serve_all_ && plant_.lost_load_per_kwh < std::max(diesel_price_, situation.price)) {
      result.moves[result.size++] = move(order.low);
      result.moves[result.size++] = move(std::min(order.middle, first));
    }
    // At a negative price it pays to import all that can be used, and to curtail the sources.
    if (situation.price < 0 && situation.from_grid > 0)
      result.moves[result.size++] = move(order.low + situation.most_import_kw(order.low));
    return result;
  }

  // At a negative price, what is lost by asking the battery to take one point more than it has room for.
  T cost_above_full(T price) const {
    const T points_per_take = points_per_soc_ * model_.battery.soc_per_take;
    return price < 0 && model_.battery.from_grid > 0 && points_per_take > 0
               ? -hours_ * price / points_per_take
               : 0;
  }

  // The cost of ending a step full from `point`, with all imported that can be. Empty if full is out of
  // reach.
  std::optional<T> cost_of_filling(int running, Situation<T> situation, int point) const {
    const Storage<T>& battery = model_.battery;
    const T room = points_per_soc_ > 0 ? static_cast<T>(points_ - 1 - point) / points_per_soc_ : 0;
    situation.demand.take_kw = room * battery.take_per_soc;
    const T low = merit_order(running, situation).low;
    const T supply = low + situation.most_import_kw(low);
    if (situation.demand.take_kw > std::min(battery.max_kw, supply - situation.demand.net_kw))
      return std::nullopt;
    return cost_of(plant_, hours_, flows_of(model_, situation, split(running, supply, situation)));
  }

  // The action with the least cost now and later. `later(mode)` points to the cost that follows from each
  // point of the grid. Of equal actions it takes the fewest gensets. It keeps to the state's cap.
  template <std::invocable<int> Later>
  Action<T> best(const State<T>& state, const GensetStates& modes, Later later) const {
    const Situation<T> situation =
        situation_of(plant_, model_, state).capped(state.cap_kw.value_or(T(max_amount)));
    const Storage<T>& battery = model_.battery;
    const T at = points_per_soc_ * (clamped(state.soc, battery.soc_min, battery.soc_max) - battery.soc_min);
    Move<T> best{.supply_kw = 0, .points = 0, .cost = std::numeric_limits<T>::max()};
    int running = covers() ? static_cast<int>(equipment::gensets_needed(situation.supply, situation.demand))
                           : state.must_run;
    for (int count = running; count <= modes.gensets(); ++count) {
      Move<T> move = cheapest(corners(count, situation), at, later(modes.after(state, hours_, count)));
      move.cost += start_cost() * model_.fleet.starts(static_cast<T>(state.running), static_cast<T>(count));
      if (move.cost < best.cost) {
        best = move;
        running = count;
      }
    }
    if (state.cap_kw && state.grid_up) {
      const T keeps_kw = state.net_load_kw + battery.take_kw(state.soc, state.peak_soc) -
                         battery.give_kw(state.soc, state.peak_soc);
      best.supply_kw = std::max(best.supply_kw, std::min(keeps_kw, merit_order(running, situation).high));
    }
    return action_of(situation, split(running, best.supply_kw, situation));
  }

 private:
  // What gensets and utility can supply, in kW: the cheaper of the two up to `middle`, then the dearer.
  struct MeritOrder {
    T low;
    T middle;
    T high;
  };

  MeritOrder merit_order(int running, const Situation<T>& situation) const {
    const auto [low, rated] = model_.fleet.range(static_cast<T>(running));
    const T most = situation.supply.max_import_kw;
    const T high =
        situation.from_grid > 0 ? rated + most : clamped(situation.demand.net_kw, rated, rated + most);
    return {low, situation.price < diesel_price_ ? std::min(low + most, high) : rated, high};
  }

  Decision<T> split(int running, T supply, const Situation<T>& situation) const {
    const auto [low, rated] = model_.fleet.range(static_cast<T>(running));
    if (supply < low) return {static_cast<T>(running), low, supply - low};
    const bool may_import = situation.from_grid > 0 || supply <= situation.demand.net_kw;
    const T imported = clamped<T>(supply - (situation.price < diesel_price_ ? low : rated), 0,
                                  may_import ? situation.supply.max_import_kw : 0);
    return {static_cast<T>(running), clamped(supply - imported, low, rated), imported};
  }

  // The move from the position `at` with the least cost now and later, and that sum as its cost.
  Move<T> cheapest(const Corners<T>& corners, T at, const float* later) const {
    Move<T> best{.supply_kw = 0, .points = 0, .cost = std::numeric_limits<T>::max()};
    for (std::size_t i = 0; i < corners.size; ++i) {
      const Move<T>& corner = corners.moves[i];
      const int below = std::clamp(static_cast<int>(at + corner.points), 0, points_ - 2);
      const T above = at + corner.points - static_cast<T>(below);
      const T cost = corner.cost + (1 - above) * later[below] + above * later[below + 1];
      if (cost < best.cost) best = {corner.supply_kw, corner.points, cost};
    }
    for (std::size_t i = 1; i < corners.joined; ++i) {
      const Move<T>& from = corners.moves[i - 1];
      const Move<T>& to = corners.moves[i];
      if (to.points <= from.points) continue;
      const T per_point = 1 / (to.points - from.points);
      const int last = std::min(static_cast<int>(at + to.points), points_ - 1);
      for (int point = static_cast<int>(at + from.points) + 1; point <= last; ++point) {
        const T points = static_cast<T>(point) - at;
        const T share = (points - from.points) * per_point;
        const T cost = from.cost + share * (to.cost - from.cost) + later[point];
        if (cost < best.cost) best = {from.supply_kw + share * (to.supply_kw - from.supply_kw), points, cost};
      }
    }
    return best;
  }

  Plant<T> plant_;
  PlantModel<T> model_;
  int points_;
  bool serve_all_;
  T hours_;
  T diesel_price_;  // Of one more kWh from a genset that runs.
  T points_per_soc_ = 0;
};

}  // namespace headroom::operation::detail
