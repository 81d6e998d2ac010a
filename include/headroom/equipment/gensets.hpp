#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/check.hpp"
#include "headroom/core/elementwise.hpp"
#include "headroom/core/nested_braces.hpp"

namespace headroom::equipment {

/// The most gensets of one site.
inline constexpr int max_gensets = 32;

/// The longest that a started genset may be made to run, in hours.
inline constexpr double max_min_run_hours = 168;

/// The most kinds of genset of one site: Gensets itself, and four `others`.
inline constexpr std::size_t max_genset_kinds = 5;

/// The most sets of gensets to choose from, which is the product over the kinds of their count plus one.
inline constexpr int max_genset_sets = 128;

/// The most points of a fuel curve.
inline constexpr std::size_t max_fuel_curve_points = 12;

/// The highest share of the rating on a fuel curve. A data sheet may list an overload, which is never used.
inline constexpr double max_fuel_curve_share = 1.25;

/// A value for each kind of genset, in the order of Gensets::kind.
template <class Value>
using ByKind = std::array<Value, max_genset_kinds>;

/// Equal diesel generators, and any of other kinds beside them. Those that run share the load in proportion
/// to their ratings. Money is in any one currency, and no field may be negative.
template <std::floating_point T = double>
struct Gensets {
  T max_kw = 0;                       ///< The rating of each. Zero for a site without gensets.
  int count = 1;                      ///< How many there are, from 0 to max_gensets.
  T min_load = T(0.3);                ///< The least that a running genset gives, as a share of its rating.
  T idle_fuel_per_kw_hour = T(0.08);  ///< Litres an hour for each kW of rating that runs.
  T fuel_per_kwh = T(0.25);           ///< Litres for each kWh made, on top of the idle fuel.
  T fuel_price = 1;                   ///< Money for a litre.
  T start_cost = 0;                   ///< Money for each start of one genset.
  T upkeep_per_kw_hour = 0;           ///< Money an hour for each kW of rating that runs.
  T min_run_hours = 0;                ///< A started genset runs at least this long, in whole steps.

  /// Shares of the rating on a data sheet, rising to at least 1. The curve is straight between its points and
  /// level below the first, and takes the place of the two fuel rates above. Empty for none.
  std::vector<T> fuel_curve_from{};
  std::vector<T> fuel_curve_to{};  ///< Litres an hour for one genset at each of those; never falling.
  /// The rating that the curve is for, by default `max_kw`. Another rating burns in proportion.
  std::optional<T> fuel_curve_kw{};
  int least_running = 0;          ///< How many gensets of any kind run at all times, to form the grid.
  std::string name{};             ///< Of one of `others`, for messages and reports.
  std::vector<Gensets> others{};  ///< Further kinds. They have no `others` or `least_running` of their own.

  /// How many of this kind can run: `count`, or none if they have no rating.
  int usable() const { return max_kw > 0 ? count : 0; }

  /// The number of kinds, with this one.
  std::size_t kinds() const { return 1 + others.size(); }

  /// A kind below kinds(): this one at 0, and then `others`.
  const Gensets& kind(std::size_t index) const { return index == 0 ? *this : others[index - 1]; }

  /// That kind's section of a site file: "diesel", or "gensets." and its name or else its index.
  std::string key(std::size_t index) const {
    if (index == 0) return "diesel";
    return "gensets." + (kind(index).name.empty() ? std::to_string(index) : kind(index).name);
  }

  /// How many of all kinds can run.
  int total_count() const {
    int total = usable();
    for (const Gensets& other : others) total += other.usable();
    return total;
  }

  /// Their ratings together, in kW.
  T total_kw() const {
    T total = max_kw * static_cast<T>(count);
    for (const Gensets& other : others) total += other.max_kw * static_cast<T>(other.count);
    return total;
  }
};
static_assert(detail::ready_for_nested_braces<Gensets<>>);

/// The litres an hour that gensets burn on a straight fuel curve, when `running_kw` of rating runs and gives
/// `power_kw`. The last two arguments are those of Gensets.
template <Elementwise V>
EIGEN_ALWAYS_INLINE V fuel_per_hour(const V& running_kw, const Like<V>& power_kw,
                                    const Like<V>& idle_fuel_per_kw_hour, const Like<V>& fuel_per_kwh) {
  return running_kw * idle_fuel_per_kw_hour + power_kw * fuel_per_kwh;
}

}  // namespace headroom::equipment

namespace headroom::detail {

// Far above any real power, energy or price, and low enough that their products stay finite in a float.
inline constexpr double max_amount = 1e12;

template <Checkable Value>
void check_amount(std::string_view function, std::string_view argument, const Value& value) {
  check_between(function, argument, value, 0, max_amount);
}

template <std::floating_point T>
void check_fuel_curve(std::string_view function, const std::string& key, const equipment::Gensets<T>& kind) {
  const std::vector<T>& from = kind.fuel_curve_from;
  const std::vector<T>& to = kind.fuel_curve_to;
  check_size_between(function, key + "_from", from.size(), 2, equipment::max_fuel_curve_points);
  check_size(function, key + "_to", to.size(), from.size());
  check_between(function, key + "_from", from, 0, equipment::max_fuel_curve_share);
  check_amount(function, key + "_to", to);
  if (kind.fuel_curve_kw)
    check_between(function, key + "_kw", *kind.fuel_curve_kw, 1 / max_amount, max_amount);
  if (std::ranges::adjacent_find(from, std::greater_equal<>()) != from.end())
    reject(function, key + "_from", "out of order", "shares that are each above the one before");
  if (from.back() < 1)
    reject(function, "the last of " + key + "_from", from.back(), "at least 1, the full rating");
  if (!std::ranges::is_sorted(to))
    reject(function, key + "_to", "a curve that falls",
           "litres an hour, which never fall as the power rises");
}

// `key` is the kind's own, such as "diesel".
template <std::floating_point T>
void check_genset_kind(std::string_view function, std::string_view key, const equipment::Gensets<T>& kind) {
  // A check that passes builds no text.
  const auto check = [&](std::string_view field, auto value, double most) {
    if (!is_finite(static_cast<double>(value)) || value < 0 || static_cast<double>(value) > most)
      check_between(function, concat(key, '.', field), value, 0, most);
  };
  check("max_kw", kind.max_kw, max_amount);
  check("count", kind.count, equipment::max_gensets);
  check("min_load", kind.min_load, 1);
  check("idle_fuel_per_kw_hour", kind.idle_fuel_per_kw_hour, max_amount);
  check("fuel_per_kwh", kind.fuel_per_kwh, max_amount);
  check("fuel_price", kind.fuel_price, max_amount);
  check("start_cost", kind.start_cost, max_amount);
  check("upkeep_per_kw_hour", kind.upkeep_per_kw_hour, max_amount);
  check("min_run_hours", kind.min_run_hours, equipment::max_min_run_hours);
  if (!kind.fuel_curve_from.empty() || !kind.fuel_curve_to.empty())
    check_fuel_curve(function, concat(key, ".fuel_curve"), kind);
}

// Each count is from 0 to max_gensets.
inline void check_genset_counts(std::string_view function, const equipment::ByKind<int>& counts) {
  int total = 0;
  int sets = 1;
  for (const int count : counts) {
    total += count;
    sets *= count + 1;
  }
  check_between(function, "the number of gensets of all kinds", total, 0, equipment::max_gensets);
  check_between(function,
                "the number of sets of gensets, which is the product of each kind's count plus one,", sets, 1,
                equipment::max_genset_sets);
}

template <std::floating_point T>
void check_gensets(std::string_view function, const equipment::Gensets<T>& diesel) {
  check_size_between(function, "diesel.others", diesel.others.size(), 0, equipment::max_genset_kinds - 1);
  equipment::ByKind<int> counts{};
  for (std::size_t k = 0; k < diesel.kinds(); ++k) {
    const equipment::Gensets<T>& kind = diesel.kind(k);
    check_genset_kind(function, diesel.key(k), kind);
    if (k > 0 && (!kind.others.empty() || kind.least_running != 0))
      reject(function, diesel.key(k), "given `others` or `least_running`",
             "without them; they belong to diesel");
    counts[k] = kind.usable();
  }
  check_genset_counts(function, counts);
  check_between(function, "diesel.least_running", diesel.least_running, 0, diesel.total_count());
}

}  // namespace headroom::detail
