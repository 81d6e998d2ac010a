#include "headroom/ramp/detail/mesh_solution.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEST_CASE("nystrom: a system that needs pivoting is solved, and a singular one is reported") {
  const math::Vector<> right_side{{2, 7}};
  CHECK(ramp::detail::solve_coupling(math::Matrix<>{{0, 1}, {1, 2}}, right_side) == math::Vector<>{{3, 2}});
  CHECK_THROWS_AS(ramp::detail::solve_coupling(math::Matrix<>{{1, 2}, {2, 4}}, right_side), NotConverged);
}

}  // namespace headroom::test
