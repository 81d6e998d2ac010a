#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/design/rainflow.hpp"
#include "headroom/equipment/cell.hpp"
#include "headroom/math/roots.hpp"
#include "headroom/operation/step.hpp"

namespace headroom::design {

/// The cells for which there is a model of ageing.
enum class Chemistry {
  nmc,  ///< Sanyo UR18650E, by Schmalstieg et al. (2014), J. Power Sources 257, 325.
  lfp,  ///< Sony US26650FTC1, by Naumann et al. (2018), J. Energy Storage 17, 153, and (2020), J. Power
        ///< Sources 451, 227666.
};

/// How a battery loses capacity.
struct Ageing {
  Chemistry chemistry = Chemistry::lfp;   ///< Which model applies.
  std::vector<double> temperature_c{25};  ///< Of the cells, from -50 to 80: one value, or one for each step.
  double end_of_life = 0.8;               ///< The share of its capacity at which it is replaced, 0.3 to 0.99.
};

/// The share of its capacity that a battery loses, if it is used year after year in one way.
struct Fade {
  double calendar = 0;             ///< Lost in the first year to time alone.
  double cycling = 0;              ///< Lost in the first year to cycles; it grows as the root of time.
  double calendar_exponent = 0.5;  ///< The power of time by which `calendar` grows.

  /// The share lost after `years`, which must not be negative.
  double after(double years) const {
    return calendar * std::pow(years, calendar_exponent) + cycling * std::sqrt(years);
  }

  /// The years until the share `left` of the capacity is left. Throws InvalidArgument unless that is strictly
  /// between 0 and 1 and something fades.
  double years_until(double left) const {
    detail::check_probability("design::Fade::years_until", "left", left);
    detail::check_positive("design::Fade::years_until", "the first year's fade", calendar + cycling);
    return math::find_positive_root([&](double years) { return after(years) - (1 - left); },
                                    square((1 - left) / (calendar + cycling)), math::Slope::rising);
  }
};

namespace detail {

inline void check_ageing(std::string_view function, const Ageing& ageing, std::size_t steps) {
  if (ageing.temperature_c.size() != 1) {
    check_size(function, "battery.temperature_c", ageing.temperature_c.size(), steps);
  }
  check_between(function, "battery.temperature_c", ageing.temperature_c, -50, 80);
  check_between(function, "battery.end_of_life", ageing.end_of_life, 0.3, 0.99);
}

// Each model is a sum of terms k x^p, in time and in throughput, for a constant stress k. Carrying a term on
// by its equivalent x, the one at which the new stress would have done as much, makes k^(1/p) dx add up. So
// the order of the stresses does not matter, and one pass over a record gives the fade at any age.
class AgeingModel {
 public:
  explicit AgeingModel(const Ageing& ageing)
      : nmc_(ageing.chemistry == Chemistry::nmc), exponent_(nmc_ ? 0.75 : 0.5) {
    const equipment::VoltageCurve<> curve;
    for (std::size_t i = 0; i <= intervals; ++i) {
      const double soc = static_cast<double>(i) / intervals;
      const double volts = curve.at(soc);
      const double stress = nmc_ ? 7.543 * volts - 23.75 : 2.8575 * cube(soc - 0.5) + 0.60225;
      by_soc_[i] = std::pow(stress, 1 / exponent_);
      if (i > 0)
        squared_volts_[i] = squared_volts_[i - 1] + square(curve.at(soc - 0.5 / intervals)) / intervals;
    }
    by_step_.reserve(ageing.temperature_c.size());
    for (const double celsius : ageing.temperature_c) by_step_.push_back(yearly_by_temperature(celsius));
  }

  // `soc` starts at the step `first`, and is a share of the present `capacity`, itself a share of the first.
  template <std::floating_point T>
  Fade fade(std::span<const T> soc, double step_hours, std::size_t first, double capacity) const {
    const std::size_t stride = by_step_.size() > 1 ? 1 : 0;
    double calendar = 0;
    double travel = 0;
    double squared_travel = 0;
    for (std::size_t i = 0; i < soc.size(); ++i) {
      const auto moved = static_cast<double>(std::abs(soc[i] - soc[i > 0 ? i - 1 : 0]));
      calendar += by_step_[stride * (first + i)] * look_up(by_soc_, static_cast<double>(soc[i]));
      travel += moved;
      squared_travel += moved * moved;
    }
    // The rate at which the mean ampere-hour flowed.
    const double c_rate = travel > 0 ? capacity * squared_travel / travel / step_hours : 0;
    double cycling = 0;
    for_each_cycle(soc, [&](const Cycle& cycle) {
      cycling += square(by_cycle(cycle, c_rate)) * cycle.count * cycle.range * capacity;
    });
    const auto steps = static_cast<double>(soc.size());
    return {.calendar = std::pow(calendar / steps, exponent_),
            .cycling = std::sqrt(cycling * operation::hours_per_year / (steps * step_hours)),
            .calendar_exponent = exponent_};
  }

 private:
  static constexpr std::size_t intervals = 256;
  using Table = std::array<double, intervals + 1>;

  static double cube(double x) { return x * x * x; }

  static double look_up(const Table& table, double soc) {
    const double at = soc * intervals;
    const int i = std::clamp(static_cast<int>(at), 0, static_cast<int>(intervals) - 1);
    const auto below = static_cast<std::size_t>(i);
    return table[below] + (at - i) * (table[below + 1] - table[below]);
  }

  // NMC counts time in days, and LFP in seconds.
  double yearly_by_temperature(double celsius) const {
    constexpr double gas_constant = 8.3144598;
    constexpr double freezing = 273.15;
    const double kelvin = celsius + freezing;
    if (nmc_) return std::pow(1e6 * std::exp(-6976 / kelvin), 1 / exponent_) * operation::hours_per_year / 24;
    const double stress = 1.2571e-5 * std::exp(-17126 / gas_constant * (1 / kelvin - 1 / (freezing + 25)));
    return square(stress) * operation::hours_per_year * 3600;
  }

  // The fade for the root of one full cycle's throughput. NMC counts ampere-hours both ways; LFP is in
  // percent.
  double by_cycle(const Cycle& cycle, double c_rate) const {
    constexpr double cell_ah = 2.05;
    if (!nmc_) return (0.0630 * c_rate + 0.0971) * (4.0253 * cube(cycle.range - 0.6) + 1.0923) / 100;
    const double half = std::max(cycle.range, 1.0 / intervals) / 2;
    const double rms_volts =
        std::sqrt((look_up(squared_volts_, cycle.mean + half) - look_up(squared_volts_, cycle.mean - half)) /
                  (2 * half));
    return (7.348e-3 * square(rms_volts - 3.667) + 7.6e-4 + 4.081e-3 * cycle.range) * std::sqrt(2 * cell_ah);
  }

  bool nmc_;
  double exponent_;
  Table by_soc_{};
  Table squared_volts_{};  // The integral of the squared voltage from SOC 0.
  std::vector<double> by_step_;
};

}  // namespace detail

/// How a battery fades if its state of charge goes through `soc`, at steps of `step_hours`, again and again.
///
/// The models were fitted to single cells under constant stress, at about 25 to 60 C; they know nothing of a
/// sudden loss late in life or of charging in frost. Throws InvalidArgument unless there are states of
/// charge, all from 0 to 1, the step is positive and `ageing` is in range.
template <RealRange R>
Fade fade(const R& soc, double step_hours, const Ageing& ageing) {
  constexpr std::string_view function = "design::fade";
  detail::check_not_empty(function, "soc", soc.size());
  detail::check_between(function, "soc", soc, 0, 1);
  detail::check_positive(function, "step_hours", step_hours);
  detail::check_ageing(function, ageing, as_span(soc).size());
  return detail::AgeingModel(ageing).fade(as_span(soc), step_hours, 0, 1);
}

}  // namespace headroom::design
