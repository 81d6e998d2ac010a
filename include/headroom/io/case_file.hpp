#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/dispatch/fit_errors.hpp"
#include "headroom/dispatch/history.hpp"
#include "headroom/io/detail/linkage.hpp"

// The case file of dispatch, whose keys are in docs/dispatch-cases.md.
namespace headroom::io {

/// The newest `format` of a case file that this release reads.
inline constexpr int case_format = 1;

/// A key that shapes the answer, and that the case left out.
struct DefaultTaken {
  std::string key{};             ///< With its section: "limits.soc".
  std::vector<double> values{};  ///< One number, or the two ends of a range.
  std::string reason{};          ///< If it follows from another key.
};

/// The [history] section of a case.
struct CaseHistory {
  dispatch::History<> records{};    ///< At the case's step.
  dispatch::HistoryOptions days{};  ///< For dispatch::past_days.
  dispatch::ErrorFitOptions fit{};  ///< For dispatch::fit_errors.
};

/// What a case file and the files that it names describe.
struct CaseFile {
  dispatch::Day<> day{};                         ///< Its forecast is empty if the case has only a history.
  std::optional<CaseHistory> history{};          ///< Its errors are not yet among those of `day`.
  std::optional<series::Time> forecast_stamp{};  ///< Of the forecast's first row, if it has a calendar.
  std::vector<std::string> files{};              ///< The other files that were read.
  std::vector<DefaultTaken> defaults{};          ///< What the case left to a default.
  std::vector<std::string> warnings{};           ///< A sentence for each doubt.
  std::vector<std::string> notes{};              ///< On repairs of the history that lost nothing.
};

/// How a case's history is read.
struct CaseOptions {
  std::string history_folder{};  ///< Where its relative paths start; the case's own folder if empty.
  Progress progress{};           ///< Gets the share read of each of its files.
};

/// Reads a case file, or standard input for "-". Throws ReadError, naming the line and the key, for anything
/// that is unknown, missing or out of range, and for a history that is coarser than the case's step.
CaseFile read_case(const std::string& path, const CaseOptions& options = {});

/// The same for the text of a file at `path`, from whose folder the paths of other files start.
CaseFile parse_case(std::string_view text, const std::string& path, const CaseOptions& options = {});

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/dispatch/case.hpp"
#endif
