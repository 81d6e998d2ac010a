#include "headroom/math/arma.hpp"

#include <cstdint>
#include <limits>
#include <vector>

#include "headroom/math/arma_fit.hpp"
#include "headroom/math/random.hpp"
#include "headroom/math/shrinkage.hpp"
#include "support/catch.hpp"

namespace headroom::test::arma {

using math::Arma;
using math::ArmaStart;
using math::Matrix;

// Shocks are sums of twelve of Lehmer's uniforms, which three lines of any language reproduce.
std::vector<double> draw(const Arma<>& process, std::size_t count, std::uint64_t seed) {
  std::vector<double> shocks;
  std::vector<double> values;
  for (std::size_t k = 0; k < count; ++k) {
    double sum = 0;
    for (int i = 0; i < 12; ++i) sum += static_cast<double>(seed = seed * 16807 % 2147483647) / 2147483647;
    double value = shocks.emplace_back(sum - 6);
    for (std::size_t j = 0; j < std::min(k, process.ar.size()); ++j)
      value += process.ar[j] * values[k - 1 - j];
    for (std::size_t j = 0; j < std::min(k, process.ma.size()); ++j)
      value += process.ma[j] * shocks[k - 1 - j];
    values.push_back(value);
  }
  return values;
}

TEST_CASE("is_causal is the triangle of an AR(2) and refuses unit roots") {
  math::RandomStream random(1, 0);
  for (int trial = 0; trial < 500; ++trial) {
    const double a = 5 * random.uniform() - 2.5;
    const double b = 3 * random.uniform() - 1.5;
    CHECK(math::is_causal(Arma<>{.ar = {a, b}}) == (std::abs(b) < 1 && a + b < 1 && b - a < 1));
  }
  CHECK_FALSE(math::is_causal(Arma<>{.ar = {0.7, 0.3}}));
  CHECK_FALSE(math::is_causal(Arma<>{.ar = {0.2, 0.3, 0.5}}));
  CHECK_REJECTS(math::psi_weights(Arma<>{.ar = {0.5, 0.6}}, 3),
                "process.ar is [0.5, 0.6], but must be causal");
  CHECK_REJECTS(math::arma_factor(Arma<>{.sigma = -1}, 3), "process.sigma is -1");
  CHECK_REJECTS(math::arma_factor(Arma<>{}, 10'001), "steps is 10001");
}

TEMPLATE_TEST_CASE("arma_factor gives the covariance of an ARMA(1, 1)", "", float, double, long double) {
  using T = TestType;
  const T a = T(0.75);
  const T b = T(1.5);
  Arma<T> process{.ar = {a}, .ma = {b}, .sigma = 2};
  const Matrix<T> from_zero = math::arma_factor(process, 6);
  CHECK(math::psi_weights(process, 3) == std::vector<T>{1, a + b, a * (a + b)});
  CHECK(from_zero(5, 3) == 2 * a * (a + b));
  CHECK(from_zero(3, 5) == 0);

  process.start = ArmaStart::stationary;
  const Matrix<T> factor = math::arma_factor(process, 6);
  const T variance = 4 * (1 + 2 * a * b + b * b) / (1 - a * a);
  const T first_lag = 4 * (1 + a * b) * (a + b) / (1 - a * a);
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j <= i; ++j) {
      const T expected = i == j ? variance : first_lag * std::pow(a, T(i - j - 1));
      CHECK(std::abs(factor.row(i).dot(factor.row(j)) / expected - 1) < 30 * epsilon<T>());
    }
  }
}

TEST_CASE("fit_arma agrees with statsmodels") {
  // statsmodels 0.13.5: ARIMA(y, order=(p, 0, q), trend="n") for p and q up to 2, and the least BIC.
  struct Row {
    Arma<> truth;
    std::uint64_t seed;
    bool nights_missing;
    Arma<> expected;
    double log_likelihood;
  };
  const std::vector<Row> rows{
      {{{0.6}, {}}, 1, false, {{0.605437}, {}, 0.963013}, -828.97845},
      {{{0.5}, {0.4}}, 2, false, {{0.471349}, {0.452068}, 0.955487}, -824.47551},
      {{{1.2, -0.5}, {}}, 3, false, {{1.161171, -0.431593}, {}, 0.956044}, -825.13477},
      {{{}, {-0.6, 0.3}}, 4, false, {{-0.55015}, {}, 0.951337}, -821.61096},
      {{{0.8}, {0.3}}, 5, true, {{0.844966}, {0.262935}, 0.976895}, -579.09695},
  };
  for (const Row& row : rows) {
    CAPTURE(row.seed);
    std::vector<double> values = draw(row.truth, 600, row.seed);
    for (std::size_t k = 0; row.nights_missing && k < values.size(); ++k) {
      if (k % 24 < 8) values[k] = std::numeric_limits<double>::quiet_NaN();
    }
    const auto fit = math::fit_arma<double>({values});
    CHECK(fit.status == Status::converged);
    REQUIRE(fit.process.ar.size() == row.expected.ar.size());
    REQUIRE(fit.process.ma.size() == row.expected.ma.size());
    CHECK((math::as_vector(fit.process.ar) - math::as_vector(row.expected.ar)).norm() < 1e-4);
    CHECK((math::as_vector(fit.process.ma) - math::as_vector(row.expected.ma)).norm() < 1e-4);
    CHECK_THAT(fit.process.sigma, WithinAbs(row.expected.sigma, 1e-5));
    CHECK_THAT(fit.log_likelihood, WithinAbs(row.log_likelihood, 1e-4));
  }
  const std::vector<std::vector<double>> third{draw(rows[2].truth, 600, 3)};
  CHECK_THAT(math::fit_arma(third).criterion, WithinAbs(1669.46032, 1e-3));
  CHECK(math::fit_arma(third, {.criterion = math::Criterion::aic}).process.ma.size() == 1);
}

TEST_CASE("fit_arma tells runs that start from zero from stationary ones, at any scale") {
  const double scale = GENERATE(1e-9, 1e12);
  for (const std::ptrdiff_t skipped : {0, 100}) {
    std::vector<std::vector<double>> runs;
    for (std::uint64_t day = 0; day < 80; ++day) {
      const std::vector<double> values =
          draw({.ar = {0.9}}, static_cast<std::size_t>(skipped) + 12, 1 + day * day * 104729);
      for (double& value : runs.emplace_back(values.begin() + skipped, values.end())) value *= scale;
    }
    const Arma<> process = math::fit_arma(runs, {.start = std::nullopt}).process;
    CHECK(process.start == (skipped == 0 ? ArmaStart::zero : ArmaStart::stationary));
    CHECK_THAT(process.ar.at(0), WithinAbs(0.9, 0.05));
    CHECK_THAT(process.sigma, WithinRel(scale, 0.07));
  }
}

TEST_CASE("fit_arma answers for flat values and names bad ones") {
  CHECK(math::fit_arma<float>({std::vector<float>(20, 0)}).process.sigma == 0);
  CHECK(math::is_causal(math::fit_arma<double>({std::vector<double>(50, 1)}).process));
  CHECK_REJECTS(math::fit_arma<double>({{1, 2, 3}}), "observed values is 3, but must be at least 10");
  CHECK_REJECTS(math::fit_arma<double>({{1, std::numeric_limits<double>::infinity()}}), "runs[0][1] is inf");
  CHECK_REJECTS(math::fit_arma<double>({}, {.max_ar = 7}), "options.max_ar is 7");
}

TEST_CASE("shrink_correlation comes closer to the truth than the sample does") {
  constexpr int size = 20;
  const Matrix<> factor = math::arma_factor(Arma<>{{0.6}, {}, 0.8, ArmaStart::stationary}, size);
  const Matrix<> truth = factor * factor.transpose();
  const Matrix<> identity = Matrix<>::Identity(size, size);
  math::RandomStream random(2, 0);
  const auto sample = [&](int rows) -> Matrix<> {
    const Matrix<> normals = Matrix<>::NullaryExpr(rows, size, [&] { return random.normal(); });
    return normals * factor.transpose();
  };
  const Matrix<> few = sample(15);
  const double plain_error = (math::to_correlation(math::sample_covariance(few)) - truth).norm();
  CHECK((math::shrink_correlation(few, identity).correlation - truth).norm() < 0.85 * plain_error);
  CHECK(math::shrink_correlation(few, truth).intensity > 0.7);
  CHECK(math::shrink_correlation(sample(3000), identity).intensity < 0.01);
  CHECK_REJECTS(math::shrink_correlation(sample(2), identity), "at least 3");
}

}  // namespace headroom::test::arma
