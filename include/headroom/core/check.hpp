#pragma once

#include <concepts>
#include <cstddef>
#include <string_view>
#include <utility>

#include "headroom/core/compiled.hpp"
#include "headroom/core/detail.hpp"
#include "headroom/core/errors.hpp"
#include "headroom/core/real.hpp"
#include "headroom/core/text.hpp"

// Checks for the entry of a public function. Each takes one number or a range of reals, and throws
// InvalidArgument("function: argument[index] is value, but must be rule").
namespace headroom::detail {

template <Printable Value>
[[noreturn]] void reject(std::string_view function, std::string_view argument, const Value& value,
                         std::string_view rule) {
  // Six digits would print a level of 1.0000001 as 1.
  if constexpr (Real<Value>) {
    reject(function, argument, to_text(value, sizeof(Value) < sizeof(double) ? 7 : 15), rule);
  } else {
    throw InvalidArgument(concat(function, ": ", argument, " is ", value, ", but must be ", rule));
  }
}

template <class T>
concept Checkable = Real<T> || std::integral<T> || RealRange<T>;

// `rule` is called only on failure, so that a passing check builds no text.
template <Checkable Value, class Predicate, std::invocable Rule>
void check_each(std::string_view function, std::string_view argument, const Value& value, Predicate holds,
                Rule rule) {
  if constexpr (std::integral<Value>) {
    if (!holds(value)) reject(function, argument, value, rule());
  } else if constexpr (Real<Value>) {
    if (!is_finite(value) || !holds(value)) reject(function, argument, value, rule());
  } else {
    const auto values = as_span(value);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!is_finite(values[i]) || !holds(values[i])) {
        reject(function, concat(argument, '[', i, ']'), values[i], rule());
      }
    }
  }
}

template <Checkable Value>
void check_finite(std::string_view function, std::string_view argument, const Value& value) {
  check_each(function, argument, value, [](const auto&) { return true; }, [] { return "finite"; });
}

template <Checkable Value>
void check_positive(std::string_view function, std::string_view argument, const Value& value) {
  check_each(
      function, argument, value, [](const auto& x) { return x > 0; }, [] { return "positive and finite"; });
}

template <Checkable Value>
void check_non_negative(std::string_view function, std::string_view argument, const Value& value) {
  check_each(
      function, argument, value, [](const auto& x) { return x > 0 || x == 0; },
      [] { return "finite and not negative"; });
}

// The open interval (0, 1).
template <Checkable Value>
void check_probability(std::string_view function, std::string_view argument, const Value& value) {
  check_each(
      function, argument, value, []<Real T>(const T& x) { return x > T(0) && x < T(1); },
      [] { return "strictly between 0 and 1"; });
}

// Whether a confidence is that of a bound or of an interval.
enum class Sides { one, two };

// A bound held with less than even confidence would lie on the wrong side of the estimate.
template <Real T>
void check_confidence(std::string_view function, std::string_view argument, const T& value,
                      Sides sides = Sides::one) {
  if (sides == Sides::two) return check_probability(function, argument, value);
  check_each(
      function, argument, value, [](const T& x) { return 2 * x >= 1 && x < 1 - epsilon<T>(); },
      [] { return "at least 0.5 and below 1"; });
}

// The interval (0, 1].
template <Checkable Value>
void check_efficiency(std::string_view function, std::string_view argument, const Value& value) {
  check_each(
      function, argument, value, [](const auto& x) { return x > 0 && x <= 1; },
      [] { return "above 0 and at most 1"; });
}

// The closed interval [low, high].
template <Checkable Value, Printable Low, Printable High>
void check_between(std::string_view function, std::string_view argument, const Value& value, const Low& low,
                   const High& high) {
  check_each(
      function, argument, value,
      [&]<class X>(const X& x) {
        if constexpr (std::integral<X> && std::integral<Low> && std::integral<High>) {
          return std::cmp_greater_equal(x, low) && std::cmp_less_equal(x, high);
        } else {
          return x >= static_cast<X>(low) && x <= static_cast<X>(high);
        }
      },
      [&] { return concat("between ", low, " and ", high); });
}

// For an argument that may be infinite.
template <Real T>
void check_number(std::string_view function, std::string_view argument, const T& value) {
  if (is_nan(value)) reject(function, argument, value, "a number");
}

// For a limit that infinity switches off.
template <Real T>
void check_limit(std::string_view function, std::string_view argument, const T& value) {
  if (is_nan(value) || value < 0) reject(function, argument, value, "zero, positive or infinite");
}

template <std::integral Size, std::integral Expected>
void check_size(std::string_view function, std::string_view argument, Size size, Expected expected) {
  if (static_cast<std::size_t>(size) != static_cast<std::size_t>(expected)) {
    reject(function, concat("the size of ", argument), size, concat(expected));
  }
}

template <std::integral Size>
void check_size_between(std::string_view function, std::string_view argument, Size size, std::size_t least,
                        std::size_t most) {
  const auto count = static_cast<std::size_t>(size);
  if (count < least) reject(function, concat("the size of ", argument), size, concat("at least ", least));
  if (count > most) reject(function, concat("the size of ", argument), size, concat("at most ", most));
}

template <std::integral Size>
void check_not_empty(std::string_view function, std::string_view argument, Size size) {
  if (size == 0) reject(function, argument, "empty", "given at least one element");
}

}  // namespace headroom::detail
