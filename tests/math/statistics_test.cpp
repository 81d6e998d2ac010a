#include "headroom/math/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "headroom/math/bootstrap.hpp"
#include "headroom/math/goodness_of_fit.hpp"
#include "headroom/math/largest.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEST_CASE("moments match those of a Bernoulli law, far from the origin") {
  const auto sample = math::moments(std::vector{1e9, 1e9, 1e9, 1e9 + 1});
  CHECK(sample.mean == 1e9 + 0.25);
  CHECK_THAT(sample.variance, WithinRel(0.25, 1e-15));
  CHECK_THAT(sample.skewness, WithinRel(2 / std::sqrt(3.0), 1e-15));
  CHECK_THAT(sample.excess_kurtosis, WithinRel(-2.0 / 3, 1e-14));
  CHECK(math::moments(std::vector(7, 0.1)).variance == 0);
}

TEMPLATE_TEST_CASE("a sample quantile is the least value that covers the level", "", float, double) {
  std::vector<TestType> values(100);
  std::iota(values.rbegin(), values.rend(), TestType(1));
  for (const TestType k : values) CHECK(math::sample_quantile(values, k / 100) == k);
  CHECK(math::sample_quantile(values, TestType(0.071)) == 8);
  CHECK(math::sample_quantile(values, 0) == 1);
}

TEST_CASE("Wilson's interval matches Newcombe's examples (1998)") {
  CHECK_THAT(math::proportion_interval(81, 263, 0.95).lower, WithinAbs(0.2553, 5e-5));
  CHECK_THAT(math::proportion_interval(81, 263, 0.95).upper, WithinAbs(0.3662, 5e-5));
  CHECK(math::proportion_interval(0, 20, 0.95).lower == 0);
  CHECK_THAT(math::proportion_interval(0, 20, 0.95).upper, WithinAbs(0.1611, 5e-5));
}

TEST_CASE("the bootstrap finds the standard error of a mean, on any number of threads", "[threads]") {
  math::RandomStream random(3);
  std::vector<double> values(200);
  for (double& value : values) value = random.normal();
  const auto mean = [&](math::BlockCounts counts) {
    return std::inner_product(counts.begin(), counts.end(), values.begin(), 0.0) / 200;
  };
  const auto replicates = math::block_bootstrap(200, mean, {.resamples = 4000, .threads = 1});
  CHECK(replicates == math::block_bootstrap(200, mean, {.resamples = 4000, .threads = 3}));
  const auto interval = math::percentile_interval(replicates, 0.95);
  CHECK_THAT(interval.upper - interval.lower,
             WithinRel(3.92 * math::estimate_mean(values).standard_error, 0.05));
}

TEST_CASE("Kolmogorov's law matches SciPy on both of its series") {
  CHECK_THAT(math::detail::kolmogorov_tail(0.5), WithinRel(0.9639452436648751, 1e-13));
  CHECK_THAT(math::detail::kolmogorov_tail(1.0), WithinRel(0.26999967167735456, 1e-13));
}

TEST_CASE("tests of fit reject a true law at their nominal rate, and a wrong one nearly always") {
  std::vector<double> smirnov;
  std::vector<double> pearson;
  std::vector<double> sample(400);
  for (std::uint64_t stream = 0; stream < 1000; ++stream) {
    math::RandomStream random(4, stream);
    for (double& value : sample) value = random.normal();
    smirnov.push_back(math::kolmogorov_smirnov_test(sample, math::normal_cdf<double>).p_value);
    pearson.push_back(math::chi_square_test(sample, math::normal_cdf<double>).p_value);
  }
  CHECK_THAT(math::sample_quantile(smirnov, 0.1), WithinAbs(0.1, 0.03));
  CHECK_THAT(math::sample_quantile(pearson, 0.1), WithinAbs(0.1, 0.03));
  const auto too_wide = [](double x) { return math::normal_cdf(x / 2); };
  CHECK(math::kolmogorov_smirnov_test(sample, too_wide).p_value < 1e-6);
  CHECK(math::chi_square_test(sample, too_wide).p_value < 1e-6);
}

TEST_CASE("the largest of a long stream are those of a full sort, whatever its order and ties") {
  const int order = GENERATE(0, 1, 2, 3);
  math::RandomStream random(7);
  std::vector<double> sizes(60'000);
  double level = 0;
  for (double& size : sizes) {
    level = 0.99 * level + random.normal();
    size = order == 3 ? std::floor(std::abs(level) / 4) : std::abs(level);
  }
  if (order == 1) std::sort(sizes.begin(), sizes.end());
  if (order == 2) std::sort(sizes.begin(), sizes.end(), std::greater<>());
  math::Largest<double> largest(2500);
  math::Largest<double> above_all(1, std::ranges::max(sizes));
  for (const double size : sizes) {
    largest.offer(size);
    above_all.offer(size);
  }
  std::sort(sizes.begin(), sizes.end(), std::greater<>());
  CHECK(std::ranges::equal(largest.sorted(), std::span(sizes).first(2500)));
  CHECK_FALSE(above_all.is_full());
}

}  // namespace headroom::test
