#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/answer/format.hpp"
#include "cli/common/answer/value.hpp"
#include "cli/common/report/plot.hpp"

namespace headroom::cli {

/// A table's cell: text, or a number shown by `figure`. An empty std::optional leaves it blank.
/// Columns whose cells start with a digit are set flush right, so figure(x, "MW") and percent(p) line up.
struct Cell {
  Cell() = default;
  template <std::convertible_to<std::string_view> Text>
  Cell(const Text& words) : text(std::string_view(words)) {}
  template <std::integral Integer>
  Cell(Integer count) : text(std::to_string(count)) {}
  Cell(double number) : text(figure(number)) {}
  template <class T>
  Cell(const std::optional<T>& maybe) : Cell(maybe ? Cell(*maybe) : Cell()) {}

  std::string text;
};

/// A table for a person. Units go in the header: with_unit("Capacity", "MWh").
struct Table {
  std::string title{};
  std::vector<std::string> header{};  ///< Empty for a list of names and values.
  std::vector<std::vector<Cell>> rows{};
  bool report_only = false;  ///< For a long table, which would bury the answer on a terminal.
};

/// A fact about the input, for the report. The program adds the command line's arguments itself.
struct Input {
  std::string name{};
  std::string value{};
};

/// What a command found.
struct Answer {
  std::string headline{};  ///< The answer in one sentence, with its unit.
  std::vector<Table> tables{};
  std::vector<std::string> notes{};     ///< Sentences under the tables: what to trust, what a row means.
  std::vector<std::string> warnings{};  ///< Sentences; also the JSON's `warnings`.
  /// The object that --json prints: json["exact.capacity"] = 8.2. A NaN or infinity in it becomes null, a
  /// warning and exit 3; see finite_or_null.
  Value json{};
  std::vector<Input> inputs{};
  std::vector<Plot> plots{};  ///< Worth filling only if Context::wants_plots.
  bool met = true;            ///< False when the request cannot be met or did not converge: exit 3.
  /// If not empty, printed as it stands in place of headline and tables, so it must hold no user's text.
  std::string document{};
  bool has_bad_input =
      false;  ///< True when some of several files were bad, and the rest was answered: exit 2.

  /// Adds the warnings of a library result, but for those already here.
  void warn(const std::vector<std::string>& sentences);
};

}  // namespace headroom::cli
