#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "headroom/chance/detail/rays/radial_law.hpp"
#include "headroom/chance/detail/rays/sphere.hpp"
#include "headroom/math/products.hpp"

// Variance reduction for rays, guided by the linearised rows. Neither device biases a risk.
namespace headroom::chance::detail {

// An orthogonal map that aligns the leading coordinates, where Sobol points are most uniform, with the
// principal directions of the rows' normals. It is a product of Householder reflections, held as I + images
// reflectors'. A uniform direction stays uniform.
template <std::floating_point T>
class PrincipalRotation {
 public:
  // `normals` holds one a column, scaled by its importance.
  explicit PrincipalRotation(math::Matrix<T> normals) {
    constexpr int power_rounds = 12;  // A rough direction serves as well as an exact one.
    const Index dimension = normals.rows();
    const Index most = normals.cols() > 0 ? std::min(leading_coordinates, dimension - 1) : 0;
    math::Matrix<T> reflectors(dimension, most);
    math::Matrix<T> images(dimension, most);
    Index i = 0;
    for (; i < most; ++i) {
      Index longest = 0;
      T length = 0;
      for (Index j = 0; j < normals.cols(); ++j) {
        const T own = normals.col(j).norm();
        if (own > length) longest = j;
        length = std::max(length, own);
      }
      if (length <= epsilon<T>()) break;
      // The power method finds the principal direction, and a reflection takes it to coordinate i.
      math::Vector<T> reflector = normals.col(longest);
      for (int round = 0; round < power_rounds; ++round) {
        reflector = times<T>(normals, transposed_times<T>(normals, reflector));
        if (const T norm = reflector.norm(); norm > 0) reflector /= norm;
      }
      reflector(i) += std::copysign(T(1), reflector(i));
      reflector *= std::sqrt(2 / reflector.squaredNorm());
      subtract_outer<T>(normals, reflector, transposed_times<T>(normals, reflector));
      normals.row(i).setZero();
      math::Vector<T> image = reflector;
      add_product<T>(image, {images, 0, i}, transposed_times<T>({reflectors, 0, i}, reflector));
      image *= -1;
      reflectors.col(i) = reflector;
      images.col(i) = image;
    }
    reflectors_ = reflectors.leftCols(i);
    transposed_images_ = transposed<T>(images.leftCols(i));
  }

  // Rotates each row of `directions`.
  void apply(math::Matrix<T>& directions) const {
    if (reflectors_.size() == 0) return;
    add_product<T>(directions, product<T>(directions, reflectors_), transposed_images_);
  }

  // Applies the inverse to each column of `normals`.
  math::Matrix<T> undo(math::Matrix<T> normals) const {
    if (reflectors_.size() == 0 || normals.size() == 0) return normals;
    add_product<T>(normals, reflectors_, product<T>(transposed_images_, normals));
    return normals;
  }

 private:
  math::Matrix<T> reflectors_, transposed_images_;
};

// For each row of `directions`, the radial mass on both half-lines at which the linearised rows fail. A
// column of `faces` is a row's unit normal divided by its distance from the mean.
template <std::floating_point T>
math::Vector<T> tangent_masses(const math::Matrix<T>& directions, const math::Matrix<T>& faces,
                               const RadialLaw& law) {
  if (faces.cols() == 0) return math::Vector<T>::Ones(directions.rows());
  const math::Matrix<T> rates = product<T>(directions, faces);
  const auto mass = [&](T rate) {
    return static_cast<T>(law.at(1 / std::max(static_cast<double>(rate), 1e-12)).first);
  };
  math::Vector<T> highest = rates.col(0);
  math::Vector<T> lowest = highest;
  for (Index j = 1; j < rates.cols(); ++j) {
    highest = highest.cwiseMax(rates.col(j));
    lowest = lowest.cwiseMin(rates.col(j));
  }
  math::Vector<T> masses(rates.rows());
  for (Index i = 0; i < rates.rows(); ++i) masses(i) = mass(highest(i)) + mass(-lowest(i));
  return masses;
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
  math::Vector<> chance = masses.template cast<double>();
  const auto wanted = static_cast<double>(count);
  for (int round = 0; round < cappings; ++round) chance = chance.cwiseMin(chance.sum() / wanted);
  chance += math::Vector<>::Constant(chance.size(), even_share / (1 - even_share) * chance.mean());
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
