#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>

#include "headroom/core/lanes.hpp"
#include "headroom/operation/detail/moves.hpp"

namespace headroom::operation::detail {

// The SOC grid is a whole number of these. Only differences of value steer a decision, so floats suffice.
using GridBlock = Lanes<float, 2 * default_lanes>;
inline constexpr int grid_block = GridBlock::RowsAtCompileTime;

// One step of dynamic programming, backwards in time. Values are arrays of points by modes.
//
// A move takes the battery equally far from every point, so all points are tried at once by shifted loads.
// For that the later values are continued past both ends of the grid: level above, where the surplus is
// spilled, and at the price of lost load below.
template <std::floating_point T>
class Bellman {
 public:
  Bellman(const Plant<T>& plant, double step_hours, int points, bool serve_all)
      : moves_(plant, step_hours, points, serve_all),
        modes_(plant.diesel, step_hours),
        below_empty_(static_cast<float>(moves_.cost_below_empty()) *
                     Eigen::ArrayXf::LinSpaced(points, static_cast<float>(points), 1)),
        continued_(3 * points, modes_.size()),
        chosen_(points, modes_.size()) {}

  const Moves<T>& moves() const { return moves_; }
  const Modes& modes() const { return modes_; }

  // The number of floats in one array of values.
  Eigen::Index size() const { return chosen_.size(); }

  // Writes the least cost from the start of a step, given that from its end.
  void back(T net_kw, T load_kw, T price, const float* later, float* values) {
    continue_past_ends(later);
    const Physics<T>& physics = moves_.physics();
    equipment::Demand<T> demand = physics.demand(physics.soc_max, net_kw, load_kw, 0);
    demand.take_kw = physics.demand(physics.soc_min, net_kw, load_kw, 0).take_kw;
    for (int running = 0; running <= modes_.gensets(); ++running) {
      const Corners<T> corners = moves_.corners(running, demand, price);
      const int barred = running < modes_.gensets() ? points_without_reserve(demand, running) : 0;
      for (int mode = modes_.first(running); mode < modes_.first(running + 1); ++mode) {
        try_moves(corners, mode);
        if (barred > 0) chosen_.col(mode).head(barred) = forbidden;
      }
    }
    for (Eigen::Index first = 0; first < chosen_.rows(); first += grid_block) choose_gensets(first, values);
  }

 private:
  using In = Eigen::Map<const GridBlock>;
  using Out = Eigen::Map<GridBlock>;
  static constexpr float forbidden = std::numeric_limits<float>::max() / 4;

  // How many points of the grid, from the lowest, leave `running` gensets short of the reserve.
  int points_without_reserve(const equipment::Demand<T>& when_full, int running) const {
    if (!moves_.covers()) return 0;
    const T lacking = moves_.physics().reserve_lacking(when_full, static_cast<T>(running));
    if (lacking > 0) return moves_.points();
    const T points = std::ceil((lacking + when_full.give_kw) * moves_.points_per_give());
    return static_cast<int>(clamped<T>(points, 0, static_cast<T>(moves_.points())));
  }

  void continue_past_ends(const float* later) {
    const int points = moves_.points();
    for (int mode = 0; mode < modes_.size(); ++mode, later += points) {
      for (int first = 0; first < points; first += grid_block) {
        continued_.block<grid_block, 1>(first, mode) = In(below_empty_.data() + first) + later[0];
        continued_.block<grid_block, 1>(first + points, mode) = In(later + first);
        continued_.block<grid_block, 1>(first + 2 * points, mode).setConstant(later[points - 1]);
      }
    }
  }

  void try_moves(const Corners<T>& corners, int mode) {
    const int points = moves_.points();
    for (int first = 0; first < points; first += grid_block) {
      const float* const from_here = &continued_(points + first, mode);
      GridBlock best = GridBlock::Constant(forbidden);
      int below = 0;
      for (std::size_t i = 0; i < corners.size; ++i) {
        const Move<T>& move = corners.moves[i];
        const int passed = below;
        below = static_cast<int>(std::floor(move.points));
        const auto above = static_cast<float>(move.points - static_cast<T>(below));
        best = best.min(static_cast<float>(move.cost) + (1 - above) * In(from_here + below) +
                        above * In(from_here + below + 1));
        if (i == 0 || i >= corners.joined || below <= passed) continue;
        const Move<T>& before = corners.moves[i - 1];
        const auto slope = static_cast<float>((move.cost - before.cost) / (move.points - before.points));
        const float cost = static_cast<float>(move.cost) - above * slope;
        for (int point = below; point > passed; --point) {
          best = best.min(In(from_here + point) + (cost - static_cast<float>(below - point) * slope));
        }
      }
      chosen_.block<grid_block, 1>(first, mode) = best;
    }
  }

  // From each mode, the best number of gensets to run.
  void choose_gensets(Eigen::Index first, float* values) const {
    const float advance = modes_.advance();
    for (int mode = 0; mode < modes_.size(); ++mode) {
      GridBlock best = GridBlock::Constant(forbidden);
      for (const Modes::Choice& choice : modes_.choices(mode)) {
        const auto starting = static_cast<float>(moves_.start_cost() * static_cast<T>(choice.starts));
        best = best.min(starting + advance * In(&chosen_(first, choice.next)) +
                        (1 - advance) * In(&chosen_(first, choice.stayed)));
      }
      Out(values + mode * chosen_.rows() + first) = best;
    }
  }

  Moves<T> moves_;
  Modes modes_;
  Eigen::ArrayXf below_empty_;
  Eigen::ArrayXXf continued_;
  Eigen::ArrayXXf chosen_;  // The least cost of this step and all later ones, by the mode that it ends in.
};

}  // namespace headroom::operation::detail
