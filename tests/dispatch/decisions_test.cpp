#include <cmath>
#include <vector>

#include "headroom/dispatch/backtest.hpp"
#include "headroom/dispatch/cost_curve.hpp"
#include "headroom/dispatch/fewest_cells.hpp"
#include "headroom/math/random.hpp"
#include "support/catch.hpp"

namespace headroom::test::decisions {

using namespace headroom::dispatch;

// A lossless battery of 100 kWh at a constant voltage is linear, so the answers have closed forms.
Day<> linear_day(std::vector<double> pv_kw, std::vector<double> load_kw) {
  return {.plant = {.battery = {.cells = 10'000,
                                .capacity_ah = 2.5,
                                .resistance_ohm = 0,
                                .efficiency = 1,
                                .ocv = {.polynomial = {4}}}},
          .step_hours = 6,
          .forecast = {.pv_kw = std::move(pv_kw), .load_kw = std::move(load_kw)}};
}

const Day<> dark_day = linear_day({}, {4, 4, 4, 4});

// The load's forecast is 0.3 kW too low, and its errors are white.
PastDays<> biased_days(std::size_t count) {
  math::RandomStream random(3, 0);
  PastDays<> past{.step_hours = 6};
  for (std::size_t d = 0; d < count; ++d) {
    PastDay<> day{series::Time{} + std::chrono::days(d), dark_day.forecast, dark_day.forecast};
    for (double& load : day.actual.load_kw) load += 0.3 + 0.5 * random.normal();
    past.days.push_back(day);
  }
  return past;
}

TEST_CASE("the cost curve of a linear day is its normal quantile") {
  Day<> day = dark_day;
  day.errors.load.sigma = 0.25;
  day.levels.soc_final = 0.9;
  const auto curve = cost_curve(day, {0.95, 0.5, 0.8});
  REQUIRE(curve.size() == 3);
  for (const auto& [level, levels, plan] : curve) {
    CHECK(plan.usable());
    CHECK(levels.soc_range == level);
    CHECK_THAT(plan.diesel_kwh, WithinAbs(96 + 3 * math::normal_quantile(std::min(level, 0.9)), 0.05));
  }
  CHECK_REJECTS(cost_curve(day, {0.5, 1.0}), "levels[1] is 1");
  CHECK_REJECTS(cost_curve(day, {}), "levels");
}

TEST_CASE("fewest_cells finds the battery that just holds the surplus") {
  // From SOC 0.5 to 0.8 it must store what the night's 36 kWh need beyond the diesel. A cell holds 10 Wh.
  const Day<> day = linear_day({10, 0}, {0, 6});
  const double budget = GENERATE(0.0, 48.0);
  const auto search = fewest_cells(std::vector{day, day}, budget + 0.01);
  const double least = (36 - budget / 2) / 0.3 / 0.01;
  CHECK(search.status == Status::converged);
  CHECK(search.cells > least - 5);
  CHECK(search.cells < least * 1.011);
  CHECK(search.plans.size() == 2);
  CHECK_THAT(search.energy_kwh, WithinRel(search.cells / 100, 1e-9));
}

TEST_CASE("fewest_cells says what budget would do, and looks below a battery that is too large") {
  const auto hopeless = fewest_cells(std::vector{dark_day}, 50);
  CHECK(hopeless.status == Status::infeasible);
  CHECK_THAT(hopeless.message, mentions("96 kWh of diesel: raise the budget"));

  Day<> low = dark_day;
  low.initial.soc = 0.3;
  CHECK(fewest_cells(std::vector{low}, 100).passed);
  CHECK_REJECTS(fewest_cells(std::vector{low}, -1), "diesel_budget_kwh is -1");
  CHECK_REJECTS(fewest_cells(std::vector<Day<>>{}, 1), "days");
}

TEST_CASE("a backtest keeps its promises when the error model is right", "[slow]") {
  const PastDays<> past = biased_days(428);
  const Backtest<> result =
      backtest(dark_day, past, {.fit = {.arma = {.max_ar = 0, .max_ma = 0}}, .confidence = 0.99});
  REQUIRE(result.days.size() == 400);
  const Frequency<> final = result.chance.frequency.soc_final;
  CHECK_THAT(final.promised, WithinAbs(0.75, 0.005));
  CHECK(final.interval.lower < 0.75);
  CHECK(final.interval.upper > 0.75);
  CHECK(final.interval.upper - final.interval.lower < 0.16);
  CHECK_THAT(result.deterministic.frequency.soc_final.realised, WithinAbs(0.5, 0.08));
  CHECK(result.foresight.frequency.soc_final.realised == 1);

  // Without losses, diesel is the load plus what the battery has gained.
  double load_kwh = 0;
  for (std::size_t d = 28; d < past.days.size(); ++d)
    load_kwh += 24 * math::mean(past.days[d].actual.load_kw);
  CHECK_THAT(result.chance.diesel_kwh,
             WithinRel(load_kwh + 100 * (result.days.back().chance.final_soc - 0.5), 1e-6));
  CHECK_THAT(result.foresight.diesel_kwh, WithinRel(load_kwh, 1e-4));
}

TEST_CASE("a backtest's plan does not see its own day, and an empty battery gives nothing") {
  PastDays<> past = biased_days(12);
  const BacktestOptions<> options{.warm_up_days = 10};
  const Backtest<> calm = backtest(dark_day, past, options);
  past.days[10].actual.load_kw.back() += 30;
  const Backtest<> shocked = backtest(dark_day, past, options);
  CHECK(shocked.days[0].chance.diesel_kwh == calm.days[0].chance.diesel_kwh);
  CHECK_FALSE(shocked.days[0].chance.held.soc_range);
  CHECK_THAT(shocked.days[0].chance.unserved_kwh, WithinRel(180 - 100 * calm.days[0].chance.final_soc, 1e-6));
  CHECK(shocked.days[1].chance.initial_soc == 0);
  CHECK(backtest(dark_day, past, {.warm_up_days = 10, .carry_state = false}).days[1].chance.initial_soc ==
        0.5);
}

TEST_CASE("a backtest names what it lacks, and can be cancelled") {
  const PastDays<> past = biased_days(30);
  CHECK_REJECTS(backtest(dark_day, past, {.warm_up_days = 30}), "the history has 30 days");
  CHECK_REJECTS(backtest(dark_day, past, {.confidence = 1}), "options.confidence is 1");
  CHECK_REJECTS(backtest(linear_day({1}, {1}), past), "the history of pv is absent");
  CHECK_THROWS_AS(backtest(dark_day, past, {.plan = {.progress = [](double) { return false; }}}), Cancelled);
}

}  // namespace headroom::test::decisions
