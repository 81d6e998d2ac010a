#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <numeric>
#include <utility>

#include "headroom/math/normal.hpp"
#include "headroom/operation/detail/scenarios.hpp"

namespace headroom::operation::detail {

// How many of the sorted scenarios make each level. The outer levels are narrow, since load is lost there.
inline constexpr std::array scenarios_in_level{1, 3, 7, 13, 16, 13, 7, 3, 1};
inline constexpr int level_count = scenarios_in_level.size();
static_assert(std::accumulate(scenarios_in_level.begin(), scenarios_in_level.end(), 0) == scenario_count);

// Column j holds the chances of each level after level j.
using Transition = Eigen::Matrix<float, level_count, level_count>;

// The transition of a normal copula whose correlation is cos(angle).
inline Transition copula_transition(double angle) {
  constexpr int balancing_rounds = 50;
  constexpr double negligible = 1e-9;  // Smaller chances would make subnormal floats, which are slow.
  const auto edge = [](double share) { return math::normal_quantile(share); };
  Eigen::Matrix<double, level_count, 1> shares;
  for (int k = 0; k < level_count; ++k) {
    shares(k) = static_cast<double>(scenarios_in_level[static_cast<std::size_t>(k)]) / scenario_count;
  }
  Eigen::Matrix<double, level_count, level_count> chances;
  for (int from = 0; from < level_count; ++from) {
    const double centre = std::cos(angle) * edge(shares.head(from).sum() + shares(from) / 2);
    double below = 0;
    for (int to = 0; to < level_count; ++to) {
      const double up_to =
          to + 1 < level_count
              ? math::normal_cdf((edge(shares.head(to + 1).sum()) - centre) / std::sin(angle))
              : 1;
      chances(to, from) = up_to - std::exchange(below, up_to);
    }
  }
  // Sinkhorn's scaling, so that each level keeps its share from period to period.
  for (int round = 0; round < balancing_rounds; ++round) {
    chances.array().colwise() *= (shares.array() / (chances * shares).array()).eval();
    chances.array().rowwise() /= chances.colwise().sum().array().eval();
  }
  return (chances.array() < negligible).select(0, chances).cast<float>();
}

// The transition for a correlation in [0, 1], from a table that is even in the angle.
inline const Transition& transition_at(float correlation) {
  constexpr std::size_t tabulated = 48;
  constexpr double spacing = std::numbers::pi / 2 / tabulated;
  static const std::array<Transition, tabulated> table = [] {
    std::array<Transition, tabulated> result;
    for (std::size_t i = 0; i < tabulated; ++i)
      result[i] = copula_transition(spacing * static_cast<double>(i + 1));
    return result;
  }();
  const auto nearest = static_cast<std::size_t>(std::lround(std::acos(correlation) / spacing));
  return table[std::clamp<std::size_t>(nearest, 1, tabulated) - 1];
}

// The scenarios' net load as a Markov chain: a few levels for each period, and how closely the next follows.
struct MarkovChain {
  Eigen::Array<float, level_count, Eigen::Dynamic> levels;
  Eigen::ArrayXf correlation;

  void fit(const Scenarios& scenarios, double period_hours) {
    const Eigen::Index rows = scenarios.net_kw.rows();
    levels.resize(level_count, rows);
    for (Eigen::Index lead = 0; lead < rows; lead += default_lanes) {
      sorted_ = scenarios.net_kw.middleRows<default_lanes>(lead);
      sort_columns();
      int next = 0;
      for (int k = 0; k < level_count; ++k) {
        const int size = scenarios_in_level[static_cast<std::size_t>(k)];
        Periods sum = Periods::Zero();
        for (int i = 0; i < size; ++i) sum += sorted_.col(next++);
        levels.row(k).segment<default_lanes>(lead) = sum.transpose() / static_cast<float>(size);
      }
    }
    constexpr float memory_hours = 2;  // Of the sum that `correlate` matches.
    correlate(scenarios, std::exp(static_cast<float>(-period_hours) / memory_hours));
  }

 private:
  // Batcher's bitonic network, which sorts every lane at once.
  void sort_columns() {
    static_assert((scenario_count & (scenario_count - 1)) == 0);
    for (int run = 2; run <= scenario_count; run *= 2) {
      for (int apart = run / 2; apart > 0; apart /= 2) {
        for (int pair = 0; pair < scenario_count / 2; ++pair) {
          const int i = 2 * pair - (pair & (apart - 1));
          const int j = apart == run / 2 ? i ^ (run - 1) : i + apart;
          const Periods low = sorted_.col(i).min(sorted_.col(j));
          sorted_.col(j) = sorted_.col(i).max(sorted_.col(j));
          sorted_.col(i) = low;
        }
      }
    }
  }

  // A battery feels the sum of the coming hours, and the correlation of neighbours alone would understate how
  // long weather lasts. So each is chosen such that the chain predicts that sum as well as the scenarios do.
  void correlate(const Scenarios& scenarios, float discount) {
    using Row = Eigen::Array<float, scenario_count, 1>;
    correlation.resize(scenarios.periods);
    Row coming = Row::Zero();  // The discounted sum of the deviations after this period.
    float covariance = 0;      // Its covariance in the chain with the next period's standard score.
    for (int period = scenarios.periods - 1; period >= 0; --period) {
      Row deviation = scenarios.net_kw.row(period);
      deviation -= deviation.mean();
      const float spread = std::sqrt(deviation.square().mean());
      const float scale = spread * covariance;
      correlation(period) = scale > 0 ? std::clamp((deviation * coming).mean() / scale, 0.0F, 1.0F) : 0;
      coming = deviation + discount * coming;
      covariance = spread + discount * correlation(period) * covariance;
    }
  }

  Block<float> sorted_;
};

}  // namespace headroom::operation::detail
