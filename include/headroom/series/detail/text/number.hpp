#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>

#include "headroom/series/detail/text/vocabulary.hpp"

namespace headroom::series::detail {

// What the spelling of a number says about its file's decimal mark. "1.234" and "1,234" are ambiguous.
enum class Mark { none, point, comma, ambiguous_point, ambiguous_comma };

struct Number {
  double value = 0;  // An open mark is read as a decimal mark.
  Mark mark = Mark::none;
};

// The digits of `text` as a whole number, times 10^exponent, correctly rounded.
inline double round_decimal(std::string_view text, int exponent) {
  thread_local std::string plain;
  plain.clear();
  std::ranges::copy_if(text, std::back_inserter(plain), is_digit);
  plain += 'e';
  plain += std::to_string(exponent);
#ifdef __cpp_lib_to_chars
  double value = 0;
  if (std::from_chars(plain.data(), plain.data() + plain.size(), value).ec == std::errc{}) return value;
#endif
  return std::strtod(plain.c_str(), nullptr);  // Without a decimal mark the locale has no say.
}

// Takes a decimal or thousands mark off the front. Spaces and apostrophes of any kind give ' '; no mark gives
// 0.
inline char take_mark(std::string_view& text) {
  const char first = text.front();
  if (first == '.' || first == ',') {
    text.remove_prefix(1);
    return first;
  }
  for (const std::string_view space :
       {" ", "'", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99"}) {
    if (text.starts_with(space)) {
      text.remove_prefix(space.size());
      return ' ';
    }
  }
  return 0;
}

// Takes a sign off the front, and says whether it was a minus.
inline bool take_sign(std::string_view& text) {
  if (text.empty() || is_digit(text.front())) return false;
  for (const std::string_view sign : {"-", "+", "\xE2\x88\x92", "\xE2\x80\x93"}) {
    if (text.starts_with(sign)) {
      text.remove_prefix(sign.size());
      return sign != "+";
    }
  }
  return false;
}

// The value of "e-3".
inline std::optional<int> scan_exponent(std::string_view text) {
  if (to_lower(text.front()) != 'e') return std::nullopt;
  text.remove_prefix(1);
  const bool negative = take_sign(text);
  if (!all_digits(text) || text.size() > 4) return std::nullopt;
  int exponent = 0;
  for (const char c : text) exponent = 10 * exponent + (c - '0');
  return negative ? -exponent : exponent;
}

// Clinger's case: with this many digits both operands are exact, so that one division rounds correctly.
inline constexpr int exact_digits = 15;

inline double exact_decimal(std::uint64_t mantissa, int decimals) {
  static constexpr std::array<double, exact_digits + 1> powers = {
      1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  return static_cast<double>(static_cast<std::int64_t>(mantissa)) /
         powers[static_cast<std::size_t>(decimals)];
}

// A finite number with either decimal mark, thousands marks and an exponent.
inline std::optional<Number> scan_any_number(std::string_view text) {
  const bool negative = take_sign(text);
  const std::string_view whole = text;
  std::uint64_t mantissa = 0;
  int digits = 0;
  int group = 0;        // Digits since the last mark.
  int first_group = 0;  // Digits before the first mark.
  char last = 0;
  char thousands = 0;
  while (!text.empty()) {
    if (is_digit(text.front())) {
      if (++digits <= 19) mantissa = 10 * mantissa + static_cast<std::uint64_t>(text.front() - '0');
      ++group;
      text.remove_prefix(1);
      continue;
    }
    const char mark = take_mark(text);
    if (mark == 0) break;
    if (last == 0) {
      first_group = group;
    } else {
      const bool lakh = group == 2 && last == ',' && mark == ',';  // 1,23,456
      if ((group != 3 && !lakh) || (thousands != 0 && last != thousands)) return std::nullopt;
      thousands = last;
    }
    last = mark;
    group = 0;
  }
  if (digits == 0 || (last == ',' && group == 0)) return std::nullopt;

  const std::optional<int> written = text.empty() ? 0 : scan_exponent(text);
  if (!written) return std::nullopt;
  int exponent = *written;
  Number number;
  const bool can_group = first_group >= 1 && first_group <= 3 && whole.front() != '0';
  if (last == ' ' || (last != 0 && last == thousands)) {
    if (!can_group || group != 3 || (thousands != 0 && thousands != last)) return std::nullopt;
    if (last != ' ') number.mark = last == '.' ? Mark::comma : Mark::point;
  } else if (last != 0) {
    if (thousands != 0 && !can_group) return std::nullopt;
    exponent -= group;
    number.mark = last == '.' ? Mark::point : Mark::comma;
    if (thousands == 0 && can_group && group == 3 && text.empty()) {
      number.mark = last == '.' ? Mark::ambiguous_point : Mark::ambiguous_comma;
    }
  }

  if (digits <= exact_digits && exponent <= 0 && exponent >= -exact_digits) {
    number.value = exact_decimal(mantissa, -exponent);
  } else {
    number.value = round_decimal(whole.substr(0, whole.size() - text.size()), exponent);
    if (!is_finite(number.value)) return std::nullopt;
  }
  if (negative) number.value = -number.value;
  return number;
}

// As scan_any_number, for what programs write with many digits or an exponent. `rest` follows the digits.
inline std::optional<Number> scan_long_number(std::string_view text, [[maybe_unused]] std::size_t rest,
                                              [[maybe_unused]] Mark mark) {
#ifdef __cpp_lib_to_chars
  constexpr std::size_t longest_exponent = 5;
  const char* const end = text.data() + text.size();
  double value = 0;
  if (const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
      error == std::errc{} && stop == end && rest <= longest_exponent) {
    return Number{value, mark};
  }
#endif
  return scan_any_number(text);
}

// As scan_any_number, and quick for digits around at most one mark.
inline std::optional<Number> scan_number(std::string_view text) {
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  std::uint64_t mantissa = 0;
  std::size_t at = first;
  const auto take_digits = [&] {
    const std::size_t from = at;
    for (; at < text.size() && is_digit(text[at]); ++at)
      mantissa = 10 * mantissa + static_cast<std::uint64_t>(text[at] - '0');
    return at - from;
  };
  const std::size_t whole = take_digits();
  const char mark = at < text.size() && (text[at] == '.' || text[at] == ',') ? text[at++] : '\0';
  const std::size_t decimals = take_digits();
  if (whole == 0 || (mark != 0 && decimals == 0)) return scan_any_number(text);
  Number number{.mark = mark == 0 ? Mark::none : (mark == '.' ? Mark::point : Mark::comma)};
  if (at < text.size() || whole + decimals > exact_digits)
    return scan_long_number(text, text.size() - at, number.mark);
  if (decimals == 3 && whole <= 3 && text[first] != '0')
    number.mark = mark == '.' ? Mark::ambiguous_point : Mark::ambiguous_comma;
  const double size = exact_decimal(mantissa, static_cast<int>(decimals));
  number.value = first == 0 ? size : -size;
  return number;
}

// A number as a spreadsheet may format it: "(5)" and "5-" for -5, or "5 kW", which sets `unit`.
inline std::optional<Number> scan_formatted_number(std::string_view text, std::string_view& unit) {
  const std::size_t last = text.find_last_of("0123456789");
  if (last == nowhere) return std::nullopt;
  const std::string_view suffix = trim(text.substr(last + 1));
  const bool bracketed = suffix == ")" && text.front() == '(';
  const bool negative = bracketed || suffix == "-";
  if (!negative && !is_unit(suffix)) return std::nullopt;
  std::optional<Number> number = scan_number(bracketed ? text.substr(1, last) : text.substr(0, last + 1));
  if (number && negative) number->value = -std::abs(number->value);
  if (number && !negative) unit = suffix;
  return number;
}

}  // namespace headroom::series::detail
