#include "headroom/math/normal_lanes.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "headroom/math/normal.hpp"
#include "headroom/math/shifted_sobol.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEMPLATE_TEST_CASE("the normal law in lanes is as accurate as it says", "", float, double) {
  using T = TestType;
  using Values = Lanes<T, 16>;
  constexpr bool single = std::same_as<T, float>;
  long double worst_tail = 0;
  long double worst_quantile = 0;
  for (int k = 0; k < 200; ++k) {
    const Values share = Values::LinSpaced(-1, 1) * (1 - static_cast<T>(k) / 1500);
    const Values x = share * T(single ? 12.5 : 37);
    const Values tails = math::normal_tail_in_lanes<T, 16>(x);
    const Values z = share * T(12.8);
    const auto exact_tail = [](T at) { return static_cast<T>(math::normal_tail<long double>(at)); };
    const Values found =
        math::normal_quantile_in_lanes<T, 16>((-z).unaryExpr(exact_tail), z.unaryExpr(exact_tail));
    for (int l = 0; l < 16; ++l) {
      worst_tail = std::max(
          worst_tail, std::abs(tails(l) / math::normal_tail<long double>(x(l)) - 1) / (16 + square(x(l))));
      worst_quantile = std::max<long double>(worst_quantile, std::abs(found(l) - z(l)));
    }
  }
  CHECK(worst_tail < epsilon<T>());
  CHECK(worst_quantile < (single ? 4e-6 : 1e-12));
}

TEST_CASE("each shift of the Sobol points in lanes is a net of its own") {
  using Sobol = math::ShiftedSobol;
  math::RandomStream random(1);
  const Sobol sobol(2, random);
  std::set<int> cells;
  std::set<double> values;
  for (std::size_t group = 16; group < 32; ++group) {
    const auto across = sobol.uniform<double>(group, 0);
    const auto down = sobol.uniform<double>(group, 1);
    for (int l = 0; l < Sobol::width; ++l) {
      cells.insert(64 * (l % Sobol::replicates) + 8 * static_cast<int>(8 * across(l)) +
                   static_cast<int>(8 * down(l)));
      values.insert(across(l));
    }
  }
  CHECK(cells.size() == 1024);
  CHECK(values.size() == 1024);
}

}  // namespace headroom::test
