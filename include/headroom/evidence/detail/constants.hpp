#pragma once

#include <cstddef>

#include "headroom/evidence/year.hpp"

// The constants of the model of plausible years, each with its origin. "A judgement" means that it was set by
// hand, with the records of Bahraich and Lyon in view, and not fitted.
namespace headroom::evidence::detail {

// What is assumed of a kind of source before its record is seen.
struct Prior {
  double year = 0;   // The standard deviation of a year's yield, as a share of its mean.
  double month = 0;  // The same for one month, between years.
  // The share of a poor month's loss that comes from its poor days being worse, and not from all days alike.
  double on_poor_days = 0;
};

// The spreads are rules of thumb: 4% a year and 5 to 12% a month for solar, and twice that for wind. Those of
// `other` are a judgement, and so is the 0.7: turbines lose most in light wind, while haze dims every day.
constexpr Prior prior_for(SourceKind kind) {
  if (kind == SourceKind::solar) return {.year = 0.04, .month = 0.12};
  if (kind == SourceKind::wind) return {.year = 0.08, .month = 0.24, .on_poor_days = 0.7};
  return {.year = 0.1, .month = 0.2};
}

// The prior's degrees of freedom: it counts as much as this many years of record. A judgement.
inline constexpr double prior_years = 8;

// The standard deviation of real months and years over that of resampled ones, which lack the weather that
// outlasts a week. Judgements.
inline constexpr double month_persistence = 1.15;
inline constexpr double year_persistence = 1.3;

// The weight of a record's own weeks in the prior variance, where they are steadier than is usual for the
// kind. It is small, since a short record may have missed the bad spells. A judgement.
inline constexpr double weight_of_steady_weeks = 0.3;

// A relative variance below this is rounding error, and the source is constant.
inline constexpr double negligible_variance = 1e-12;

// The days with values that make a month or a year whole enough to be compared with others: about four fifths
// and nine tenths. Judgements.
inline constexpr double least_month_days = 24;
inline constexpr double least_year_days = 330;

// Days this far apart in the year are of one season. More would blur the darkest weeks with lighter ones. A
// judgement.
inline constexpr std::size_t season_reach_days = 14;

// The blocks that are resampled are quarters of a month: about a week, and never across two months.
inline constexpr std::size_t blocks_a_month = 4;

}  // namespace headroom::evidence::detail
