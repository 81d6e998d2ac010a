#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "headroom/reserve.hpp"
#include "reserve/nested_reference.hpp"
#include "reserve/pools.hpp"
#include "support/catch.hpp"

namespace headroom::test {
namespace {

// The reference is asked for a tenth of the error claimed, and is allowed that much.
Status check_error_claim(const reserve::Pool<>& pool, const reserve::QuadratureOptions& options, int panels) {
  const auto found = reserve::pooled(pool, options);
  const NestedReference reference(pool);
  const double slack = std::max(found.error / 10, 1e-14 * found.battery + 1e-20);
  const double units_slack = std::max(found.units_error / 10, 1e-12);
  CHECK_THAT(found.value, WithinAbs(reference.value(slack / 10, panels), found.error + slack));
  CHECK_THAT(found.units.back(),
             WithinAbs(reference.last_units(units_slack / 10 * pool.sites.back().power, panels),
                       found.units_error + units_slack));
  return found.status;
}

TEST_CASE("reserve: the error estimate holds on awkward pools", "[slow]") {
  int converged = 0;
  for (std::uint64_t trial = 0; trial < 600; ++trial) {
    CAPTURE(trial);
    math::RandomStream random(6, trial);
    const int sites = trial < 570 ? 2 : 3;
    const Status status = check_error_claim(
        awkward_pool(random, sites, sites),
        {.tolerance = trial % 2 == 0 ? 1e-3 : 1e-7, .max_points = 1U << 15U}, sites == 2 ? 200 : 10);
    converged += status == Status::converged ? 1 : 0;
  }
  CHECK(converged >= 570);  // Or a vast estimate would pass.
}

TEST_CASE("reserve: the error estimate holds on singular correlations", "[slow]") {
  // A site split in two halves that move as one is the same pool, with a singular matrix.
  int converged = 0;
  for (std::uint64_t trial = 0; trial < 100; ++trial) {
    CAPTURE(trial);
    math::RandomStream random(7, trial);
    const reserve::Pool<> pair = awkward_pool(random, 2, 2);
    reserve::Pool<> split = pair;
    split.sites[1].power /= 2;
    split.sites[1].demand /= 2;
    split.sites.push_back(split.sites[1]);
    split.correlation = math::uniform_correlation(3, pair.correlation(0, 1));
    split.correlation(1, 2) = split.correlation(2, 1) = 1;
    const auto found = reserve::pooled(split, {.tolerance = 1e-6, .max_points = 1U << 14U});
    converged += found.status == Status::converged ? 1 : 0;
    const double slack = 1e-13 * found.battery + 1e-20;
    CHECK_THAT(found.value, WithinAbs(NestedReference(pair).value(slack, 200), found.error + slack));
  }
  CHECK(converged >= 95);  // Or a vast estimate would pass.
}

// The same pool in long double, which takes no sparse grid, no control variate and no vector lanes.
reserve::Pool<long double> widened(const reserve::Pool<>& pool) {
  reserve::Pool<long double> wide{.correlation = pool.correlation.cast<long double>(),
                                  .horizon = pool.horizon};
  for (const reserve::Site<>& site : pool.sites) wide.sites.push_back({site.power, site.demand, site.sigma});
  return wide;
}

// Equal sites with one common factor, by convolving their laws on a grid: no sampling and no root search.
double by_convolution(int sites, double demand, double rho, double spread, std::size_t cells) {
  const double width = demand / static_cast<double>(cells);
  const math::GaussRule<> common = math::gauss_hermite(rho > 0 ? 40 : 1);
  double value = 0;
  for (std::size_t node = 0; node < common.nodes.size(); ++node) {
    const double power =
        100.0 / sites * std::exp(spread * std::sqrt(rho) * common.nodes[node] - rho * spread * spread / 2);
    const auto put = [&](double cell) {
      const reserve::Site<> site{
          .power = power, .demand = std::max(cell, 0.0) * width, .sigma = spread * std::sqrt(1 - rho)};
      return reserve::individual(site, 1).value;
    };
    // Second differences of the put give a law on the grid with the right mean.
    std::vector<double> law;
    std::vector<double> deficit;
    for (double cell = 0; law.size() <= cells; ++cell) {
      law.push_back((put(cell + 1) - 2 * put(cell) + put(cell - 1)) / width);
      deficit.push_back(cell * width);
    }
    for (int site = 0; site < sites; ++site) {
      for (std::size_t k = cells + 1; k-- > 0;) {
        double sum = 0;
        for (std::size_t j = 0; j <= k; ++j) sum += law[j] * deficit[k - j];
        deficit[k] = sum;
      }
    }
    value += common.weights[node] * deficit.back();
  }
  return value;
}

TEST_CASE("reserve: sampled valuations match a convolution", "[slow]") {
  struct Row {
    int sites;
    double demand, rho, sigma, tolerance;
  };
  for (const Row& row : {Row{40, 100, 0.1, 0.2, 1e-4}, Row{12, 60, 0, 0.4, 1e-3}, Row{12, 160, 0, 0.4, 1e-4},
                         Row{9, 100, 0.2, 1, 1e-3}, Row{40, 100, 0, 0.4, 1e-4}}) {
    CAPTURE(row.sites, row.demand);
    const auto on_grid = [&](std::size_t cells) {
      return by_convolution(row.sites, row.demand, row.rho, row.sigma * std::sqrt(5.0), cells);
    };
    const double expected = (4 * on_grid(1000) - on_grid(500)) / 3;  // The grid's error is quadratic.
    const auto found =
        reserve::pooled(equal_pool(row.sites, row.demand, row.rho, row.sigma), {.tolerance = row.tolerance});
    CHECK(found.error <= row.tolerance * found.value);
    CHECK_THAT(found.value, WithinAbs(expected, found.error));
  }
}

TEST_CASE("reserve: thirty like, volatile sites reach 1e-7, and the error holds from the first points",
          "[slow]") {
  // The sites' own shocks convolved by FFT on 2^16 and 2^17 cells and extrapolated, and the common one in
  // closed form. Good to 3e-8.
  const double expected = 25.29779582;
  const reserve::Pool<> pool = equal_pool(30, 100, 0.5);
  const auto found = reserve::pooled(pool, {.tolerance = 1e-7, .max_points = 1U << 17U});
  CHECK(found.status == Status::converged);
  CHECK_THAT(found.value, WithinAbs(expected, found.error));
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    const auto rough = reserve::pooled(pool, {.max_points = 1024, .seed = seed, .threads = 1});
    CHECK(rough.error < 2e-5 * rough.value);
    CHECK_THAT(rough.value, WithinAbs(expected, rough.error));
  }
}

TEST_CASE("reserve: sampling in double agrees with long double, which has no control variate", "[slow]") {
  int sharp = 0;
  for (std::uint64_t trial = 0; trial < 24; ++trial) {
    CAPTURE(trial);
    math::RandomStream random(10, trial);
    const reserve::Pool<> pool = awkward_pool(random, 9, 9);
    const auto found = reserve::pooled(pool, {.max_points = 1024, .threads = 1});
    const auto plain = reserve::pooled(widened(pool), {.max_points = 1U << 14U, .seed = 5});
    CHECK(std::abs(found.value - plain.value) <= found.error + plain.error);
    sharp += found.error < plain.error ? 1 : 0;
  }
  CHECK(sharp >= 4);  // On a sixteenth of the points.
}

TEST_CASE("reserve: the sparse grid's error estimate holds against full products") {
  int sharp = 0;
  for (std::uint64_t trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    math::RandomStream random(9, trial);
    const int sites = 3 + static_cast<int>(trial % 3);
    const reserve::Pool<> pool = awkward_pool(random, sites, sites);
    const auto products = reserve::pooled(pool, {.max_points = 1U << 14U});  // No tolerance, so no grid.
    const auto found =
        reserve::pooled(pool, {.tolerance = trial % 2 == 0 ? 1e-3 : 1e-6, .max_points = 1U << 13U});
    CHECK_THAT(found.value, WithinAbs(products.value, found.error + products.error));
    CHECK_THAT(found.units[0], WithinAbs(products.units[0], found.units_error + products.units_error));
    sharp += 10 * products.error < found.error ? 1 : 0;
  }
  CHECK(sharp >= 20);
}

TEST_CASE("reserve: the sparse grid stops soon, and does not stall on many like sites", "[slow]") {
  const auto four = reserve::pooled(equal_pool(4, 100, 0.5), {.tolerance = 1e-7});
  CHECK_THAT(four.value, WithinRel(28.0073695, 1e-7));
  CHECK(four.points < 4000);
  // Every factor is as important as the next, so much of the value lies in sets of three or more.
  const auto on_grid = [](std::size_t cells) {
    return by_convolution(20, 100, 0, 0.1 * std::sqrt(5.0), cells);
  };
  const double expected = (4 * on_grid(4000) - on_grid(2000)) / 3;
  for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5}) {
    const auto found = reserve::pooled(equal_pool(20, 100, 0, 0.1), {.tolerance = tolerance});
    CHECK(found.status == Status::converged);
    CHECK_THAT(found.value, WithinAbs(expected, found.error));
  }
}

TEST_CASE("reserve: forty calm sites need one point for 1e-4") {
  // The sites' own shocks summed by their characteristic function, and the common one in closed form.
  struct Row {
    double demand, value, units;
  };
  for (const Row& row :
       {Row{90, 0.1905336465441, -0.0613982785032}, Row{100, 2.7863600427733, -0.4860682036951},
        Row{110, 10.2903404885457, -0.9081444275371}}) {
    for (const double tolerance : {1e-4, 1e-7}) {
      CAPTURE(row.demand, tolerance);
      const auto found = reserve::pooled(equal_pool(40, row.demand, 0.6, 0.04), {.tolerance = tolerance});
      CHECK(found.status == Status::converged);
      CHECK((found.points == 1) == (tolerance > 1e-5));
      CHECK_THAT(found.value, WithinAbs(row.value, found.error));
      CHECK_THAT(found.units[7], WithinAbs(row.units, found.units_error));
    }
  }
}

TEST_CASE("reserve: the errors hold from the grid's first point on, against long double", "[slow]") {
  int at_once = 0;
  for (std::uint64_t trial = 0; trial < 80; ++trial) {
    CAPTURE(trial);
    math::RandomStream random(11, trial);
    const int sites = 3 + static_cast<int>(trial % 2);
    const reserve::Pool<> pool = awkward_pool(random, sites, sites);
    const auto wide = reserve::pooled(widened(pool), {.max_points = 1U << 12U});
    for (const double tolerance : {1e-2, 1e-5, 1e-8}) {
      CAPTURE(tolerance);
      const auto found = reserve::pooled(pool, {.tolerance = tolerance, .max_points = 1U << 12U});
      CHECK(std::abs(found.value - wide.value) <= found.error + wide.error);
      for (std::size_t i = 0; i < pool.sites.size(); ++i)
        CHECK(std::abs(found.units[i] - wide.units[i]) <= found.units_error + wide.units_error);
      at_once += found.points == 1 ? 1 : 0;
    }
  }
  CHECK(at_once >= 30);
}

TEST_CASE("reserve: the error holds where only several sites soaring together could meet the demand") {
  const reserve::Pool<> pool{.sites = {{.power = 27.67, .demand = 385.7, .sigma = 0.5238},
                                       {.power = 4.34, .sigma = 0.2388},
                                       {.power = 3.74, .sigma = 0.5027},
                                       {.power = 3.4, .sigma = 0.2078},
                                       {.power = 60.84, .sigma = 0.2455}},
                             .correlation = math::uniform_correlation(5, 0.1406),
                             .horizon = 1};
  const auto products = reserve::pooled(pool, {.max_points = 1U << 17U});
  for (const double tolerance : {1e-4, 1e-8}) {
    const auto found = reserve::pooled(pool, {.tolerance = tolerance});
    CHECK_THAT(found.value, WithinAbs(products.value, found.error + products.error));
    CHECK_THAT(found.units[0], WithinAbs(products.units[0], found.units_error + products.units_error));
  }
}

TEST_CASE("reserve: a rule that converges slowly does not use up its points first", "[slow]") {
  // On this pool the sparse grid would not reach the tolerance with all of them.
  std::vector<double> shares;
  const auto note = [&](double share) {
    shares.push_back(share);
    return true;
  };
  const auto found = reserve::pooled(equal_pool(30, 100, 0.5), {.tolerance = 1e-7, .progress = note});
  CHECK(found.status == Status::converged);
  REQUIRE(shares.size() > 2);
  CHECK(shares[shares.size() - 2] < 0.02);
  CHECK(std::ranges::adjacent_find(shares, [](double a, double b) { return b < a - 1e-12; }) == shares.end());
}

TEST_CASE("reserve: 500 sites match plain simulation", "[slow]") {
  const auto found = reserve::pooled(equal_pool(500, 100, 0.3, 0.1), {.tolerance = 1e-4});
  CHECK(found.status == Status::converged);
  // Given the sites' own shocks, the common one leaves a single lognormal site.
  const double own = 0.1 * std::sqrt(5 * 0.7);
  math::RandomStream random(1);
  std::vector<double> samples(4000);
  for (double& sample : samples) {
    double power = 0;
    for (int i = 0; i < 500; ++i) power += 0.2 * std::exp(own * (random.normal() - own / 2));
    const auto given =
        reserve::individual(reserve::Site<>{.power = power, .demand = 100, .sigma = std::sqrt(0.015)}, 1);
    sample = given.value + 0.47 * (power - 100);  // A control variate of mean zero.
  }
  const math::Estimate<> plain = math::estimate_mean(samples);
  CHECK_THAT(found.value, WithinAbs(plain.value, found.error + 4 * plain.standard_error));
}

TEST_CASE("reserve: running out of points is reported") {
  const auto found = reserve::pooled(equal_pool(12, 100, 0), {.tolerance = 1e-8, .max_points = 1024});
  CHECK(found.status == Status::not_converged);
  CHECK(found.points == 1024);
  CHECK_THAT(found.warnings.at(0), mentions("tolerance of 1e-08"));
}

TEST_CASE("reserve: scale invariance, monotonicity, and pooled <= individual") {
  for (std::uint64_t trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    math::RandomStream random(8, trial);
    const int sites = 2 + static_cast<int>(random.below(9));
    const reserve::Pool<> pool = awkward_pool(random, sites, 1 + static_cast<int>(random.below(9)));
    const reserve::QuadratureOptions options{.tolerance = 1e-4, .max_points = 2048, .threads = 1};
    const auto base = reserve::pooled(pool, options);
    const auto changed = [&](auto change) {
      reserve::Pool<> other = pool;
      for (reserve::Site<>& site : other.sites) change(site);
      return reserve::pooled(other, options);
    };
    CHECK(base.value <= reserve::individual(pool).value + base.error);
    // The units are a subgradient of a convex value, which units that were only clamped into range are not.
    for (const double factor : {0.8, 1.2}) {
      const auto moved = changed([&](reserve::Site<>& site) { site.power *= factor; });
      double tangent = base.value;
      double slack = base.error + moved.error + 1e-13 * base.battery;
      for (std::size_t i = 0; i < pool.sites.size(); ++i) {
        tangent += base.units[i] * (factor - 1) * pool.sites[i].power;
        slack += base.units_error * std::abs(factor - 1) * pool.sites[i].power;
      }
      CHECK(moved.value >= tangent - slack);
    }

    const double scale = trial % 2 == 0 ? 1e-9 : 1e12;
    const auto scaled =
        changed([&](reserve::Site<>& site) { site = {site.power * scale, site.demand * scale, site.sigma}; });
    CHECK_THAT(scaled.value / scale, WithinAbs(base.value, base.error + scaled.error / scale));
    for (const auto& more : {changed([](reserve::Site<>& site) { site.demand *= 1.01; }),
                             changed([](reserve::Site<>& site) { site.sigma *= 1.2; })}) {
      CHECK(more.value + more.error >= base.value - base.error);
    }
  }
}

}  // namespace
}  // namespace headroom::test
