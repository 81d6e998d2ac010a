#include "headroom/equipment/fuel_curve.hpp"

#include "support/catch.hpp"

namespace headroom::test::fuel_curve {

constexpr equipment::QuadraticFuelCurve<> bent{
    .idle_fuel_per_kw_hour = 0.08, .fuel_per_kwh = 0.25, .fuel_per_kw2h = 0.001};

TEST_CASE("a quadratic fuel curve gives the litres of its formula, in lanes too") {
  CHECK_THAT(bent.per_hour(100.0, 60), WithinRel(8 + 15 + 3.6, 1e-15));
  CHECK(bent.per_hour(0.0, 0) == 0);
  using Two = Lanes<double, 2>;
  const Two litres = bent.per_hour(Two(100, 200), Two(60, 10));
  CHECK_THAT(litres(0), WithinRel(8 + 15 + 3.6, 1e-15));
  CHECK_THAT(litres(1), WithinRel(16 + 2.5 + 0.1, 1e-15));
}

TEST_CASE("a fuel curve's slopes are the differences of its litres") {
  const double kw = GENERATE(1.0, 40.0, 99.0);
  const auto litres = [](double power_kw) { return bent.per_hour(100.0, power_kw); };
  CHECK_THAT(bent.mean_per_kwh(kw), WithinRel((litres(kw) - litres(0)) / kw, 1e-12));
  CHECK_THAT(bent.marginal_per_kwh(kw), WithinRel((litres(kw + 1) - litres(kw - 1)) / 2, 1e-12));
  CHECK_THAT(bent.curvature(), WithinRel(litres(kw + 1) - 2 * litres(kw) + litres(kw - 1), 1e-10));
}

}  // namespace headroom::test::fuel_curve
