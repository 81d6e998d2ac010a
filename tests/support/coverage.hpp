#pragma once

#include <cstdint>
#include <vector>

#include "headroom/evidence/result.hpp"
#include "support/catch.hpp"

namespace headroom::test {

/// Checks that the 95% bound of weigh(seed), an evidence::Evidence from a fresh record, reaches `truth` on at
/// least 92% of the records, and that its median is at most `most_size` times the truth.
template <class Weigh>
void check_coverage(std::uint64_t records, double truth, double most_size, Weigh weigh) {
  std::vector<double> sizes;
  double bounded = 0;
  double own = 0;
  for (std::uint64_t seed = 0; seed < records; ++seed) {
    const evidence::Evidence<> found = weigh(seed);
    sizes.push_back(found.bound / truth);
    bounded += found.bound >= truth ? 1 : 0;
    own += found.estimate >= truth ? 1 : 0;
  }
  const auto count = static_cast<double>(records);
  CHECK(bounded / count >= 0.92);
  CHECK(math::sample_quantile(sizes, 0.5) <= most_size);
  // A truth that is too low would flatter the bound. The record's own answer must reach it half the time.
  CHECK_THAT(own / count, WithinAbs(0.5, 0.12));
}

}  // namespace headroom::test
