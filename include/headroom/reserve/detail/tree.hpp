#pragma once

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/reserve/pool.hpp"

namespace headroom::reserve::detail {

// Keeps a far leaf's power finite, and its square too. Such a leaf is never short.
inline constexpr int max_log_growth = 200;

// One step of a recombining tree: each factor j moves up or down, and ln P[i] by growth[i] + sum of
// +-jump(i, j). Bit j of a branch's index says that factor j moves up.
template <std::floating_point T>
struct TreeStep {
  math::Matrix<T> jump{};
  math::Vector<T> growth{};
  std::vector<T> chances{};  // Of each branch.
  bool even_odds = false;    // Whether the factors are independent fair coins.

  Eigen::Index factors() const { return jump.cols(); }
};

template <std::floating_point T>
T branch_sign(std::size_t branch, Eigen::Index factor) {
  return ((branch >> static_cast<std::size_t>(factor)) & 1U) != 0 ? 1 : -1;
}

// The step of Dey, Khatana, Mani and Salapaka, equations (15): a factor for each site that can move, with
// higher cross moments zero (Boyle, Evnine and Gibbs). Empty if a branch's probability is negative.
template <std::floating_point T>
std::optional<TreeStep<T>> moment_matched_step(const math::Matrix<T>& loadings,
                                               const std::vector<Eigen::Index>& moving) {
  const auto n = std::ssize(moving);
  TreeStep<T> step{math::Matrix<T>::Zero(loadings.rows(), n), math::Vector<T>::Zero(loadings.rows())};
  math::Matrix<T> moments(n, n);  // Of the signs: means on the diagonal, cross moments below it.
  for (Eigen::Index j = 0; j < n; ++j) {
    const Eigen::Index site = moving[static_cast<std::size_t>(j)];
    const T variance = loadings.row(site).squaredNorm();
    const T jump = step.jump(site, j) = std::sqrt(variance + square(variance / 2));
    moments(j, j) = -variance / (2 * jump);
    for (Eigen::Index k = 0; k < j; ++k) {
      const Eigen::Index other = moving[static_cast<std::size_t>(k)];
      moments(j, k) = loadings.row(site).dot(loadings.row(other)) / jump / step.jump(other, k);
    }
  }
  step.chances.resize(std::size_t{1} << moving.size());
  for (std::size_t branch = 0; branch < step.chances.size(); ++branch) {
    T sum = 1;
    for (Eigen::Index j = 0; j < n; ++j) {
      T inner = moments(j, j);
      for (Eigen::Index k = 0; k < j; ++k) inner += branch_sign<T>(branch, k) * moments(j, k);
      sum += branch_sign<T>(branch, j) * inner;
    }
    if (sum < -64 * epsilon<T>()) return std::nullopt;
    step.chances[branch] = std::max<T>(sum, 0) / static_cast<T>(step.chances.size());
  }
  return step;
}

// Independent factors, each up or down with even odds, and the growth that keeps every site's mean.
template <std::floating_point T>
TreeStep<T> decorrelated_step(const math::Matrix<T>& loadings) {
  const std::size_t branches = std::size_t{1} << static_cast<std::size_t>(loadings.cols());
  TreeStep<T> step{loadings, math::Vector<T>::Zero(loadings.rows()),
                   std::vector<T>(branches, 1 / static_cast<T>(branches)), true};
  for (Eigen::Index j = 0; j < loadings.cols(); ++j) {
    for (Eigen::Index i = 0; i < loadings.rows(); ++i) step.growth(i) -= std::log(std::cosh(loadings(i, j)));
  }
  return step;
}

// Backward induction on a recombining tree: a node's value is the mean of its children's. Only the (steps +
// 1)^factors nodes of the last level are stored, and the earlier levels overwrite them.
template <std::floating_point T>
class Tree {
 public:
  Tree(const TreeStep<T>& step, int steps)
      : step_(&step), steps_(static_cast<std::size_t>(steps)), offsets_{0} {
    for (Eigen::Index j = 0; j < step.factors(); ++j) {
      const std::size_t half = offsets_.size();
      for (std::size_t branch = 0; branch < half; ++branch) offsets_.push_back(offsets_[branch] + size_);
      strides_.push_back(size_);
      size_ *= steps_ + 1;
    }
  }

  std::size_t size() const { return size_; }

  // The mean of payoff(total power at the horizon) from each of the root's children.
  template <std::invocable<T> Payoff>
  std::vector<T> children(const math::Vector<T>& power, Payoff payoff, const Progress& progress) const {
    std::vector<T> nodes(size_);
    for_each_leaf([&](std::size_t node, const std::vector<std::size_t>&, const math::Vector<T>& growth) {
      nodes[node] = payoff(growth.dot(power));
    });
    for (std::size_t level = steps_ - 1; level > 0; --level) {
      report(progress, 1 - std::pow(static_cast<double>(level) / static_cast<double>(steps_),
                                    static_cast<double>(strides_.size() + 1)));
      // A node's children lie at or after it, so rising order never reads what it has overwritten.
      for_each_node(level, [&](std::size_t node, const std::vector<std::size_t>&) {
        T sum = 0;
        for (std::size_t k = 0; k < offsets_.size(); ++k)
          sum += step_->chances[k] * nodes[node + offsets_[k]];
        nodes[node] = sum > negligible ? sum : 0;
      });
    }
    std::vector<T> values;
    values.reserve(offsets_.size());
    for (const std::size_t offset : offsets_) values.push_back(nodes[offset]);
    return values;
  }

  // The derivative of the root's value in each site's power, for a tree of even odds.
  math::Vector<T> slopes(const math::Vector<T>& power, T demand) const {
    std::vector<T> binomial;
    T logarithm = -static_cast<T>(steps_) * boost::math::constants::ln_two<T>();
    for (std::size_t k = 0; k <= steps_; ++k) {
      if (k > 0) logarithm += std::log(static_cast<T>(steps_ + 1 - k) / static_cast<T>(k));
      binomial.push_back(std::exp(logarithm));
    }
    math::Vector<T> sum = math::Vector<T>::Zero(power.size());
    for_each_leaf([&](std::size_t, const std::vector<std::size_t>& ups, const math::Vector<T>& growth) {
      if (growth.dot(power) >= demand) return;
      T chance = 1;
      for (const std::size_t count : ups) chance *= binomial[count];
      sum -= chance * growth;
    });
    return sum;
  }

 private:
  static constexpr T negligible = static_cast<T>(1e-290);  // Subnormal numbers are slow.

  template <class Visit>
  void for_each_node(std::size_t level, Visit visit) const {
    std::vector<std::size_t> ups(strides_.size());
    for (std::size_t node = 0;;) {
      visit(node, ups);
      std::size_t j = 0;
      for (; j < ups.size() && ups[j] == level; ++j) node -= std::exchange(ups[j], 0) * strides_[j];
      if (j == ups.size()) return;
      ++ups[j];
      node += strides_[j];
    }
  }

  // Visits the last level, with each site's P(T) / P(0).
  template <class Visit>
  void for_each_leaf(Visit visit) const {
    const auto steps = static_cast<T>(steps_);
    math::Vector<T> growth(step_->growth.size());
    for_each_node(steps_, [&](std::size_t node, const std::vector<std::size_t>& ups) {
      growth = steps * step_->growth;
      for (Eigen::Index j = 0; j < step_->factors(); ++j) {
        growth += (static_cast<T>(2 * ups[static_cast<std::size_t>(j)]) - steps) * step_->jump.col(j);
      }
      for (T& entry : growth) entry = std::exp(std::min<T>(entry, max_log_growth));
      visit(node, ups, growth);
    });
  }

  const TreeStep<T>* step_;
  std::size_t steps_;
  std::size_t size_ = 1;
  std::vector<std::size_t> strides_;
  std::vector<std::size_t> offsets_;  // From a node to each of its children.
};

}  // namespace headroom::reserve::detail
