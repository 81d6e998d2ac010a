#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <string>
#include <string_view>

#include "headroom/core/real.hpp"

namespace headroom {

/// `value` to `digits` significant digits (1 to 17), the same in every locale.
template <Real T>
std::string to_text(const T& value, int digits = 6) {
  std::array<char, 32> buffer{};
  const auto written = std::to_chars(buffer.data(), buffer.data() + buffer.size(), static_cast<double>(value),
                                     std::chars_format::general, digits < 17 ? digits : 17);
  return {buffer.data(), written.ptr};
}

/// A share as a percentage: 0.0234 gives "2.34%".
template <Real T>
std::string to_percent(const T& share, int digits = 3) {
  return to_text(100 * static_cast<double>(share), digits) + '%';
}

/// What concat can write: text, a character or a number.
template <class T>
concept Printable = std::convertible_to<const T&, std::string_view> || std::integral<T> || Real<T>;

namespace detail {

template <Printable Part>
void append(std::string& text, const Part& part) {
  if constexpr (std::convertible_to<const Part&, std::string_view> || std::same_as<Part, char>) {
    text += part;
  } else if constexpr (std::integral<Part>) {
    text += std::to_string(part);
  } else {
    text += to_text(part);
  }
}

}  // namespace detail

/// The parts written one after the other, reals to six digits.
template <Printable... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  (detail::append(text, parts), ...);
  return text;
}

}  // namespace headroom
