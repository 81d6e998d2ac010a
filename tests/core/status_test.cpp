#include "headroom/core/status.hpp"

#include <sstream>

#include "support/catch.hpp"

namespace headroom::test::core_status {

TEST_CASE("a status is streamed by its name") {
  std::ostringstream out;
  out << Status::converged << ' ' << Status::not_converged << ' ' << Status::infeasible;
  CHECK(out.str() == "converged not_converged infeasible");
}

}  // namespace headroom::test::core_status
