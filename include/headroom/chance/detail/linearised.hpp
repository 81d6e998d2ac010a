#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/chance/detail/sphere.hpp"
#include "headroom/chance/model.hpp"
#include "headroom/math/normal.hpp"

namespace headroom::chance::detail {

// A model's rows in the standard errors z: row i holds while normals.col(i) . z <= index(i).
template <std::floating_point T>
class Linearised {
  using Index = Eigen::Index;

 public:
  Linearised(const Rows<T>& rows, const math::Matrix<T>& factor, Index events)
      : sigma_(rows.value.size()), index_(rows.value.size()), members_(static_cast<std::size_t>(events)) {
    check_size("chance", "a column of factor", factor.rows(), rows.by_errors.cols());
    normals_.noalias() = factor.transpose() * rows.by_errors.transpose();
    for (Index i = 0; i < sigma_.size(); ++i) {
      sigma_(i) = std::hypot(normals_.col(i).norm(), rows.residual.size() > 0 ? rows.residual(i) : 0);
      normals_.col(i) /= scale(i, rows);
      index_(i) = -rows.value(i) / scale(i, rows);
      const Index event = rows.event[static_cast<std::size_t>(i)];
      if (event != certain && event < events) members_[static_cast<std::size_t>(event)].push_back(i);
    }
  }

  // Each row's standard deviation, and how many of them it is from failing.
  const math::Vector<T>& sigma() const { return sigma_; }
  const math::Vector<T>& index() const { return index_; }

  const std::vector<Index>& members(Index event) const { return members_[static_cast<std::size_t>(event)]; }

  // The row of `event` that is likeliest to fail, or -1 if it has none.
  Index weakest(Index event) const {
    const auto found = std::ranges::min_element(members(event), {}, [&](Index i) { return index_(i); });
    return found == members(event).end() ? -1 : *found;
  }

  // How an event's risk is spread over its rows, and how readily it passes from each to the next.
  struct Shares {
    std::vector<Index> rows{};
    std::vector<T> share{};     // Sums to 1.
    std::vector<T> coupling{};  // Between rows[n] and rows[n + 1].
  };

  // Hunter's bound, sum P(i fails) - sum P(i and i + 1 fail), is close for a smooth process. Its slope in
  // index(i) gives the share, and its mixed derivative, a bivariate normal density, gives the coupling.
  Shares shares(Index event) const {
    Shares result;
    if (members(event).empty()) return result;
    const T least = index_(weakest(event));
    const T lowest = std::clamp(least, T(1), T(4));  // Far from the level only the order matters.
    std::vector<T> level;
    for (const Index i : members(event)) {
      if (const T shifted = index_(i) - least + lowest; square(shifted) < square(lowest) + 20) {
        result.rows.push_back(i);
        level.push_back(shifted);
      }
    }
    std::vector<T> alone(level.size(), T(1));
    result.coupling.assign(level.size(), T(0));
    T total = 0;
    for (std::size_t n = 0; n < level.size(); ++n) {
      T apart = 1;
      if (n + 1 < level.size()) {
        const T rho = normals_.col(result.rows[n]).dot(normals_.col(result.rows[n + 1]));
        apart = std::sqrt(std::max(1 - rho * rho, T(1e-4)));
        const T next = (level[n + 1] - rho * level[n]) / apart;
        alone[n] -= math::normal_tail(next);
        alone[n + 1] -= math::normal_tail((level[n] - rho * level[n + 1]) / apart);
        result.coupling[n] = math::normal_pdf(level[n]) * math::normal_pdf(next) / apart;
      }
      result.share.push_back(math::normal_pdf(level[n]) * std::max(alone[n], apart / 20));
      total += result.share.back();
    }
    for (T& share : result.share) share /= total;
    for (T& coupling : result.coupling) coupling /= total;
    return result;
  }

  // Close to minus the Hessian in u of the event's normal quantile of probability. That quantile
  // is a soft minimum of the rows' indices, which bends as risk shifts between them. Empty if zero.
  math::Matrix<T> curvature(Index event, const Rows<T>& rows) const {
    const Shares spread = shares(event);
    const auto count = static_cast<Index>(spread.rows.size());
    if (count < 2) return {};
    math::Matrix<T> slopes(rows.by_controls.cols(), count);
    for (Index n = 0; n < count; ++n) slopes.col(n) = slope(spread.rows[static_cast<std::size_t>(n)], rows);
    const auto share = math::as_vector(spread.share);
    const T sharpness = std::clamp(index_(weakest(event)), T(1), T(4));
    math::Matrix<T> root(slopes.rows(), 2 * count - 1);
    root << (slopes.colwise() - slopes * share) * (sharpness * share).cwiseSqrt().asDiagonal(),
        (slopes.leftCols(count - 1) - slopes.rightCols(count - 1)) *
            math::as_vector(spread.coupling).head(count - 1).cwiseSqrt().asDiagonal();
    return root * root.transpose();
  }

  // The gradient of index(i) in u, at a fixed deviation.
  math::Vector<T> slope(Index i, const Rows<T>& rows) const {
    return -rows.by_controls.row(i).transpose() / scale(i, rows);
  }

  // `factor` turned so that the first coordinates of z are the principal directions of the rows at risk.
  // Turning z leaves its law unchanged.
  math::Matrix<T> rotate(math::Matrix<T> factor) const {
    math::Matrix<T> at_risk(normals_.rows(), normals_.cols());
    Index count = 0;
    for (Index event = 0; event < static_cast<Index>(members_.size()); ++event) {
      const Shares spread = shares(event);
      for (std::size_t n = 0; n < spread.rows.size(); ++n) {
        const T importance = math::normal_pdf(std::min(std::abs(index_(weakest(event))), T(6)));
        at_risk.col(count++) = normals_.col(spread.rows[n]) * std::sqrt(importance * spread.share[n]);
      }
    }
    at_risk.conservativeResize(Eigen::NoChange, count);
    for (Index i = 0; count > 0 && i < std::min(leading_coordinates, factor.cols() - 1); ++i) {
      Index longest = 0;
      if (at_risk.colwise().squaredNorm().maxCoeff(&longest) <= square(epsilon<T>())) break;
      // The power method finds the principal direction, and a reflection takes it to coordinate i.
      math::Vector<T> mirror = at_risk.col(longest);
      for (int round = 0; round < power_rounds; ++round)
        mirror = (at_risk * (at_risk.transpose() * mirror)).normalized();
      mirror(i) += std::copysign(T(1), mirror(i));
      mirror *= std::sqrt(2 / mirror.squaredNorm());
      at_risk -= mirror * (mirror.transpose() * at_risk);
      at_risk.row(i).setZero();
      factor -= (factor * mirror) * mirror.transpose();
    }
    return factor;
  }

 private:
  static constexpr int power_rounds = 12;  // A rough direction serves as well as an exact one.

  // The deviation of row i, kept above zero: a row may vary only in the second order.
  T scale(Index i, const Rows<T>& rows) const {
    return std::max({sigma_(i), std::abs(rows.value(i)) / 10'000, square(epsilon<T>())});
  }

  math::Matrix<T> normals_;
  math::Vector<T> sigma_, index_;
  std::vector<std::vector<Index>> members_;
};

}  // namespace headroom::chance::detail
