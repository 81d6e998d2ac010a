#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/dispatch/day.hpp"

// The two reference days, as in examples/cases.
namespace headroom::test {

template <std::floating_point T>
std::vector<T> reals(const std::vector<double>& values) {
  return {values.begin(), values.end()};
}

template <std::floating_point T = double>
dispatch::Day<T> sunny_day() {
  dispatch::Day<T> day;
  day.plant.battery = {.cells = 17'500, .capacity_ah = T(1.64)};
  day.plant.thermal.emplace();
  day.plant.pv_efficiency = T(0.96);
  day.limits.final_cell_c_max = T(22.5);
  day.forecast.pv_kw =
      reals<T>({0.0,    0.0,    0.0,    0.0,   0.0,   0.0,   1.477, 5.369, 9.371, 12.877, 15.459, 16.826,
                16.826, 15.459, 12.877, 9.371, 5.369, 1.477, 0.0,   0.0,   0.0,   0.0,    0.0,    0.0});
  day.forecast.load_kw =
      reals<T>({2.8,  2.802, 2.809, 2.857, 3.092, 3.719, 4.496, 4.696, 4.337, 4.166, 4.397, 4.746,
                4.97, 4.976, 4.788, 4.599, 4.826, 5.917, 7.689, 8.918, 8.409, 6.479, 4.514, 3.367});
  day.forecast.ambient_c =
      reals<T>({20.8, 20.2, 20.0, 20.2, 20.8, 21.76, 23.0, 24.45, 26.0, 27.55, 29.0, 30.24,
                31.2, 31.8, 32.0, 31.8, 31.2, 30.24, 29.0, 27.55, 26.0, 24.45, 23.0, 21.76});
  day.errors.pv = {.ar = {T(0.6)}, .sigma = T(0.04), .relative = true};
  day.errors.load = {.ar = {T(0.5)}, .ma = {T(0.2)}, .sigma = T(0.3)};
  day.errors.ambient = {.ar = {T(0.8)}, .sigma = T(0.5)};
  return day;
}

inline dispatch::Day<> cloudy_day() {
  dispatch::Day<> day = sunny_day();
  day.forecast.pv_kw = {0.0,   0.0,   0.0,   0.0,   0.0,   0.0,   1.468, 5.174, 8.086, 8.58, 7.389, 7.739,
                        9.325, 8.423, 6.617, 6.334, 4.763, 1.447, 0.0,   0.0,   0.0,   0.0,  0.0,   0.0};
  day.errors.pv.sigma = 0.06;
  return day;
}

/// `day` with each step cut into `parts`, and AR(1) errors of about the same variance and memory.
inline dispatch::Day<> refined(dispatch::Day<> day, std::size_t parts) {
  day.step_hours /= static_cast<double>(parts);
  for (const dispatch::Source source : dispatch::all_sources) {
    std::vector<double> finer;
    for (const double value : day.forecast[source]) finer.insert(finer.end(), parts, value);
    day.forecast[source] = finer;
    dispatch::SourceError<>& error = day.errors[source];
    if (error.ar.empty()) continue;
    const double ar = std::pow(error.ar[0], 1 / static_cast<double>(parts));
    error.sigma *= std::sqrt((1 - ar * ar) / (1 - error.ar[0] * error.ar[0]));
    error.ar = {ar};
    error.ma.clear();
  }
  return day;
}

}  // namespace headroom::test
