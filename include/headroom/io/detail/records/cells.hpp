#pragma once

#include <boost/algorithm/string.hpp>
#include <boost/locale/utf.hpp>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>

#include "headroom/io/detail/records/xml.hpp"
#include "headroom/series/parse.hpp"

// The texts, number formats and times of a workbook's cells.
namespace headroom::io::detail {

// A character that XML cannot hold is written as _x000D_, and an underscore before such a form as _x005F_.
inline std::string unescaped(std::string_view text) {
  constexpr std::size_t length = 7;
  std::string result;
  for (; !text.empty(); text.remove_prefix(1)) {
    std::uint16_t code = 0;
    const bool escape = text.size() >= length && text.starts_with("_x") && text[length - 1] == '_' &&
                        std::from_chars(&text[2], &text[length - 1], code, 16).ptr == &text[length - 1];
    if (!escape || !boost::locale::utf::is_valid_codepoint(code)) {
      result += text.front();
      continue;
    }
    boost::locale::utf::utf_traits<char>::encode(code < ' ' ? ' ' : code, std::back_inserter(result));
    text.remove_prefix(length - 1);
  }
  return result;
}

// Plain, or in runs of differing format.
inline std::string text_of(Node item) {
  std::string text = child(item, "t").child_value();
  for_each_child(item, "r", [&](Node run) { text += child(run, "t").child_value(); });
  return unescaped(text);
}

struct Shown {
  bool date = false;
  bool clock = false;
};

// What a number format shows. Those under 164 are built in.
inline Shown shown_by(unsigned id, std::string_view code) {
  if (code.empty()) {
    const bool east_asian = (id >= 27 && id <= 31) || id == 36 || (id >= 50 && id <= 58);
    return {(id >= 14 && id <= 17) || id == 22 || east_asian,
            (id >= 18 && id <= 22) || (id >= 32 && id <= 35) || (id >= 45 && id <= 47)};
  }
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '"' || (code[i] == '[' && !boost::istarts_with(code.substr(i), "[h"))) {
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else {
      letters += code[i];
    }
  }
  if (letters.find('#') != std::string::npos || boost::icontains(letters, "general")) return {};
  return {letters.find_first_of("dDyY") != std::string::npos,
          letters.find_first_of("hHsS") != std::string::npos};
}

// A time is a number of days, with the time of day as its fraction.
inline std::chrono::milliseconds elapsed_in(double days) {
  constexpr double seconds_a_day = 86'400;
  constexpr double drift = 0.02;  // Adding 1/24 down a column leaves stamps this far off, in seconds.
  const double exact = days * seconds_a_day;
  return std::chrono::milliseconds(
      std::llround(1000 * (std::abs(exact - std::round(exact)) < drift ? std::round(exact) : exact)));
}

// "15:30", and for the hours after a day "24:00" and "25:00".
inline std::string clock_text(std::chrono::milliseconds elapsed) {
  const std::string text = series::format_time(series::Time{} + elapsed);
  if (elapsed < std::chrono::days(1)) return text.substr(text.find(' ') + 1);
  return concat(std::chrono::floor<std::chrono::hours>(elapsed).count(), text.substr(text.find(':')));
}

// "Jan 2 15:30" for a time since 1 January, which the reader takes for one without a year.
inline std::string yearless_text(std::chrono::milliseconds elapsed) {
  using namespace std::chrono;
  const year_month_day date(sys_days(year(2001) / January / 1) + floor<days>(elapsed));
  const std::size_t month = static_cast<unsigned>(date.month()) - 1;
  return concat(std::string_view("JanFebMarAprMayJunJulAugSepOctNovDec").substr(3 * month, 3), ' ',
                static_cast<unsigned>(date.day()), ' ', clock_text(elapsed % days(1)));
}

}  // namespace headroom::io::detail
