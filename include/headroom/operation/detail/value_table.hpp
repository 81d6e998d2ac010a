#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>

#include "headroom/operation/detail/bellman.hpp"
#include "headroom/operation/detail/markov_chain.hpp"

namespace headroom::operation::detail {

// The expected cost of the future for a run of periods, by whether the grid is up, the level of the net load,
// the gensets' mode and the state of charge.
class ValueTable {
 public:
  // The values between two neighbouring levels of one period.
  struct Place {
    Eigen::Index column;
    float above;
  };

  bool empty() const { return periods_ == 0; }
  bool holds(std::int64_t period) const { return period >= first_ && period < first_ + periods_; }

  // The net load of the middle level, in kW.
  float typical_net_kw(std::int64_t period) const { return chain_.levels(level_count / 2, index_of(period)); }

  Place find(std::int64_t period, float net_kw, bool is_up) const {
    const Eigen::Index index = index_of(period);
    const auto levels = chain_.levels.col(index);
    Eigen::Index below = 0;
    while (below < level_count - 2 && net_kw > levels(below + 1)) ++below;
    const float gap = levels(below + 1) - levels(below);
    return {column_of(index, is_up ? 0 : grid_states_ - 1) + below,
            gap > 0 ? std::clamp((net_kw - levels(below)) / gap, 0.0F, 1.0F) : 0};
  }

  // The cost from when the share `done` of the period is over.
  GridBlock values(const Place& place, int mode, float done) const {
    const auto at = [&](const Eigen::MatrixXf& table) -> GridBlock {
      const auto pair = table.block<grid_block, 2>(mode * grid_block, place.column).array();
      return (1 - place.above) * pair.col(0) + place.above * pair.col(1);
    };
    return done < 1 ? done * at(after_) + (1 - done) * at(before_) : at(after_);
  }

  // The table of a day that repeats for ever: goes round it until the values settle.
  template <std::floating_point T>
  void solve_repeating(const Scenarios& scenarios, const DayClock& clock, Bellman<T>& bellman) {
    // A battery that lasts for longer than these rounds is valued as if the record ended then.
    constexpr int most_rounds = 12;
    constexpr float settled_share = 0.01F;
    start(scenarios, clock, clock.per_day(), bellman.size());
    auto last = after_.rightCols(grid_states_ * level_count);
    last.setZero();
    for (int round = 0; round < most_rounds; ++round) {
      sweep(scenarios, bellman);
      const Eigen::MatrixXf earlier = last;
      expect(scenarios, 0, periods_ - 1);
      if ((last - earlier).cwiseAbs().maxCoeff() <= settled_share * last.cwiseAbs().maxCoeff()) break;
    }
  }

  // The table of the scenarios' own periods, after which `repeating` takes over.
  template <std::floating_point T>
  void solve(const Scenarios& scenarios, const DayClock& clock, Bellman<T>& bellman,
             const ValueTable& repeating) {
    start(scenarios, clock, scenarios.periods, bellman.size());
    const Eigen::Index last = periods_ - 1;
    for (int k = 0; k < grid_states_ * level_count; ++k) {
      const Place place =
          repeating.find(first_ + last, chain_.levels(k % level_count, last), k < level_count);
      for (int mode = 0; mode < bellman.modes().size(); ++mode) {
        after_.block<grid_block, 1>(mode * grid_block, column_of(last, 0) + k) =
            repeating.values(place, mode, 1);
      }
    }
    sweep(scenarios, bellman);
  }

 private:
  Eigen::Index index_of(std::int64_t period) const {
    return ((period - first_) % periods_ + periods_) % periods_;
  }

  // That of the lowest level, with the grid up (0) or down (1).
  Eigen::Index column_of(Eigen::Index period, int grid_state) const {
    return (period * grid_states_ + grid_state) * level_count;
  }

  void start(const Scenarios& scenarios, const DayClock& clock, int periods, Eigen::Index size) {
    first_ = scenarios.first;
    periods_ = periods;
    chain_.fit(scenarios, clock.hours());
    grid_states_ = scenarios.down.empty() ? 1 : 2;
    before_.resize(size, column_of(periods_, 0));
    after_.resize(size, column_of(periods_, 0));
  }

  template <std::floating_point T>
  void sweep(const Scenarios& scenarios, Bellman<T>& bellman) {
    for (Eigen::Index period = periods_ - 1; period >= 0; --period) {
      for (int k = 0; k < grid_states_ * level_count; ++k) {
        const Eigen::Index column = column_of(period, 0) + k;
        bellman.back(scenarios.conditions<T>(period, chain_.levels(k % level_count, period), k < level_count),
                     scenarios.cap_kw(period), after_.col(column).data(), before_.col(column).data());
      }
      if (period > 0) expect(scenarios, period, period - 1);
    }
  }

  // The values after `period` are the expectation of those before `next`, counted from a full battery.
  void expect(const Scenarios& scenarios, Eigen::Index next, Eigen::Index period) {
    const Transition& chances = transition_at(chain_.correlation(period));
    for (int k = 0; k < grid_states_ * level_count; ++k) {
      float at_full = 0;
      for (Eigen::Index row = 0; row < after_.rows(); row += grid_block) {
        const auto values =
            before_.block<grid_block, level_count>(row, column_of(next, k / level_count)).array();
        GridBlock sum = GridBlock::Zero();
        for (int j = 0; j < level_count; ++j) sum += chances(j, k % level_count) * values.col(j);
        if (row == 0) at_full = sum(grid_block - 1);
        after_.block<grid_block, 1>(row, column_of(period, 0) + k) = sum - at_full;
      }
    }
    if (grid_states_ == 1) return;
    const DownChances& down = scenarios.down[static_cast<std::size_t>(next)];
    float* const if_up = after_.col(column_of(period, 0)).data();
    float* const if_down = after_.col(column_of(period, 1)).data();
    for (Eigen::Index i = 0; i < level_count * after_.rows(); ++i) {
      const float dearer = if_down[i] - if_up[i];
      if_down[i] = if_up[i] + static_cast<float>(down.if_down) * dearer;
      if_up[i] += static_cast<float>(down.if_up) * dearer;
    }
  }

  std::int64_t first_ = 0;
  Eigen::Index periods_ = 0;
  int grid_states_ = 1;
  MarkovChain chain_{};
  Eigen::MatrixXf
      before_{};  // From a period's start, with its level known. A column for each period and level.
  Eigen::MatrixXf after_{};  // From its end.
};

}  // namespace headroom::operation::detail
