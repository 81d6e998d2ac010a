#include "headroom/math/roots.hpp"

#include <boost/math/constants/constants.hpp>

#include <cmath>
#include <numbers>

#include "support/catch.hpp"

namespace headroom::test {

TEMPLATE_TEST_CASE("find_root reaches the last digits", "", float, double, long double) {
  using T = TestType;
  const T root = math::find_root([](T x) { return x * x - 2; }, T(0), 2);
  CHECK(std::abs(root - boost::math::constants::root_two<T>()) <= 4 * epsilon<T>());
}

TEST_CASE("find_root copes with a root at zero, at an end and at a jump") {
  CHECK_THAT(math::find_root([](double x) { return x * x * x; }, -1.0, 2), WithinAbs(0, 1e-100));
  CHECK(math::find_root([](double x) { return x - 1; }, 1.0, 2) == 1);
  CHECK_THAT(math::find_root([](double x) { return x < 0.3 ? -1.0 : 1.0; }, 0.0, 1), WithinRel(0.3, 1e-15));
}

TEST_CASE("find_positive_root brackets a root at any scale") {
  const double root = GENERATE(1e-200, 1e-9, 1.0, 3.0, 1e12, 1e200);
  const auto rising = [&](double x) { return std::log(x / root); };
  const auto falling = [&](double x) { return -rising(x); };
  CHECK_THAT(math::find_positive_root(rising, 1.0, math::Slope::rising), WithinRel(root, 1e-15));
  CHECK_THAT(math::find_positive_root(falling, 1.0, math::Slope::falling), WithinRel(root, 1e-15));
}

TEST_CASE("a function without a root is reported") {
  const auto positive = [](double x) { return 2 + std::atan(x); };
  CHECK_REJECTS(math::find_root(positive, 0.0, 1), "opposite in sign");
  CHECK_THROWS_AS(math::find_positive_root(positive, 1.0, math::Slope::rising), NotConverged);
  CHECK_THROWS_AS(math::find_positive_root(positive, 1.0, math::Slope::falling), NotConverged);
}

TEST_CASE("find_minimum is as accurate on a tiny interval as on a large one") {
  const double scale = GENERATE(1e-9, 1.0, 1e12);
  const auto least = math::find_minimum([&](double x) { return -std::sin(x / scale); }, 0.0, 3 * scale);
  CHECK_THAT(least.at, WithinRel(scale * std::numbers::pi / 2, 1e-7));
  CHECK_THAT(least.value, WithinRel(-1.0, 1e-14));
}

}  // namespace headroom::test
