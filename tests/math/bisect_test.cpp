#include "headroom/math/bisect.hpp"

#include <cmath>
#include <limits>
#include <vector>

#include "support/catch.hpp"

namespace headroom::test::bisection {

TEMPLATE_TEST_CASE("bisect finds the last number that holds, from either side", "", float, double,
                   long double) {
  using T = TestType;
  const T edge = T(0.3);
  CHECK(math::bisect([&](T x) { return x >= edge; }, T(0), 1) == edge);
  CHECK(math::bisect([&](T x) { return x < edge; }, T(1), 0) == std::nextafter(edge, T(0)));
}

TEST_CASE("bisect takes ends whose sum overflows") {
  const double most = std::numeric_limits<double>::max();
  CHECK(math::bisect([&](double x) { return x >= most / 4 * 3; }, most / 2, most) == most / 4 * 3);
}

TEST_CASE("bisect stops at the first of its limits, and never tries an end") {
  const auto tried = [](const math::BisectOptions<>& options) {
    std::vector<double> points;
    math::bisect([&](double x) { return points.emplace_back(x) >= 5; }, 0.0, 64, options);
    return points;
  };
  CHECK(tried({.max_steps = 0}).empty());
  CHECK(tried({.absolute = 1, .max_steps = 2}) == std::vector<double>{32, 16});
  CHECK(tried({.relative = 0.01, .absolute = 8}) == std::vector<double>{32, 16, 8});
  CHECK(tried({.relative = 0.5, .absolute = 1}) == std::vector<double>{32, 16, 8, 4});
}

TEST_CASE("bisect finds every whole number in a range") {
  const math::BisectOptions<> whole{.midpoint = math::Midpoint::integer};
  for (int edge = -6; edge <= 12; ++edge) {
    CHECK(math::bisect([&](double x) { return x >= edge; }, -7.0, 13, whole) == edge);
    CHECK(math::bisect([&](double x) { return x <= edge; }, 13.0, -7, whole) == edge);
  }
}

TEST_CASE("a geometric bisection is as accurate at any scale") {
  const double edge = GENERATE(3e-200, 0.7, 5e250);
  const double found = math::bisect([&](double x) { return x >= edge; }, 1e-300, 1e300,
                                    {.max_steps = 31, .midpoint = math::Midpoint::geometric});
  CHECK(found >= edge);
  CHECK_THAT(found, WithinRel(edge, std::log(1e300) / (1 << 30)));
}

TEST_CASE("bisect names a bad argument") {
  const auto always = [](double) { return true; };
  CHECK_REJECTS(math::bisect(always, std::nan(""), 1), "fails");
  CHECK_REJECTS(math::bisect(always, 1.0, 0, {.midpoint = math::Midpoint::geometric}), "holds");
  CHECK_REJECTS(math::bisect(always, 0.0, 1, {.relative = -1}), "options.relative");
  CHECK_REJECTS(math::bisect(always, 0.0, 1, {.absolute = -1}), "options.absolute");
  CHECK_REJECTS(math::bisect(always, 0.0, 1, {.max_steps = -1}), "options.max_steps");
}

}  // namespace headroom::test::bisection
