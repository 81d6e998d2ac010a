#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

namespace headroom::chance::detail {

// A cubic Hermite table on an even grid. Boost's divides and checks its range on each call, which made it a
// twentieth of the cost of a direction.
class Spline {
 public:
  // `point(x)` gives a value and a slope, and is called with rising x.
  template <class Point>
  Spline(double from, double to, int intervals, Point point) : from_(from), rate_(intervals / (to - from)) {
    std::pair<double, double> left = point(from);
    for (int i = 1; i <= intervals; ++i) {
      const std::pair<double, double> right = point(from + i / rate_);
      const double rise = right.first - left.first;
      const double start = left.second / rate_;
      const double end = right.second / rate_;
      cubics_.push_back({left.first, start, 3 * rise - 2 * start - end, start + end - 2 * rise});
      left = right;
    }
  }

  // The value and the slope at an x within the table.
  std::pair<double, double> operator()(double x) const {
    const double position = (x - from_) * rate_;
    const int i = std::clamp(static_cast<int>(position), 0, static_cast<int>(cubics_.size()) - 1);
    const double t = position - i;
    const auto& [a, b, c, d] = cubics_[static_cast<std::size_t>(i)];
    return {a + t * (b + t * (c + t * d)), rate_ * (b + t * (2 * c + 3 * t * d))};
  }

 private:
  double from_;
  double rate_;
  std::vector<std::array<double, 4>> cubics_;
};

}  // namespace headroom::chance::detail
