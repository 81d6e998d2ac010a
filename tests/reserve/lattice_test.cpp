#include <cmath>

#include "headroom/reserve.hpp"
#include "reserve/pools.hpp"
#include "support/catch.hpp"

namespace headroom::test {
namespace {

void check_near_quadrature(const reserve::Pool<>& pool, const reserve::LatticeValuation<>& tree,
                           double tolerance) {
  const auto exact = reserve::pooled(pool, {.tolerance = 1e-5});
  CHECK_THAT(tree.value, WithinRel(exact.value, tolerance));
  for (std::size_t i = 0; i < pool.sites.size(); ++i)
    CHECK_THAT(tree.units[i], WithinAbs(exact.units[i], tolerance));
  CHECK_THAT(tree.battery, WithinRel(exact.battery, 2 * tolerance));
}

TEST_CASE("reserve: the paper's tree converges to the quadrature") {
  const auto tree = reserve::lattice(paper_pool());
  CHECK(tree.steps == 200);
  CHECK(tree.nodes == 201 * 201);
  CHECK(!tree.decorrelated);
  CHECK(tree.warnings.empty());
  check_near_quadrature(paper_pool(), tree, 1e-3);
  check_near_quadrature(equal_pool(3, 105, 0.3, 0.05),
                        reserve::lattice(equal_pool(3, 105, 0.3, 0.05), {.steps = 40}), 1e-2);
}

TEST_CASE("reserve: the residual is the part of the children's values that no holding can follow") {
  // Of four children, three instruments leave only the product of the two signs.
  const auto jump = [](double sigma) { return std::sqrt(5 * sigma * sigma + square(5 * sigma * sigma / 2)); };
  double product = 0;
  for (const double first : {-1.0, 1.0}) {
    for (const double second : {-1.0, 1.0}) {
      product += first * second *
                 std::max(45 - 20 * std::exp(first * jump(0.03)) - 25 * std::exp(second * jump(0.04)), 0.0);
    }
  }
  CHECK_THAT(reserve::lattice(paper_pool(), {.steps = 1}).residual, WithinRel(std::abs(product) / 4, 1e-12));
  CHECK(reserve::lattice(equal_pool(1, 100, 0)).residual < 1e-13);
}

TEST_CASE("reserve: negative branch probabilities bring in the decorrelated tree") {
  CHECK(!reserve::lattice(equal_pool(4, 100, 0.45, 0.03), {.steps = 10}).decorrelated);
  const reserve::Pool<> pool = equal_pool(4, 100, GENERATE(0.55, 0.8, 1.0), GENERATE(0.03, 0.4));
  const auto tree = reserve::lattice(pool, {.steps = 24});
  CHECK(tree.decorrelated);
  CHECK_THAT(tree.warnings.at(0), mentions("negative branch probabilities"));
  check_near_quadrature(pool, tree, 1.5e-2);
}

TEST_CASE("reserve: the tree takes singular correlations and sites that cannot move") {
  const reserve::Pool<> opposed = equal_pool(3, 100, -0.5);
  check_near_quadrature(opposed, reserve::lattice(opposed), 1e-2);
  check_near_quadrature(equal_pool(60, 100, 1), reserve::lattice(equal_pool(60, 100, 1)), 2e-3);
  reserve::Pool<> steady = equal_pool(3, 100, 0.2, 0.1);
  steady.sites[1].sigma = 0;
  check_near_quadrature(steady, reserve::lattice(steady), 1e-2);
}

TEST_CASE("reserve: a tree beyond the limits is refused with its node count") {
  CHECK_REJECTS(reserve::lattice(equal_pool(5, 100, 0.2), {.steps = 99}), "10000000000 nodes");
  CHECK_REJECTS(reserve::lattice(equal_pool(40, 100, 0.2), {.steps = 9}), "1e+40 nodes");
  CHECK_REJECTS(reserve::lattice(equal_pool(40, 100, 0.2)), "3^40");
  CHECK_REJECTS(reserve::lattice(equal_pool(1, 100, 0), {.steps = 2'147'483'647}), "2147483648 nodes");
  CHECK_REJECTS(reserve::lattice(paper_pool(), {.steps = 8000}), "multiplications");
}

TEST_CASE("reserve: a coarse tree says so") {
  CHECK_THAT(reserve::lattice(equal_pool(1, 100, 0), {.steps = 1}).warnings.at(0), mentions("too coarse"));
}

}  // namespace
}  // namespace headroom::test
