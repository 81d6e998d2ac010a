#include <limits>
#include <vector>

#include "headroom/math/bootstrap.hpp"
#include "headroom/math/correlation.hpp"
#include "headroom/math/gauss_rules.hpp"
#include "headroom/math/goodness_of_fit.hpp"
#include "headroom/math/quadrature.hpp"
#include "headroom/math/sobol.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEST_CASE("the shared mathematics names a NaN or an infinity") {
  using Limits = std::numeric_limits<double>;
  const double bad = GENERATE(Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity());
  const auto line = [](double x) { return x; };
  const auto broken = [&](double) { return bad; };
  CHECK_REJECTS(math::normal_quantile(bad), "level");
  CHECK_REJECTS(math::normal_tail_quantile(bad), "risk");
  CHECK_REJECTS(math::Normal<>{.sigma = bad}.cdf(0), "sigma");
  CHECK_REJECTS(math::find_root(line, -1.0, bad), "high");
  CHECK_REJECTS(math::find_root(line, -1.0, 1, {.relative = bad}), "tolerance.relative");
  CHECK_REJECTS(math::find_root(broken, -1.0, 1), "f(-1)");
  CHECK_REJECTS(math::find_positive_root(line, bad, math::Slope::rising), "guess");
  CHECK_REJECTS(math::find_minimum(broken, 0.0, 1), "finite");
  CHECK_REJECTS(math::integrate(broken, 0.0, 1), "finite");
  CHECK_REJECTS(math::integrate_to_infinity(line, 0.0, bad), "scale");

  const std::vector good(20, 0.5);
  std::vector sample = good;
  sample[3] = bad;
  CHECK_REJECTS(math::mean(sample), "values[3]");
  CHECK_REJECTS(math::moments(sample), "values[3]");
  CHECK_REJECTS(math::sample_quantile(sample, 0.5), "values[3]");
  CHECK_REJECTS(math::sample_quantile(good, bad), "level");
  CHECK_REJECTS(math::percentile_interval(good, bad), "confidence");
  CHECK_REJECTS(math::proportion_interval(1, 2, bad), "confidence");
  CHECK_REJECTS(math::kolmogorov_smirnov_test(good, broken), "cdf");
  CHECK_REJECTS(math::chi_square_test(sample, line), "values[3]");

  const math::Matrix<> matrix{{1, bad}, {bad, 1}};
  CHECK_REJECTS(math::covariance_factor(matrix), "(1, 0)");
  CHECK_REJECTS(math::sample_covariance(matrix), "(1, 0)");
  CHECK_REJECTS(math::nearest_correlation(matrix), "(1, 0)");
  CHECK_REJECTS(math::uniform_correlation(2, bad), "rho");
}

TEST_CASE("the shared mathematics names an empty, mismatched or oversized argument") {
  const auto zero = [](auto) { return 0.0; };
  CHECK_REJECTS(math::mean(std::vector<double>{}), "at least 1");
  CHECK_REJECTS(math::estimate_mean(std::vector{1.0}), "at least 2");
  CHECK_REJECTS(math::proportion_interval(3, 2, 0.9), "hits is 3");
  CHECK_REJECTS(math::integrate(zero, 1.0, 1), "above low");
  CHECK_REJECTS(math::gauss_legendre(0), "order is 0");
  CHECK_REJECTS(math::gauss_hermite(math::max_gauss_nodes + 1), "order");
  CHECK_REJECTS(math::RandomStream(0).below(0), "count is 0");
  CHECK_REJECTS(math::ScrambledSobol(math::max_sobol_dimension + 1, 0), "dimension");
  CHECK_REJECTS(math::block_bootstrap(0, zero), "blocks is 0");
  CHECK_REJECTS(math::block_bootstrap(5, zero, {.resamples = math::max_resamples + 1}), "resamples");
  CHECK_REJECTS(math::covariance_factor(math::Matrix<>()), "at least 1");
  CHECK_REJECTS(math::symmetric_eigen(math::Matrix<>{{1, 2, 3}, {2, 1, 3}}), "2 by 3");
  CHECK_REJECTS(math::to_correlation(math::Matrix<>{{1, 0.2}, {0.3, 1}}), "mirror image");
  CHECK_REJECTS(math::uniform_correlation(1'000'000, 0.0), "size");

  std::vector<double> points(4);
  CHECK_THROWS_WITH(math::ScrambledSobol(3, 0).points(0, std::span(points)), mentions("size of out"));
  CHECK_THROWS_WITH(math::ScrambledSobol(2, 0).points(math::max_sobol_points - 1, std::span(points)),
                    mentions("first"));
}

}  // namespace headroom::test
