#pragma once

#include <boost/version.hpp>

// Before Boost 1.81 the public engine brings in code that is slow to parse, and that libc++ cannot compile.
// Those releases all keep the table in the same place.
#if BOOST_VERSION < 108100
#include <boost/random/detail/sobol_table.hpp>
namespace headroom::math::detail {
using SobolTable = boost::random::detail::qrng_tables::sobol;
}
#else
#include <boost/random/sobol.hpp>
namespace headroom::math::detail {
using SobolTable = boost::random::default_sobol_table;
}
#endif

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstdint>
#include <span>
#include <vector>

#include "headroom/math/random.hpp"

namespace headroom::math {

/// The most coordinates of a Sobol point: the length of Boost's table.
inline constexpr std::size_t max_sobol_dimension = 3667;

/// The most points in a Sobol sequence.
inline constexpr std::size_t max_sobol_points = std::size_t{1} << 31U;

namespace detail {

inline constexpr std::size_t sobol_digits = 31;

// What each binary digit of a point's index flips in one coordinate.
using SobolDirections = std::array<std::uint32_t, sobol_digits>;

// The recurrence of Bratley and Fox on Joe and Kuo's polynomials. The first coordinate has none.
inline SobolDirections sobol_directions(std::size_t j) {
  using Table = SobolTable;
  static_assert(Table::max_dimension >= max_sobol_dimension,
                "this Boost has a shorter table of Sobol directions");
  const std::uint32_t polynomial = j == 0 ? 1 : Table::polynomial(j - 1);
  const auto degree = static_cast<std::size_t>(std::bit_width(polynomial)) - 1;
  SobolDirections m{};
  for (std::size_t digit = 0; digit < sobol_digits; ++digit) {
    if (j == 0 || digit < degree) {
      m[digit] = j == 0 ? 1 : Table::minit(j - 1, digit);
    } else {
      m[digit] = m[digit - degree];
      for (std::size_t lag = 1; lag <= degree; ++lag) {
        m[digit] ^= ((polynomial >> (degree - lag)) & 1U) * m[digit - lag] << lag;
      }
    }
  }
  for (std::size_t digit = 0; digit < sobol_digits; ++digit) m[digit] <<= sobol_digits - digit;
  return m;
}

}  // namespace detail

/// Sobol points under Matousek's linear scramble and a digital shift. Each point is uniform in the open unit
/// cube and the first 2^k are a net, so independent replicates give an unbiased mean and a standard error.
class ScrambledSobol {
 public:
  /// A sequence whose scramble depends on `seed` and `replicate` alone; each replicate is independent of the
  /// others. Throws InvalidArgument unless 1 <= dimension <= max_sobol_dimension.
  ScrambledSobol(std::size_t dimension, std::uint64_t seed, std::uint64_t replicate = 0) {
    detail::check_between("math::ScrambledSobol", "dimension", dimension, 1, max_sobol_dimension);
    shift_.resize(dimension);
    directions_.resize(digits * dimension);
    RandomStream random(seed, replicate);
    for (std::size_t j = 0; j < dimension; ++j) scramble(j, random);
  }

  /// The number of coordinates of a point.
  std::size_t dimension() const { return shift_.size(); }

  /// Fills `out` with the points from index `first` on, one point after the other. Safe to call concurrently.
  /// Throws InvalidArgument unless `out` holds whole points, all below max_sobol_points.
  template <std::floating_point T>
  void points(std::size_t first, std::span<T> out) const {
    constexpr std::string_view function = "math::ScrambledSobol::points";
    const std::size_t n = dimension();
    const std::size_t count = out.size() / n;
    detail::check_size(function, "out", out.size(), count * n);
    detail::check_between(function, "first", first, 0, max_sobol_points - std::min(count, max_sobol_points));
    if (count == 0) return;

    std::array<std::uint32_t, max_sobol_dimension> point;
    std::copy(shift_.begin(), shift_.end(), point.begin());
    const auto flip = [&](std::size_t index) {
      const std::uint32_t* direction = &directions_[static_cast<std::size_t>(std::countr_zero(index)) * n];
      for (std::size_t j = 0; j < n; ++j) point[j] ^= direction[j];
    };
    for (std::size_t gray = first ^ (first >> 1U); gray != 0; gray &= gray - 1) flip(gray);
    const T below_one = 1 - epsilon<T>() / 2;  // float would round the top cells to 1.
    for (std::size_t i = 0; i < count; ++i) {
      if (i > 0) flip(first + i);
      for (std::size_t j = 0; j < n; ++j) {
        out[i * n + j] = std::min(static_cast<T>((point[j] + 0.5) * 0x1p-32), below_one);
      }
    }
  }

 private:
  static constexpr std::size_t digits = detail::sobol_digits;

  // Multiplies coordinate j by a random unit triangular matrix: each digit alters only the finer ones.
  void scramble(std::size_t j, RandomStream& random) {
    std::array<std::uint32_t, 32> columns{};
    for (std::size_t bit = 0; bit < columns.size(); ++bit) {
      const std::uint32_t diagonal = std::uint32_t{1} << bit;
      columns[bit] = diagonal | (static_cast<std::uint32_t>(random.bits()) & (diagonal - 1));
    }
    detail::SobolDirections plain = detail::sobol_directions(j);
    for (std::size_t digit = 0; digit < digits; ++digit) {
      std::uint32_t& direction = plain[digit];
      std::uint32_t product = 0;
      for (; direction != 0; direction &= direction - 1) {
        product ^= columns[static_cast<std::size_t>(std::countr_zero(direction))];
      }
      directions_[digit * dimension() + j] = product;
    }
    shift_[j] = static_cast<std::uint32_t>(random.bits());
  }

  std::vector<std::uint32_t> shift_;
  std::vector<std::uint32_t> directions_;  // By digit, then by coordinate.
};

}  // namespace headroom::math
