#include <nlopt.h>

#include <deque>
#include <memory>
#include <vector>

#include "headroom/math/sqp.hpp"
#include "support/catch.hpp"
#include "support/hock_schittkowski.hpp"

namespace headroom::test {
namespace {

// One function of a program, as NLopt wants it: the objective for row -1, else a constraint that is <= 0.
struct Row {
  const math::NonlinearProgram<>* program = nullptr;
  Eigen::Index index = -1;
  int evaluations = 0;
};

double evaluate_row(unsigned size, const double* x, double* gradient, void* data) {
  Row& row = *static_cast<Row*>(data);
  const Eigen::Index n = size;
  const Eigen::Index m = row.program->constraints;
  math::Evaluation<> out{
      .gradient = math::Vector<>(n), .constraints = math::Vector<>(m), .jacobian = math::Matrix<>(m, n)};
  row.program->evaluate(Eigen::Map<const math::Vector<>>(x, n), out);
  ++row.evaluations;
  for (Eigen::Index j = 0; gradient != nullptr && j < n; ++j) {
    gradient[j] = row.index < 0 ? out.gradient(j) : -out.jacobian(row.index, j);
  }
  return row.index < 0 ? out.objective : -out.constraints(row.index);
}

struct PeerResult {
  double objective = 0;
  int evaluations = 0;
};

PeerResult slsqp(const TestProgram& problem) {
  const math::NonlinearProgram<> program = problem.program();
  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> solver(
      nlopt_create(NLOPT_LD_SLSQP, static_cast<unsigned>(problem.start.size())), nlopt_destroy);
  std::deque<Row> rows{{.program = &program}};
  nlopt_set_min_objective(solver.get(), evaluate_row, &rows.front());
  for (Eigen::Index i = 0; i < program.constraints; ++i) {
    rows.push_back({.program = &program, .index = i});
    const auto add = i < program.equalities ? nlopt_add_equality_constraint : nlopt_add_inequality_constraint;
    add(solver.get(), evaluate_row, &rows.back(), 1e-8);
  }
  if (!problem.lower.empty()) nlopt_set_lower_bounds(solver.get(), problem.lower.data());
  if (!problem.upper.empty()) nlopt_set_upper_bounds(solver.get(), problem.upper.data());
  nlopt_set_ftol_rel(solver.get(), 1e-11);
  nlopt_set_ftol_abs(solver.get(), 1e-11);
  nlopt_set_maxeval(solver.get(), 1000);
  std::vector<double> x = problem.start;
  for (std::size_t j = 0; j < problem.lower.size(); ++j) x[j] = std::max(x[j], problem.lower[j]);
  for (std::size_t j = 0; j < problem.upper.size(); ++j) x[j] = std::min(x[j], problem.upper[j]);
  PeerResult result;
  nlopt_optimize(solver.get(), x.data(), &result.objective);
  result.evaluations = rows.front().evaluations;
  return result;
}

TEST_CASE("solve_sqp agrees with SLSQP on Hock-Schittkowski problems, in no more evaluations") {
  int solved = 0;
  int own_evaluations = 0;
  int peer_evaluations = 0;
  for (const TestProgram& problem : hock_schittkowski()) {
    CAPTURE(problem.name);
    const PeerResult peer = slsqp(problem);
    const double tolerance = 1e-6 * (1 + std::abs(problem.minimum));
    if (std::abs(peer.objective - problem.minimum) > tolerance) continue;
    const auto own = math::solve_sqp(problem.program(), math::as_vector(problem.start));
    CHECK_THAT(own.objective, WithinAbs(peer.objective, tolerance));
    ++solved;
    own_evaluations += own.evaluations;
    peer_evaluations += peer.evaluations;
  }
  CHECK(solved >= 18);
  CHECK(own_evaluations <= peer_evaluations);
}

TEST_CASE("solve_sqp is as close as SLSQP where subproblems are degenerate or inconsistent") {
  using N = TestProgram::Numbers;
  const std::vector<TestProgram> problems{
      {"a repeated equality",
       [](const N& x) {
         const auto circle = x[0] * x[0] + x[1] * x[1] - 2.;
         return N{x[0] + x[1] + x[2] * x[2], circle, 3. * circle};
       },
       2,
       {1, -0.5, 1},
       -2},
      {"four constraints through one vertex",
       [](const N& x) {
         return N{square(x[0] + 1.) + square(x[1] + 1.), x[0], x[1], x[0] + x[1],
                  x[0] + 2. * x[1] - x[0] * x[0]};
       },
       0,
       {1, 2},
       2},
      {"an equality as two inequalities",
       [](const N& x) { return N{square(x[0]) + square(x[1] + 1.), x[1] - x[0] * x[0], x[0] * x[0] - x[1]}; },
       0,
       {2, 1},
       1},
      {"a linearisation that contradicts a bound",
       [](const N& x) { return N{x[0], x[0] * x[0] - 4.}; },
       0,
       {0.1},
       2,
       {0},
       {3}},
      {"a constraint that is flat at the start",
       [](const N& x) { return N{square(x[0] - 0.5) + x[1] * x[1], x[0] * x[0] + x[1] * x[1] - 1.}; },
       1,
       {0, 0},
       0.25},
  };
  for (const TestProgram& problem : problems) {
    const auto own = math::solve_sqp(problem.program(), math::as_vector(problem.start));
    CAPTURE(problem.name, own.message);
    CHECK(own.status == Status::converged);
    CHECK_THAT(own.objective, WithinAbs(problem.minimum, 1e-7));
    CHECK(std::abs(own.objective - problem.minimum) <=
          std::abs(slsqp(problem).objective - problem.minimum) + 1e-7);
  }
}

}  // namespace
}  // namespace headroom::test
