#include "headroom/math/qp.hpp"

#include <limits>

#include "headroom/math/detail/reduced_active_set.hpp"
#include "headroom/math/random.hpp"
#include "support/catch.hpp"

namespace headroom::test::qp {

using math::Matrix;
using math::QuadraticProgram;
using math::Vector;

// Feasible, with small whole entries: many rows repeat, depend on each other or meet in one vertex.
QuadraticProgram<> degenerate_program(std::uint64_t seed, std::uint64_t least_variables = 1) {
  math::RandomStream random(seed, 0);
  const auto whole = [&] { return static_cast<double>(random.below(3)) - 1; };
  const auto n = static_cast<Eigen::Index>(least_variables + random.below(12));
  const auto m = static_cast<Eigen::Index>(2 + random.below(30));
  const Matrix<> root = Matrix<>::NullaryExpr(n, n, whole);
  const Vector<> inside = Vector<>::NullaryExpr(n, whole) / 3;
  QuadraticProgram<> program{.hessian = root * root.transpose() + 1e-3 * Matrix<>::Identity(n, n),
                             .gradient = 10 * Vector<>::NullaryExpr(n, whole),
                             .constraints = Matrix<>::NullaryExpr(m, n, whole),
                             .equalities = static_cast<Eigen::Index>(random.below(3)),
                             .lower = inside - Vector<>::NullaryExpr(n, whole).cwiseAbs(),
                             .upper = inside + Vector<>::NullaryExpr(n, whole).cwiseAbs()};
  program.offsets = -(program.constraints * inside);
  for (Eigen::Index i = program.equalities; i < m; ++i) program.offsets(i) += std::abs(whole());
  return program;
}

// These conditions prove that a point is the minimum of a convex program.
void check_optimal(const QuadraticProgram<>& program, const math::QpResult<>& result, double penalty) {
  constexpr double tolerance = 1e-9;
  REQUIRE(result.status == Status::converged);
  const Vector<> residual = program.hessian * result.x + program.gradient - result.bound_multipliers -
                            program.constraints.transpose() * result.multipliers;
  CHECK(residual.norm() < tolerance);
  const Vector<> values = program.constraints * result.x + program.offsets;
  bool complementary = true;
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    const double least = i < program.equalities ? -penalty : 0;
    const double multiplier = result.multipliers(i);
    complementary = complementary && multiplier >= least && multiplier <= penalty &&
                    (values(i) > -tolerance || multiplier == penalty) &&
                    (values(i) < tolerance || multiplier == least);
  }
  for (Eigen::Index j = 0; j < result.x.size(); ++j) {
    complementary = complementary &&
                    (result.bound_multipliers(j) <= 0 || result.x(j) < program.lower(j) + tolerance) &&
                    (result.bound_multipliers(j) >= 0 || result.x(j) > program.upper(j) - tolerance);
  }
  CHECK(complementary);
}

TEST_CASE("solve_qp meets the optimality conditions of degenerate programs") {
  for (std::uint64_t seed = 0; seed < 2000; ++seed) {
    CAPTURE(seed);
    const QuadraticProgram<> program = degenerate_program(seed);
    check_optimal(program, math::solve_qp(program), std::numeric_limits<double>::max());
  }
}

TEST_CASE("holding variables on their bounds gives the minimum, however wrong the guess of which") {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    QuadraticProgram<> program = degenerate_program(seed, 100);
    program.hessian =
        program.hessian / 100 + Matrix<>::Identity(program.gradient.size(), program.gradient.size());
    program.upper(0) = std::numeric_limits<double>::infinity();
    math::RandomStream random(seed, 1);
    Vector<> guess = math::solve_qp(program).bound_multipliers;
    for (double& entry : guess) {
      if (random.below(3) < seed % 4) entry = static_cast<double>(random.below(3)) - 1;
    }
    math::detail::ReducedActiveSet<double> held(program.hessian, program.gradient, program.constraints,
                                                program.equalities, program.lower, program.upper, 0);
    REQUIRE(held.start({}, guess, 0.1));
    for (const double penalty : {0.1, 1000.0}) {
      const Status status = held.solve(program.offsets, penalty, 10'000);
      check_optimal(program,
                    {.x = held.x(),
                     .multipliers = held.row_multipliers(),
                     .bound_multipliers = held.bound_multipliers(),
                     .status = status},
                    penalty);
    }
  }
}

TEST_CASE("solve_qp reports a contradiction, and with a penalty minimises through it") {
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    CAPTURE(seed);
    QuadraticProgram<> program = degenerate_program(seed);
    const Eigen::Index last = program.offsets.size() - 1;
    program.constraints.row(last) = -program.constraints.row(0);
    program.offsets(last) = -program.offsets(0) - 0.5;
    CHECK(math::solve_qp(program).status == Status::infeasible);
    const auto result = math::solve_qp(program, {.penalty = 7.0});
    check_optimal(program, result, 7);
    CHECK(result.violation > 0.2499);
  }
}

TEMPLATE_TEST_CASE("solve_qp solves Hock-Schittkowski problem 35", "", float, double, long double) {
  using T = TestType;
  const QuadraticProgram<T> program{.hessian = Matrix<T>{{4, 2, 2}, {2, 4, 0}, {2, 0, 2}},
                                    .gradient = Vector<T>{{-8, -6, -4}},
                                    .constraints = Matrix<T>{{-1, -1, -2}},
                                    .offsets = Vector<T>::Constant(1, 3),
                                    .lower = Vector<T>::Zero(3)};
  const auto result = math::solve_qp(program);
  CHECK((result.x - Vector<T>{{T(4) / 3, T(7) / 9, T(4) / 9}}).norm() < 20 * epsilon<T>());
  CHECK(std::abs(result.multipliers(0) - T(2) / 9) < 20 * epsilon<T>());
  CHECK(std::abs(result.objective + T(80) / 9) < 50 * epsilon<T>());
}

TEST_CASE("solve_qp needs no constraints, and says when it runs out of iterations") {
  QuadraticProgram<> program{.hessian = Matrix<>::Identity(3, 3), .gradient = Vector<>::Ones(3)};
  CHECK(math::solve_qp(program).x == -Vector<>::Ones(3));
  program.lower = Vector<>::Zero(3);
  CHECK(math::solve_qp(program, {.max_iterations = 2}).status == Status::not_converged);
}

TEST_CASE("solve_qp names a bad argument") {
  const auto solve_with = [](auto change) {
    QuadraticProgram<> program{.hessian = Matrix<>::Identity(2, 2), .gradient = Vector<>::Ones(2)};
    change(program);
    return rejection_of([&] { return math::solve_qp(program); });
  };
  CHECK_THAT(solve_with([](auto& p) { p.hessian(1, 1) = -1; }), mentions("positive definite"));
  CHECK_THAT(solve_with([](auto& p) { p.hessian(0, 1) = 0.5; }), mentions("not symmetric"));
  CHECK_THAT(solve_with([](auto& p) { p.gradient(1) = std::nan(""); }), mentions("gradient[1]"));
  CHECK_THAT(solve_with([](auto& p) { p.offsets.setZero(1); }), mentions("must be 1 by 2"));
  CHECK_THAT(solve_with([](auto& p) { p.equalities = 1; }), mentions("equalities is 1"));
  CHECK_THAT(solve_with([](auto& p) { p.upper = -(p.lower = Vector<>::Ones(2)); }),
             mentions("upper[0] is -1"));
  CHECK_THAT(solve_with([](auto& p) { p.gradient.setZero(5001); }), mentions("at most 5000"));
}

}  // namespace headroom::test::qp
