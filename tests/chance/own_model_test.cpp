#include <cmath>
#include <stdexcept>

#include "headroom/chance/costs.hpp"
#include "headroom/chance/linear.hpp"
#include "headroom/chance/nonlinear.hpp"
#include "headroom/math/covariance.hpp"
#include "headroom/math/roots.hpp"
#include "support/catch.hpp"
#include "support/gradient.hpp"

namespace headroom::test::own_model {

using Vector = math::Vector<>;
using Matrix = math::Matrix<>;

// The example of N. Ouanes's ChanceConstraints package: P(mean + xi <= u).
const Vector mean{{5, 2, 4, 3}};
const Matrix covariance{
    {2, 0.5, 0.3, -0.1}, {0.5, 2.2, 0.7, 0.4}, {0.3, 0.7, 1.6, -0.2}, {-0.1, 0.4, -0.2, 1.8}};
const chance::Uncertainty<> errors{.factor = math::covariance_factor(covariance)};
const chance::LinearInequalities<> below{mean, -Matrix::Identity(4, 4), Matrix::Identity(4, 4)};
const chance::Inequalities<> below_by_function{
    .count = 4, .values = [](const Vector& u, const Vector& xi, Vector& g) { g = mean + xi - u; }};

chance::Uncertainty<> standard(Eigen::Index size) { return {.factor = Matrix::Identity(size, size)}; }

TEST_CASE("the joint normal example, by the linear path and by a function") {
  const Vector u{{8, 6, 7, 5}};
  const chance::ProbabilityOptions<> options{.standard_error = 5e-6, .gradients = true};
  const auto linear = chance::probabilities(below, u, errors, options);
  CHECK(linear.status == Status::converged);
  CHECK_THAT(linear.probability(0), WithinAbs(0.90538, 2e-5));

  const chance::ProbabilityOptions<> fixed{.max_directions = 8192, .gradients = true};
  const auto few = chance::probabilities(below, u, errors, fixed);
  const auto function = chance::probabilities(below_by_function, u, errors, fixed);
  CHECK_THAT(function.probability(0), WithinAbs(0.90538, 4 * function.standard_error(0)));
  CHECK((function.gradient - few.gradient).norm() < 1e-3);
  const auto probability = [&](const Vector& x) {
    return chance::probabilities(below, x, errors, {.standard_error = 2e-5}).probability(0);
  };
  check_gradient(probability, u, Vector(linear.gradient.row(0)), 0.1, 0.01);
}

TEST_CASE("the least sum of the joint normal example, in any units and from any start") {
  const double unit = GENERATE(1e-9, 1.0, 1e12);
  const double start = GENERATE(0.0, 1e3);
  CAPTURE(unit, start);
  const chance::LinearInequalities<> scaled{unit * mean, below.by_controls, below.by_errors};
  const auto solution =
      chance::solve(scaled, {.cost = chance::linear_cost(Vector::Ones(4)), .levels = Vector{{0.9}}},
                    {.factor = unit * errors.factor}, Vector::Constant(4, start * unit));
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.cost / unit, WithinAbs(24.56, 0.02));
  CHECK_THAT(solution.confirmed.probability(0), WithinAbs(0.9, 0.001));
}

TEST_CASE("a solve needs no gradient from the user") {
  const auto cost = chance::differenced_cost([](const Vector& u) { return u.sum(); });
  const auto solution =
      chance::solve(below_by_function, {.cost = cost, .levels = Vector{{0.9}}}, errors, mean);
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.cost, WithinAbs(24.56, 0.02));
}

TEST_CASE("a curved cost far from its start, with the level's multiplier") {
  // u >= 10000 + 2 xi, at the cost u^2.
  const chance::LinearInequalities<> g{Vector{{1e4}}, Matrix{{-1}}, Matrix{{2}}};
  const auto cost = chance::differenced_cost([](const Vector& u) { return u.squaredNorm(); });
  const auto solution = chance::solve(g, {.cost = cost, .levels = Vector{{0.8}}}, standard(1), Vector{{0}});
  const double z = math::normal_quantile(0.8);
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.u(0), WithinAbs(1e4 + 2 * z, 0.01));
  CHECK_THAT(solution.multipliers(0), WithinRel(4 * solution.u(0) / math::normal_pdf(z), 0.02));
}

TEST_CASE("the linear path finds a thin slab away from the mean, and a tiny risk") {
  const chance::LinearInequalities<> slabs{
      Vector{{1, -1.01, -7}}, Matrix{{1}, {-1}, {0}}, Matrix{{-1, 0}, {1, 0}, {0, 1}}, {0, 0, 1}};
  const auto result = chance::probabilities(
      slabs, Vector{{0}}, standard(2),
      {.min_directions = 1U << 16U,
       .method = GENERATE(chance::Method::automatic, chance::Method::spherical_radial)});
  CHECK_THAT(result.probability(0), WithinRel(math::normal_tail(1.0) - math::normal_tail(1.01), 1e-3));
  CHECK_THAT(result.risk(1), WithinRel(math::normal_tail(7.0), 1e-2));
}

TEST_CASE("a row that no error reaches is simply enforced") {
  const chance::LinearInequalities<> g{Vector{{0, 5}}, -Matrix::Identity(2, 2), Matrix{{1}, {0}}};
  const chance::Program<> program{.cost = chance::linear_cost(Vector::Ones(2)), .levels = Vector{{0.9}}};
  const auto solution = chance::solve(g, program, standard(1), Vector::Zero(2));
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.u(0), WithinAbs(math::normal_quantile(0.9), 0.005));
  CHECK_THAT(solution.u(1), WithinAbs(5.0005, 0.0005));
}

TEST_CASE("a level beyond the bounds is infeasible, with the best probability") {
  const chance::LinearInequalities<> g{Vector{{0}}, Matrix{{-1}}, Matrix{{1}}};
  const chance::Program<> program{
      .cost = chance::linear_cost(Vector::Ones(1)), .levels = Vector{{0.99}}, .upper = Vector{{1}}};
  const auto solution = chance::solve(g, program, standard(1), Vector{{-3}});
  CHECK(solution.status == Status::infeasible);
  CHECK_THAT(solution.confirmed.probability(0), WithinAbs(math::normal_cdf(1.0), 1e-6));
}

TEST_CASE("a disc's radius, with and without the user's gradient") {
  // |xi|^2 <= u^2 in the plane has the probability 1 - exp(-u^2 / 2).
  chance::Inequalities<> disc{
      .values = [](const Vector& u, const Vector& xi, Vector& g) { g(0) = xi.squaredNorm() - u(0) * u(0); }};
  if (GENERATE(false, true)) {
    disc.gradient = [](Eigen::Index, const Vector& u, const Vector& xi, Vector& by_controls,
                       Vector& by_errors) {
      by_controls = -2 * u;
      by_errors = 2 * xi;
    };
  }
  const auto result = chance::probabilities(disc, Vector{{2}}, standard(2), {.gradients = true});
  CHECK_THAT(result.risk(0), WithinRel(std::exp(-2.0), 1e-5));
  CHECK_THAT(result.gradient(0, 0), WithinRel(2 * std::exp(-2.0), 2e-3));

  const chance::Program<> program{
      .cost = chance::linear_cost(Vector::Ones(1)), .levels = Vector{{0.9}}, .lower = Vector{{0}}};
  const auto solution = chance::solve(disc, program, standard(2), Vector{{GENERATE(0.5, 1.0, 3.0, 30.0)}});
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.u(0), WithinAbs(std::sqrt(-2 * std::log(0.1)), 0.005));
}

TEST_CASE("a row that bends away from its tangent does not leave the level slack") {
  const chance::Inequalities<> saturating{
      .values = [](const Vector& u, const Vector& xi, Vector& g) { g(0) = std::tanh(2 * xi(0)) - u(0); }};
  const chance::Program<> least{.cost = chance::linear_cost(Vector::Ones(1)), .levels = Vector{{0.8}}};
  const auto solution = chance::solve(saturating, least, standard(1), Vector{{0}});
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.u(0), WithinAbs(std::tanh(2 * math::normal_quantile(0.8)), 0.002));
}

TEST_CASE("the answer may fail at the mean") {
  const chance::Inequalities<> outside{
      .values = [](const Vector& u, const Vector& xi, Vector& g) { g(0) = u(0) - xi.squaredNorm(); }};
  const chance::Program<> most{.cost = chance::linear_cost(-Vector::Ones(1)), .levels = Vector{{0.9}}};
  const auto solution = chance::solve(outside, most, standard(2), Vector{{1}});
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.u(0), WithinAbs(-2 * std::log(0.9), 0.003));
}

TEST_CASE("a portfolio, whose errors multiply its controls, matches its closed form") {
  // The most return that is reached with probability 0.9: u = (shares in two assets, return).
  const chance::Inequalities<> g{.values = [](const Vector& u, const Vector& xi, Vector& out) {
    out(0) = u(2) - u(0) * (0.10 + 0.2 * xi(0)) - u(1) * (0.05 + 0.1 * xi(1));
  }};
  const chance::Program<> program{.cost = chance::linear_cost(Vector{{0, 0, -1}}),
                                  .levels = Vector{{0.9}},
                                  .lower = Vector{{0, 0, -1}},
                                  .linear = Matrix{{1, 1, 0}},
                                  .offsets = Vector{{-1}}};
  const auto solution = chance::solve(g, program, standard(2), Vector::Zero(3));
  const auto loss = [](double x) {
    return math::normal_quantile(0.9) * std::hypot(0.2 * x, 0.1 * (1 - x)) - 0.1 * x - 0.05 * (1 - x);
  };
  CHECK(solution.status == Status::converged);
  CHECK_THAT(solution.cost, WithinAbs(math::find_minimum(loss, 0.0, 1).value, 3e-4));
}

TEST_CASE("a user's function gives the same bits on any number of threads, and may throw", "[threads]") {
  const Vector u{{8, 6, 7, 5}};
  const auto on = [&](int threads) {
    return chance::probabilities(below_by_function, u, errors, {.max_directions = 8192, .threads = threads})
        .risk(0);
  };
  CHECK(on(1) == on(3));
  const chance::Inequalities<> throwing{.values = [](const Vector&, const Vector& xi, Vector&) {
    if (xi(0) > 3) throw std::domain_error("too far");
  }};
  CHECK_THROWS_WITH(chance::probabilities(throwing, u, errors, {.threads = 3}), "too far");
}

}  // namespace headroom::test::own_model
