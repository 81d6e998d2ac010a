#include <limits>

#include "headroom/chance.hpp"
#include "support/catch.hpp"

namespace headroom::test::chance_arguments {

using Vector = math::Vector<>;
using Matrix = math::Matrix<>;

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

const chance::LinearInequalities<> line{Vector{{0}}, Matrix{{-1}}, Matrix{{1}}};
const chance::Uncertainty<> unit{.factor = Matrix{{1}}};
const Vector one{{1}};

TEST_CASE("probabilities names a bad model, point or law") {
  for (const double bad : {nan, infinity}) {
    CHECK_REJECTS(chance::probabilities(line, Vector{{bad}}, unit), "u[0]");
    CHECK_REJECTS(chance::probabilities(line, one, {.factor = Matrix{{bad}}}), "factor(0, 0)");
    CHECK_REJECTS(chance::probabilities(line, one, {unit.factor, bad}), "degrees_of_freedom");
    const chance::LinearInequalities<> broken{Vector{{bad}}, line.by_controls, line.by_errors};
    CHECK_REJECTS(chance::probabilities(broken, one, unit), "offsets[0]");
    const chance::Inequalities<> function{
        .values = [bad](const Vector&, const Vector& xi, Vector& g) { g(0) = xi(0) > 5 ? bad : xi(0); }};
    CHECK_REJECTS(chance::probabilities(function, one, unit), "g[0]");
  }
  CHECK_REJECTS(chance::probabilities(line, Vector{{1, 2}}, unit), "the size of u");
  CHECK_REJECTS(chance::probabilities(line, one, {.factor = Matrix::Ones(2, 2)}), "factor is 2 by 2");
  CHECK_REJECTS(chance::probabilities(line, one, {unit.factor, 2}), "above 2");
  CHECK_REJECTS(chance::probabilities(chance::LinearInequalities<>{}, one, unit), "number of inequalities");
  CHECK_REJECTS(chance::probabilities(chance::Inequalities<>{}, one, unit), "values is empty");
  chance::LinearInequalities<> grouped = line;
  grouped.event = {3};
  CHECK_REJECTS(chance::probabilities(grouped, one, unit), "event[0]");
}

TEST_CASE("a function with more rows than its count is refused") {
  const auto three_rows = [](const Vector& u, const Vector& xi, Vector& g) {
    // Without Eigen's assertion, as in a build with NDEBUG.
    for (int i = 0; i < 3; ++i) g.data()[i] = xi(0) + i - u(0);
  };
  const chance::Program<> program{.cost = chance::linear_cost(one), .levels = Vector{{0.9}}};
  using Rows = chance::Inequalities<>;
  CHECK_REJECTS(chance::solve(Rows{.values = three_rows}, program, unit, one),
                "count is 1, but must be the number of rows");
  CHECK_REJECTS(chance::probabilities(Rows{.count = 2, .values = three_rows}, one, unit), "writes g(2)");
  CHECK_REJECTS(chance::probabilities(Rows{.values = three_rows, .event = {0, 0, 1}}, one, unit),
                "which is count");
  const auto assigns = [](const Vector&, const Vector&, Vector& g) { g = Vector::Zero(3); };
  CHECK_REJECTS(chance::probabilities(Rows{.values = assigns}, one, unit),
                "the size of g is 3, but must be 1, which is count");

  // The last row binds, at 2 plus the normal quantile of 0.9.
  const auto solution = chance::solve(Rows{.count = 3, .values = three_rows}, program, unit, one);
  CHECK(solution.converged());
  CHECK_THAT(solution.cost, WithinAbs(3.2816, 0.005));
}

TEST_CASE("a function may replace its vector of rows by another of that size") {
  for (const int count : {1, 2, 3, 5, 40, 300}) {
    const auto replaces = [count](const Vector& u, const Vector& xi, Vector& g) {
      g = Vector(Vector::Constant(count, xi(0)));
      g = Vector(g.array() - u(0));
    };
    const auto found =
        chance::probabilities(chance::Inequalities<>{.count = count, .values = replaces}, one, unit);
    CHECK_THAT(found.probability(0), WithinAbs(0.841345, 1e-5));
  }
}

TEST_CASE("probabilities names a bad option") {
  for (const double bad : {nan, infinity, 0.0, -1.0}) {
    CHECK_REJECTS(chance::probabilities(line, one, unit, {.standard_error = bad}), "standard_error");
    CHECK_REJECTS(chance::probabilities(line, one, unit, {.rays = {.root_tolerance = bad}}),
                  "root_tolerance");
    CHECK_REJECTS(chance::probabilities(line, one, unit, {.rays = {.neglected_mass = bad}}),
                  "neglected_mass");
  }
  CHECK_REJECTS(chance::probabilities(line, one, unit, {.max_directions = chance::max_directions + 1}),
                "max_directions");
  CHECK_REJECTS(chance::probabilities(line, one, unit, {.rays = {.segments = 0}}), "segments");
  CHECK_REJECTS(chance::probabilities(line, one, unit, {.threads = -1}), "threads");
  CHECK_THROWS_AS(chance::probabilities(line, one, unit, {.progress = [](double) { return false; }}),
                  Cancelled);
}

TEST_CASE("solve names a bad program") {
  const auto cost = chance::linear_cost(one);
  for (const double bad : {nan, infinity, 0.0, -1.0, 1.0}) {
    CHECK_REJECTS(chance::solve(line, {.cost = cost, .levels = Vector{{bad}}}, unit, one), "levels[0]");
  }
  const Vector level{{0.9}};
  CHECK_REJECTS(chance::solve(line, {.levels = level}, unit, one), "cost is empty");
  CHECK_REJECTS(chance::solve(line, {.cost = cost}, unit, one), "the size of program.levels");
  CHECK_REJECTS(chance::solve(line, {.cost = cost, .levels = level, .lower = one, .upper = level}, unit, one),
                "upper[0]");
  CHECK_REJECTS(chance::solve(line, {.cost = cost, .levels = level, .offsets = one}, unit, one), "linear");
  CHECK_REJECTS(chance::solve(line, {.cost = cost, .levels = level}, unit, one, {.directions = 0}),
                "directions");
  CHECK_REJECTS(chance::linear_cost(Vector{{nan}}), "prices[0]");
  CHECK_REJECTS(chance::differenced_cost([](const Vector& u) { return u(0); }, 0), "typical");
}

TEST_CASE("a model may have no controls, and its errors no variance") {
  const chance::LinearInequalities<> below{Vector{{-1, -2}}, Matrix(2, 0), Matrix{{1, 0}, {0, 1}}};
  const chance::Inequalities<> function{
      .count = 2, .values = [&](const Vector&, const Vector& xi, Vector& g) { g = below.offsets + xi; }};
  const auto check_model = [](const auto& model) {
    const auto found =
        chance::probabilities(model, Vector(), {.factor = Matrix::Identity(2, 2)}, {.gradients = true});
    CHECK_THAT(found.probability(0), WithinAbs(math::normal_cdf(1.0) * math::normal_cdf(2.0), 1e-4));
    CHECK(chance::probabilities(model, Vector(), {.factor = Matrix(2, 0)}).probability(0) == 1);
  };
  check_model(below);
  check_model(function);
}

TEST_CASE("a risk of 1e-15 keeps its digits at any scale") {
  for (const double scale : {1e-9, 1e12}) {
    const Vector u{{scale * math::normal_tail_quantile(1e-15)}};
    const auto result =
        chance::probabilities(line, u, {.factor = Matrix{{scale}}}, {.rays = {.neglected_mass = 1e-20}});
    CHECK_THAT(result.risk(0), WithinRel(1e-15, 1e-6));
  }
}

}  // namespace headroom::test::chance_arguments
