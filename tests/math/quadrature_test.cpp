#include "headroom/math/quadrature.hpp"

#include <cmath>
#include <numbers>

#include "headroom/math/gauss_rules.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEST_CASE("the error of an integral is covered at any width") {
  const double width = GENERATE(1e-9, 1.0, 1e12);
  const auto kinked = [&](double x) { return std::abs(x / width - 0.3); };
  const auto integral = math::integrate(kinked, 0.0, width, {.relative = 1e-9});
  CHECK(integral.status == Status::converged);
  CHECK(std::abs(integral.value - 0.29 * width) <= integral.error);
  CHECK(integral.error <= 1e-9 * 0.3 * width);
}

TEST_CASE("integrate handles an end-point singularity and an infinite range") {
  CHECK_THAT(math::integrate([](double x) { return std::log(x); }, 0.0, 1).value, WithinRel(-1.0, 1e-13));
  const auto cauchy = [](double x) { return 1 / (1 + x * x); };
  CHECK_THAT(math::integrate_to_infinity(cauchy, 1.0, 1).value, WithinRel(std::numbers::pi / 4, 1e-14));
}

TEST_CASE("an integral that does not settle says so") {
  CHECK(math::integrate([](double x) { return 1 / (1 - x); }, 0.0, 1).status == Status::not_converged);
  CHECK(math::integrate([](double x) { return std::sin(1e7 * x); }, 0.0, 1).status == Status::not_converged);
}

TEST_CASE("Gauss rules are exact to degree 2n - 1") {
  const int order = GENERATE(1, 2, 3, 8, 31, 64, math::max_gauss_nodes);
  const auto moment = [](const math::GaussRule<>& rule, int degree) {
    double sum = 0;
    for (std::size_t i = 0; i < rule.nodes.size(); ++i)
      sum += rule.weights[i] * std::pow(rule.nodes[i], degree);
    return sum;
  };
  const auto legendre = math::gauss_legendre(order);
  const auto hermite = math::gauss_hermite(order);
  CHECK(std::is_sorted(hermite.nodes.begin(), hermite.nodes.end()));
  double double_factorial = 1;
  for (int degree = 0; degree < 2 * std::min(order, 64); degree += 2) {
    CAPTURE(order, degree);
    CHECK_THAT(moment(legendre, degree), WithinRel(2.0 / (degree + 1), 1e-13));
    CHECK_THAT(moment(hermite, degree), WithinRel(double_factorial, 1e-13));
    double_factorial *= degree + 1;
  }
}

}  // namespace headroom::test
