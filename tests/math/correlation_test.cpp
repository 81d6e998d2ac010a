#include "headroom/math/correlation.hpp"

#include "headroom/math/random.hpp"
#include "support/catch.hpp"

namespace headroom::test {

// columns columns', also when there are no columns.
inline math::Matrix<> gram(const math::Matrix<>& columns) {
  math::Matrix<> sum = math::Matrix<>::Zero(columns.rows(), columns.rows());
  for (const auto& column : columns.colwise()) sum += column.lazyProduct(column.transpose());
  return sum;
}

TEST_CASE("covariance_factor finds the rank whatever the variables' units") {
  const Eigen::Index rank = GENERATE(0, 1, 5, 12);
  math::RandomStream random(6);
  math::Matrix<> loadings(12, rank);
  for (Eigen::Index i = 0; i < 12; ++i) {
    for (Eigen::Index j = 0; j < rank; ++j) loadings(i, j) = random.normal() * std::pow(10.0, 2 * i - 9);
  }
  const math::Matrix<> covariance = gram(loadings);
  const math::Matrix<> factor = math::covariance_factor(covariance);
  CHECK(factor.cols() == rank);
  const math::Matrix<> rebuilt = gram(factor);
  for (Eigen::Index i = 0; i < 12; ++i) {
    for (Eigen::Index j = 0; j <= i; ++j) {
      const double scale = std::sqrt(covariance(i, i) * covariance(j, j));
      CHECK_THAT(rebuilt(i, j), WithinAbs(covariance(i, j), 1e-13 * scale));
    }
  }
}

TEST_CASE("a singular correlation passes, and an indefinite one is refused with its eigenvalue") {
  CHECK_NOTHROW(detail::check_correlation("f", "rho", math::uniform_correlation(5, -0.25), 5));
  CHECK_THROWS_WITH(detail::check_correlation("f", "rho", math::uniform_correlation(3, -0.6), 3),
                    mentions("eigenvalue of rho is -0.2,"));
  CHECK_REJECTS(math::covariance_factor(math::uniform_correlation(3, -0.6)), "semidefinite");
}

TEST_CASE("symmetric_eigen solves its defining equation at any scale and rank") {
  const Eigen::Index n = GENERATE(1, 2, 3, 25);
  const Eigen::Index rank = GENERATE(0, 1, 30);
  const double scale = GENERATE(1e-18, 1e24);
  math::RandomStream random(7);
  math::Matrix<> loadings(n, rank);
  for (double& entry : loadings.reshaped()) entry = random.normal();
  const math::Matrix<> matrix = scale * gram(loadings);
  const auto [values, vectors] = math::symmetric_eigen(matrix);
  CHECK(std::is_sorted(values.begin(), values.end()));
  CHECK((matrix.lazyProduct(vectors) - vectors * values.asDiagonal()).norm() <= 1e-14 * matrix.norm());
  CHECK(vectors.transpose().lazyProduct(vectors).isIdentity(1e-14));
}

TEST_CASE("nearest_correlation reproduces Higham's example (2002)") {
  const math::Matrix<> nearest = math::nearest_correlation(math::Matrix<>{{1, 1, 0}, {1, 1, 1}, {0, 1, 1}});
  CHECK_THAT(nearest(0, 1), WithinAbs(0.7607, 5e-5));
  CHECK_THAT(nearest(0, 2), WithinAbs(0.1573, 5e-5));
  CHECK_NOTHROW(detail::check_correlation("f", "nearest", nearest, 3));
}

TEST_CASE("sample correlations are exact for dependent and constant columns") {
  const math::Matrix<> covariance =
      math::sample_covariance(math::Matrix<>{{1, -2, 0.1}, {2, -4, 0.1}, {6, -12, 0.1}});
  CHECK(covariance(0, 0) == 7);
  const math::Matrix<> correlation = math::to_correlation(covariance);
  CHECK_THAT(correlation(0, 1), WithinRel(-1.0, 1e-15));
  CHECK(correlation(0, 2) == 0);
  CHECK(correlation(2, 2) == 1);
}

}  // namespace headroom::test
