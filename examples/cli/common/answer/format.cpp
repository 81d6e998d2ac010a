#include "cli/common/answer/format.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "headroom/core/text.hpp"

namespace headroom::cli {

std::string figure(double number, int digits) {
  if (is_nan(number)) return "n/a";
  if (!is_finite(number)) return number > 0 ? "infinite" : "-infinite";
  if (number == 0) return "0";
  const double size = std::abs(number);
  if (size >= 1e12 || size + 0.5 < std::pow(10.0, digits)) return to_text(number, digits);
  std::array<char, 16> buffer{};
  const auto written =
      std::to_chars(buffer.data(), buffer.data() + buffer.size(), number, std::chars_format::fixed, 0);
  return {buffer.data(), written.ptr};
}

std::string figure(double number, std::string_view unit, int digits) {
  if (unit.empty() || !is_finite(number)) return figure(number, digits);
  return concat(figure(number, digits), ' ', unit);
}

std::string amount(double number, std::string_view unit, int digits) {
  std::string text = figure(number, digits);
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  const std::size_t end = std::min(text.find('.'), text.size());
  if (end - first > 4 && text.find_first_not_of("-.0123456789") == std::string::npos) {
    for (std::size_t at = end; at > first + 3; at -= 3) text.insert(at - 3, ",");
  }
  return unit.empty() ? text : concat(text, ' ', unit);
}

std::string percent(double share, int digits) {
  if (!is_finite(100 * share)) return figure(100 * share);
  while (share < 1 && digits < 15 && figure(100 * share, digits) == "100") ++digits;
  return figure(100 * share, digits) + '%';
}

std::string with_unit(std::string_view label, std::string_view unit) {
  return unit.empty() ? std::string(label) : concat(label, " (", unit, ')');
}

std::string energy_unit(std::string_view power_unit) {
  if (power_unit.empty()) return {};
  const bool in_watts = power_unit.size() <= 2 && (power_unit.ends_with('W') || power_unit.ends_with('w'));
  return concat(power_unit, in_watts ? "h" : " × h");
}

std::string in_words(std::vector<std::string> parts) {
  if (parts.size() < 2) return parts.empty() ? "" : parts.front();
  const std::string last = parts.back();
  parts.pop_back();
  return join(parts, ", ") + " and " + last;
}

}  // namespace headroom::cli
