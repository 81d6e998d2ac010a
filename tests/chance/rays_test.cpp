#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <optional>

#include "headroom/chance/costs.hpp"
#include "headroom/chance/linear.hpp"
#include "headroom/chance/nonlinear.hpp"
#include "headroom/chance/reliability.hpp"
#include "headroom/math/quadrature.hpp"
#include "support/catch.hpp"

namespace headroom::test::rays {

using Vector = math::Vector<>;
using Matrix = math::Matrix<>;
using chance::Method;

chance::Uncertainty<> standard(Eigen::Index size) { return {.factor = Matrix::Identity(size, size)}; }

TEST_CASE("directions have the moments of the sphere") {
  const Eigen::Index m = GENERATE(1, 2, 3, 4, 18, 19, 60);
  CAPTURE(m);
  const chance::detail::Sphere sphere(m);
  const auto sobol = sphere.sequence(1, 0);
  constexpr int tasks = 128;
  Matrix directions(256, m);
  Matrix second = Matrix::Zero(m, m);
  Vector fourth = Vector::Zero(m);
  double worst_length = 0;
  for (std::size_t task = 0; task < tasks; ++task) {
    sphere.draw(sobol, 256 * task, math::RandomStream(2, task), directions);
    second += directions.transpose() * directions;
    for (Eigen::Index n = 0; n < 256; ++n) {
      worst_length = std::max(worst_length, std::abs(directions.row(n).norm() - 1));
      for (Eigen::Index i = 0; i < m; ++i) fourth(i) += square(square(directions(n, i)));
    }
  }
  const auto size = static_cast<double>(m);
  CHECK(worst_length < 1e-12);
  CHECK((second * size / (256 * tasks) - Matrix::Identity(m, m)).cwiseAbs().maxCoeff() < 0.04);
  CHECK_THAT(second(0, 0) * size / (256 * tasks), WithinAbs(1, 3e-4));
  for (const double sum : fourth) CHECK_THAT(sum / (256 * tasks), WithinRel(3 / (size * (size + 2)), 0.1));
}

TEST_CASE("the tabulated radial law keeps the digits of the exact one") {
  const double dimension = GENERATE(1.0, 2.0, 48.0, 1500.0);
  const double nu = GENERATE(0.0, 2.5, 30.0);
  CAPTURE(dimension, nu);
  const chance::detail::Radius radius{dimension, nu > 0 ? std::optional(nu) : std::nullopt};
  const chance::detail::RadialLaw law(radius, 1e-15);
  CHECK_THAT(radius.cdf(law.knot(0)), WithinRel(1e-15, 0.5));
  for (int i = 1; i < 37; ++i) {
    const double r = law.knot(i / 37.0);
    CHECK_THAT(law.at(r).first, WithinRel(radius.tail(r), 1e-6));
    CHECK_THAT(law.at(r).second, WithinAbs(radius.pdf(r), 1e-4 * radius.tail(r) / law.spread()));
  }
}

TEST_CASE("a half space has its marginal's probability, under normal and Student t errors") {
  const Eigen::Index m = GENERATE(1, 2, 5, 40);
  CAPTURE(m);
  const chance::LinearInequalities<> g{Vector{{0}}, Matrix{{-1}}, Matrix::Constant(1, m, 1 / std::sqrt(m))};
  chance::Uncertainty<> errors = standard(m);
  const chance::ProbabilityOptions<> options{.standard_error = 2e-5,
                                             .gradients = true,
                                             .method = GENERATE(Method::automatic, Method::spherical_radial)};
  const auto normal = chance::probabilities(g, Vector{{-0.7}}, errors, options);
  CHECK_THAT(normal.probability(0), WithinAbs(math::normal_cdf(-0.7), 1e-4));
  CHECK_THAT(normal.gradient(0, 0), WithinRel(math::normal_pdf(0.7), 2e-3));

  // With three degrees of freedom and unit variance the density is 2 / (pi (1 + x^2)^2).
  errors.degrees_of_freedom = 3;
  const auto student = chance::probabilities(g, Vector{{1.5}}, errors, options);
  CHECK_THAT(student.risk(0), WithinAbs(0.5 - (std::atan(1.5) + 1.5 / 3.25) / std::numbers::pi, 1e-4));
  CHECK_THAT(student.gradient(0, 0), WithinRel(2 / (std::numbers::pi * square(3.25)), 2e-3));
}

TEST_CASE("a row's deviation, index and quantile follow from its tangent") {
  const chance::Rows<> rows{{0, chance::certain}, Vector{{-10, 2}}, Matrix(2, 0), Matrix{{3, 2}, {0, 0}}};
  const Matrix factor{{1, 0}, {0, 2}};
  CHECK(chance::deviations(rows, factor) == Vector{{5, 0}});
  CHECK(chance::reliability_indices(rows, factor).isApprox(Vector{{2, -10'000}}, 1e-14));
  CHECK_THAT(chance::marginal_quantile(0.975, {}), WithinAbs(1.959964, 1e-6));
  CHECK_THAT(chance::marginal_quantile(0.25, 3), WithinAbs(-0.764892 / std::sqrt(3), 1e-6));
  CHECK_REJECTS(chance::deviations(rows, Matrix(3, 1)), "a column of factor is 3");
  CHECK_REJECTS(chance::marginal_quantile(1, {}), "level is 1");
}

TEST_CASE("aimed rays find a small risk on far fewer directions, and without bias") {
  // Eight independent rows, and a ninth as an event of its own that fails often.
  constexpr Eigen::Index m = 40;
  const chance::LinearInequalities<> g{Vector{{0, 0, 0, 0, 0, 0, 0, 0, 3.5}},
                                       -Matrix::Ones(9, 1),
                                       Matrix::Identity(9, m),
                                       {0, 0, 0, 0, 0, 0, 0, 0, 1}};
  chance::ProbabilityOptions<> options{
      .standard_errors = Vector{{3e-6, 1e-2}}, .gradients = true, .method = Method::spherical_radial};
  const auto plain = chance::probabilities(g, Vector{{4}}, standard(m), options);
  options.rays.aimed = true;
  const auto aimed = chance::probabilities(g, Vector{{4}}, standard(m), options);
  CHECK(aimed.status == Status::converged);
  CHECK(4 * aimed.directions < plain.directions);
  CHECK_THAT(aimed.probability(0),
             WithinAbs(std::pow(math::normal_cdf(4.0), 8), 4 * aimed.standard_error(0)));
  CHECK_THAT(aimed.gradient(0, 0), WithinRel(8 * math::normal_pdf(4.0), 0.05));
  CHECK_THAT(aimed.probability(1), WithinAbs(math::normal_cdf(0.5), 0.01));
}

TEST_CASE("aimed rays give way where the tangents mislead, and a clear miss needs few directions", "[slow]") {
  // The tangent sees only the first error, and the failures come of the next twelve.
  constexpr Eigen::Index m = 20;
  const chance::Inequalities<> g{.values = [](const Vector& u, const Vector& xi, Vector& out) {
    out(0) = std::max(xi(0) - 3.6, xi.segment(1, 12).maxCoeff() - u(0));
  }};
  const double risk = 1 - math::normal_cdf(3.6) * std::pow(math::normal_cdf(3.7), 12);
  chance::ProbabilityOptions<> options{.standard_error = 1e-3, .standard_errors = Vector{{1e-5}}};
  const auto plain = chance::probabilities(g, Vector{{3.7}}, standard(m), options);
  options.rays.aimed = true;
  const auto aimed = chance::probabilities(g, Vector{{3.7}}, standard(m), options);
  CHECK(aimed.status == Status::converged);
  CHECK(aimed.standard_error(0) <= 1e-5);
  CHECK(aimed.directions < 3 * plain.directions);
  CHECK_THAT(aimed.risk(0), WithinAbs(risk, 4e-5));

  options.levels = Vector{{0.9999}};
  const auto missed = chance::probabilities(g, Vector{{3.7}}, standard(m), options);
  CHECK(missed.status == Status::converged);
  CHECK(4 * missed.directions < plain.directions);
  CHECK_THAT(missed.risk(0), WithinAbs(risk, 4 * (risk - 1e-4) / 25));
  options.levels = Vector{{0.99}};
  CHECK(chance::probabilities(g, Vector{{3.7}}, standard(m), options).standard_error == aimed.standard_error);
  options.levels = Vector{{99}};
  CHECK_REJECTS(chance::probabilities(g, Vector{{3.7}}, standard(m), options), "options.levels");
}

TEST_CASE("the tangents' risk saves directions where they fit, and biases nothing where they do not") {
  // Independent rows x + bend y^2 <= 2.5, which all hold with the power of one's probability.
  constexpr Eigen::Index rows = 6, m = 40;
  const double bend = GENERATE(0.02, 0.4);
  CAPTURE(bend);
  const chance::Inequalities<> g{
      .count = rows,
      .values =
          [=](const Vector& u, const Vector& xi, Vector& out) {
            for (Eigen::Index i = 0; i < rows; ++i) out(i) = xi(i) + bend * square(xi(rows + i)) - u(0);
          },
      .gradient =
          [=](Eigen::Index i, const Vector&, const Vector& xi, Vector& by_controls, Vector& by_errors) {
            by_controls(0) = -1;
            by_errors(i) = 1;
            by_errors(rows + i) = 2 * bend * xi(rows + i);
          }};
  const auto holds_at = [=](double y) { return math::normal_pdf(y) * math::normal_cdf(2.5 - bend * y * y); };
  const double exact = std::pow(math::integrate(holds_at, -10.0, 10.0).value, rows);

  const bool fits = bend < 0.1;
  chance::ProbabilityOptions<> options{.standard_error = fits ? 1.5e-4 : 1.5e-3, .rays = {.segments = 2}};
  const std::size_t plain = chance::probabilities(g, Vector{{2.5}}, standard(m), options).directions;
  options.rays.aimed = true;
  constexpr int seeds = 24;
  double mean = 0;  // Of the errors, in their standard errors.
  double mean_square = 0;
  std::size_t directions = 0;
  for (options.seed = 0; options.seed < seeds; ++options.seed) {
    const auto found = chance::probabilities(g, Vector{{2.5}}, standard(m), options);
    CHECK(found.status == Status::converged);
    directions += found.directions;
    const double error = (found.probability(0) - exact) / found.standard_error(0);
    mean += error / seeds;
    mean_square += error * error / seeds;
  }
  if (fits) CHECK(3 * directions < seeds * plain);
  CHECK(std::abs(mean) < 3.5 / std::sqrt(seeds));
  CHECK(mean_square < 2.5);
  CHECK(mean_square > 0.25);
}

TEST_CASE("a factor in panels multiplies as the matrix does") {
  // With a short memory, a second block, rows of zeros and mixed units; and with no structure at all.
  constexpr Eigen::Index size = 230;
  Matrix factor = Matrix::NullaryExpr(size, size, [](Eigen::Index i, Eigen::Index j) {
    return j > i || (i >= 130 && j < 130) || i % 50 == 0
               ? 0
               : (i < 130 ? 1e6 : 1) * (std::pow(0.9, i - j) - std::pow(0.5, i - j) / 2);
  });
  const auto scrambled = [](Eigen::Index i, Eigen::Index j) {
    return std::sin(static_cast<double>(i * i + 7 * i * j + j));
  };
  if (GENERATE(false, true)) factor = Matrix::NullaryExpr(size, size, scrambled);
  const Matrix z = Matrix::NullaryExpr(5, size, scrambled);
  const chance::detail::PanelFactor<double> panels(factor);
  Matrix errors;
  panels.to_errors(z, errors);
  CHECK(errors.leftCols(130).isApprox((z * factor.transpose()).leftCols(130), 1e-10));
  CHECK(errors.rightCols(100).isApprox((z * factor.transpose()).rightCols(100), 1e-10));
  CHECK(panels.to_standard(z).isApprox(z * factor, 1e-10));
}

TEST_CASE("a ray with several intervals, from a mean that fails") {
  // In the plane, cos(3 r) <= u holds on rings, and P(R > r) is exp(-r^2 / 2).
  const chance::Inequalities<> rings{
      .values = [](const Vector& u, const Vector& xi, Vector& g) { g(0) = std::cos(3 * xi.norm()) - u(0); }};
  const auto exact = [](double u) {
    double sum = 0;
    for (int ring = 0; ring < 6; ++ring) {
      const double from = (2 * std::numbers::pi * ring + std::acos(u)) / 3;
      const double to = (2 * std::numbers::pi * (ring + 1) - std::acos(u)) / 3;
      sum += std::exp(-from * from / 2) - std::exp(-to * to / 2);
    }
    return sum;
  };
  const auto result = chance::probabilities(rings, Vector{{0.2}}, standard(2), {.gradients = true});
  CHECK_THAT(result.probability(0), WithinAbs(exact(0.2), 1e-6));
  CHECK_THAT(result.gradient(0, 0), WithinRel((exact(0.2001) - exact(0.1999)) / 2e-4, 2e-3));
}

TEST_CASE("a singular covariance, and none at all") {
  // The two errors are one: the event is z <= 1 and z >= -2.
  const chance::LinearInequalities<> g{Vector{{-1, -2}}, Matrix::Zero(2, 1), Matrix{{1, 0}, {0, -1}}};
  const double exact = math::normal_cdf(1.0) - math::normal_cdf(-2.0);
  const chance::ProbabilityOptions<> options{.method = GENERATE(Method::automatic, Method::spherical_radial)};
  CHECK_THAT(chance::probabilities(g, Vector{{0}}, {.factor = Matrix{{1}, {1}}}, options).probability(0),
             WithinAbs(exact, 1e-7));
  CHECK_THAT(chance::probabilities(g, Vector{{0}}, {.factor = Matrix{{0.6, 0.8}, {0.6, 0.8}}}, options)
                 .probability(0),
             WithinAbs(exact, 1e-4));
  CHECK(chance::probabilities(g, Vector{{0}}, {.factor = Matrix(2, 0)}, options).probability(0) == 1);
}

TEST_CASE("the standard error is as large as the scatter about a known probability") {
  // A random walk of n symmetric steps stays below zero with probability C(2n, n) / 4^n (Sparre Andersen).
  constexpr int steps = 24;
  double exact = 1;
  for (int n = 1; n <= steps; ++n) exact *= (2 * n - 1.0) / (2 * n);
  Matrix sums = Matrix::Zero(steps, steps);
  for (int i = 0; i < steps; ++i) sums.row(i).head(i + 1).setOnes();
  const chance::LinearInequalities<> g{Vector::Zero(steps), Matrix::Zero(steps, 1), sums};
  double squares = 0;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const auto result = chance::probabilities(
        g, Vector{{0}}, standard(steps),
        {.max_directions = 8192, .seed = seed, .threads = 1, .method = Method::spherical_radial});
    CHECK(result.status == Status::not_converged);
    squares += square((result.probability(0) - exact) / result.standard_error(0)) / 40;
  }
  CHECK(squares > 0.5);
  CHECK(squares < 2);
}

TEST_CASE("a cost without a minimum is not passed off as solved") {
  const chance::Program<> program{.cost = chance::linear_cost(-Vector::Ones(1)), .levels = Vector{{0.9}}};
  const chance::LinearInequalities<> linear{Vector{{0}}, Matrix{{-1}}, Matrix{{1}}};
  const chance::Inequalities<> function{
      .values = [](const Vector& u, const Vector& xi, Vector& g) { g = xi - u; }};
  for (const auto& solution : {chance::solve(linear, program, standard(1), Vector{{0}}),
                               chance::solve(function, program, standard(1), Vector{{0}})}) {
    CHECK(solution.status == Status::not_converged);
    CHECK_THAT(solution.message, mentions("no minimum"));
  }
}

TEST_CASE("float probabilities agree with the closed form") {
  const chance::LinearInequalities<float> g{math::Vector<float>{{-1, -1}}, math::Matrix<float>::Zero(2, 1),
                                            math::Matrix<float>::Identity(2, 2)};
  const auto result = chance::probabilities(
      g, math::Vector<float>{{0}}, {.factor = g.by_errors},
      {.min_directions = 1U << 16U, .method = GENERATE(Method::separation, Method::spherical_radial)});
  CHECK_THAT(static_cast<double>(result.probability(0)), WithinAbs(square(math::normal_cdf(1.0)), 5e-6));
}

}  // namespace headroom::test::rays
