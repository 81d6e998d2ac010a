#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "headroom/reserve.hpp"
#include "reserve/pools.hpp"
#include "support/catch.hpp"

namespace headroom::test {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double infinite = std::numeric_limits<double>::infinity();

std::vector<series::Series<>> short_records(double scale = 1) {
  std::vector<double> values(40);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] = scale * (22 + std::sin(static_cast<double>(k * k)));
  return {series::from_values(values, 1),
          series::from_values(std::vector(values.rbegin(), values.rend()), 1)};
}

void check_all_reject(const reserve::Pool<>& pool, const std::string& part, bool about_correlation = false) {
  const reserve::Portfolio<> held{.units = std::vector<double>(pool.sites.size())};
  CHECK_REJECTS(reserve::pooled(pool), part);
  CHECK_REJECTS(reserve::lattice(pool), part);
  CHECK_REJECTS(reserve::rebalance(pool, held), part);
  CHECK_REJECTS(reserve::rebalance_on_lattice(pool, held), part);
  CHECK_REJECTS(reserve::simulate(pool), part);
  if (pool.sites.size() != 2) return;
  CHECK_REJECTS(reserve::study(pool), part);
  CHECK_REJECTS(reserve::backtest(pool, short_records()), part);
  if (about_correlation) return;
  CHECK_REJECTS(reserve::hold_out(pool, short_records()), part);
  CHECK_REJECTS(reserve::individual(pool), part);
  CHECK_REJECTS(reserve::shares(pool, held), part);
  CHECK_REJECTS(reserve::advance(pool, 0, {1, 1}), part);
}

TEST_CASE("reserve: a bad field of a pool is named") {
  using Site = reserve::Site<>;
  struct Field {
    double Site::* member;
    std::string name;
  };
  for (const double bad : {not_a_number, infinite, -1.0}) {
    for (const Field& field : {Field{&Site::power, "power"}, Field{&Site::demand, "demand"},
                               Field{&Site::sigma, "sigma"}, Field{&Site::local_battery, "local_battery"}}) {
      reserve::Pool<> pool = paper_pool();
      pool.sites[1].*field.member = bad;
      check_all_reject(pool, "sites[1]." + field.name + " is ");
      CHECK_REJECTS(reserve::individual(pool.sites[1], 5), field.name);
    }
    check_all_reject({.sites = paper_pool().sites, .horizon = bad}, "horizon");
    check_all_reject({.sites = paper_pool().sites, .horizon = 5, .battery_unit = bad}, "battery_unit");
    CHECK_REJECTS(reserve::individual(Site{}, bad), "horizon");
  }
  check_all_reject({.sites = {{}, {.drift = not_a_number}}, .horizon = 5}, "sites[1].drift");
  check_all_reject({.sites = {{}, {.sigma = 50}}, .horizon = 5}, "at most 100 / sqrt(horizon)");
  check_all_reject({.sites = {{.power = 1e308}, {.power = 1e308}}, .horizon = 5},
                   "the sum of power and demand");
  check_all_reject({.horizon = 5}, "at least 1");
  check_all_reject({.sites = std::vector<Site>(reserve::max_sites + 1), .horizon = 5}, "at most 1000");
}

TEST_CASE("reserve: a matrix that is no correlation matrix is refused") {
  check_all_reject(equal_pool(3, 100, -0.9), "eigenvalue of correlation is -0.8", true);
  reserve::Pool<> pool = paper_pool();
  pool.correlation(0, 1) = 0.5;
  check_all_reject(pool, "mirror", true);
  pool.correlation(0, 1) = pool.correlation(1, 0) = 1.5;
  check_all_reject(pool, "between -1 and 1", true);
  pool.correlation(0, 1) = not_a_number;
  check_all_reject(pool, "finite", true);
  pool.correlation.setIdentity(3, 3);
  check_all_reject(pool, "2 by 2", true);
}

TEST_CASE("reserve: bad options are named") {
  const reserve::Pool<> pool = paper_pool();
  const auto records = short_records();
  for (const double bad : {not_a_number, infinite, 0.0, -1.0}) {
    CHECK_REJECTS(reserve::pooled(pool, {.tolerance = bad}), "tolerance");
    CHECK_REJECTS(reserve::simulate(pool, {.rebalance = bad}), "rebalance");
    CHECK_REJECTS(reserve::simulate(pool, {.risk = bad}), "risk");
    CHECK_REJECTS(reserve::simulate(pool, {.confidence = bad}), "confidence");
    CHECK_REJECTS(reserve::study(pool, {.rebalance = bad}), "rebalance");
    CHECK_REJECTS(reserve::study(pool, {.confidence = bad}), "confidence");
    CHECK_REJECTS(reserve::fit(records, {.interval = bad}), "interval");
    CHECK_REJECTS(reserve::backtest(pool, records, {.rebalance = bad}), "rebalance");
    CHECK_REJECTS(reserve::backtest(pool, records, {.risk = bad}), "risk");
    CHECK_REJECTS(reserve::hold_out(pool, records, {.confidence = bad}), "confidence");
  }
  for (const double bad : {not_a_number, 6.0, -1.0}) {
    CHECK_REJECTS(reserve::advance(pool, bad, {1, 1}), "hours");
    CHECK_REJECTS(reserve::study(pool, {.misallocation = bad}), "misallocation");
    CHECK_REJECTS(reserve::fit(records, {.floor = bad}), "floor");
    CHECK_REJECTS(reserve::hold_out(pool, records, {}, bad), "floor");
  }
  CHECK_REJECTS(reserve::pooled(pool, {.max_points = 10}), "max_points");
  CHECK_REJECTS(reserve::pooled(pool, {.threads = -1}), "threads");
  CHECK_REJECTS(reserve::lattice(pool, {.steps = 0}), "steps");
  CHECK_REJECTS(reserve::simulate(pool, {.paths = 0}), "paths");
  CHECK_REJECTS(reserve::simulate(pool, {.paths = reserve::max_paths + 1}), "paths");
  CHECK_REJECTS(reserve::simulate(pool, {.rebalance = 1e-300}), "the horizon over 10000");
  CHECK_REJECTS(reserve::simulate(pool, {.rebalance = 1e-3, .paths = reserve::max_paths}),
                "paths times rebalances");
  CHECK_REJECTS(reserve::simulate(reserve::advance(pool, 5, {1, 1})), "horizon");
  CHECK_REJECTS(reserve::simulate(reserve::Pool<>{.sites = {{.drift = 1e3}}, .horizon = 5}), "drift");
  CHECK_REJECTS(reserve::study(pool, {.paths = reserve::max_paths}), "trading times");
  CHECK_REJECTS(reserve::study(equal_pool(1, 100, 0)), "at least 2");
  CHECK_REJECTS(reserve::backtest(pool, records, {.max_windows = 0}), "max_windows");
}

TEST_CASE("reserve: mismatched portfolios and records are refused") {
  const reserve::Pool<> pool = paper_pool();
  const reserve::Portfolio<> good = reserve::individual(pool);
  for (const reserve::Portfolio<>& bad :
       {reserve::Portfolio<>{}, reserve::Portfolio<>{.units = {0, not_a_number}}}) {
    CHECK_REJECTS(reserve::rebalance(pool, bad), "held.units");
    CHECK_REJECTS(reserve::shares(pool, bad), "portfolio.units");
    CHECK_REJECTS(reserve::saving(good, bad), "together.units");
  }
  CHECK_REJECTS(reserve::advance(pool, 1, {1}), "size of power");
  CHECK_REJECTS(reserve::advance(pool, 1, {1, infinite}), "power[1]");
  CHECK_REJECTS(reserve::miss_rate(reserve::Shortfall<>{}, 0), "empty");
  CHECK_REJECTS(reserve::miss_rate(reserve::Shortfall<>{.values = {1}}, not_a_number), "buffer");

  auto records = short_records();
  CHECK_REJECTS(reserve::to_pool(reserve::fit(records), {1}, 5), "size of demand");
  CHECK_REJECTS(reserve::to_pool(reserve::fit(records), {1, -1}, 5), "sites[1].demand");
  CHECK_REJECTS(reserve::fit(records, {.interval = 1.5}), "whole number");
  CHECK_REJECTS(reserve::fit(records, {.interval = 20}), "at least 3");
  CHECK_REJECTS(reserve::fit(short_records(0)), "between positive powers at site 1");
  CHECK_REJECTS(reserve::fit(std::vector<series::Series<>>{}), "size of records");
  CHECK_REJECTS(reserve::backtest(equal_pool(3, 100, 0), records), "size of records");
  CHECK_REJECTS(reserve::backtest(reserve::Pool<>{.sites = pool.sites, .horizon = 40}, records), "39 hours");
  records[1].step_hours = 2;
  CHECK_REJECTS(reserve::fit(records), "series::align");
  records[0].values[3] = not_a_number;
  CHECK_REJECTS(reserve::backtest(pool, records), "records[0][3]");
}

TEST_CASE("reserve: answers scale with the unit of power") {
  const double scale = GENERATE(1e-9, 1e12);
  reserve::Pool<> pool = paper_pool();
  for (reserve::Site<>& site : pool.sites)
    site = {site.power * scale, site.demand * scale, site.sigma, site.drift};
  CHECK_THAT(reserve::individual(pool).value / scale, WithinRel(1.426901688039, 1e-11));
  CHECK_THAT(reserve::pooled(pool).value / scale, WithinAbs(1.2862903, 1e-6));
  CHECK_THAT(reserve::lattice(pool, {.steps = 5}).battery / scale, WithinAbs(23.108993411, 1e-9));
  const auto simulated = reserve::simulate(pool, {.risk = 1e-15, .paths = 100});
  CHECK_THAT(simulated.buffer / scale,
             WithinRel(reserve::simulate(paper_pool(), {.paths = 100}).worst, 1e-9));
  CHECK_THAT(simulated.warnings.at(0), mentions("too few for a risk of 1e-15"));
  CHECK_THAT(reserve::fit(short_records(scale)).sites[0].sigma,
             WithinRel(reserve::fit(short_records()).sites[0].sigma, 1e-11));
  CHECK_THAT(
      reserve::backtest(pool, short_records(scale), {.risk = 1e-15}).recommended_buffer / scale,
      WithinRel(reserve::backtest(paper_pool(), short_records(), {.risk = 1e-15}).recommended_buffer, 1e-9));
}

TEST_CASE("reserve: extreme valid pools stay within the bounds that hold for all") {
  for (const double power : {0.0, 1e-200, 1e-9, 25.0, 1e12, 1e200}) {
    for (const double sigma : {0.0, 1e-200, 1e-12, 0.3, 40.0}) {
      for (const double rho : {-1.0, 0.0, 1.0}) {
        for (const double horizon : {1e-300, 5.0}) {
          CAPTURE(power, sigma, rho, horizon);
          const reserve::Pool<> pool{.sites = {{.power = 20, .demand = 20, .sigma = 0.3}, {power, 25, sigma}},
                                     .correlation = math::uniform_correlation(2, rho),
                                     .horizon = horizon};
          const auto found = reserve::pooled(pool, {.tolerance = 1e-4});
          CHECK(found.status == Status::converged);
          CHECK(found.value >= std::max(25 - power, 0.0) - 1e-13);
          CHECK(found.value <= reserve::individual(pool).value + found.error + 1e-13);
          CHECK(found.battery <= 45 + 1e-13);
          const auto tree = reserve::lattice(pool, {.steps = 6});
          CHECK(is_finite(found.error + found.units_error + found.units[1]));
          CHECK(is_finite(tree.value + tree.battery + tree.residual + tree.units[1]));
          CHECK(is_finite(reserve::simulate(pool, {.paths = 2, .threads = 1}).buffer));
        }
      }
    }
  }
}

TEST_CASE("reserve: a volatility that looks like a percentage, and an idle site, are remarked on") {
  reserve::Pool<> pool = paper_pool(0, 25);
  pool.sites[1].sigma = 4;
  const auto warnings = reserve::pooled(pool).warnings;
  CHECK_THAT(warnings.at(0), mentions("if it is a percentage, give 0.04"));
  CHECK_THAT(warnings.at(1), mentions("Site 1 generates nothing"));
}

}  // namespace
}  // namespace headroom::test
