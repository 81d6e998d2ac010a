#include <boost/multiprecision/cpp_bin_float.hpp>

#include "headroom/math/quadrature.hpp"
#include "ramp/fixtures.hpp"

using namespace headroom;
using namespace headroom::test;

namespace {

// The residual of P(B > b) = P(X > b) + E[P(B > b - X); X <= b], with X = -Y - limit.
template <class Law>
double lindley_residual(const Law& changes, double limit, double power) {
  const auto law = ramp::stationary(changes, limit);
  const auto term = [&](double s) { return law.tail(s) * changes.pdf(s - power - limit); };
  const double kink = power + limit;
  return changes.cdf(-kink) + math::integrate(term, 0.0, kink).value +
         math::integrate(term, kink, kink + 200).value - law.tail(power);
}

}  // namespace

TEST_CASE("ramp: the closed forms match the reference values") {
  for (const RampRow& row : laplace_rows)
    check_row(ramp::stationary(math::Laplace<>{.rate = 1.0}, row.limit), row, 1e-12);
  for (const RampRow& row : mixture_rows) {
    check_row(ramp::stationary(math::generalised_laplace(1.0, 0.25, 10), row.limit), row, 1e-12);
  }
  for (const RampRow& row : laplace_rows)
    check_row(ramp::stationary(math::AsymmetricLaplace<>{}, row.limit), row, 1e-12);
}

TEST_CASE("ramp: the closed forms solve Lindley's equation") {
  const math::LaplaceMixture<> mixture{.weights = {0.5, 0.1, 0.3, 0.1}, .rates = {6.0, 0.4, 2.0, 1.1}};
  const math::AsymmetricLaplace<> skewed{.left_rate = 0.7, .right_rate = 2.5};
  for (const double power : {0.0, 0.3, 4.0}) {
    CHECK_THAT(lindley_residual(mixture, 0.6, power), WithinAbs(0, 1e-11));
    CHECK_THAT(lindley_residual(skewed, 1.4, power), WithinAbs(0, 1e-11));
  }
}

TEST_CASE("ramp: a law's functions agree with each other") {
  const auto mixture = math::generalised_laplace(1.0, 0.25, 10);
  for (const auto& law : {ramp::stationary(mixture, 0.5), ramp::nystrom(math::Normal<>{}, 0.5),
                          ramp::neumann(math::Laplace<>{}, 0.5, {.order = 5})}) {
    CHECK_THAT(law.cdf(0), WithinRel(law.idle(), 1e-14));
    CHECK_THAT(law.cdf(1.3) + law.tail(1.3), WithinAbs(1, 1e-14));
    const double mass =
        math::integrate([&](double b) { return law.pdf(b); }, 0.0, 1.3, {.relative = 1e-9}).value;
    CHECK_THAT(law.idle() + mass, WithinRel(law.cdf(1.3), 1e-8));
    CHECK_THAT(math::integrate([&](double b) { return law.tail(b); }, 0.0, 90.0, {.relative = 1e-9}).value,
               WithinRel(law.mean(), 1e-8));
    CHECK_THAT(law.cdf(law.quantile(0.9)), WithinRel(0.9, 1e-13));
    CHECK_THAT(law.tail(law.tail_quantile(1e-15)), WithinRel(1e-15, 1e-10));
    CHECK(law.quantile(law.idle() / 2) == 0);
    CHECK(law.tail(-1) == 1);
    CHECK(law.pdf(-1) == 0);
  }
}

TEST_CASE("ramp: repeated, weightless and nearly equal terms of a mixture change nothing") {
  const auto exact = ramp::stationary(math::Laplace<>{2.0}, 0.4);
  using Mixture = math::LaplaceMixture<>;
  check_same(ramp::stationary(Mixture{{0.3, 0.7}, {2, 2}}, 0.4), exact, 1e-13);
  check_same(ramp::stationary(Mixture{{0, 1, 0}, {0.1, 2, 9}}, 0.4), exact, 1e-13);
  check_same(ramp::stationary(Mixture{{0.2, 0.3, 0.5}, {2 - 1e-15, 2, 2 + 1e-15}}, 0.4), exact, 1e-13);
  check_same(ramp::stationary(Mixture{{1e-200, 1, 1e-200}, {1, 2, 3}}, 0.4), exact, 1e-13);
}

TEST_CASE("ramp: random mixtures scale, and need less power under a looser limit") {
  math::RandomStream random(5);
  for (int trial = 0; trial < 100; ++trial) {
    const double weight = random.uniform();
    math::LaplaceMixture<> changes{{weight, 1 - weight},
                                   {std::exp(2 * random.normal()), std::exp(2 * random.normal())}};
    const double limit = -0.5 * changes.quantile(0.1) * random.uniform();
    const auto law = ramp::stationary(changes, limit);
    CHECK_THAT(law.idle() + law.tail(0), WithinAbs(1, 1e-13));
    CHECK(ramp::stationary(changes, 1.01 * limit).quantile(0.99) < law.quantile(0.99));
    CHECK_THAT(ramp::tightest_limit(changes, law.quantile(0.99)), WithinRel(limit, 1e-10));
    for (double& rate : changes.rates) rate /= 1e6;
    CHECK_THAT(ramp::stationary(changes, 1e6 * limit).quantile(0.99),
               WithinRel(1e6 * law.quantile(0.99), 1e-12));
  }
}

TEST_CASE("ramp: the tightest limit inverts the rating") {
  CHECK_THAT(ramp::tightest_limit(math::Laplace<>{}, 5.152870292606892), WithinRel(0.901782, 1e-12));
  CHECK_THAT(ramp::stationary(math::Laplace<>{}, ramp::tightest_limit(math::Laplace<>{}, 0)).idle(),
             WithinRel(0.99, 1e-12));
  const double limit = ramp::tightest_limit(math::Normal<>{.location = -0.2}, 3, 0.999);
  CHECK_THAT(ramp::stationary(math::Normal<>{.location = -0.2}, limit).quantile(0.999), WithinRel(3, 1e-7));
  // A plant that mostly rises needs little help even if it may never fall.
  CHECK(ramp::tightest_limit(math::Normal<>{.location = 3.0}, 1) == 0);
}

TEMPLATE_TEST_CASE("ramp: closed forms keep their digits against 50-digit arithmetic", "", float, double,
                   long double) {
  using Precise = boost::multiprecision::cpp_bin_float_50;
  using T = TestType;
  const auto in_epsilons = [](T value, const Precise& exact) {
    return static_cast<double>(abs(value / exact - 1) / epsilon<T>());
  };
  for (const T limit : {T(1e-6), T(0.01), T(1), T(6)}) {
    CAPTURE(limit);
    const auto law = ramp::stationary(math::LaplaceMixture<T>{{0.25, 0.75}, {8, 1}}, limit);
    const auto exact = ramp::stationary(math::LaplaceMixture<Precise>{{0.25, 0.75}, {8, 1}}, limit);
    CHECK(in_epsilons(law.idle(), exact.idle()) < 16);
    CHECK(in_epsilons(law.mean(), exact.mean()) < 16);
    CHECK(in_epsilons(law.tail_quantile(T(1e-15)), exact.tail_quantile(T(1e-15))) < 16);
  }
}
