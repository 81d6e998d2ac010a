#include <array>
#include <cmath>
#include <vector>

#include "headroom/reserve.hpp"
#include "reserve/pools.hpp"
#include "support/catch.hpp"
#include "support/gradient.hpp"

namespace headroom::test {
namespace {

struct Expected {
  double value, first_units, second_units, battery;
};

void check_portfolio(const reserve::Portfolio<>& found, const Expected& expected, double tolerance) {
  CHECK_THAT(found.value, WithinAbs(expected.value, tolerance));
  CHECK_THAT(found.units.at(0), WithinAbs(expected.first_units, tolerance));
  CHECK_THAT(found.units.at(1), WithinAbs(expected.second_units, tolerance));
  CHECK_THAT(found.battery, WithinAbs(expected.battery, tolerance));
}

TEST_CASE("reserve: the paper's two sites match independent values") {
  // The closed form in high precision; conditioning with 2^21 Sobol points; the paper's tree in full.
  struct Row {
    double first, second;
    Expected individual, pooled, five_steps;
  };
  const std::array<Row, 3> rows{{{20,
                                  25,
                                  {1.426901688039, -0.48662157763, -0.482164704135, 23.21345084402},
                                  {1.2862903, -0.4925793, -0.4812155, 23.1682639},
                                  {1.3131209191, -0.4916827527, -0.480474397, 23.108993411}},
                                 {20,
                                  22,
                                  {3.607183702892, -0.48662157763, -0.91689717094, 33.511353016165},
                                  {3.2698968, -0.8298059, -0.8229065, 37.9699564},
                                  {3.2727437361, -0.8367872066, -0.8290664235, 38.2171237}},
                                 {22,
                                  27,
                                  {0.299893113951, -0.07292585375, -0.182687147779, 6.836814886493},
                                  {0.191051, -0.1128401, -0.1076244, 5.5793921},
                                  {0.190459517, -0.1121927341, -0.0962141234, 5.2307146766}}}};
  for (const Row& row : rows) {
    CAPTURE(row.first, row.second);
    const reserve::Pool<> pool = paper_pool(row.first, row.second);
    check_portfolio(reserve::individual(pool), row.individual, 1e-11);
    check_portfolio(reserve::pooled(pool), row.pooled, 1e-6);
    check_portfolio(reserve::lattice(pool, {.steps = 5}), row.five_steps, 1e-9);
  }
}

TEST_CASE("reserve: the four-site basket matches its published values") {
  // Krekel et al. (2004), with the values of Choi (2018), given to 7 decimals. A put is the call + K - 100.
  struct Row {
    double demand, rho, put;
  };
  for (const Row& row : {Row{50, 0.5, 4.3101761}, Row{80, 0.5, 16.3517843}, Row{100, 0.5, 28.0073695},
                         Row{120, 0.5, 41.7625789}, Row{150, 0.5, 65.1640103}, Row{100, -0.1, 17.7569163},
                         Row{100, 0.3, 25.0292992}, Row{100, 0.8, 32.0412265}}) {
    CAPTURE(row.demand, row.rho);
    const auto found = reserve::pooled(equal_pool(4, row.demand, row.rho));
    CHECK_THAT(found.value, WithinAbs(row.put, 1e-7));
    CHECK(found.status == Status::converged);
    CHECK(found.warnings.empty());
  }
}

TEST_CASE("reserve: the units are the value's gradient") {
  reserve::Pool<> pool{.sites = {{.power = 30, .demand = 20, .sigma = 0.3},
                                 {.power = 5, .demand = 20, .sigma = 0.5},
                                 {.power = 12, .demand = 11, .sigma = 0},
                                 {.power = 9, .demand = 9, .sigma = 0.1, .local_battery = 2}},
                       .correlation = math::uniform_correlation(4, GENERATE(-0.3, 0.4, 1.0)),
                       .horizon = 2};
  const std::vector<double> power{30, 5, 12, 9};
  check_gradient([&](const auto& at) { return reserve::pooled(reserve::advance(pool, 0, at)).value; }, power,
                 reserve::pooled(pool).units, 1e-3, 1e-6);
  check_gradient([&](const auto& at) { return reserve::individual(reserve::advance(pool, 0, at)).value; },
                 power, reserve::individual(pool).units, 1e-4, 1e-8);
}

TEST_CASE("reserve: sites in lockstep are one site") {
  const double demand = GENERATE(40.0, 100.0, 300.0);
  const auto one = reserve::individual(reserve::Site<>{.power = 100, .demand = demand, .sigma = 0.4}, 5);
  for (const int sites : {1, 2, 60}) {
    const auto found = reserve::pooled(equal_pool(sites, demand, 1));
    CHECK_THAT(found.value, WithinRel(one.value, 1e-13));
    CHECK_THAT(found.units.back(), WithinRel(one.units, 1e-13));
    CHECK_THAT(found.battery, WithinRel(one.battery, 1e-13));
  }
}

TEST_CASE("reserve: opposed sites are short between two roots") {
  // The total is 100 exp(-s^2 / 2) cosh(s z).
  const double spread = 0.4 * std::sqrt(5.0);
  const double least = 100 * std::exp(-spread * spread / 2);
  for (const double demand : {1.001 * least, 100.0, 400.0}) {
    const double edge = std::acosh(demand / least) / spread;
    const double expected = demand * (1 - 2 * math::normal_tail(edge)) -
                            100 * (math::normal_cdf(edge - spread) - math::normal_cdf(-edge - spread));
    CHECK_THAT(reserve::pooled(equal_pool(2, demand, -1)).value, WithinAbs(expected, 1e-12));
  }
  CHECK(reserve::pooled(equal_pool(2, 0.999 * least, -1)).value == 0);
}

TEST_CASE("reserve: with no time or no volatility the portfolio is the deficit") {
  for (const double second : {22.0, 25.0, 27.0}) {
    reserve::Pool<> pool = paper_pool(20, second);
    if (GENERATE(true, false)) {
      pool.horizon = 0;
    } else {
      pool.sites[0].sigma = pool.sites[1].sigma = 0;
    }
    const Expected expected = second < 25 ? Expected{3, -1, -1, 45} : Expected{0, 0, 0, 0};
    check_portfolio(reserve::pooled(pool), expected, 0);
    check_portfolio(reserve::lattice(pool), expected, 0);
    CHECK(reserve::individual(pool).value == expected.value);
  }
}

TEST_CASE("reserve: near the horizon the total is normal") {
  reserve::Pool<> pool = paper_pool();
  pool.horizon = GENERATE(1e-6, 1e-10, 1e-14);
  const double deviation = std::sqrt((0.36 + 1 + 2 * 0.6 * 0.6) * pool.horizon);
  const auto found = reserve::pooled(pool);
  CHECK_THAT(found.value,
             WithinAbs(deviation * math::normal_pdf(0.0), found.error + deviation * pool.horizon));
  CHECK(found.error < 1e-5 * found.value);
  CHECK_THAT(found.units[0], WithinAbs(-0.5, 1e-4));
  CHECK(found.status == Status::converged);
}

TEST_CASE("reserve: a steady site lowers the demand") {
  reserve::Pool<> pool = paper_pool(23, 21);
  pool.sites[0].sigma = 0;
  const auto rest = reserve::individual(reserve::Site<>{.power = 21, .demand = 22, .sigma = 0.04}, 5);
  const double chance = rest.battery / 22;
  check_portfolio(reserve::pooled(pool), {rest.value, -chance, rest.units, 45 * chance}, 1e-12);
}

TEST_CASE("reserve: a local battery serves its own site alone, and battery units divide the battery") {
  reserve::Pool<> pool = paper_pool(10, 12);
  pool.sites[0].local_battery = 3;
  pool.sites[1].local_battery = 100;
  pool.battery_unit = 0.25;
  reserve::Pool<> reduced = paper_pool(10, 12);
  reduced.sites[0].demand = 17;
  reduced.sites[1].demand = 0;
  const auto check = [](const reserve::Portfolio<>& found, const reserve::Portfolio<>& expected) {
    CHECK(found.value > 0);
    CHECK(found.value == expected.value);
    CHECK(found.battery_units == 4 * expected.battery);
  };
  check(reserve::individual(pool), reserve::individual(reduced));
  check(reserve::pooled(pool), reserve::pooled(reduced));
  check(reserve::lattice(pool), reserve::lattice(reduced));
}

TEST_CASE("reserve: shares sum to the whole and no group gains by leaving") {
  const reserve::Pool<> pool{.sites = {{.power = 30, .demand = 20, .sigma = 0.1},
                                       {.power = 5, .demand = 14, .sigma = 0.3},
                                       {.power = 12, .demand = 12, .sigma = 0.2, .local_battery = 1}},
                             .horizon = 3};
  const auto whole = reserve::pooled(pool);
  const auto parts = reserve::shares(pool, whole);
  CHECK_THAT(parts[0].value + parts[1].value + parts[2].value, WithinRel(whole.value, 1e-13));
  CHECK_THAT(parts[0].battery + parts[1].battery + parts[2].battery, WithinRel(whole.battery, 1e-13));
  CHECK(parts[0].value < 0);
  for (std::size_t i = 0; i < 3; ++i) {
    CHECK_THAT(parts[i].value + parts[i].gain, WithinAbs(reserve::individual(pool.sites[i], 3).value, 1e-13));
    CHECK(parts[i].gain > 0);
    // By Euler's rule a share is the rate at which the value grows with the site.
    const auto with_site_times = [&](double factor) {
      reserve::Pool<> grown = pool;
      grown.sites[i].power *= factor;
      grown.sites[i].demand *= factor;
      grown.sites[i].local_battery *= factor;
      return reserve::pooled(grown).value;
    };
    CHECK_THAT(parts[i].value, WithinAbs((with_site_times(1.001) - with_site_times(0.999)) / 0.002, 1e-5));
    reserve::Pool<> others = pool;
    others.sites.erase(others.sites.begin() + static_cast<std::ptrdiff_t>(i));
    CHECK(whole.value - parts[i].value < reserve::pooled(others).value);
  }
}

TEST_CASE("reserve: pooling always lowers the value but can raise the battery") {
  const auto saving_from = [](double first, double second) {
    return reserve::saving(reserve::individual(paper_pool(first, second)),
                           reserve::pooled(paper_pool(first, second)));
  };
  CHECK_THAT(saving_from(20, 25).value, WithinAbs(1 - 1.2862903 / 1.426901688039, 1e-6));
  CHECK_THAT(saving_from(20, 22).battery, WithinAbs(1 - 37.9699564 / 33.511353016165, 1e-6));
  CHECK(saving_from(1e9, 1e9).battery == 0);
}

}  // namespace
}  // namespace headroom::test
