#pragma once

#include <string>
#include <vector>

#include "cli/common/report/plot.hpp"

namespace headroom::cli {

/// A labelled place on an axis.
struct Mark {
  double at = 0;
  std::string label{};
};

/// An axis fitted to its data.
struct FittedAxis {
  double low = 0;
  double high = 1;
  Scale scale = Scale::linear;
  std::string title{};
  std::vector<Mark> marks{};

  /// 0 at `low` and 1 at `high`; NaN for a coordinate that cannot be drawn.
  double share(double coordinate) const;
};

/// Whether a coordinate has a place on such an axis, with room to spare for arithmetic.
bool is_drawable(double coordinate, Scale scale);

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
double round_step(double least);

/// `axis` over data from `low` to `high` (none if low > high), with at most about `most` round marks.
/// `margin` is the share of the range left free at each end that the axis does not fix, unless that end is
/// zero.
FittedAxis fit_axis(const Axis& axis, double low, double high, int most, double margin);

}  // namespace headroom::cli
