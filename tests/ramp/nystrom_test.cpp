#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

namespace {

// Spitzer: ln P(B = 0) = -sum of P(S_n > 0) / n, for the partial sums S_n of -Y - limit.
template <class Positive>
double spitzer_idle(Positive positive, int terms) {
  double sum = 0;
  for (int n = terms; n > 0; --n) sum += positive(n) / n;
  return std::exp(-sum);
}

}  // namespace

TEST_CASE("ramp: Nystrom is within 1e-8 of the closed forms, from a law, a density or a cdf") {
  const math::Laplace laplace;
  for (const RampRow& row : laplace_rows) {
    check_row(ramp::nystrom(laplace, row.limit), row, 1e-9);
    check_row(ramp::nystrom(ramp::Density<>{[&](double y) { return laplace.pdf(y); }}, row.limit), row, 1e-9);
    check_row(ramp::nystrom(ramp::Cumulative<>{[&](double y) { return laplace.cdf(y); }}, row.limit), row,
              1e-9);
  }
  const math::AsymmetricLaplace<> skewed{.left_rate = 0.7, .right_rate = 2.5, .location = 0.3};
  for (const double limit : {0.75, 1.5, 6.0})
    check_same(ramp::nystrom(skewed, limit), ramp::stationary(skewed, limit), 1e-9);
}

TEST_CASE("ramp: Nystrom resolves a mixture of two scales", "[slow]") {
  const auto mixture = math::generalised_laplace(1.0, 0.25, 10);
  for (const RampRow& row : mixture_rows) check_row(ramp::nystrom(mixture, row.limit), row, 1e-9);
  for (const double limit : {0.01, 6.0})
    check_same(ramp::nystrom(mixture, limit), ramp::stationary(mixture, limit), 1e-9);
}

TEST_CASE("ramp: normal changes match Spitzer's identities") {
  // Good to 1e-10.
  for (const RampRow& row : {RampRow{0.1, 0.13341944405124037, 4.441988211414878, 0},
                             RampRow{0.5, 0.5293251497992766, 0.5320627119653166, 0},
                             RampRow{2, 0.9762690978682881, 0.009022608293758828, 0}}) {
    const auto law = ramp::stationary(math::Normal<>{}, row.limit);
    CHECK_THAT(law.idle(), WithinRel(row.idle, 1e-10));
    CHECK_THAT(law.mean(), WithinRel(row.mean, 1e-10));
    // Rounding noise at the kernel's far end once misled the search for the decay rate, and cost 4096 nodes.
    CHECK(law.work <= 512);
  }
}

TEST_CASE("ramp: a density with jumps and a cdf with an atom") {
  const auto uniform = ramp::nystrom(ramp::Density<>{[](double y) { return std::abs(y) < 1 ? 0.5 : 0; }}, 0.6,
                                     {.tolerance = 1e-3});
  // The Irwin-Hall law of n uniforms gives P(S_n > 0).
  const auto positive = [](int n) {
    const double x = 0.2 * n;
    double sum = 0;
    for (int k = 0; k < x; ++k) {
      sum +=
          (k % 2 == 0 ? 1 : -1) * std::exp(n * std::log(x - k) - std::lgamma(k + 1) - std::lgamma(n - k + 1));
    }
    return sum;
  };
  CHECK_THAT(uniform.idle(), WithinAbs(spitzer_idle(positive, 40), 1e-6));

  // An atom at zero is the limit of a Laplace term of infinite rate.
  const auto calm = [](double y) { return 0.7 * math::Laplace<>{}.cdf(y) + (y >= 0 ? 0.3 : 0); };
  check_same(ramp::nystrom(ramp::Cumulative<>{calm}, 0.2),
             ramp::stationary(math::LaplaceMixture<>{{0.7, 0.3}, {1, 1e12}}, 0.2), 1e-9);
}

TEST_CASE("ramp: Student t changes agree with plain simulation and with a finer solve", "[slow]") {
  const math::StudentT<> changes{.degrees_of_freedom = 3.0};
  const auto law = ramp::nystrom(changes, 1, {.tolerance = 1e-5});
  const auto finer = ramp::nystrom(changes, 1, {.tolerance = 1e-7});
  CHECK_THAT(law.tail(5), WithinAbs(finer.tail(5), law.error));
  CHECK_THAT(law.mean(), WithinRel(finer.mean(), law.error));
  // Far out, one large fall is the only way there: the tail tends to E[max(X - b, 0)] / drift.
  CHECK_THAT(law.tail(1e6), WithinRel(std::sqrt(3.0) / std::numbers::pi * 1e-12, 1e-4));

  math::RandomStream random(3);
  constexpr int steps = 4'000'000;
  double power = 0;
  double idle = 0;
  double above = 0;
  for (int step = 0; step < steps; ++step) {
    const double spread =
        std::sqrt((square(random.normal()) + square(random.normal()) + square(random.normal())) / 3);
    power = std::max(0.0, power - random.normal() / spread - 1);
    idle += power == 0 ? 1.0 / steps : 0;
    above += power > 5 ? 1.0 / steps : 0;
  }
  CHECK_THAT(law.idle(), WithinAbs(idle, 0.002));
  CHECK_THAT(law.tail(5), WithinAbs(above, 0.001));
}

TEST_CASE("ramp: falls of infinite variance give an infinite mean, and running out of nodes is reported") {
  const auto law =
      ramp::nystrom(math::StudentT<>{.degrees_of_freedom = 1.8}, 2, {.tolerance = 1e-8, .max_nodes = 512});
  CHECK(law.status == Status::not_converged);
  CHECK(law.error > 1e-8);
  CHECK(!is_finite(law.mean()));
  CHECK_THAT(law.warnings.at(0), mentions("512 nodes"));
  CHECK_THAT(law.warnings.at(1), mentions("infinite"));
}

TEST_CASE("ramp: a sample on a lattice gives the exact law") {
  // The battery's power steps up by 0.1 with probability 1/3 and otherwise down: a geometric law.
  const auto law = ramp::stationary(math::Empirical<>{{-0.4, -0.2, -0.2}}, 0.3);
  CHECK_THAT(law.idle(), WithinRel(0.5, 1e-12));
  CHECK_THAT(law.mean(), WithinRel(0.1, 1e-12));
  CHECK_THAT(law.tail(0.3), WithinRel(1.0 / 16, 1e-12));
  CHECK_THAT(law.tail(0.39), WithinRel(1.0 / 16, 1e-12));
  CHECK_THAT(law.quantile(0.99), WithinRel(0.6, 1e-12));
  CHECK_THAT(law.tail(10), WithinRel(std::ldexp(1.0, -101), 1e-8));
  CHECK(ramp::stationary(math::Empirical<>{{-1, 0, 5}}, 1).idle() == 1);
}

TEST_CASE("ramp: a sample with an atom at zero tends to the law that it comes from") {
  math::Empirical<> sample{std::vector<double>(10'000, 0)};
  for (int i = 0; i < 30'000; ++i) sample.values.push_back(math::Laplace<>{}.quantile((i + 0.5) / 30'000));
  const auto law = ramp::stationary(sample, 0.5);
  const auto exact = ramp::stationary(math::LaplaceMixture<>{{0.75, 0.25}, {1, 1e12}}, 0.5);
  CHECK(law.status == Status::converged);
  CHECK_THAT(law.idle(), WithinAbs(exact.idle(), 1e-4));
  CHECK_THAT(law.quantile(0.99), WithinRel(exact.quantile(0.99), 2e-3));
}

TEST_CASE("ramp: a small sample off any lattice converges to its neighbour on one", "[slow]") {
  const auto law = ramp::stationary(math::Empirical<>{{-3.1000001, 0.03, 1, 1.4}}, 1);
  const auto neighbour = ramp::stationary(math::Empirical<>{{-3.1, 0.03, 1, 1.4}}, 1);
  CHECK(law.status == Status::converged);
  CHECK_THAT(law.mean(), WithinRel(neighbour.mean(), 1e-3));
  CHECK_THAT(law.idle(), WithinAbs(neighbour.idle(), 1e-3));
}

TEST_CASE("ramp: exponential falls and rises give the known laws of two queues") {
  // D/M/1: P(B > 0) solves s = exp(-2 (1 - s)).
  const double busy =
      ramp::stationary(ramp::Density<>{[](double y) { return y <= 0 ? std::exp(y) : 0; }}, 2).tail(0);
  CHECK_THAT(busy, WithinRel(std::exp(-2 * (1 - busy)), 1e-9));
  CHECK(busy < 0.5);
  // M/D/1 at half load, by the Pollaczek-Khinchine formula.
  const ramp::Cumulative<> rises{[](double y) { return y < -2 ? 0 : -std::expm1(-(y + 2) / 2); }};
  const auto law = ramp::nystrom(rises, 1, {.tolerance = 1e-3});
  CHECK_THAT(law.idle(), WithinRel(0.5, 1e-5));
  CHECK_THAT(law.mean(), WithinRel(0.5, 1e-5));
}

TEST_CASE("ramp: float and long double solve to their own accuracy") {
  const RampRow& row = laplace_rows[3];
  CHECK_THAT(ramp::nystrom(math::Laplace<float>{1.0F}, 0.901782F).quantile(0.99F),
             WithinRel(row.quantile, 2e-6));
  CHECK_THAT(ramp::neumann(math::Laplace<float>{1.0F}, 0.901782F).quantile(0.99F),
             WithinRel(row.quantile, 2e-6));
  const long double exact = ramp::stationary(math::Laplace<long double>{1.0L}, 0.9L).mean();
  CHECK(std::abs(ramp::neumann(math::Laplace<long double>{1.0L}, 0.9L, {.tolerance = 1e-17L}).mean() / exact -
                 1) < 2e-16L);
  CHECK(std::abs(ramp::nystrom(math::Laplace<long double>{1.0L}, 0.9L).mean() / exact - 1) < 1e-11L);
}
