#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "headroom/reserve.hpp"
#include "reserve/pools.hpp"
#include "support/catch.hpp"

namespace headroom::test {
namespace {

using Records = std::vector<series::Series<>>;

// Days of the paper's two sites at half-hourly steps, each day a segment that starts from their demand.
// With `gusty`, one step in twenty is five times as large.
Records model_days(std::size_t days, bool gusty, std::uint64_t seed = 0) {
  math::RandomStream random(seed);
  Records records(2, {.step_hours = 0.5});
  for (std::size_t day = 0; day < days; ++day) {
    double first = 20;
    double second = 25;
    for (series::Series<>& record : records) {
      record.segments.push_back(
          {record.values.size(), 11, series::add_hours({}, 24.0 * static_cast<double>(day))});
    }
    for (int step = 0; step < 11; ++step) {
      records[0].values.push_back(first);
      records[1].values.push_back(second);
      const double size = std::sqrt(0.5) * (gusty && random.uniform() < 0.05 ? 5 : 1);
      const double shock = random.normal();
      first *= std::exp(0.5 * (0.006 - 0.00045) + 0.03 * size * shock);
      second *= std::exp(0.5 * (0.005 - 0.0008) + 0.04 * size * (0.6 * shock + 0.8 * random.normal()));
    }
  }
  return records;
}

TEST_CASE("reserve: the fit is the maximum of the likelihood") {
  // Changes of ln P over 2 hours are 0.1, -0.3 and 0.5: mean 0.1, variance 0.32 / 3.
  const std::vector values{1.0, 7.0, std::exp(0.1), 0.0, std::exp(-0.2), 9.0, std::exp(0.3)};
  const auto found = reserve::fit(Records{series::from_values(values, 1)}, {.interval = 2});
  CHECK_THAT(found.sites[0].sigma, WithinRel(std::sqrt(0.16 / 3), 1e-13));
  CHECK_THAT(found.sites[0].drift, WithinRel(0.05 + 0.08 / 3, 1e-13));
  CHECK(found.sites[0].left_out == 0);
  CHECK(!found.sites[0].chi_square);
  CHECK_THAT(found.warnings.at(0), mentions("only 3 changes"));
}

TEST_CASE("reserve: the fit recovers the model, at any interval and never across a gap") {
  const auto found = reserve::fit(model_days(2000, false), {.interval = GENERATE(0.5, 1.0)});
  CHECK_THAT(found.sites[0].sigma, WithinRel(0.03, 0.025));
  CHECK_THAT(found.sites[1].sigma, WithinRel(0.04, 0.025));
  CHECK_THAT(found.sites[0].drift, WithinAbs(0.006, 0.001));
  CHECK_THAT(found.correlation(0, 1), WithinAbs(0.6, 0.025));
  CHECK(static_cast<double>(found.sites[0].changes) * found.interval == 10'000);
  CHECK(!found.rejected);
  CHECK(found.warnings.empty());
}

TEST_CASE("reserve: the tests reject gusts") {
  const auto found = reserve::fit(model_days(500, true));
  CHECK(found.rejected);
  CHECK(found.sites[0].chi_square->p_value < 1e-6);
  CHECK(found.sites[0].kolmogorov_smirnov->p_value < 1e-6);
  CHECK_THAT(found.warnings.at(0), mentions("does not fit"));
}

TEST_CASE("reserve: changes at zero power are left out and counted") {
  Records records = model_days(300, false);
  records[1].values[3] = 0;
  records[1].values[4] = -0.2;
  records[1].values[11] = 0;
  records[1].values[30] = 0.1;
  CHECK(reserve::fit(records).sites[1].left_out == 4);
  const auto found = reserve::fit(records, {.floor = 0.01});
  CHECK(found.sites[0].left_out == 0);
  CHECK(found.sites[1].left_out == 6);
  CHECK_THAT(found.sites[1].sigma, WithinRel(0.04, 0.05));
  CHECK_THAT(found.warnings.back(), mentions("6 of 3000 at site 2"));
}

TEST_CASE("reserve: pairs that disagree give the nearest valid correlation") {
  // On each day one site is idle. Sites 1 and 2 move together, as do 2 and 3, but 1 and 3 are opposed.
  Records records(3, model_days(90, false)[0]);
  for (std::size_t k = 0; k < records[0].values.size(); ++k) {
    const std::size_t idle = k / 11 % 3;
    records[idle].values[k] = 0;
    if (idle == 1) records[2].values[k] = 400 / records[2].values[k];
  }
  const auto found = reserve::fit(records);
  CHECK_THAT(found.warnings.back(), mentions("nearest valid"));
  CHECK(reserve::pooled(reserve::to_pool(found, {5, 5, 30}, 1), {.tolerance = 1e-3}).value > 0);
}

TEST_CASE("reserve: a backtest is the policy on each window") {
  const std::vector values{20.0, 19.0, 0.0, -1.0, 22.0, 21.0};
  const reserve::Site<> site{.demand = 20, .sigma = 0.2};
  const auto found = reserve::backtest(reserve::Pool<>{.sites = {site}, .horizon = 3},
                                       {series::from_values(values, 1)}, {.rebalance = 2});
  REQUIRE(found.values.size() == 3);
  const auto at = [&](std::size_t k) { return std::max(values[k], 0.0); };
  const auto held = [&](std::size_t k, double hours) {
    return reserve::individual(reserve::Site<>{.power = at(k), .demand = 20, .sigma = 0.2}, hours);
  };
  for (std::size_t k = 0; k < 3; ++k) {
    const double worth = held(k, 3).value + held(k, 3).units * (at(k + 2) - at(k)) +
                         held(k + 2, 1).units * (at(k + 3) - at(k + 2));
    CHECK_THAT(found.values[k], WithinAbs(std::max(20 - at(k + 3), 0.0) - worth, 1e-12));
    const double later =
        held(k, 3).value + held(k, 3).units * (at(k + 2) - at(k)) - held(k + 2, 1).units * at(k + 2);
    CHECK_THAT(found.battery_needs[k],
               WithinAbs(std::max(held(k, 3).battery, later) + std::max(found.values[k], 0.0), 1e-12));
    CHECK(found.starts[k] == series::add_hours({}, static_cast<double>(k)));
  }
  CHECK(found.worst_window.back().deficit - found.worst_window.back().held.value == found.worst);
  CHECK_THAT(found.warnings.at(0), mentions("extrapolated"));
}

TEST_CASE("reserve: on the model's own days the record and the model agree", "[threads]") {
  const Records records = model_days(3000, false);
  const auto found = reserve::backtest(paper_pool(), records, {.rebalance = 1, .threads = 1});
  CHECK(found.values.size() == 3000);
  CHECK_THAT(found.buffer, WithinRel(reserve::simulate(paper_pool()).buffer, 0.1));
  CHECK_THAT(found.model_miss_rate, WithinAbs(0.05, 0.02));
  CHECK(found.recommended_buffer > found.buffer);
  CHECK(found.warnings.empty());
  CHECK(found.values == reserve::backtest(paper_pool(), records, {.rebalance = 1, .threads = 3}).values);
  const auto thinned = reserve::backtest(paper_pool(), records, {.rebalance = 1, .max_windows = 100});
  CHECK(thinned.values.size() == 100);
  CHECK(series::hours_between(thinned.starts.front(), thinned.starts.back()) > 24 * 2900);
}

TEST_CASE("reserve: on gusty days the model's buffer is called too small") {
  const Records records = model_days(2000, true);
  const auto found = reserve::backtest(reserve::to_pool(reserve::fit(records), {20, 25}, 5), records);
  CHECK(found.model_miss_rate > 0.08);
  CHECK_THAT(found.warnings.at(0), mentions("understates"));
}

TEST_CASE("reserve: a model far wilder than the record is called so") {
  reserve::Pool<> pool = paper_pool();
  for (reserve::Site<>& site : pool.sites) site.sigma *= 4;
  CHECK_THAT(reserve::backtest(pool, model_days(300, false)).warnings.at(0), mentions("overstates"));
}

TEST_CASE("reserve: a hold-out sees nothing of the other half") {
  Records records = model_days(1000, false);
  const auto alike = reserve::hold_out(paper_pool(), records).value();
  CHECK_THAT(alike.forward.miss_rate, WithinAbs(0.05, 0.035));
  CHECK(alike.forward.recommended_miss_rate < alike.forward.miss_rate);

  const Records gusts = model_days(1000, true, 1);
  for (std::size_t k = 5500; k < 11'000; ++k) records[1].values[k] = gusts[1].values[k];
  const auto unlike = reserve::hold_out(paper_pool(), records).value();
  CHECK(unlike.forward.recommended_buffer == alike.forward.recommended_buffer);
  CHECK_THAT(unlike.warnings.at(0), mentions("halves differ"));
  CHECK(!reserve::hold_out(paper_pool(), model_days(1, false)));
}

}  // namespace
}  // namespace headroom::test
