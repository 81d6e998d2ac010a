#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/design/detail/soc_table.hpp"
#include "headroom/design/fade.hpp"
#include "headroom/operation/step.hpp"

namespace headroom::design::detail {

// Graphite's volts against lithium at a cell's state of charge, by Safari and Delacourt (2011).
inline double anode_volts(double soc) {
  const double x = std::lerp(0.0085, 0.78, soc);  // The share of its sites that hold lithium.
  const auto ledge = [x](double at, double width) { return std::tanh((x - at) / width); };
  return 0.6379 + 0.5416 * std::exp(-305.5309 * x) - 0.6875 * ledge(-0.0117, 0.0529) -
         0.044 * ledge(0.1958, 0.1088) - 0.0175 * ledge(0.5692, 0.0875) - 0.1978 * ledge(1.0571, 0.0854);
}

// The models of the two large cells. As in BLAST-Lite, a record is taken a day at a time: the depth is the
// day's range of charge, and the C-rate and both rates of fade are means over all of the day.
class LargeCell {
 public:
  explicit LargeCell(const Ageing& ageing) : nmc_(ageing.chemistry == Chemistry::nmc_large) {
    for (std::size_t i = 0; i <= soc_intervals; ++i) {
      const double volts = anode_volts(static_cast<double>(i) / soc_intervals);
      barrier_[i] = nmc_ ? 4.4 * std::cbrt(volts / 0.123) : 5210 + 3560 * volts;
    }
    by_step_.reserve(ageing.temperature_c.size());
    for (const double celsius : ageing.temperature_c) {
      const double kelvin = celsius + 273.15;
      const double warmth = std::pow(kelvin / 308.15, 3);
      by_step_.push_back(nmc_ ? Heat{1 / warmth, std::pow(warmth, 0.458)}
                              : Heat{1 / kelvin, std::exp(2190 / kelvin)});
    }
  }

  // As AgeingModel::fade.
  template <std::floating_point T>
  Fade fade(std::span<const T> soc, double step_hours, std::size_t first, double capacity) const {
    const Law time = nmc_ ? Law{0.708, 1e4} : Law{0.526, 1};        // In days.
    const Law throughput = nmc_ ? Law{0.467, 1e5} : Law{0.828, 1};  // In full cycles of a new cell.
    const std::size_t stride = by_step_.size() > 1 ? 1 : 0;
    const auto a_day = static_cast<std::size_t>(std::clamp(std::round(24 / step_hours), 1.0, 1e9));
    double calendar = 0;
    double cycling = 0;
    auto last = static_cast<double>(soc.front());
    for (std::size_t start = 0; start < soc.size(); start += a_day) {
      const std::size_t end = std::min(start + a_day, soc.size());
      double lowest = last, highest = last, travel = 0, by_time = 0, by_heat = 0;
      for (std::size_t i = start; i < end; ++i) {
        const auto now = static_cast<double>(soc[i]);
        const Heat& heat = by_step_[stride * (first + i)];
        by_time += std::exp(-heat.coldness * look_up(barrier_, now));
        by_heat += heat.cycling;
        travel += capacity * std::abs(now - last);
        lowest = std::min(lowest, now);
        highest = std::max(highest, now);
        last = now;
      }
      const auto steps = static_cast<double>(end - start);
      const double hours = steps * step_hours;
      calendar += time.progress((nmc_ ? 36.2 : 8.37e4) * by_time / steps, hours / 24);
      cycling += throughput.progress(by_use(highest - lowest, travel / hours) * by_heat / steps, travel / 2);
    }
    const double years = static_cast<double>(soc.size()) * step_hours / operation::hours_per_year;
    return {std::pow(calendar / years, time.exponent), std::pow(cycling / years, throughput.exponent),
            time.exponent, throughput.exponent};
  }

 private:
  // A fade of rate * (x / unit)^exponent.
  struct Law {
    double exponent;
    double unit;

    double progress(double rate, double x) const { return std::pow(rate, 1 / exponent) * x / unit; }
  };

  // The rate with time is exp(-coldness * barrier), and that with cycles has the factor `cycling`.
  struct Heat {
    double coldness;
    double cycling;
  };

  double by_use(double depth, double c_rate) const {
    if (nmc_) return 0.844 * std::pow(square(depth) * std::sqrt(c_rate), 0.458);
    return 4.38e-8 + 1.55e-8 * depth + 1.68e-7 * c_rate;
  }

  bool nmc_;
  SocTable barrier_{};
  std::vector<Heat> by_step_;
};

}  // namespace headroom::design::detail
