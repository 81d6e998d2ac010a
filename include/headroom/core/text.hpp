#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>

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

// One argument of concat. Reducing them all to this type leaves the compiler one function to build instead of
// one for each message.
class Piece {
 public:
  explicit Piece(std::string_view text) : kind_(Kind::text), text_(text) {}
  explicit Piece(const char& letter) : Piece(std::string_view(&letter, 1)) {}
  template <std::integral Whole>
  explicit Piece(Whole value)
      : kind_(std::is_signed_v<Whole> ? Kind::integer : Kind::natural),
        whole_(static_cast<std::uintmax_t>(value)) {}
  template <Real T>
  explicit Piece(const T& value) : kind_(Kind::real), real_(static_cast<double>(value)) {}

  [[gnu::noinline]] static std::string join(std::initializer_list<Piece> pieces) {
    std::string text;
    for (const Piece& piece : pieces) {
      if (piece.kind_ == Kind::text) text += piece.text_;
      if (piece.kind_ == Kind::real) text += to_text(piece.real_);
      if (piece.kind_ == Kind::natural) text += std::to_string(piece.whole_);
      if (piece.kind_ == Kind::integer) text += std::to_string(static_cast<std::intmax_t>(piece.whole_));
    }
    return text;
  }

 private:
  enum class Kind { text, real, natural, integer };
  Kind kind_;
  std::string_view text_{};
  std::uintmax_t whole_ = 0;
  double real_ = 0;
};

}  // namespace detail

/// The parts written one after the other, reals to six digits.
template <Printable... Parts>
std::string concat(const Parts&... parts) {
  return detail::Piece::join({detail::Piece(parts)...});
}

}  // namespace headroom
