#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/chance/detail/radial_law.hpp"
#include "headroom/chance/detail/sphere.hpp"
#include "headroom/math/matrix.hpp"

// Two ways to spend directions on the rows at risk. Both go by the rows' tangents, and neither biases a risk.
namespace headroom::chance::detail {

// A rotation I - moves mirrors' that takes the first coordinates to the principal directions of some normals.
// It is a product of reflections, and leaves the law of a direction unchanged.
template <std::floating_point T>
class Turn {
  using Index = Eigen::Index;

 public:
  // `normals` holds one a column, each as long as it is important.
  explicit Turn(math::Matrix<T> normals) {
    constexpr int power_rounds = 12;  // A rough direction serves as well as an exact one.
    const Index dimension = normals.rows();
    for (Index i = 0; normals.cols() > 0 && i < std::min(leading_coordinates, dimension - 1); ++i) {
      Index longest = 0;
      if (normals.colwise().squaredNorm().maxCoeff(&longest) <= square(epsilon<T>())) break;
      // The power method finds the principal direction, and a reflection takes it to coordinate i.
      math::Vector<T> mirror = normals.col(longest);
      for (int round = 0; round < power_rounds; ++round)
        mirror = (normals * (normals.transpose() * mirror)).normalized();
      mirror(i) += std::copysign(T(1), mirror(i));
      mirror *= std::sqrt(2 / mirror.squaredNorm());
      normals -= mirror * (mirror.transpose() * normals);
      normals.row(i).setZero();
      math::Vector<T> move = mirror;
      if (i > 0) move -= moves_ * (mirrors_.transpose() * mirror);
      mirrors_.conservativeResize(dimension, i + 1);
      moves_.conservativeResize(dimension, i + 1);
      mirrors_.col(i) = mirror;
      moves_.col(i) = move;
    }
  }

  // Turns each row of `directions`.
  void apply(math::Matrix<T>& directions) const {
    if (mirrors_.size() == 0) return;
    const math::Matrix<T> along = directions * mirrors_;
    directions.noalias() -= along * moves_.transpose();
  }

  // Turns each column of `normals` back.
  math::Matrix<T> undo(math::Matrix<T> normals) const {
    if (mirrors_.size() == 0 || normals.size() == 0) return normals;
    const math::Matrix<T> along = moves_.transpose() * normals;
    normals.noalias() -= mirrors_ * along;
    return normals;
  }

 private:
  math::Matrix<T> mirrors_, moves_;
};

// The radial mass, in both senses, on which each row of `directions` would fail if the rows were their
// tangents. A column of `faces` is a row's normal over its distance from the mean.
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

// Some of many candidates, and the weight that makes their mean that of all.
template <std::floating_point T>
struct Thinned {
  std::vector<Eigen::Index> kept{};
  math::Vector<T> weights{};
};

// Keeps `count` candidates by systematic sampling from `offset`, which is uniform in [0, 1). The chance of
// each grows with its mass. A share is spread evenly, for what the tangents do not foresee.
template <std::floating_point T>
Thinned<T> thin(const math::Vector<T>& masses, Eigen::Index count, double offset) {
  constexpr double even_share = 0.25;
  constexpr int cappings = 4;  // Nothing is gained by keeping a candidate twice.
  Eigen::ArrayXd chance = masses.template cast<double>();
  const auto wanted = static_cast<double>(count);
  for (int round = 0; round < cappings; ++round) chance = chance.min(chance.sum() / wanted);
  chance += even_share / (1 - even_share) * chance.mean();
  chance *= wanted / chance.sum();

  Thinned<T> result{.weights = math::Vector<T>(count)};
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
