#include "headroom/math/lifted.hpp"

#include <cmath>
#include <cstdint>

#include "headroom/math/random.hpp"
#include "headroom/math/sqp.hpp"
#include "support/catch.hpp"

namespace headroom::test::lifted {

using namespace headroom::math;

constexpr Eigen::Index steps = 30;

// A leaky store that is filled at a price, and must stay within bounds against a random demand. The cost also
// holds the scatter of its levels about their mean.
struct Store {
  explicit Store(std::uint64_t seed) {
    RandomStream random(seed);
    Matrix<> states = Matrix<>::Zero(steps, 2 * steps);
    Matrix<> outputs = Matrix<>::Zero(2 * steps, 2 * steps);
    double drawn = 0;
    for (Eigen::Index k = 0; k < steps; ++k) {
      states(k, k) = 1;
      if (k > 0) states(k, steps + k - 1) = 0.9;
      for (Eigen::Index j = 0; j <= k; ++j) levels(k, j) = std::pow(0.9, k - j);
      outputs(k, steps + k) = 1;
      outputs(steps + k, steps + k) = -1;
      drawn = 0.9 * drawn + random.uniform();
      offsets(k) = 0.5 - drawn;
      offsets(steps + k) = 1 + drawn;
      price(k) = random.uniform();
    }
    map = {outputs.sparseView(), states.sparseView()};
    upper(3) = 0;
    scatter = levels.rowwise() - levels.colwise().mean();
  }

  void fill(const Vector<>& x, auto& out) const {
    out.objective = price.dot(x) + (scatter * x).squaredNorm() / 200;
    out.gradient = price + scatter.transpose() * (scatter * x) / 100;
    out.constraints << levels * x, -levels * x;
    out.constraints += offsets;
  }

  NonlinearProgram<> dense() const {
    return {.evaluate =
                [this](const Vector<>& x, Evaluation<>& out) {
                  fill(x, out);
                  out.jacobian << levels, -levels;
                  return true;
                },
            .constraints = 2 * steps,
            .lower = Vector<>::Zero(steps),
            .upper = upper};
  }

  LiftedProgram<> lifted() const {
    return {.evaluate =
                [this](const Vector<>& x, LiftedEvaluation<>& out) {
                  fill(x, out);
                  out.jacobian = map;
                  return true;
                },
            .constraints = 2 * steps,
            .lower = Vector<>::Zero(steps),
            .upper = upper,
            .hessian =
                [](const Vector<>&, const LiftedEvaluation<>&, const Vector<>&) {
                  Matrix<> root(steps, 2 * steps + 1);
                  root << Matrix<>::Zero(steps, steps), Matrix<>::Identity(steps, steps),
                      -Vector<>::Ones(steps);
                  return SparseMatrix<>(Matrix<>(root.transpose() * root / 100).sparseView());
                }};
  }

  Matrix<> levels = Matrix<>::Zero(steps, steps), scatter;
  Vector<> offsets{2 * steps}, price{steps}, upper = Vector<>::Constant(steps, 1.5);
  Lifted<> map;
};

TEST_CASE("a lifted program has the minimum and the multipliers of its dense form") {
  const Store store(GENERATE(1U, 2U, 3U));
  const SqpResult<> expected = solve_sqp(store.dense(), Vector<>::Zero(steps));
  const SqpResult<> found = solve_sqp(store.lifted(), Vector<>::Zero(steps));
  REQUIRE(expected.status == Status::converged);
  REQUIRE(found.status == Status::converged);
  CHECK_THAT(found.objective, WithinRel(expected.objective, 1e-8));
  CHECK((found.multipliers - expected.multipliers).norm() < 1e-3);
  CHECK(((found.x.array() == 0) == (expected.x.array() < 1e-12)).all());
}

TEST_CASE("a lifted program that cannot be met ends at the least violation") {
  Store store(4);
  store.upper.setConstant(0.2);
  const SqpResult<> found = solve_sqp(store.lifted(), Vector<>::Zero(steps), {.max_penalty = 100});
  CHECK(found.status == Status::infeasible);
  CHECK_THAT(found.violation,
             WithinRel(-(store.levels * store.upper + store.offsets.head(steps)).minCoeff(), 1e-9));
}

TEST_CASE("a lifted program of the wrong shape is refused") {
  Store store(5);
  LiftedProgram<> program = store.lifted();
  program.hessian = [](const auto&...) { return SparseMatrix<>(steps, steps); };
  CHECK_REJECTS(solve_sqp(program, Vector<>::Zero(steps)), "the evaluated hessian is 30 by 30");
  program.hessian = {};
  CHECK_REJECTS(solve_sqp(program, Vector<>::Zero(steps)), "hessian is empty");
  store.map.outputs.resize(3, 2 * steps);
  CHECK_REJECTS(solve_sqp(store.lifted(), Vector<>::Zero(steps)), "the evaluated outputs");
}

}  // namespace headroom::test::lifted
