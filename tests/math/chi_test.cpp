#include "headroom/math/chi.hpp"

#include <cmath>
#include <limits>
#include <numbers>

#include "headroom/math/normal.hpp"
#include "support/catch.hpp"

namespace headroom::test::chi {

using math::Chi;

TEST_CASE("the chi law is half normal, Rayleigh and Maxwell in one, two and three dimensions") {
  for (const double r : {0.0, 0.3, 2.0, 30.0}) {
    CAPTURE(r);
    CHECK_THAT(Chi<>{1}.tail(r), WithinRel(2 * math::normal_tail(r), 1e-12));
    CHECK_THAT(Chi<>{1}.pdf(r), WithinRel(2 * math::normal_pdf(r), 1e-12));
    CHECK_THAT(Chi<>{2}.cdf(r), WithinRel(-std::expm1(-r * r / 2), 1e-13));
    CHECK_THAT(Chi<>{3}.pdf(r), WithinRel(2 * r * r * math::normal_pdf(r), 1e-12));
  }
  CHECK_THAT(Chi<>{2}.mean(), WithinRel(std::sqrt(std::numbers::pi / 2), 1e-14));
  CHECK_THAT(Chi<>{60}.cdf(Chi<>{60}.quantile(1e-15)), WithinRel(1e-15, 1e-11));
}

TEST_CASE("the chi law answers at the ends and names a bad argument") {
  CHECK(Chi<>{3}.tail(-1) == 1);
  CHECK(Chi<>{3}.tail(std::numeric_limits<double>::infinity()) == 0);
  CHECK(Chi<>{3}.pdf(1e200) == 0);
  CHECK_REJECTS(Chi<>{0}.cdf(1), "degrees_of_freedom");
  CHECK_REJECTS(Chi<>{3}.pdf(std::numeric_limits<double>::quiet_NaN()), "r is");
  CHECK_REJECTS(Chi<>{3}.quantile(1), "level");
}

}  // namespace headroom::test::chi
