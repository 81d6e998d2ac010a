// The joint probability of linear rows and its gradient, beside R's mvtnorm and our own rays.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <sstream>
#include <string>

#include "headroom/chance/linear.hpp"
#include "headroom/math/covariance.hpp"
#include "support/rows.hpp"

namespace {

using namespace headroom;
using Matrix = math::Matrix<>;
using Vector = math::Vector<>;

constexpr int seeds = 4;  // As in chance_mvtnorm.R.

// -1.1 limit <= x <= limit, for an AR(1) process of 0.8 or a random walk. The controls are the upper limits.
struct Box {
  std::string shape;
  Eigen::Index size;
  double limit;
  double standard_error;  // Zero asks for the gradient.

  bool of_gradient() const { return standard_error == 0; }
};

class Comparison {
 public:
  explicit Comparison(const Box& box) : box_(box) {
    const Eigen::Index n = box.size;
    rows_ = {Vector::Zero(2 * n), Matrix::Zero(2 * n, n), Matrix(2 * n, n)};
    rows_.offsets.tail(n).setConstant(-1.1 * box.limit);
    rows_.by_controls.topRows(n) = -Matrix::Identity(n, n);
    rows_.by_errors << Matrix::Identity(n, n), -Matrix::Identity(n, n);
    errors_.factor =
        math::covariance_factor<double>(Matrix::NullaryExpr(n, n, [&](Eigen::Index i, Eigen::Index j) {
          return box.shape == "walk" ? static_cast<double>(std::min(i, j) + 1)
                                     : std::pow(0.8, std::abs(i - j));
        }));
    constexpr double finer = 8;
    reference_ = estimate(chance::Method::automatic, seeds, finer);
  }

  double risk() const { return 1 - reference_(0); }

  bench::Result ours(chance::Method method) const {
    Matrix found(reference_.size(), seeds);
    double seconds = 0;
    for (int seed = 0; seed < seeds; ++seed) {
      seconds += bench::seconds([&] { found.col(seed) = estimate(method, seed); }, 0.02) / seeds;
    }
    return {seconds, error_of(found)};
  }

  bench::Result mvtnorm() const {
    std::istringstream printed(
        bench::output_of(concat("Rscript '", HEADROOM_SOURCE_DIR, "/benchmarks/chance_mvtnorm.R' ",
                                box_.shape, ' ', box_.size, ' ', box_.limit, ' ', box_.standard_error)));
    double seconds = 0;
    printed >> seconds;
    Matrix found(reference_.size(), seeds);
    for (double& entry : found.reshaped()) printed >> entry;
    return {seconds, error_of(found)};
  }

 private:
  // The probability or the gradient.
  Vector estimate(chance::Method method, int seed, double finer = 1) const {
    const auto found =
        chance::probabilities(rows_, Vector::Constant(box_.size, box_.limit), errors_,
                              {.standard_error = box_.of_gradient() ? 1 : box_.standard_error / finer,
                               .max_directions = chance::max_directions,
                               .gradients = box_.of_gradient(),
                               .seed = static_cast<std::uint64_t>(seed),
                               .threads = 1,
                               .method = method,
                               .gradient_tolerance = 0.01 / finer});
    return box_.of_gradient() ? Vector(found.gradient.transpose()) : found.probability;
  }

  // The root mean square over the seeds; relative for a gradient.
  double error_of(const Matrix& found) const {
    return (found.colwise() - reference_).norm() / std::sqrt(seeds) /
           (box_.of_gradient() ? reference_.norm() : 1);
  }

  Box box_;
  chance::LinearInequalities<> rows_;
  chance::Uncertainty<> errors_;
  Vector reference_;
};

}  // namespace

int main() {
  if (bench::parallel_rows_only()) return 0;
  for (const Box& box : {Box{"AR", 4, 2.3, 1e-5}, Box{"AR", 24, 1.9, 3e-4}, Box{"AR", 24, 2.8, 1e-4},
                         Box{"AR", 24, 3.9, 1e-5}, Box{"walk", 96, 20, 1e-4}}) {
    const Comparison comparison(box);
    const std::string work =
        concat(box.size, box.shape == "walk" ? " steps of a walk" : " AR(1) errors", " within limits, risk ",
               to_text(comparison.risk(), 1), ", to ", box.standard_error);
    const bench::Result ours = comparison.ours(chance::Method::automatic);
    bench::print_ratio(work, ours, "R's mvtnorm", comparison.mvtnorm());
    if (box.size == 24) {
      bench::print_ratio(work, ours, "our spherical-radial method",
                         comparison.ours(chance::Method::spherical_radial));
    }
  }
  const Comparison gradient({"AR", 24, 2.8, 0});
  bench::print_ratio("Gradient for 24 AR(1) errors, to 1%", gradient.ours(chance::Method::automatic),
                     "24 conditional calls of mvtnorm", gradient.mvtnorm());
}
