#pragma once

#include <Eigen/Cholesky>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>

#include "headroom/core/lanes.hpp"
#include "headroom/core/progress.hpp"
#include "headroom/math/random.hpp"
#include "headroom/ramp/detail/control_loop.hpp"

namespace headroom::ramp::detail {

// Finds a cheap battery and controller that comply. The count of violations is a step function of every
// setting, so this is an evolution strategy with a rank-mu update of its covariance (Hansen, "The CMA
// Evolution Strategy: A Tutorial"). Each generation runs one candidate a vector lane, all of the same cost,
// and selects those with the fewest violations. The cost is lowered whenever one of them complies.
template <std::floating_point T>
class EvolutionStrategy {
 public:
  using W = Wide<T>;

  // What `given` sets is kept, and so is all of it unless `tune_controller`.
  EvolutionStrategy(const ControlLoop<T>& loop, const Controller<T>& given, bool tune_controller,
                    W power_cost, W energy_cost)
      : loop_(&loop), fixed_(loop.settings(0, 0, given)), hours_(loop.swing_hours / 4) {
    // A part that costs nothing would grow without bound.
    constexpr W least_share = 0.003;
    power_cost_ = std::max(power_cost, least_share * energy_cost * hours_);
    energy_cost_ = std::max(energy_cost, least_share * power_cost / hours_);
    const W free = tune_controller ? 1 : 0;
    spread_ << 1, free * W(1.2), given.resting_soc ? 0 : free * W(0.25), given.tracking ? 0 : free * W(0.4),
        given.resting_soc || given.resting_slope ? 0 : free * W(0.4);
  }

  W cost(const Settings<W>& found) const { return power_cost_ * found.power + energy_cost_ * found.energy; }

  // The cheapest candidate seen with at most `allowed` violations. Given a `start`, it searches near that.
  std::optional<Settings<W>> search(std::size_t allowed, int generations,
                                    const std::optional<Settings<W>>& start, math::RandomStream random,
                                    const Progress& progress) const {
    constexpr W least_cut = 0.003;
    constexpr W most_cut = 0.4;
    constexpr W nearby = 0.3;  // Of the spreads and of the largest cut.
    constexpr W growth = 1.5;  // Of the budget until a candidate complies, and then of the cut.
    Point mean = start ? point_of(*start) : Point::Zero().eval();
    Square covariance = Square::Identity() * (start ? square(nearby) : 1);
    std::optional<Settings<W>> best;
    W budget = start ? (1 + nearby) * cost(*start) : (power_cost_ + energy_cost_ * hours_) * loop_->range / 4;
    W cut = start ? square(nearby) * most_cut : most_cut;
    for (int generation = 0; generation < generations; ++generation) {
      report(progress, static_cast<double>(generation) / generations);
      const Square root = covariance.llt().matrixL();
      Eigen::Matrix<W, dimensions, default_lanes> moves;
      for (W& normal : moves.reshaped()) normal = static_cast<W>(random.normal());
      moves = (root * moves).eval();
      const Settings<Lanes<W>> tried = candidates(moves.colwise() + mean, budget);
      const Lanes<W> violations = loop_->violations(tried);
      std::array<int, default_lanes> order{};
      std::iota(order.begin(), order.end(), 0);
      std::ranges::sort(order, {}, [&](int lane) { return std::pair(violations[lane], lane); });
      update_distribution(moves, order, mean, covariance);

      const bool complies = violations[order[0]] <= static_cast<W>(allowed);
      if (complies) best = tried.in_lane(order[0]);
      if (best) cut = std::clamp(complies ? growth * cut : cut / 2, least_cut, most_cut);
      budget = best ? cost(*best) * (1 - cut) : growth * budget;
    }
    return best;
  }

 private:
  // The logarithms of the hours of storage and of the gain, the resting SOC, the tracking, and the resting
  // SOC's rise over the record's range. Each is measured from its first guess, in units of spread_.
  static constexpr int dimensions = 5;
  using Point = Eigen::Matrix<W, dimensions, 1>;
  using Square = Eigen::Matrix<W, dimensions, dimensions>;
  using Points = Eigen::Matrix<W, dimensions, default_lanes>;

  Settings<Lanes<W>> candidates(const Points& points, W budget) const {
    constexpr W widest = 12;  // Spreads from the first guess; it keeps the exponentials finite.
    const auto along = [&](int axis) -> Lanes<W> {
      return spread_[axis] * points.row(axis).transpose().array().min(widest).max(-widest);
    };
    const W bottom = loop_->technology.bottom();
    const W top = loop_->technology.top();
    const Lanes<W> hours = hours_ * along(0).exp();
    const Lanes<W> power = budget / (power_cost_ + energy_cost_ * hours);
    Settings<Lanes<W>> result = fixed_.template in_all_lanes<default_lanes>();
    result.power = power;
    result.energy = power * hours;
    if (spread_[1] > 0) result.gain = (along(1).exp() / hours_).min(loop_->greatest_gain);
    const Lanes<W> rise = (top - bottom) * along(4).max(W(0));
    if (spread_[4] > 0) result.resting_slope = rise / loop_->range;
    result.resting_soc = (result.resting_soc + (top - bottom) * along(2) - rise / 2).min(top).max(bottom);
    if (spread_[3] > 0)
      result.tracking = (1 + along(3)).min(W(most_tuned_tracking)).max(W(least_tuned_tracking));
    return result;
  }

  // The inverse of `candidates`.
  Point point_of(const Settings<W>& found) const {
    const W window = loop_->technology.top() - loop_->technology.bottom();
    const W rise = found.resting_slope * loop_->range / window;
    Point offsets;
    offsets << std::log(found.energy / found.power / hours_),
        spread_[1] > 0 ? std::log(found.gain * hours_) : 0,
        (found.resting_soc - fixed_.resting_soc) / window + (spread_[4] > 0 ? rise / 2 : 0),
        found.tracking - 1, rise;
    return (spread_.array() > 0).select(offsets.array() / spread_.array().max(epsilon<W>()), W(0));
  }

  // Moves the mean to the best quarter, and stretches the covariance along their moves.
  static void update_distribution(const Points& moves, const std::array<int, default_lanes>& order,
                                  Point& mean, Square& covariance) {
    constexpr std::size_t parents = default_lanes / 4;
    constexpr W learning_rate = 0.3;
    covariance *= 1 - learning_rate;
    for (std::size_t rank = 0; rank < parents; ++rank) {
      const Point move = moves.col(order[rank]);
      mean += move / parents;
      covariance += learning_rate / parents * move * move.transpose();
    }
  }

  // Towards 2 the delivered power oscillates, and towards 0 it no longer follows the plant.
  static constexpr double least_tuned_tracking = 0.05;
  static constexpr double most_tuned_tracking = 1.9;

  const ControlLoop<T>* loop_;
  Settings<W> fixed_;
  W hours_;  // The first guess of energy over power.
  W power_cost_ = 0;
  W energy_cost_ = 0;
  Point spread_;
};

}  // namespace headroom::ramp::detail
