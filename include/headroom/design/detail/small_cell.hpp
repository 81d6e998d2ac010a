#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/design/detail/soc_table.hpp"
#include "headroom/design/fade.hpp"
#include "headroom/design/rainflow.hpp"
#include "headroom/equipment/cell.hpp"
#include "headroom/operation/step.hpp"

namespace headroom::design::detail {

// The models of the two cylindrical cells, whose cycles are counted by rainflow.
class SmallCell {
 public:
  explicit SmallCell(const Ageing& ageing)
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

  // As AgeingModel::fade.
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
  static constexpr std::size_t intervals = soc_intervals;

  static double cube(double x) { return x * x * x; }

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
  SocTable by_soc_{};
  SocTable squared_volts_{};  // The integral of the squared voltage from SOC 0.
  std::vector<double> by_step_;
};

}  // namespace headroom::design::detail
