#pragma once

#include <algorithm>
#include <chrono>
#include <span>

#include "headroom/series/record.hpp"
#include "headroom/series/time.hpp"

namespace headroom::series {

/// What a clock reads at the standard `time`, if it is an hour ahead during `summers`. Those are in standard
/// time and in order, as in Record::summers.
inline Time clock_time(Time time, std::span<const Period> summers) {
  const auto summer = std::ranges::upper_bound(summers, time, {}, &Period::to);
  return summer != summers.end() && summer->from <= time ? time + std::chrono::hours(1) : time;
}

}  // namespace headroom::series
