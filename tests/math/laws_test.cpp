#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "headroom/math/empirical.hpp"
#include "headroom/math/law_fit.hpp"
#include "headroom/math/quadrature.hpp"
#include "support/catch.hpp"

namespace laws_test {

using namespace headroom;
using namespace headroom::test;

template <class Law>
void check_consistent(const Law& law, double mode) {
  const auto density = [&](double x) { return law.pdf(x); };
  for (const double level : {1e-12, 0.03, 0.5, 0.8})
    CHECK_THAT(law.cdf(law.quantile(level)), WithinRel(level, 1e-12));
  CHECK_THAT(math::integrate(density, mode, mode + 2).value,
             WithinRel(law.tail(mode) - law.tail(mode + 2), 1e-11));
  CHECK_THAT(math::integrate(density, mode - 2, mode).value,
             WithinRel(law.cdf(mode) - law.cdf(mode - 2), 1e-11));
  CHECK_THAT(law.cdf(0.4) + law.tail(0.4), WithinAbs(1, 1e-15));
  const auto skew = [&](double x) { return law.tail(mode + x) - law.cdf(mode - x); };
  CHECK_THAT(law.mean(),
             WithinAbs(mode + math::integrate(skew, 0.0, 100.0, {.absolute = 1e-12}).value, 1e-10));
  CHECK_REJECTS(law.quantile(1), "level");
  CHECK_REJECTS(law.cdf(std::numeric_limits<double>::quiet_NaN()), "x is");
  CHECK(law.tail(std::numeric_limits<double>::infinity()) == 0);
}

// The law's quantiles at evenly spaced levels: a sample without noise.
template <class Law>
std::vector<double> even_sample(const Law& law) {
  std::vector<double> values;
  values.reserve(10'000);
  for (int i = 0; i < 10'000; ++i) values.push_back(law.quantile((i + 0.5) / 10'000));
  return values;
}

template <class Law>
void check_fit(const math::LawFit<Law>& fit, const std::vector<double>& values) {
  double sum = 0;
  for (const double x : values) sum += std::log(fit.law.pdf(x));
  CHECK_THAT(fit.log_likelihood, WithinAbs(sum, 0.01));
  CHECK(fit.test.statistic < 0.001);
  CHECK(fit.status == Status::converged);
}

TEST_CASE("laws: density, cdf, tail, quantile and mean agree") {
  check_consistent(math::Laplace<>{0.6}, 0);
  check_consistent(math::AsymmetricLaplace<>{0.5, 3.0, 0.2}, 0.2);
  check_consistent(math::generalised_laplace(2.0, 0.25, 10), 0);
  check_consistent(math::StudentT<>{4.0, 1.0, 2.0}, 1);
}

TEST_CASE("laws: known values") {
  CHECK_THAT(math::Laplace<>{2.0}.tail(50), WithinRel(std::exp(-100.0) / 2, 1e-14));
  CHECK_THAT((math::AsymmetricLaplace<>{1.0, 3.0}.cdf(0)), WithinRel(0.75, 1e-15));
  CHECK_THAT(math::StudentT<>{1.0}.cdf(2), WithinRel(0.5 + std::atan(2.0) / std::numbers::pi, 1e-14));
  const auto mixture = math::generalised_laplace(3.0, 0.25, 10);
  CHECK_THAT(0.25 / square(mixture.rates[0]) + 0.75 / square(mixture.rates[1]), WithinRel(1.0 / 9, 1e-14));
  const math::Empirical<> sample{{3, 0, 0, -1}};
  CHECK(sample.cdf(0) == 0.75);
  CHECK(sample.tail(0) == 0.25);
  CHECK(sample.quantile(0.75) == 0);
  CHECK(sample.mean() == 0.5);
}

TEST_CASE("laws: each fit recovers its law, and the wrong law fails the test of fit") {
  auto values = even_sample(math::Laplace<>{0.6});
  check_fit(math::fit_laplace(values), values);
  CHECK_THAT(math::fit_laplace(values).law.rate, WithinRel(0.6, 1e-3));

  values = even_sample(math::AsymmetricLaplace<>{0.5, 3.0, 0.2});
  const auto skewed = math::fit_asymmetric_laplace(values);
  check_fit(skewed, values);
  CHECK_THAT(skewed.law.right_rate, WithinRel(3, 0.003));
  CHECK_THAT(skewed.law.location, WithinAbs(0.2, 0.001));

  values = even_sample(math::StudentT<>{3.0, 0.0, 2.0});
  const auto student = math::fit_student_t(values);
  check_fit(student, values);
  CHECK_THAT(student.law.degrees_of_freedom, WithinRel(3, 0.003));
  CHECK_THAT(student.law.scale, WithinRel(2, 0.003));

  values = even_sample(math::LaplaceMixture<>{{0.7, 0.3}, {0.5, 5}});
  const auto mixture = math::fit_laplace_mixture(values);
  check_fit(mixture, values);
  CHECK_THAT(mixture.law.weights[0], WithinAbs(0.7, 0.002));
  CHECK_THAT(mixture.law.rates[1], WithinRel(5, 0.005));
  CHECK(math::fit_laplace(values).test.p_value < 1e-10);
  CHECK(math::fit_laplace_mixture(values, 3).log_likelihood > mixture.log_likelihood - 0.1);
}

TEST_CASE("laws: zeros go to one term of a mixture, and samples without spread are refused") {
  auto values = even_sample(math::Laplace<>{0.6});
  values.resize(25'000);
  const auto fit = math::fit_laplace_mixture(values);
  CHECK_THAT(fit.law.weights[0], WithinAbs(0.4, 0.001));
  CHECK_THAT(fit.law.rates[0], WithinRel(0.6, 0.002));
  CHECK_REJECTS(math::fit_student_t(values), "share of zeros");
  CHECK_REJECTS(math::fit_laplace_mixture(values, 0), "terms");
  CHECK_REJECTS(math::fit_laplace(std::vector<double>{0, 0}), "all zero");
  CHECK_REJECTS(math::fit_laplace(std::vector<double>{}), "values");
  CHECK_REJECTS(math::fit_asymmetric_laplace(std::vector<double>{1, 2, 2}), "distinct");
}

}  // namespace laws_test
