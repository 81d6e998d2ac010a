#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/dispatch/plan.hpp"
#include "headroom/io/detail/linkage.hpp"
#include "headroom/series/time.hpp"

// The files of dispatch that hold one row a step: forecasts, actual values and schedules.
namespace headroom::io {

/// The name of a source's column: "pv_kw".
std::string_view column_of(dispatch::Source source);

/// A forecast, or the actual values of the first steps.
struct ProfileFile {
  dispatch::Profile<> profile{};              ///< The columns that the plant needs.
  std::optional<series::Time> first_stamp{};  ///< If the file has a calendar.
  std::optional<double> step_hours{};         ///< The usual distance of its stamps, if it has a calendar.
  std::vector<std::string> warnings{};        ///< Of reading the file.
};

/// Takes the rows as they stand, so that a clock-change day has 23 or 25. Throws ReadError for a missing
/// value, or a missing column that `plant` needs.
ProfileFile read_profile(const std::string& path, const dispatch::Plant<>& plant);

/// A power without a column is zero, and there are no floors without one. Throws ReadError unless the file
/// has from `least_steps` to `steps` rows; fewer than `steps` are the last ones.
dispatch::Schedule<> read_schedule(const std::string& path, std::size_t least_steps, std::size_t steps);

/// A file for read_schedule: the controls and the expected states, with steps numbered from `steps_done` + 1.
std::string schedule_csv(const dispatch::Day<>& day, const dispatch::Plan<>& plan, std::size_t steps_done);

}  // namespace headroom::io

#ifdef HEADROOM_IO_DEFINITIONS
#include "headroom/io/detail/dispatch/steps.hpp"
#endif
