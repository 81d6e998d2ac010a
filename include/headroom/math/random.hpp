#pragma once

#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_int_distribution.hpp>

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "headroom/core/check.hpp"

namespace headroom::math {

/// Random numbers that depend on (seed, stream) alone and not on the standard library. Starting a stream is
/// cheap: give each parallel task its own. The generator is Blackman and Vigna's xoshiro256++.
class RandomStream {
 public:
  using result_type = std::uint64_t;  ///< The type of one draw of bits.

  /// Starts a stream. Any two pairs of seed and stream give numbers that pass for independent.
  explicit RandomStream(std::uint64_t seed, std::uint64_t stream = 0) {
    std::uint64_t counter = mix(mix(seed + golden_gamma) + stream);
    for (std::uint64_t& word : state_) word = mix(counter += golden_gamma);
  }

  /// The next 64 random bits, on which the other draws are built.
  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  /// A draw that is uniform on the open interval (0, 1), with 52 random bits.
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }

  /// A standard normal draw, by Boost's ziggurat.
  double normal() { return boost::random::normal_distribution<double>()(*this); }

  /// Uniform on 0 to count - 1. Throws InvalidArgument if count is 0.
  std::size_t below(std::size_t count) {
    detail::check_positive("math::RandomStream::below", "count", count);
    return boost::random::uniform_int_distribution<std::size_t>(0, count - 1)(*this);
  }

  /// The same as bits(). With min and max it makes this a uniform random bit generator.
  result_type operator()() { return bits(); }
  static constexpr result_type min() { return 0; }                                        ///< The least draw.
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }  ///< The greatest.

 private:
  // SplitMix64 (Steele, Lea and Flood) spreads nearby seeds over the whole state.
  static constexpr std::uint64_t golden_gamma = 0x9e37'79b9'7f4a'7c15;
  static constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58'476d'1ce4'e5b9;
    x = (x ^ (x >> 27U)) * 0x94d0'49bb'1331'11eb;
    return x ^ (x >> 31U);
  }

  std::array<std::uint64_t, 4> state_{};
};

}  // namespace headroom::math
