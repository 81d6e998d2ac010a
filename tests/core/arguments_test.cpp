#include <limits>
#include <vector>

#include "headroom/core/check.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEMPLATE_TEST_CASE("checks see NaN and infinity", "", float, double, long double) {
  using Limits = std::numeric_limits<TestType>;
  const TestType bad = GENERATE(Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity());
  CHECK_FALSE(is_finite(bad));
  CHECK_THROWS_AS(detail::check_finite("f", "x", bad), InvalidArgument);
  CHECK_THROWS_AS(detail::check_positive("f", "x", bad), InvalidArgument);
  CHECK_THROWS_AS(detail::check_non_negative("f", "x", bad), InvalidArgument);
  CHECK_THROWS_AS(detail::check_probability("f", "x", bad), InvalidArgument);

  std::vector<TestType> values(5000, 1);
  const std::size_t index = GENERATE(0U, 1023U, 1024U, 4999U);
  values[index] = bad;
  CHECK_THROWS_WITH(detail::check_finite("f", "x", values), mentions(concat("x[", index, ']')));
}

TEMPLATE_TEST_CASE("a limit may be infinite but not NaN", "", float, double, long double) {
  using Limits = std::numeric_limits<TestType>;
  CHECK_NOTHROW(detail::check_limit("f", "x", Limits::infinity()));
  CHECK_THROWS_AS(detail::check_limit("f", "x", -Limits::infinity()), InvalidArgument);
  CHECK_THROWS_AS(detail::check_limit("f", "x", Limits::quiet_NaN()), InvalidArgument);
  CHECK_THROWS_AS(detail::check_number("f", "x", Limits::quiet_NaN()), InvalidArgument);
}

}  // namespace headroom::test
