#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "headroom/reserve.hpp"
#include "reserve/pools.hpp"
#include "support/catch.hpp"

namespace headroom::test {
namespace {

TEST_CASE("reserve: a trade conserves power") {
  const auto opening = reserve::pooled(paper_pool());
  const reserve::Pool<> now = reserve::advance(paper_pool(), 1, {19, 26.5});
  CHECK(now.horizon == 4);
  const double worth = opening.battery + 19 * opening.units[0] + 26.5 * opening.units[1];
  const auto check = [&](const reserve::Rebalanced<>& after, const reserve::Portfolio<>& target) {
    CHECK(after.units == target.units);
    CHECK(after.needed == target.value);
    CHECK_THAT(after.value, WithinRel(worth, 1e-13));
    CHECK_THAT(after.battery + 19 * after.units[0] + 26.5 * after.units[1], WithinRel(worth, 1e-13));
  };
  check(reserve::rebalance(now, opening), reserve::pooled(now));
  check(reserve::rebalance_on_lattice(now, opening, {.steps = 4}), reserve::lattice(now, {.steps = 4}));
}

TEST_CASE("reserve: the shortfall of one site falls with the number of trades", "[slow]") {
  // An independent simulation gave these 99% shortfalls, to two decimals.
  struct Row {
    int trades;
    double buffer;
  };
  const reserve::Pool<> pool{.sites = {{.power = 20, .demand = 20, .sigma = 0.03}}, .horizon = 5};
  for (const Row& row : {Row{5, 0.57}, Row{60, 0.16}, Row{300, 0.07}}) {
    const auto found = reserve::simulate(
        pool, {.rebalance = 5.0 / row.trades, .risk = 0.01, .confidence = 0.999, .paths = 4000});
    CHECK(found.rebalances == static_cast<std::size_t>(row.trades));
    CHECK(found.buffer_interval.lower < row.buffer + 0.005);
    CHECK(found.buffer_interval.upper > row.buffer - 0.005);
    CHECK_THAT(found.buffer, WithinRel(row.buffer, 0.15));
    CHECK_THAT(found.short_rate, WithinAbs(0.5, 0.05));
    CHECK(reserve::miss_rate(found, found.buffer) == 0.01);
  }
}

TEST_CASE("reserve: simulated paths follow the real drift") {
  // With one trade, the mean shortfall is the put on the drifted power less the mean of the opening holdings.
  const reserve::Site<> site{.power = 20, .demand = 20, .sigma = 0.03, .drift = 0.02};
  const double drifted = 20 * std::exp(0.1);
  const auto opening = reserve::individual(site, 5);
  const double deficit =
      reserve::individual(reserve::Site<>{.power = drifted, .demand = 20, .sigma = 0.03}, 5).value;
  const auto found = reserve::simulate(reserve::Pool<>{.sites = {site}, .horizon = 5}, {.rebalance = 7});
  const math::Estimate<> mean = math::estimate_mean(found.values);
  CHECK_THAT(mean.value,
             WithinAbs(deficit - opening.battery - opening.units * drifted, 4 * mean.standard_error));
}

TEST_CASE("reserve: the simulation's coarse rules follow the exact policy") {
  const reserve::Pool<> pool = equal_pool(GENERATE(2, 3, 4, 9), 100, 0.4, 0.2);
  const auto found = reserve::simulate(pool, {.rebalance = 1.5, .paths = 50});
  REQUIRE(found.example.size() == 5);
  CHECK(found.example[3].hours == 4.5);
  const reserve::QuadratureOptions options{.tolerance = 1e-4};
  reserve::Portfolio<> held = reserve::pooled(pool, options);
  const double opening = held.value;
  for (std::size_t k = 1; k < 5; ++k) {
    held = reserve::rebalance(reserve::advance(pool, found.example[k].hours, found.example[k].power), held,
                              options);
    CHECK_THAT(found.example[k].held.value, WithinAbs(held.value, 3e-3 * opening));
  }
  CHECK_THAT(found.example[4].deficit - found.example[4].held.value, WithinAbs(found.buffer, 1e-12));
}

TEST_CASE("reserve: a simulation has the same bits on any thread count, and can be stopped", "[threads]") {
  CHECK(reserve::simulate(paper_pool(), {.paths = 300, .threads = 1}).values ==
        reserve::simulate(paper_pool(), {.paths = 300, .threads = 3}).values);
  CHECK(reserve::simulate(paper_pool(), {.paths = 10, .seed = default_seed + 1}).values !=
        reserve::simulate(paper_pool(), {.paths = 10}).values);
  const Progress stop = [](double) { return false; };
  CHECK_THROWS_AS(reserve::simulate(paper_pool(), {.progress = stop}), Cancelled);
  CHECK_THROWS_AS(reserve::pooled(equal_pool(12, 100, 0), {.progress = stop}), Cancelled);
  CHECK_THROWS_AS(reserve::lattice(paper_pool(), {.progress = stop}), Cancelled);
  const Progress fail = [](double) -> bool { throw std::logic_error("from the callback"); };
  CHECK_THROWS_AS(reserve::study(paper_pool(), {.threads = 2, .progress = fail}), std::logic_error);
}

TEST_CASE("reserve: the study's cases end as the paper defines them") {
  const auto found = reserve::study(paper_pool(), {.paths = 1000, .resamples = 200});
  CHECK(found.warnings.empty());
  for (const reserve::StudyCase<>& one : found.cases) {
    REQUIRE(one.rows.size() == 6);
    CHECK(one.paths == 1000);
    CHECK_THAT(one.rows[0].battery.saving.value, WithinAbs(1 - 23.1682639 / 23.21345084402, 1e-6));
    for (const reserve::StudyRow<>& row : one.rows) CHECK(row.value.saving.value > -1e-9);
    const reserve::Bootstrapped<>& middle = one.rows[3].battery.pooled;
    CHECK(middle.interval.lower < middle.value);
    CHECK(middle.value < middle.interval.upper);
    CHECK(one.misallocations[0].short_rate == 1);
    CHECK(one.misallocations[2].short_rate == 0);
    CHECK_THAT(one.misallocations[2].mean_surplus - one.misallocations[1].mean_surplus,
               WithinRel(0.2 * 23.1682639, 1e-6));
    CHECK_THAT(one.rows[5].held - one.rows[5].value.pooled.value,
               WithinAbs(one.misallocations[1].mean_surplus, 1e-7));
  }
  const auto& [sufficient, covered, all_short] = found.cases;
  CHECK(sufficient.rows[5].battery.individual.value == 0);
  CHECK(covered.rows[5].battery.individual.value == 25);
  CHECK(covered.rows[5].battery.saving.value == 1);
  CHECK(all_short.rows[5].battery.pooled.value == 45);
  CHECK(all_short.rows[5].battery.saving.value == 0);
  // The bivariate normal orthant of the two sites under their drift, by SciPy.
  CHECK_THAT(sufficient.chance, WithinAbs(0.4847, 0.02));
}

TEST_CASE("reserve: a study says when an ending does not occur") {
  const auto found = reserve::study(paper_pool(40, 50), {.paths = 20, .resamples = 20});
  CHECK(found.cases[2].rows.empty());
  CHECK_THAT(found.warnings.at(1), mentions("Only 0 of 2000 paths end as all_short"));
}

}  // namespace
}  // namespace headroom::test
