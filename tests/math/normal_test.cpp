#include "headroom/math/normal.hpp"

#include <cmath>

#include "support/catch.hpp"

namespace headroom::test {

TEMPLATE_TEST_CASE("the normal tail matches 50-digit values", "", float, double, long double) {
  struct Row {
    long double x, log_tail;
  };
  // ln(erfc(x / sqrt 2) / 2) by its series and its continued fraction, to the digits of a quadruple long
  // double.
  const Row row = GENERATE(values<Row>({{-5.0L, -2.8665161296376359338459625849560923498e-7L},
                                        {-1.0L, -0.17275377902344988952648317352080073001L},
                                        {0.5L, -1.1759117615936186088797290932690147211L},
                                        {5.0L, -15.064998393988725736083704791896725605L},
                                        {11.75L, -72.421158172820698669629575105187450006L},
                                        {12.0L, -75.410673001568795938839683268124098525L},
                                        {40.0L, -804.60844201375378816660683291860993620L},
                                        {1000.0L, -500007.82669481218430980616754918460823L}}));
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
