#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/common/input/toml_table.hpp"
#include "headroom/dispatch/day.hpp"
#include "headroom/series/time.hpp"

namespace headroom::cli {

/// The newest `format` of a case file that this program reads.
inline constexpr int case_format = 1;

/// A key that shapes the answer, and that the case left out.
struct DefaultTaken {
  std::string key{};             ///< With its section: "limits.soc".
  std::vector<double> values{};  ///< One number, or the two ends of a range.
  std::string reason{};          ///< If it follows from another key.
};

/// What a case file describes.
struct Case {
  dispatch::Day<> day{};                         ///< Its forecast is empty if the case has only a history.
  std::optional<TomlTable> history{};            ///< Read by read_history.
  std::optional<series::Time> forecast_stamp{};  ///< Of the forecast's first row, if it has a calendar.
  std::vector<std::string> files{};              ///< The other files that were read.
  std::vector<DefaultTaken> defaults{};
  std::vector<std::string> warnings{};
};

/// Throws ReadError, naming the line and the key, for anything that is unknown, missing or out of range.
Case read_case(const TomlTable& top);

/// A case with every key explained, which runs as it stands.
std::string starter_case();

}  // namespace headroom::cli
