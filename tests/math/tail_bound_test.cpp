#include "headroom/math/tail_bound.hpp"

#include <limits>
#include <vector>

#include "headroom/math/random.hpp"
#include "support/catch.hpp"

namespace tail_bound_test {

using namespace headroom;
using namespace headroom::test;

// Uniform values, each held for `hold` steps.
std::vector<double> held_uniforms(std::size_t count, std::size_t hold, std::uint64_t seed) {
  math::RandomStream random(seed);
  std::vector<double> values;
  for (std::size_t i = 0; i < count; ++i) values.insert(values.end(), hold, random.uniform());
  return values;
}

TEST_CASE("Repeating each value adds nothing to a sequence's effective size") {
  CHECK_THAT(math::TailBound(held_uniforms(20'000, 10, 1), 0.05, 200).effective_size,
             WithinRel(20'000.0, 0.2));
}

TEST_CASE("Tail bounds on a dependent sequence hold with their confidence") {
  int above = 0;
  int below = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const math::TailBound bound(held_uniforms(400, 5, seed), 0.05, 50);
    above += bound.upper(0.9) >= 0.95;
    below += bound.lower(0.9) <= 0.95;
  }
  for (const int held : {above, below}) {
    CHECK(held >= 260);
    CHECK(held <= 295);
  }
}

TEST_CASE("A tail bound extrapolates only below the risk that its largest value confirms") {
  const std::vector<double> values = held_uniforms(200, 1, 2);
  const math::TailBound rare(values, 1e-4, 1);
  CHECK_THAT(std::pow(1 - rare.least_risk(0.95), rare.effective_size), WithinRel(0.05, 1e-12));
  CHECK(rare.extrapolates(0.95));
  CHECK(rare.upper(0.95) > std::ranges::max(values));
  CHECK(math::TailBound(values, 0.05, 1).upper(0.95) < std::ranges::max(values));
  CHECK(math::TailBound(std::vector{3.0}, 0.05, 10).upper(0.95) == 3);
}

TEST_CASE("A tail bound names a bad argument") {
  const std::vector values{1.0, 2.0};
  CHECK_REJECTS(math::TailBound(std::vector<double>{}, 0.1, 1), "the size of values");
  CHECK_REJECTS(math::TailBound(std::vector{std::numeric_limits<double>::infinity()}, 0.1, 1), "values[0]");
  CHECK_REJECTS(math::TailBound(values, 0.0, 1), "risk is 0");
  CHECK_REJECTS(math::TailBound(values, 0.1, 0), "block_length is 0");
  CHECK_REJECTS(math::TailBound(values, 0.1, 1).upper(0.4), "confidence is 0.4");
}

}  // namespace tail_bound_test
