#include <algorithm>
#include <boost/random/sobol.hpp>
#include <cmath>
#include <set>
#include <vector>

#include "headroom/math/goodness_of_fit.hpp"
#include "headroom/math/random.hpp"
#include "headroom/math/sobol.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEST_CASE("random streams have the stated laws, along a stream and across streams") {
  const bool across = GENERATE(false, true);
  math::RandomStream random(1);
  std::vector<double> normals;
  std::vector<double> uniforms;
  for (std::uint64_t i = 0; i < 20'000; ++i) {
    if (across) random = math::RandomStream(1, i);
    uniforms.push_back(random.uniform());
    normals.push_back(random.normal());
  }
  CHECK(math::kolmogorov_smirnov_test(normals, math::normal_cdf<double>).p_value > 0.001);
  CHECK(math::chi_square_test(uniforms, [](double x) { return x; }).p_value > 0.001);
}

TEST_CASE("seed and stream are not interchangeable") {
  std::set<std::uint64_t> firsts;
  for (std::uint64_t i = 0; i < 400; ++i) firsts.insert(math::RandomStream(i / 20, i % 20).bits());
  CHECK(firsts.size() == 400);
}

TEST_CASE("scrambled Sobol points form a net") {
  constexpr std::size_t dimension = 40;
  std::vector<double> points(256 * dimension);
  math::ScrambledSobol(dimension, 5).points(0, std::span(points));
  const auto cells_hit = [&](std::size_t j, int across, std::size_t k, int down) {
    std::set<int> cells;
    for (std::size_t i = 0; i < points.size(); i += dimension) {
      cells.insert(static_cast<int>(points[i + j] * across) * down + static_cast<int>(points[i + k] * down));
    }
    return cells.size();
  };
  for (std::size_t j = 0; j < dimension; ++j) CHECK(cells_hit(j, 256, j, 1) == 256);
  for (int across = 2; across < 256; across *= 2) CHECK(cells_hit(0, across, 1, 256 / across) == 256);
}

TEST_CASE("Sobol points share their leading digits as those of Boost's engine do") {
  // A scramble keeps the first digit in which a point differs from the origin.
  constexpr std::size_t dimension = math::max_sobol_dimension;
  constexpr std::size_t first = 1'000'003;
  const math::ScrambledSobol sobol(dimension, 1);
  std::vector<double> origin(dimension);
  std::vector<double> points(8 * dimension);
  sobol.points(0, std::span(origin));
  sobol.points(first, std::span(points));
  boost::random::sobol_engine<std::uint32_t, 32> engine(dimension);
  engine.seed(first - 1);
  const auto digits = [](double x) { return static_cast<std::uint32_t>(std::ldexp(x, 32)); };
  std::size_t unlike = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    unlike +=
        std::countl_zero(digits(points[i]) ^ digits(origin[i % dimension])) != std::countl_zero(engine());
  }
  CHECK(unlike == 0);
}

TEST_CASE("Sobol points do not depend on where a block starts") {
  const math::ScrambledSobol sobol(3, 9);
  std::vector<float> whole(300);
  std::vector<float> end(300 - 3 * 37);
  sobol.points(0, std::span(whole));
  sobol.points(37, std::span(end));
  CHECK(std::equal(end.begin(), end.end(), whole.begin() + 3 * 37));
}

TEST_CASE("Sobol replicates are unbiased and far better than plain sampling") {
  std::vector<double> means;
  std::vector<double> points(4096 * 3);
  for (std::uint64_t replicate = 0; replicate < 32; ++replicate) {
    math::ScrambledSobol(3, 2, replicate).points(0, std::span(points));
    double sum = 0;
    for (std::size_t i = 0; i < points.size(); i += 3)
      sum += std::exp(points[i] + points[i + 1] + points[i + 2]);
    means.push_back(sum / 4096);
  }
  const auto estimate = math::estimate_mean(means);
  CHECK_THAT(estimate.value, WithinAbs(std::pow(std::expm1(1.0), 3), 4 * estimate.standard_error));
  CHECK(estimate.standard_error < 7e-5);  // Plain sampling gives 7e-3.
}

}  // namespace headroom::test
