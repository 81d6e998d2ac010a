#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/series/series.hpp"

namespace headroom::series {

/// What it took to make a series of a file's rows.
struct Repairs {
  bool reversed = false;          ///< The newest row came first.
  std::size_t out_of_order = 0;   ///< Rows with an earlier stamp than the row above.
  std::size_t repeated = 0;       ///< Values for a stamp that already had one.
  std::size_t conflicting = 0;    ///< Those among them that differed.
  std::size_t moved = 0;          ///< Stamps moved to the nearest step.
  std::size_t averaged = 0;       ///< Values merged into a longer step.
  std::size_t skipped_hours = 0;  ///< Times that the clock went forward.
  std::size_t doubled_hours = 0;  ///< Times that it went back.
  std::size_t leap_days = 0;      ///< Long gaps that are just a 29 February.
  std::size_t short_gaps = 0;     ///< Gaps that were interpolated.
  std::size_t filled = 0;         ///< The values in those gaps.
  std::size_t long_gaps = 0;      ///< Gaps that split the series.
  std::size_t trimmed = 0;        ///< Steps without a value at the start and the end.
  std::size_t held = 0;           ///< Rows at uneven times or at a longer step, each held until the next.
  std::size_t replaced = 0;       ///< Steps that got RepairOptions::missing_as.

  /// Whether all counts agree.
  bool operator==(const Repairs&) const = default;
};

/// The long gaps of `record` in order of time, each from the end of one segment's last step to the start of
/// the next segment. Empty for a series in one piece.
template <std::floating_point T>
std::vector<Period> gaps(const Series<T>& record) {
  std::vector<Period> found;
  for (std::size_t i = 1; i < record.segments.size(); ++i) {
    const Segment& before = record.segments[i - 1];
    found.push_back({record.time_at(before, before.size), record.segments[i].start});
  }
  return found;
}

/// A series with the account of how it was read.
struct Record {
  Series<double> series{};        ///< The repaired values.
  std::string source{};           ///< The file's name in messages.
  Repairs repairs{};              ///< How many repairs of each kind were made.
  std::vector<Period> summers{};  ///< When the local clock was an hour ahead of the series' standard time.
  std::vector<std::string> warnings{};  ///< A sentence for each doubt, guess or loss, led by `source`.
  std::vector<std::string> notes{};     ///< The same for each repair or conversion that lost nothing.
  std::optional<double> scale{};        ///< The PowerOptions::scale that the values have been multiplied by.
  bool typical_year = false;            ///< As Layout::typical_year.
};

}  // namespace headroom::series
