#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "headroom/chance/detail/rays/radial_law.hpp"
#include "headroom/chance/detail/rays/sphere.hpp"
#include "headroom/math/matrix.hpp"

// Variance reduction for rays, guided by the linearised rows. Neither device biases a risk.
namespace headroom::chance::detail {

// An orthogonal map that aligns the leading coordinates, where Sobol points are most uniform, with the
// principal directions of the rows' normals. It is a product of Householder reflections, held as I - images
// reflectors'. A uniform direction stays uniform.
template <std::floating_point T>
class PrincipalRotation {
 public:
  // `normals` holds one a column, scaled by its importance.
  explicit PrincipalRotation(math::Matrix<T> normals) {
    constexpr int power_rounds = 12;  // A rough direction serves as well as an exact one.
    const Index dimension = normals.rows();
    for (Index i = 0; normals.cols() > 0 && i < std::min(leading_coordinates, dimension - 1); ++i) {
      Index longest = 0;
      if (normals.colwise().squaredNorm().maxCoeff(&longest) <= square(epsilon<T>())) break;
      // The power method finds the principal direction, and a reflection takes it to coordinate i.
      math::Vector<T> reflector = normals.col(longest);
      for (int round = 0; round < power_rounds; ++round)
        reflector = (normals * (normals.transpose() * reflector)).normalized();
      reflector(i) += std::copysign(T(1), reflector(i));
      reflector *= std::sqrt(2 / reflector.squaredNorm());
      normals -= reflector * (reflector.transpose() * normals);
      normals.row(i).setZero();
      math::Vector<T> image = reflector;
      if (i > 0) image -= images_ * (reflectors_.transpose() * reflector);
      reflectors_.conservativeResize(dimension, i + 1);
      images_.conservativeResize(dimension, i + 1);
      reflectors_.col(i) = reflector;
      images_.col(i) = image;
    }
  }

  // Rotates each row of `directions`.
  void apply(math::Matrix<T>& directions) const {
    if (reflectors_.size() == 0) return;
    const math::Matrix<T> along = directions * reflectors_;
    directions.noalias() -= along * images_.transpose();
  }

  // Applies the inverse to each column of `normals`.
  math::Matrix<T> undo(math::Matrix<T> normals) const {
    if (reflectors_.size() == 0 || normals.size() == 0) return normals;
    const math::Matrix<T> along = images_.transpose() * normals;
    normals.noalias() -= reflectors_ * along;
    return normals;
  }

 private:
  math::Matrix<T> reflectors_, images_;
};

// For each row of `directions`, the radial mass on both half-lines at which the linearised rows fail. A
// column of `faces` is a row's unit normal divided by its distance from the mean.
template <std::floating_point T>
math::Vector<T> tangent_masses(const math::Matrix<T>& directions, const math::Matrix<T>& faces,
                               const RadialLaw& law) {
  if (faces.cols() == 0) return math::Vector<T>::Ones(directions.rows());
  const math::Matrix<T> rates = directions * faces;
  const auto mass = [&](T rate) {
    return static_cast<T>(law.at(1 / std::max(static_cast<double>(rate), 1e-12)).first);
  };
  return rates.rowwise().maxCoeff().unaryExpr(mass) + (-rates.rowwise().minCoeff()).unaryExpr(mass);
}

// The indices of the kept candidates, and inverse-probability weights that keep their mean unbiased.
template <std::floating_point T>
struct Subsample {
  std::vector<Eigen::Index> kept{};
  math::Vector<T> weights{};
};

// Keeps `count` candidates by systematic sampling from `offset`, which is uniform in [0, 1), with probability
// proportional to mass. A defensive share is uniform, to cover failures that the linearisation misses.
template <std::floating_point T>
Subsample<T> subsample(const math::Vector<T>& masses, Eigen::Index count, double offset) {
  constexpr double even_share = 0.25;
  constexpr int cappings = 4;  // Nothing is gained by keeping a candidate twice.
  Eigen::ArrayXd chance = masses.template cast<double>();
  const auto wanted = static_cast<double>(count);
  for (int round = 0; round < cappings; ++round) chance = chance.min(chance.sum() / wanted);
  chance += even_share / (1 - even_share) * chance.mean();
  chance *= wanted / chance.sum();

  Subsample<T> result{.weights = math::Vector<T>(count)};
  Eigen::Index candidate = 0;
  double reached = chance(0);
  for (Eigen::Index i = 0; i < count; ++i) {
    while (reached <= offset + static_cast<double>(i) && candidate + 1 < chance.size())
      reached += chance(++candidate);
    result.kept.push_back(candidate);
    result.weights(i) = static_cast<T>(wanted / static_cast<double>(chance.size()) / chance(candidate));
  }
  return result;
}

}  // namespace headroom::chance::detail
