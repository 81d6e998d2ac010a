#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/core/status.hpp"

// What the searches without gradients share: bounded variables that may be discrete, and an objective that
// takes a batch of points, so that it can run them in vector lanes or on threads.
namespace headroom::math {

/// One variable of a search, and the values that it may take.
struct Variable {
  double least = 0;       ///< The lower bound.
  double most = 0;        ///< The upper bound; at least `least`.
  double unit = 0;        ///< If positive, only whole multiples of it are allowed. The bounds must hold one.
  int digits = 15;        ///< Without a unit, values are rounded to this many significant digits, 1 to 15.
  double negligible = 0;  ///< If positive, and without a unit, a value up to this becomes `least`.

  /// The allowed value nearest to x.
  double nearest(double x) const {
    constexpr int exact_digits = 14;  // 3 x 0.1 is to be 0.3.
    if (unit > 0)
      return rounded(std::clamp(std::round(x / unit), first_unit(), last_unit()) * unit, exact_digits);
    if (x <= least || (negligible > 0 && x <= negligible)) return least;
    return x >= most ? most : std::clamp(rounded(x, digits), least, most);
  }

  double lowest() const { return nearest(least); }  ///< The least allowed value.
  double highest() const { return nearest(most); }  ///< The greatest.

  /// The distance from the allowed value x to the next.
  double spacing(double x) const {
    if (unit > 0) return unit;
    return x != 0 ? std::pow(10.0, std::floor(std::log10(std::abs(x))) + 1 - digits) : 2 * negligible;
  }

  /// How many values are allowed; empty if it is continuous.
  std::optional<double> choices() const {
    if (unit > 0) return last_unit() - first_unit() + 1;
    return least == most ? std::optional(1.0) : std::nullopt;
  }

 private:
  static constexpr double rounding = 1e-12;  // A bound that is a multiple of the unit but for this counts.
  double first_unit() const { return std::ceil((least - rounding * std::abs(least)) / unit); }
  double last_unit() const { return std::floor((most + rounding * std::abs(most)) / unit); }

  static double rounded(double x, int significant) {
    constexpr double smallest = 1e-250;  // Below it the power would overflow.
    if (std::abs(x) < smallest) return 0;
    const double decimals = significant - 1 - std::floor(std::log10(std::abs(x)));
    const double power = std::pow(10.0, std::abs(decimals));
    return decimals >= 0 ? std::round(x * power) / power : std::round(x / power) * power;
  }
};

/// A value for each variable.
using Point = std::vector<double>;

/// The allowed point nearest to `point`, which has a value for each of `variables`.
inline Point nearest(std::span<const Variable> variables, Point point) {
  for (std::size_t i = 0; i < variables.size(); ++i) point[i] = variables[i].nearest(point[i]);
  return point;
}

/// Called as `objective(points, to_beat)`, it returns a score for each point, and less is better. A score is
/// a number, or any ordered type, such as a pair of a constraint's violation and a cost. `to_beat` is empty
/// or has a score for each point; a point that cannot reach its own may be given any worse score, to save
/// work.
template <class F, class Score>
concept BatchObjective =
    std::totally_ordered<Score> &&
    std::is_invocable_r_v<std::vector<Score>, F&, std::span<const Point>, std::span<const Score>>;

/// A point with its score.
template <std::totally_ordered Score = double>
struct Scored {
  Point point{};  ///< A value for each variable.
  Score score{};  ///< Less is better.
};

/// The best point that a search found, and how it ended.
template <std::totally_ordered Score = double>
struct SearchResult {
  Scored<Score> best{};                   ///< An allowed point.
  Status status = Status::not_converged;  ///< Converged means that it found nothing better, and is no proof.
  std::size_t evaluations = 0;            ///< The points that were scored.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

namespace detail {

inline void check_variables(std::string_view function, std::span<const Variable> variables) {
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const Variable& variable = variables[i];
    const auto name = [i](const char* field) { return concat("variables[", i, "].", field); };
    check_finite(function, name("least"), variable.least);
    check_non_negative(function, name("most - least"), variable.most - variable.least);
    check_non_negative(function, name("unit"), variable.unit);
    check_between(function, name("digits"), variable.digits, 1, 15);
    check_non_negative(function, name("negligible"), variable.negligible);
    if (variable.choices() == 0)
      reject(function, name("unit"), variable.unit, "small enough for the bounds to hold a multiple");
  }
}

template <class Score, BatchObjective<Score> F>
std::vector<Score> scores_of(F& objective, std::span<const Point> points, std::span<const Score> to_beat) {
  std::vector<Score> scores = objective(points, to_beat);
  check_size("a search", "the objective's result", scores.size(), points.size());
  if constexpr (std::floating_point<Score>) {
    for (const Score score : scores) check_number("a search", "the objective", score);
  }
  return scores;
}

}  // namespace detail
}  // namespace headroom::math
