#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <limits>
#include <span>
#include <type_traits>
#include <utility>

namespace headroom {

/// A type that models the real numbers: a built-in floating-point type or a Boost.Multiprecision one.
template <class T>
concept Real =
    std::floating_point<T> || (std::is_class_v<T> && !std::is_abstract_v<T> &&
                               std::numeric_limits<T>::is_specialized && !std::numeric_limits<T>::is_integer);

/// Reals that lie side by side in memory: a vector, an array, a span or an Eigen vector.
template <class R>
concept RealRange = requires(const R& range) {
  range.size();
  requires Real<std::remove_cvref_t<decltype(*range.data())>>;
};

/// The real type that a RealRange holds.
template <RealRange R>
using ValueOf = std::remove_cvref_t<decltype(*std::declval<const R&>().data())>;

/// T, for a parameter that takes its type from another one, so that a literal such as 1 converts.
template <class T>
using Like = std::type_identity_t<T>;

/// A view of `range`, valid while the range lives and keeps its size. An Eigen row or block whose elements
/// are not adjacent does not compile.
template <RealRange R>
std::span<const ValueOf<R>> as_span(const R& range) {
  if constexpr (requires { R::InnerStrideAtCompileTime; }) {
    static_assert(R::InnerStrideAtCompileTime == 1 && R::IsVectorAtCompileTime,
                  "copy a strided Eigen expression into a vector first");
  }
  return {range.data(), static_cast<std::size_t>(range.size())};
}

namespace detail {

// The type that sums and iterations are carried in: T, or double if T is narrower.
template <class T>
using Wide = std::common_type_t<T, double>;

inline constexpr std::uint64_t infinity_bits = 0x7ff0'0000'0000'0000;

// -ffast-math lets the compiler assume that no value is NaN or infinite, and fold any test of the
// value or of its bits. It cannot see through a volatile.
template <Real T>
std::uint64_t magnitude_bits(const T& x) {
  const volatile auto bits = std::bit_cast<std::uint64_t>(static_cast<double>(x));
  return bits & ~(std::uint64_t{1} << 63U);
}

}  // namespace detail

/// Whether x is a number within the range of double. Holds under -ffast-math, unlike std::isfinite.
template <Real T>
bool is_finite(const T& x) {
  return detail::magnitude_bits(x) < detail::infinity_bits;
}

/// Whether x is NaN. Holds under -ffast-math, unlike std::isnan.
template <Real T>
bool is_nan(const T& x) {
  return detail::magnitude_bits(x) > detail::infinity_bits;
}

/// The distance from 1 to the next value of T: 2.2e-16 for double, 1.2e-7 for float.
template <Real T>
T epsilon() {
  return std::numeric_limits<T>::epsilon();
}

/// x times x, in the type of x, so a small integer type may overflow.
template <class T>
constexpr T square(const T& x) {
  return x * x;
}

}  // namespace headroom
