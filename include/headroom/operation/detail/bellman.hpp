#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>

#include "headroom/core/lanes.hpp"
#include "headroom/operation/detail/stage_problem.hpp"

namespace headroom::operation::detail {

// The SOC grid is a whole number of these. Only differences of value steer a decision, so floats suffice.
using GridBlock = Lanes<float, 2 * default_lanes>;
inline constexpr int grid_block = GridBlock::RowsAtCompileTime;

// Bellman's recursion, one step backwards in time. Values are arrays of SOC points by the gensets' modes:
//
//   value(point, mode) = the least over the moves of  cost(move) + later(point + move, next mode)
//
// A move takes the battery equally far from every point, so all points are tried at once by shifted loads.
// For that the later values are continued past both ends of the grid: level above, where the surplus is
// spilled, and at the price of lost load below. At a negative price they rise above too, since no import is
// paid for that the battery cannot take.
template <std::floating_point T>
class Bellman {
 public:
  Bellman(const Plant<T>& plant, double step_hours, int points, bool serve_all)
      : stage_(plant, step_hours, points, serve_all),
        modes_(plant.diesel, step_hours),

        below_empty_(static_cast<float>(stage_.cost_below_empty()) *
                     Eigen::ArrayXf::LinSpaced(points, static_cast<float>(points), 1)),
        continued_(3 * points, modes_.size()),
        chosen_(points, modes_.size()) {}

  const StageProblem<T>& stage() const { return stage_; }
  const GensetStates& modes() const { return modes_; }

  // The number of floats in one array of values.
  Eigen::Index size() const { return chosen_.size(); }

  // Writes the least cost from the start of a step, given that from its end. Imports stay within `cap_kw`.
  void back(const Conditions<T>& now, T cap_kw, const float* later, float* values) {
    continue_past_ends(later, static_cast<float>(stage_.cost_above_full(now.price)));
    // The battery gives as when full, and takes as when empty.
    const Storage<T>& battery = stage_.model().battery;
    Situation<T> situation = situation_of(stage_.model(), battery.soc_max, T(0), now).capped(cap_kw);
    situation.demand.take_kw = battery.take_kw(battery.soc_min, battery.soc_max);
    for (int running = 0; running <= modes_.gensets(); ++running) {
      if (!stage_.allows(running, 0)) continue;
      const Corners<T> corners = stage_.corners(running, situation);
      const int barred = running < modes_.gensets() ? points_without_reserve(situation, running) : 0;
      for (int mode = modes_.first(running); mode < modes_.first(running + 1); ++mode) {
        try_moves(corners, mode);
        if (now.price < 0 && battery.from_grid > 0) try_filling(running, situation, mode);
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
  int points_without_reserve(const Situation<T>& when_full, int running) const {
    if (!stage_.covers(when_full)) return 0;
    const T lacking = when_full.reserve_lacking(stage_.model().fleet.range(static_cast<T>(running)).max_kw);
    if (lacking > 0) return stage_.points();
    const T points = std::ceil((lacking + when_full.demand.give_kw) * stage_.points_per_give());
    return static_cast<int>(clamped<T>(points, 0, static_cast<T>(stage_.points())));
  }

  void continue_past_ends(const float* later, float above_full) {
    const int points = stage_.points();
    for (int mode = 0; mode < modes_.size(); ++mode, later += points) {
      for (int first = 0; first < points; first += grid_block) {
        continued_.block<grid_block, 1>(first, mode) = In(below_empty_.data() + first) + later[0];
        continued_.block<grid_block, 1>(first + points, mode) = In(later + first);
        continued_.block<grid_block, 1>(first + 2 * points, mode).setConstant(later[points - 1]);
      }
      if (above_full > 0)
        continued_.col(mode).tail(points) +=
            above_full * Eigen::ArrayXf::LinSpaced(points, 1, static_cast<float>(points));
    }
  }

  void try_moves(const Corners<T>& corners, int mode) {
    const int points = stage_.points();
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

  // A battery that is nearly full can take less, and so less can be imported.
  void try_filling(int running, const Situation<T>& situation, int mode) {
    const float when_full = continued_(2 * stage_.points() - 1, mode);
    for (int point = stage_.points() - 1; point >= 0; --point) {
      const std::optional<T> cost = stage_.cost_of_filling(running, situation, point);
      if (!cost) return;
      chosen_(point, mode) = std::min(chosen_(point, mode), static_cast<float>(*cost) + when_full);
    }
  }

  // From each mode, the best number of gensets to run.
  void choose_gensets(Eigen::Index first, float* values) const {
    const float advance = modes_.advance();
    for (int mode = 0; mode < modes_.size(); ++mode) {
      GridBlock best = GridBlock::Constant(forbidden);
      for (const GensetStates::Choice& choice : modes_.choices(mode)) {
        best = best.min(choice.start_cost + advance * In(&chosen_(first, choice.next)) +
                        (1 - advance) * In(&chosen_(first, choice.stayed)));
      }
      Out(values + mode * chosen_.rows() + first) = best;
    }
  }

  StageProblem<T> stage_;
  GensetStates modes_;

  Eigen::ArrayXf below_empty_;
  Eigen::ArrayXXf continued_;
  Eigen::ArrayXXf chosen_;  // The least cost of this step and all later ones, by the mode that it ends in.
};

}  // namespace headroom::operation::detail
