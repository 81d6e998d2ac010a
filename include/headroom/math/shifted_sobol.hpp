#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "headroom/math/normal_lanes.hpp"
#include "headroom/math/sobol.hpp"

namespace headroom::math {

/// Sobol points under 16 independent digital shifts, in vector lanes. Each shift gives an unbiased mean, and
/// their scatter a standard error. It starts in a few nanoseconds a coordinate, where ScrambledSobol takes
/// microseconds, but gains less on very smooth integrands.
class ShiftedSobol {
 public:
  static constexpr int replicates = 16;  ///< The number of shifts.
  static constexpr int group = 4;        ///< The points that are drawn together.
  /// The lanes of one draw. Lane l holds point l / replicates of the group, under shift l % replicates.
  static constexpr int width = group * replicates;

  /// Takes the shifts of `dimension` coordinates from `random`. Any dimension will do: from 1024 on the
  /// coordinates repeat under new shifts, which keeps each point uniform.
  ShiftedSobol(std::size_t dimension, RandomStream& random) : shifts_(dimension) {
    for (auto& shifts : shifts_) {
      for (std::uint32_t& shift : shifts) shift = static_cast<std::uint32_t>(random.bits());
    }
  }

  /// One coordinate, below the dimension, of the points of group `index`, below 2^29: uniform on the open
  /// interval (0, 1). `turn` rotates that interval by turn / 2^32. Checks nothing; safe to call concurrently.
  template <LaneReal T>
  Lanes<T, width> uniform(std::size_t index, std::size_t coordinate, std::uint32_t turn = 0) const {
    // One digit is left for the half that centres a point in its cell, and one for the sign of an int.
    constexpr int digits = std::same_as<T, float> ? std::numeric_limits<float>::digits - 1 : 31;
    constexpr T cell = 1 / static_cast<T>(std::uint32_t{1} << digits);
    const detail::SobolDirections& directions = table()[coordinate % distinct_coordinates];
    std::uint32_t first = 0;
    for (std::size_t rest = index * group; rest != 0; rest &= rest - 1) {
      first ^= directions[static_cast<std::size_t>(std::countr_zero(rest))];
    }
    const std::array<std::uint32_t, replicates> shifts = shifts_[coordinate];
    Lanes<T, width> values;
    T* out = values.data();
    for (const std::uint32_t offset : {0U, directions[0], directions[1], directions[0] ^ directions[1]}) {
      for (std::size_t r = 0; r < replicates; ++r) {
        out[r] =
            static_cast<T>(static_cast<std::int32_t>(((first ^ offset ^ shifts[r]) + turn) >> (32 - digits)));
      }
      out += replicates;
    }
    return detail::in_packs<T, width>([](const auto& cells) { return (cells + T(0.5)) * T{cell}; }, values);
  }

  /// The sum of `values` over the points of a group, for each shift.
  template <LaneReal T>
  [[gnu::flatten]] static Lanes<T, replicates> by_replicate(const Lanes<T, width>& values) {
    const auto point = [&](std::size_t k) {
      return detail::Pack<T, replicates>::load(values, k * replicates);
    };
    Lanes<T, replicates> sums;
    (point(0) + point(1) + point(2) + point(3)).store(sums, 0);
    return sums;
  }

 private:
  static constexpr std::size_t distinct_coordinates = 1024;

  static const std::vector<detail::SobolDirections>& table() {
    static const std::vector<detail::SobolDirections> all = [] {
      std::vector<detail::SobolDirections> directions(distinct_coordinates);
      for (std::size_t j = 0; j < directions.size(); ++j) directions[j] = detail::sobol_directions(j);
      return directions;
    }();
    return all;
  }

  std::vector<std::array<std::uint32_t, replicates>> shifts_;
};

}  // namespace headroom::math
