#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/design/result.hpp"
#include "headroom/operation/network.hpp"

// What a planner knows of connected sites, and what the design of them gives.
namespace headroom::design {

/// The terms on which a line can be had. One of size 0 is not built and costs nothing.
struct LineTerms {
  std::optional<Range> max_kw{};           ///< If empty, the line's size stands.
  std::optional<double> capital_per_kw{};  ///< Needed if the size is open.
  double fixed_capital = 0;                ///< Money for building it at all, and for each replacement.
  double upkeep_per_year = 0;              ///< Money, whatever its size.
  std::optional<double> life_years{};      ///< Positive. If empty, it lasts exactly as long as the project.
};

/// A project to build on a network.
struct NetworkProject {
  std::vector<Project> sites{};    ///< One for each site. All have the same length and discount rate.
  std::vector<LineTerms> lines{};  ///< One for each line.
};

/// Up to this many lines that may be built or not, every choice of them is designed. Of more, one line at a
/// time is added or left out for as long as that gains.
inline constexpr std::size_t max_listed_lines = 4;

/// How the designs of a network are tried.
struct NetworkOptions {
  /// As for one site. The policy must not be the learned one, and `tuned` and `starts` must be empty: a
  /// site's settings are in its operation::Member. The `try_` fields are not used.
  Options sites{};
  bool try_line_sizes =
      false;  ///< Whether to fill LineResult::by_size, at three more searches for each line.
};

/// The whole network's cost with one line at a given size, and the sites designed for that.
struct LineSize {
  double max_kw = 0;            ///< The line's size.
  double net_present_cost = 0;  ///< With its fixed price, unless the size is 0.
};

/// One line of a designed network.
struct LineResult {
  double max_kw = 0;             ///< The size to build; 0 if it is not built.
  double capital = 0;            ///< Paid for it at the start.
  double net_present_cost = 0;   ///< Of the line alone.
  operation::LineTotals year{};  ///< What it carries in the project's mean year.
  /// The LineTerms::fixed_capital up to which it pays: that at which the best design found with it costs as
  /// much as the best without. Not negative. Empty if either breaks a limit, or if its size can only be 0.
  std::optional<double> worth{};
  bool is_needed = false;           ///< Whether the limits were met only with it.
  std::vector<LineSize> by_size{};  ///< By rising size, without sizes at which a limit is broken.
};

/// The answer of solve for a network.
struct NetworkResult {
  /// `infeasible` if no design was found that meets every site's limits; the design is then the closest.
  Status status = Status::not_converged;
  std::string message{};        ///< Why, unless the search converged.
  double net_present_cost = 0;  ///< Of all sites and lines.
  /// Each site as a part of the network. Its costs are those of its own equipment, fuel and bill.
  std::vector<Result> sites{};
  std::vector<LineResult> lines{};  ///< In the order of the lines.
  std::vector<Result> apart{};      ///< Each site's own design, without lines.
  /// The net present cost of those; empty if one of them breaks a limit.
  std::optional<double> apart_cost{};
  std::size_t evaluations = 0;          ///< The designs that were tried.
  std::vector<std::string> warnings{};  ///< Caveats, a sentence each, with those of the sites.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }

  /// Whether the design meets the limits.
  bool usable() const { return status != Status::infeasible; }

  /// What the lines save over staying apart. It is negative only for lines that must be built, or at sites
  /// without a limit on unserved load, where serving more of it counts at Plant::lost_load_per_kwh.
  std::optional<double> saving() const {
    return apart_cost && usable() ? std::optional(*apart_cost - net_present_cost) : std::nullopt;
  }
};

}  // namespace headroom::design
