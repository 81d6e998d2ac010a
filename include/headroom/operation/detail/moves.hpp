#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>

#include "headroom/operation/detail/modes.hpp"
#include "headroom/operation/detail/simulator.hpp"

// With the number of gensets fixed, a step's cost is piecewise linear in the power supplied, and so is the
// value of the stored energy between the points of its grid. The best supply is therefore at a corner of the
// cost or where the battery ends on a point. Only those are tried, and the least is exact.
namespace headroom::operation::detail {

// One choice of the power from gensets and utility.
template <std::floating_point T>
struct Move {
  T supply_kw;
  T points;  // How far it takes the battery up its grid.
  T cost;    // Of the step, but for starts.
};

// The corners of a step's cost. Between the first `joined` of them, cost and points are linear in the supply.
template <std::floating_point T>
struct Corners {
  std::array<Move<T>, 6> moves;
  std::size_t joined = 0;
  std::size_t size = 0;
};

// The choices that a plant has in one step, on a grid of `points` over its SOC window.
template <std::floating_point T>
class Moves {
 public:
  Moves(const Plant<T>& plant, double step_hours, int points, bool serve_all)
      : physics_(physics_of(plant, step_hours)),
        points_(points),
        serve_all_(serve_all),
        hours_(static_cast<T>(step_hours)),
        start_cost_(plant.diesel.start_cost),
        wear_(hours_ * plant.battery.wear_per_kwh),
        lost_load_(hours_ * plant.lost_load_per_kwh) {
    const Gensets<T>& diesel = plant.diesel;
    diesel_price_ = hours_ * diesel.fuel_price * diesel.fuel_per_kwh;
    if (serve_all) lost_load_ = std::max(lost_load_, diesel_price_);
    const T least_fuel = equipment::fuel_per_hour(diesel.max_kw, physics_.supply.min_kw,
                                                  diesel.idle_fuel_per_kw_hour, diesel.fuel_per_kwh);
    running_cost_ = hours_ * (diesel.fuel_price * least_fuel + diesel.upkeep_per_kw_hour * diesel.max_kw);
    const T window = physics_.soc_max - physics_.soc_min;
    if (window > rounding_share<T>) points_per_soc_ = static_cast<T>(points - 1) / window;
  }

  const Physics<T>& physics() const { return physics_; }
  int points() const { return points_; }
  T start_cost() const { return start_cost_; }

  // Whether gensets must start to cover the net load and the reserve, even where losing load is cheaper.
  bool covers() const { return serve_all_ || physics_.reserve_share > 0; }

  T points_per_give() const { return points_per_soc_ * physics_.soc_per_give; }

  // What it costs to ask the battery for one point more than it holds.
  T cost_below_empty() const { return points_per_give() > 0 ? (lost_load_ - wear_) / points_per_give() : 0; }

  Corners<T> corners(int running, const equipment::Demand<T>& demand, T price) const {
    const Offer offer = offer_of(running, price);
    const auto move = [&](T supply) {
      const T surplus = supply - demand.net_kw;
      const T lacking = std::max<T>(-surplus, 0);
      const T discharge = std::min(lacking, demand.give_kw);
      const T charge = std::min(surplus + lacking, demand.take_kw);
      return Move<T>{supply,
                     points_per_soc_ * (charge * physics_.soc_per_take - discharge * physics_.soc_per_give),
                     offer.cost(supply) + wear_ * discharge + lost_load_ * (lacking - discharge)};
    };
    const T first = clamped(demand.net_kw - demand.give_kw, offer.low, offer.high);
    const T last = clamped(demand.net_kw + demand.take_kw, offer.low, offer.high);
    Corners<T> result;
    result.moves[result.size++] = move(first);
    for (const T corner :
         {std::min(offer.middle, demand.net_kw), std::max(offer.middle, demand.net_kw), last}) {
      const T supply = std::min(corner, last);
      if (supply > result.moves[result.size - 1].supply_kw) result.moves[result.size++] = move(supply);
    }
    result.joined = result.size;
    if (!serve_all_ && lost_load_ < offer.dear) {  // Serving the load may cost more than losing it.
      result.moves[result.size++] = move(offer.low);
      result.moves[result.size++] = move(std::min(offer.middle, first));
    }
    return result;
  }

  // The action with the least cost now and later. `later(mode)` points to the cost that follows from each
  // point of the grid. Of equal actions it takes the fewest gensets.
  template <std::invocable<int> Later>
  Action<T> best(const State<T>& state, const Modes& modes, Later later) const {
    const equipment::Demand<T> demand = demand_of(physics_, state);
    const T at =
        points_per_soc_ * (clamped(state.soc, physics_.soc_min, physics_.soc_max) - physics_.soc_min);
    Move<T> best{.supply_kw = 0, .points = 0, .cost = std::numeric_limits<T>::max()};
    int running =
        covers() ? static_cast<int>(equipment::gensets_needed(physics_.supply, demand)) : state.must_run;
    for (int count = running; count <= modes.gensets(); ++count) {
      const int starts = std::max(count - state.running, 0);
      Move<T> move =
          cheapest(corners(count, demand, state.price), at, later(modes.after(state, hours_, count)));
      move.cost += start_cost_ * static_cast<T>(starts);
      if (move.cost < best.cost) {
        best = move;
        running = count;
      }
    }
    return split(running, best.supply_kw, state.price);
  }

 private:
  // What gensets and utility can supply, in order of price: `cheap` a kW up to `middle`, then `dear`.
  struct Offer {
    T low;
    T middle;
    T high;
    T cost_at_low;
    T cheap;
    T dear;

    T cost(T supply) const {
      return cost_at_low + cheap * (std::min(supply, middle) - low) + dear * std::max<T>(supply - middle, 0);
    }
  };

  Offer offer_of(int running, T price) const {
    const auto count = static_cast<T>(running);
    const T low = count * physics_.supply.min_kw;
    const T rated = count * physics_.supply.max_kw;
    const T most = physics_.supply.max_import_kw;
    const T base = count * running_cost_;
    const T bought = hours_ * price;
    // At a negative price it pays to import all, and to spill what is left.
    if (price < 0) return {low + most, low + most, rated + most, base + bought * most, 0, diesel_price_};
    if (bought < diesel_price_) return {low, low + most, rated + most, base, bought, diesel_price_};
    return {low, rated, rated + most, base, diesel_price_, bought};
  }

  Action<T> split(int running, T supply, T price) const {
    const T low = static_cast<T>(running) * physics_.supply.min_kw;
    const T rated = static_cast<T>(running) * physics_.supply.max_kw;
    const T imported =
        clamped<T>(supply - (hours_ * price < diesel_price_ ? low : rated), 0, physics_.supply.max_import_kw);
    return {running, clamped(supply - imported, low, rated), imported};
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

  Physics<T> physics_;
  int points_;
  bool serve_all_;
  T hours_;
  T start_cost_;
  T wear_;  // This and the next two are for a kW through one step.
  T lost_load_;
  T diesel_price_ = 0;
  T running_cost_ = 0;  // Of one genset at its minimum load.
  T points_per_soc_ = 0;
};

}  // namespace headroom::operation::detail
