#include "headroom/core/check.hpp"

#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/status.hpp"
#include "support/catch.hpp"

namespace headroom::test {

TEST_CASE("a rejection names the function, the argument, its value and the rule") {
  CHECK(rejection_of([] { return detail::check_probability("f", "risk", 1.0000001), 0; }) ==
        "f: risk is 1.0000001, but must be strictly between 0 and 1");
  const std::vector<float> powers{1, 2, -0.1F};
  CHECK(rejection_of([&] { return detail::check_positive("g", "power", powers), 0; }) ==
        "g: power[2] is -0.1, but must be positive and finite");
  CHECK(rejection_of([] { return detail::check_size("h", "sigma", 3, 2), 0; }) ==
        "h: the size of sigma is 3, but must be 2");
}

TEST_CASE("the ends of each range fall on the stated side") {
  CHECK_THROWS_AS(detail::check_positive("f", "x", 0.0), InvalidArgument);
  CHECK_NOTHROW(detail::check_non_negative("f", "x", 0.0));
  CHECK_THROWS_AS(detail::check_probability("f", "x", 1.0), InvalidArgument);
  CHECK_NOTHROW(detail::check_efficiency("f", "x", 1.0));
  CHECK_THROWS_AS(detail::check_efficiency("f", "x", 0.0), InvalidArgument);
  CHECK_NOTHROW(detail::check_between("f", "x", 2, 1, 2));
  CHECK_THROWS_AS(detail::check_between("f", "x", 3, 1, 2), InvalidArgument);
}

TEST_CASE("only an interval may have less than even confidence") {
  CHECK_NOTHROW(detail::check_confidence("f", "x", 0.5));
  CHECK_THROWS_AS(detail::check_confidence("f", "x", 0.3), InvalidArgument);
  CHECK_NOTHROW(detail::check_confidence("f", "x", 0.3, detail::Sides::two));
  CHECK_THROWS_AS(detail::check_confidence("f", "x", 1.0, detail::Sides::two), InvalidArgument);
}

TEST_CASE("a bound beyond the range of the value's type does not wrap round") {
  CHECK_NOTHROW(detail::check_between("f", "x", 5, 0, std::size_t{1} << 32U));
  CHECK_THROWS_AS(detail::check_between("f", "x", -1, 0, std::numeric_limits<std::size_t>::max()),
                  InvalidArgument);
  CHECK_NOTHROW(detail::check_between("f", "x", std::size_t{3}, -1, 5));
}

TEST_CASE("concat writes text, characters, integers and reals") {
  CHECK(concat("a", '[', 12U, "] ", 1.0 / 3, ' ', 1e-15, ' ', 2.5F) == "a[12] 0.333333 1e-15 2.5");
  CHECK(concat(std::string("b"), std::string_view("c"), -7LL) == "bc-7");
  CHECK(to_percent(0.02341) == "2.34%");
  CHECK(to_string(Status::not_converged) == "not_converged");
}

}  // namespace headroom::test
