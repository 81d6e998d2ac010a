#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/math/statistics.hpp"

namespace headroom::reserve {

/// The three terminal cases of the paper.
enum class Ending {
  all_sufficient,  ///< Every site meets its own demand.
  covered,         ///< The first site meets its demand, some other does not, and the pool does.
  all_short,       ///< No site meets its demand.
};

/// The enumerator's name.
constexpr std::string_view to_string(Ending ending) {
  if (ending == Ending::all_sufficient) return "all_sufficient";
  return ending == Ending::covered ? "covered" : "all_short";
}

/// A figure from sampled paths, with its percentile bootstrap interval.
template <std::floating_point T = double>
struct Bootstrapped {
  T value = 0;                   ///< From the paths as drawn.
  math::Interval<T> interval{};  ///< At StudyOptions::confidence.
};

/// The means over a case's paths of one quantity, with and without pooling.
template <std::floating_point T = double>
struct Comparison {
  Bootstrapped<T> individual{};  ///< Summed over the sites apart, in the unit of power.
  Bootstrapped<T> pooled{};      ///< For the pool, in the same unit.
  Bootstrapped<T> saving{};      ///< 1 - pooled / individual, or 0 where the individual mean is.
};

/// What the valuations call for at one time.
template <std::floating_point T = double>
struct StudyRow {
  T hours = 0;              ///< Since the start.
  Comparison<T> value{};    ///< The portfolio's total power.
  Comparison<T> battery{};  ///< The battery power in it.
  T held = 0;  ///< The mean power of the pooled portfolio that is actually held, trading at intervals.
};

/// How the pooled policy ends when its opening battery is `factor` times the right one.
template <std::floating_point T = double>
struct Misallocation {
  T factor = 1;        ///< Below 1 for too little battery.
  T mean_surplus = 0;  ///< Portfolio less deficit.
  T short_rate = 0;    ///< The share of the case's paths that end short.
};

/// The paths that share an ending. With no paths, it has no rows.
template <std::floating_point T = double>
struct StudyCase {
  Ending ending = Ending::all_sufficient;            ///< What these paths have in common.
  std::size_t paths = 0;                             ///< How many were found, up to StudyOptions::paths.
  T chance = 0;                                      ///< The share of all paths drawn that end so.
  std::vector<StudyRow<T>> rows{};                   ///< One for each trade, and one for the horizon.
  T overall_battery_saving = 0;                      ///< The plain mean over the rows, as in the paper.
  std::array<Misallocation<T>, 3> misallocations{};  ///< Too little, right, too much.
};

/// The paper's comparison of pooled and individual portfolios through time.
template <std::floating_point T = double>
struct Study {
  std::array<StudyCase<T>, 3> cases{};  ///< In the order of Ending.
  /// On a doubtful pool, and on each ending that too few paths reach.
  std::vector<std::string> warnings{};
};

}  // namespace headroom::reserve
