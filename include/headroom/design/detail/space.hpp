#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/design/detail/check.hpp"

// The designs that a search may try.
namespace headroom::design::detail {

// The double nearest to a positive x written with `digits` significant digits.
inline double to_digits(double x, int digits) {
  const double decimals = digits - 1 - std::floor(std::log10(x));
  const double power = std::pow(10.0, std::abs(decimals));
  return decimals >= 0 ? std::round(x * power) / power : std::round(x / power) * power;
}

// One open variable.
struct Axis {
  enum class Field { source_kw, energy_kwh, power_kw, diesel_kw, diesel_count, setpoint };

  // A size without a unit has this many, so that what is printed is exactly what was simulated.
  static constexpr int digits = 4;

  Field field = Field::source_kw;
  std::size_t source = 0;
  std::string key{};
  Range range{};
  double negligible = 0;  // Nobody would buy so little; it counts as the least of the range.

  // The allowed value nearest to x.
  double snapped(double x) const {
    constexpr int exact_digits = 14;  // 3 x 0.1 is to be 0.3.
    if (range.unit > 0) {
      const double units = std::clamp(std::round(x / range.unit), fewest_units(range), most_units(range));
      return units > 0 ? to_digits(units * range.unit, exact_digits) : 0;
    }
    if (x <= std::max(range.least, negligible)) return range.least;
    return x >= range.most ? range.most : std::clamp(to_digits(x, digits), range.least, range.most);
  }

  double least() const { return snapped(range.least); }
  double most() const { return snapped(range.most); }

  // The distance from x to the next allowed value.
  double grain(double x) const {
    if (range.unit > 0) return range.unit;
    return x > 0 ? std::pow(10.0, std::floor(std::log10(x)) + 1 - digits) : 2 * negligible;
  }

  // How many values it has, or nothing if it is continuous.
  std::optional<double> choices() const {
    if (range.least == range.most) return 1;
    if (range.unit <= 0) return std::nullopt;
    return most_units(range) - fewest_units(range) + 1;
  }

  double get(const Design& design) const {
    const Sizes& sizes = design.sizes;
    if (field == Field::source_kw) return sizes.source_kw[source];
    if (field == Field::energy_kwh) return sizes.energy_kwh;
    if (field == Field::power_kw) return sizes.power_kw;
    if (field == Field::diesel_kw) return sizes.diesel_kw;
    return field == Field::diesel_count ? sizes.diesel_count : design.setpoint.value_or(0);
  }

  void set(Design& design, double value) const {
    Sizes& sizes = design.sizes;
    if (field == Field::source_kw) sizes.source_kw[source] = value;
    if (field == Field::energy_kwh) sizes.energy_kwh = value;
    if (field == Field::power_kw) sizes.power_kw = value;
    if (field == Field::diesel_kw) sizes.diesel_kw = value;
    if (field == Field::diesel_count) sizes.diesel_count = static_cast<int>(value);
    if (field == Field::setpoint) design.setpoint = value;
  }
};

// A value for each axis, which need not be an allowed one.
using Point = std::vector<double>;

struct Space {
  Design base{};
  std::optional<double> c_rate{};  // If the power is tied to the energy.
  std::vector<Axis> axes{};

  Design design_at(const Point& point) const {
    Design design = base;
    for (std::size_t a = 0; a < axes.size(); ++a) axes[a].set(design, axes[a].snapped(point[a]));
    if (c_rate) design.sizes.power_kw = *c_rate * design.sizes.energy_kwh;
    return design;
  }

  // The nearest point that is allowed.
  Point point_of(const Design& design) const {
    Point point;
    for (const Axis& axis : axes) point.push_back(axis.snapped(axis.get(design)));
    return point;
  }

  Design corner(bool upper) const {
    Point point;
    for (const Axis& axis : axes) point.push_back(upper ? axis.most() : axis.least());
    return design_at(point);
  }

  // The same with `field`, if it is open, kept to [least, most], or fixed if those are equal.
  Space narrowed(Axis::Field field, double least, double most, std::size_t source = 0) const {
    Space part = *this;
    const auto axis = std::find_if(part.axes.begin(), part.axes.end(), [&](const Axis& own) {
      return own.field == field && own.source == source;
    });
    if (axis == part.axes.end()) return part;
    axis->range.least = least;
    axis->range.most = most;
    if (least < most) return part;
    axis->set(part.base, least);
    part.axes.erase(axis);
    return part;
  }

  // Every design, if there are at most `most`; else none.
  std::vector<Design> all(double most) const {
    double count = 1;
    for (const Axis& axis : axes) count *= axis.choices().value_or(most + 1);
    std::vector<Design> designs;
    for (std::size_t i = 0; count <= most && i < static_cast<std::size_t>(count); ++i) {
      Point point;
      std::size_t rest = i;
      for (const Axis& axis : axes) {
        const auto choices = static_cast<std::size_t>(*axis.choices());
        point.push_back(axis.least() + static_cast<double>(rest % choices) * axis.range.unit);
        rest /= choices;
      }
      designs.push_back(design_at(point));
    }
    return designs;
  }
};

// The open sizes of a project, under load following.
template <std::floating_point T>
Space sizes_open_in(const operation::Site<T>& site, const Project& project) {
  using Field = Axis::Field;
  Space space{.base = {.sizes = operation::sizes_of(site)}};
  if (!project.battery.power_kw && !site.plant.battery.power_kw) {
    space.c_rate = static_cast<double>(site.plant.battery.c_rate);
  }
  const auto magnitude = [](const std::vector<T>& values) {
    double sum = 0;
    for (const T value : values) sum += std::abs(static_cast<double>(value));
    return sum / static_cast<double>(values.size());
  };
  // A size is negligible that is this share both of its range and of what would carry the mean load.
  constexpr double negligible_share = 0.005;
  const double load_kw = magnitude(site.load_kw.values);
  const auto open = [&](Field field, std::size_t source, std::string key, const std::optional<Range>& range) {
    if (!range) return;
    const double yield = field == Field::source_kw ? magnitude(site.sources[source].per_kw) : 1;
    const double ample = yield > 0 && load_kw > 0 ? std::min(load_kw / yield, range->most) : range->most;
    space.axes.push_back({field, source, std::move(key), *range, negligible_share * ample});
  };
  for (std::size_t s = 0; s < project.sources.size(); ++s) {
    open(Field::source_kw, s, "sources." + source_name(site, s) + ".size_kw", project.sources[s].size_kw);
  }
  open(Field::energy_kwh, 0, "battery.energy_kwh", project.battery.energy_kwh);
  open(Field::power_kw, 0, "battery.power_kw", project.battery.power_kw);
  open(Field::diesel_kw, 0, "diesel.max_kw", project.diesel.max_kw);
  open(Field::diesel_count, 0, "diesel.count", project.diesel.count);
  if (project.diesel.count) space.axes.back().range.unit = std::max(project.diesel.count->unit, 1.0);
  return space;
}

// The cost has a valley of its own for each rule and number of gensets, and one for having none. Each gets
// its own search, since one population would settle in the widest and not in the deepest.
inline std::vector<Space> valleys_of(const Space& whole, std::optional<Policy> policy,
                                     std::optional<double> setpoint) {
  using Field = Axis::Field;
  constexpr int most_counts = 6;
  constexpr double setpoint_unit = 0.01;
  const Sizes least = whole.corner(false).sizes;
  const Sizes most = whole.corner(true).sizes;
  std::vector<Space> valleys;
  if (!least.has_gensets()) {
    Space none = whole.narrowed(Field::diesel_kw, least.diesel_kw, least.diesel_kw)
                     .narrowed(Field::diesel_count, least.diesel_count, least.diesel_count);
    if (policy == Policy::cycle_charging) none.base.setpoint = setpoint.value_or(0);
    valleys.push_back(std::move(none));
  }
  if (!most.has_gensets()) return valleys;

  const int unit = whole.axes.empty() || whole.axes.back().field != Field::diesel_count
                       ? 1
                       : static_cast<int>(whole.axes.back().range.unit);
  const int fewest = least.diesel_count > 0 ? least.diesel_count : std::min(unit, most.diesel_count);
  const int counts = (most.diesel_count - fewest) / unit + 1;
  // Of many counts the lowest, which differ most, stand alone.
  for (int i = 0; i < std::min(counts, most_counts); ++i) {
    const int count = fewest + i * unit;
    Space part = whole.narrowed(Field::diesel_count, count, i + 1 < most_counts ? count : most.diesel_count);
    if (policy != Policy::cycle_charging) valleys.push_back(part);
    if (policy == Policy::load_following) continue;
    part.base.setpoint = setpoint.value_or(0);
    if (!setpoint) part.axes.push_back({Field::setpoint, 0, "setpoint", {0, 1, setpoint_unit}});
    valleys.push_back(std::move(part));
  }
  return valleys;
}

}  // namespace headroom::design::detail
