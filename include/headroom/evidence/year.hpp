#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/core/check.hpp"

namespace headroom::evidence {

/// One number for each month, from January on.
using ByMonth = std::array<double, 12>;

/// Consecutive steps of a record that stand in a plausible year.
struct Stretch {
  std::size_t first = 0;  ///< The index of the first in the record's values.
  std::size_t size = 0;   ///< How many there are, at least one.

  /// Whether all fields agree.
  bool operator==(const Stretch&) const = default;
};

/// A year that could have been. It points into its record and copies nothing, so hundreds take little room.
struct Year {
  std::vector<Stretch> stretches{};  ///< In order of time. The load and every source take the same ones.
  /// What the values of source s are multiplied by in stretch i, at i * sources + s. Empty leaves them as
  /// they are.
  std::vector<double> factors{};
  /// The calendar month that each stretch stands in, from 0 for January to 11. May be empty.
  std::vector<std::uint8_t> months{};
  double load_factor = 1;  ///< What the load is multiplied by throughout the year; positive.

  /// Whether all fields agree.
  bool operator==(const Year&) const = default;
};

/// What a source depends on, which says how much its years may be expected to differ.
enum class SourceKind {
  solar,  ///< Its years differ by what its weeks imply, and by 2% besides.
  wind,   ///< By 6% besides.
  other,  ///< By 20% besides, as a river's do.
};

/// The enumerator's name.
constexpr std::string_view to_string(SourceKind kind) {
  if (kind == SourceKind::other) return "other";
  return kind == SourceKind::solar ? "solar" : "wind";
}

/// The largest Variability::spread_between_years.
inline constexpr double max_spread_between_years = 1;

/// What is known of a source besides its record.
struct Variability {
  /// If empty, a source that rests at the same hours of every day is solar, one that changes much from day to
  /// day is wind, and any other is other.
  std::optional<SourceKind> kind{};
  /// The standard deviation of a year's energy as a share of its mean, from 0 to max_spread_between_years. It
  /// takes the place of the prior, and a record of several years still updates it. 0 says that the source has
  /// no weather, so its spells stay as they are too.
  std::optional<double> spread_between_years{};
  std::optional<double>
      spread_between_months{};  ///< The same for one month's energy between years, from 0 to 1.
};

/// How far a source's yield in another year may lie from its record's mean: standard deviations as shares of
/// that mean, with the error of the mean itself. They are themselves uncertain, so the years that are drawn
/// have heavier tails, which add about a seventh.
struct Spread {
  SourceKind kind = SourceKind::other;  ///< As given, or as judged from the record.
  double year = 0;                      ///< Of a year's energy.
  ByMonth months{};                     ///< Of each month's; 0 for one that the record lacks.
  /// Of the logarithm of the depth of its dull or calm spells: with 0.3, they fall short of the season's best
  /// by about 30% more or less than on record. 0 for a source without weather.
  double spells = 0;
};

}  // namespace headroom::evidence

namespace headroom::detail {

inline void check_variability(std::string_view function, std::string_view source,
                              const evidence::Variability& known) {
  check_between(function, concat(source, ".spread_between_years"), known.spread_between_years.value_or(0), 0,
                evidence::max_spread_between_years);
  check_between(function, concat(source, ".spread_between_months"), known.spread_between_months.value_or(0),
                0, 1);
}

}  // namespace headroom::detail
