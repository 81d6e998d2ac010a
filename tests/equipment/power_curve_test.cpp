#include "headroom/equipment/power_curve.hpp"

#include <vector>

#include "support/catch.hpp"

namespace headroom::test::power_curve_test {

TEST_CASE("a power curve is straight between its points and zero outside") {
  const equipment::PowerCurve<> curve{.from = {3, 7, 25}, .to = {0.25, 1, 0.5}};
  CHECK(output_of(curve, std::vector{2.9, 3.0, 5.0, 7.0, 16.0, 25.0, 25.1}) ==
        std::vector{0.0, 0.25, 0.625, 1.0, 0.75, 0.5, 0.0});
  CHECK(equipment::output_of({{0, 2}, {0, 1}}, std::vector{1.0F}) == std::vector{0.5F});
  const std::vector inputs{1.0};
  CHECK_REJECTS(equipment::output_of({{3, 3}, {0, 1}}, inputs), "curve.from[1] is 3");
  CHECK_REJECTS(equipment::output_of({{3, 4}, {0}}, inputs), "curve.to");
  CHECK_REJECTS(equipment::output_of({{3}, {0}}, inputs), "at least 2");
}

}  // namespace headroom::test::power_curve_test
