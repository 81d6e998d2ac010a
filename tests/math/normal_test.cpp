#include "headroom/math/normal.hpp"

#include <cmath>

#include "support/catch.hpp"

namespace headroom::test {

TEMPLATE_TEST_CASE("the normal tail matches 50-digit values", "", float, double, long double) {
  struct Row {
    long double x, log_tail;
  };
  // ln(erfc(x / sqrt 2) / 2) from mpmath.
  const Row row = GENERATE(values<Row>({{-5.0L, -0.000000286651612963763593384596L},
                                        {-1.0L, -0.172753779023449889526483L},
                                        {0.5L, -1.17591176159361860887973L},
                                        {5.0L, -15.0649983939887257360837L},
                                        {11.75L, -72.4211581728206986696296L},
                                        {12.0L, -75.4106730015687959388397L},
                                        {40.0L, -804.608442013753788166607L},
                                        {1000.0L, -500007.826694812184309806L}}));
  const auto x = static_cast<TestType>(row.x);
  const long double tolerance = 8 * (1 + std::min(row.x * row.x, 25.0L)) * epsilon<TestType>();
  CAPTURE(row.x);
  CHECK(std::abs(math::log_normal_tail(x) / row.log_tail - 1) < tolerance);
  if (row.x < 6) CHECK(std::abs(math::normal_tail(x) / std::exp(row.log_tail) - 1) < tolerance);
}

TEST_CASE("normal quantiles invert the tail down to the smallest risks") {
  const double risk = GENERATE(0.9, 0.02, 1e-15, 1e-300);
  CHECK_THAT(math::normal_tail(math::normal_tail_quantile(risk)), WithinRel(risk, 1e-12));
  CHECK_THAT(math::normal_cdf(math::normal_quantile(risk)), WithinRel(risk, 1e-12));
}

TEST_CASE("Normal shifts and scales the standard law") {
  const math::Normal<> law{.location = 3.0, .sigma = 2.0};
  CHECK_THAT(law.quantile(0.975), WithinRel(3 + 2 * 1.959963984540054, 1e-15));
  CHECK_THAT(law.cdf(5) + law.tail(5), WithinRel(1.0, 1e-15));
  CHECK_THAT(law.pdf(5), WithinRel((law.cdf(5.0001) - law.cdf(4.9999)) / 0.0002, 1e-8));
}

}  // namespace headroom::test
