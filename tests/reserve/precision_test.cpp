#include <boost/multiprecision/cpp_bin_float.hpp>

#include <cmath>

#include "headroom/reserve.hpp"
#include "reserve/pools.hpp"
#include "support/catch.hpp"

namespace headroom::test {
namespace {

TEST_CASE("reserve: a valuation has the same bits on any thread count", "[threads]") {
  const auto on = [](int threads) {
    return reserve::pooled(equal_pool(12, 100, 0.5), {.max_points = 4096, .threads = threads});
  };
  CHECK(on(1).value == on(3).value);
  CHECK(on(1).units == on(2).units);
  const auto in_turns = [](int threads) {
    return reserve::pooled(equal_pool(12, 100, 0), {.tolerance = 3e-4, .threads = threads});
  };
  const auto one = in_turns(1);
  CHECK(one.points > 8192);  // More than a first turn.
  CHECK(one.value == in_turns(3).value);
}

TEMPLATE_TEST_CASE("reserve: the closed form is accurate in each type", "", float, double, long double) {
  using Wide = boost::multiprecision::cpp_bin_float_50;
  for (const TestType power : {TestType{14}, TestType{20}, TestType{23}}) {
    const auto found =
        reserve::individual(reserve::Site<TestType>{.power = power, .demand = 20, .sigma = 0.0625}, 4);
    const auto exact =
        reserve::individual(reserve::Site<Wide>{.power = power, .demand = 20, .sigma = 0.0625}, 4);
    CHECK(static_cast<double>(abs(found.value - exact.value) / exact.battery) < 4 * epsilon<TestType>());
    CHECK(static_cast<double>(abs(found.units / exact.units - 1)) < 16 * epsilon<TestType>());
    CHECK(static_cast<double>(abs(found.battery / exact.battery - 1)) < 16 * epsilon<TestType>());
  }
}

TEMPLATE_TEST_CASE("reserve: quadrature is accurate in each type", "", float, double, long double) {
  // By mpmath, with digits enough for a long double of 128 bits.
  const long double value = 6.580860600159073315478770185177304941510L;
  const long double units = -0.4170410078465406385858943234959387481919L;
  const reserve::Pool<TestType> pool{
      .sites = {{.power = 20, .demand = 20, .sigma = 0.125}, {.power = 24, .demand = 25, .sigma = 0.25}},
      .correlation = math::uniform_correlation<TestType>(2, 0.5),
      .horizon = 4};
  const auto found = reserve::pooled(pool, {.tolerance = 1e-20});
  CHECK(std::abs(found.value - value) <= found.error);
  CHECK(std::abs(found.value / value - 1) < 16 * epsilon<TestType>());
  CHECK(std::abs(found.units[1] / units - 1) < 16 * epsilon<TestType>());
}

}  // namespace
}  // namespace headroom::test
