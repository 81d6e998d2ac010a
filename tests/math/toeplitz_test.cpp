#include "headroom/math/toeplitz.hpp"

#include "headroom/math/random.hpp"
#include "support/catch.hpp"

namespace toeplitz_test {

using namespace headroom;

TEST_CASE("toeplitz: the residual of an unsymmetric system is at rounding level") {
  math::RandomStream random(1);
  for (const Eigen::Index n : {1, 2, 50}) {
    math::Vector<> diagonals(2 * n - 1);
    for (double& entry : diagonals) entry = random.normal();
    diagonals[n - 1] = 20;
    math::Matrix<> right_sides(n, 3);
    for (double& entry : right_sides.reshaped()) entry = random.normal();
    const math::Matrix<> solution = math::solve_toeplitz(diagonals, right_sides);
    for (Eigen::Index j = 0; j < 3; ++j) {
      for (Eigen::Index i = 0; i < n; ++i) {
        double sum = 0;
        for (Eigen::Index k = 0; k < n; ++k) sum += diagonals[n - 1 + i - k] * solution(k, j);
        CHECK_THAT(sum, test::WithinAbs(right_sides(i, j), 1e-13));
      }
    }
  }
}

TEST_CASE("toeplitz: singular and mismatched systems are refused") {
  const math::Matrix<> right_sides = math::Matrix<>::Ones(2, 1);
  CHECK_REJECTS(math::solve_toeplitz<double>(math::Vector<>::Ones(3), right_sides), "size 2 is singular");
  CHECK_REJECTS(math::solve_toeplitz<double>(math::Vector<>::Ones(2), right_sides), "diagonals");
}

}  // namespace toeplitz_test
