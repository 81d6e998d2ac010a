#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <initializer_list>
#include <string>
#include <string_view>

#include "headroom/core/real.hpp"

namespace headroom {

/// `value` as a double, to `digits` significant digits (1 to 17; more count as 17), without trailing zeros
/// and with an exponent where printf's %g has one. The same in every locale.
template <Real T>
[[gnu::noinline]] std::string to_text(const T& value, int digits = 6) {
  std::array<char, 32> buffer{};
  const auto written = std::to_chars(buffer.data(), buffer.data() + buffer.size(), static_cast<double>(value),
                                     std::chars_format::general, digits < 17 ? digits : 17);
  return {buffer.data(), written.ptr};
}

/// A share as a percentage, to `digits` significant digits: 0.0234 gives "2.34%".
template <Real T>
std::string to_percent(const T& share, int digits = 3) {
  return to_text(100 * static_cast<double>(share), digits) + '%';
}

/// What concat can write: text, a character or a number.
template <class T>
concept Printable = std::convertible_to<const T&, std::string_view> || std::integral<T> || Real<T>;

namespace detail {

// Out of line like to_text, since a message is written in hundreds of places and seldom built.
template <std::integral Whole>
[[gnu::noinline]] std::string whole_text(Whole value) {
  return std::to_string(value);
}

template <Printable Part>
auto as_text(const Part& part) {
  if constexpr (std::same_as<Part, char>) {
    return std::string_view(&part, 1);
  } else if constexpr (std::integral<Part>) {
    return whole_text(part);
  } else if constexpr (Real<Part>) {
    return to_text(part);
  } else {
    return std::string_view(part);
  }
}

// Out of line, so that messages do not swell the loops that may have to throw them.
[[gnu::noinline]] inline std::string join_text(std::initializer_list<std::string_view> parts) {
  std::string text;
  for (const std::string_view part : parts) text += part;
  return text;
}

}  // namespace detail

/// The parts written one after the other: text and characters as they are, integers in full, and reals as
/// to_text writes them, to six digits.
template <Printable... Parts>
[[gnu::noinline]] std::string concat(const Parts&... parts) {
  return detail::join_text({detail::as_text(parts)...});
}

}  // namespace headroom
