#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include "headroom/chance/detail/rays/radial_law.hpp"
#include "headroom/math/matrix.hpp"
#include "headroom/math/random.hpp"
#include "headroom/math/sobol.hpp"

namespace headroom::chance::detail {

// How many coordinates of a direction come from Sobol points. The rest are pseudo-random.
inline constexpr Eigen::Index leading_coordinates = 16;

// Uniform directions on the half sphere v[0] > 0; the opposite ones are used too.
//
// Each leading coordinate is drawn from its exact law given those before it. Normalising a normal vector
// instead would make v[0] depend on every coordinate of the point, and waste most of Sobol's gain.
class Sphere {
 public:
  explicit Sphere(Index dimension) : dimension_(dimension) {
    for (Index i = 0; i < std::min(leading_coordinates, dimension - 2); ++i) {
      quantiles_.push_back(coordinate_quantiles(static_cast<double>(dimension - i)));
    }
  }

  // An independent stream of directions.
  math::ScrambledSobol sequence(std::uint64_t seed, std::uint64_t replicate) const {
    return {quantiles_.size() + 1, seed, replicate};
  }

  // Fills the rows of `out` with the directions from `first` on. `random` gives the other coordinates.
  template <std::floating_point T>
  void draw(const math::ScrambledSobol& sobol, std::size_t first, math::RandomStream random,
            math::Matrix<T>& out) const {
    const auto leading = static_cast<Index>(quantiles_.size());
    const Index count = out.rows();
    std::vector<double> points(static_cast<std::size_t>((leading + 1) * count));
    sobol.points(first, std::span(points));
    const auto uniform = [&](Index i, Index n) {
      const double u = points[static_cast<std::size_t>(n * (leading + 1) + i)];
      return i == 0 ? (1 + u) / 2 : u;
    };

    Eigen::ArrayXd length = Eigen::ArrayXd::Ones(count);  // Of the coordinates still to come.
    Eigen::ArrayXd work(count);
    for (Index i = 0; i < leading; ++i) {
      for (Index n = 0; n < count; ++n) work(n) = 2 * std::min(uniform(i, n), 1 - uniform(i, n));
      work = work.log();
      const Spline& quantile = quantiles_[static_cast<std::size_t>(i)];
      for (Index n = 0; n < count; ++n) {
        const double t = std::min(quantile(std::min(std::sqrt(1 - work(n)), last_depth)).first, 1.0);
        out(n, i) = static_cast<T>(std::copysign(length(n) * t, uniform(i, n) - 0.5));
        length(n) *= std::sqrt(1 - t * t);
      }
    }

    const Index rest = dimension_ - leading;
    if (rest == 1) out.setOnes();
    for (Index n = 0; rest == 2 && n < count; ++n) {
      const double angle = 2 * std::numbers::pi * uniform(leading, n);
      out(n, leading) = static_cast<T>(length(n) * std::sin(-angle));
      out(n, leading + 1) = static_cast<T>(length(n) * std::cos(angle));
    }
    if (rest > 2) draw_rest(length, random, out);
  }

 private:
  // The remaining coordinates of each direction are a sliding window over one sequence of normals, which is
  // far cheaper than a sequence each. Random signs decorrelate the windows that overlap.
  template <std::floating_point T>
  static void draw_rest(const Eigen::ArrayXd& length, math::RandomStream& random, math::Matrix<T>& out) {
    const Index rest = out.cols() - leading_coordinates;
    math::Vector<T> normals(out.rows() + rest);
    for (Index n = 0; n < normals.size(); ++n) normals(n) = static_cast<T>(random.normal());
    math::Vector<T> scale(out.rows());
    for (Index n = 0; n < out.rows(); ++n)
      scale(n) = static_cast<T>(length(n)) / normals.segment(n, rest).norm();
    for (Index i = 0; i < rest; ++i) {
      const T sign = random.uniform() < 0.5 ? -1 : 1;
      out.col(leading_coordinates + i) = sign * scale.cwiseProduct(normals.segment(i, out.rows()));
    }
  }

  static constexpr double last_depth = 4.6;  // A tail of 2e-9.

  // The t with P(|v[0]| > t) = exp(1 - depth^2) on the sphere in `dimension`, where v[0]^2 is
  // Beta(1/2, (dimension - 1) / 2). It is nearly linear in the depth.
  static Spline coordinate_quantiles(double dimension) {
    const double shape = (dimension - 1) / 2;
    const double half_area = boost::math::beta(0.5, shape, math::Policy()) / 2;
    double t = 0;
    return Spline(1, last_depth, 40, [&](double depth) {
      const double outside = std::exp(1 - depth * depth);
      const auto density = [&] { return std::pow((1 - t) * (1 + t), shape - 1) / half_area; };
      // Newton's method from the knot before. The tail is convex, so it climbs to the root.
      for (double step = 1; depth > 1 && step > 1e-7 * (1 - t) * t; t += step) {
        step = (boost::math::ibeta(shape, 0.5, (1 - t) * (1 + t), math::Policy()) - outside) / density();
      }
      return std::pair(t, 2 * depth * outside / density());
    });
  }

  Index dimension_;
  std::vector<Spline> quantiles_;
};

}  // namespace headroom::chance::detail
