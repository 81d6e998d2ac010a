#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <string_view>

#include "headroom/math/random.hpp"
#include "headroom/series/table.hpp"

namespace headroom::io {
namespace detail {

// Standard normal noise that forgets its past over `memory_hours`, drawn once an hour.
class Drift {
 public:
  Drift(std::uint64_t stream, double memory_hours)
      : random_(seed, stream), kept_(std::exp(-1 / memory_hours)) {}

  // The value an hour later.
  double next() { return value_ = kept_ * value_ + std::sqrt(1 - kept_ * kept_) * random_.normal(); }

 private:
  static constexpr std::uint64_t seed = 2023;
  math::RandomStream random_;
  double kept_;
  double value_ = 0;
};

// 1 at `peak`, and -1 half a `period` from it.
inline double wave(double at, double peak, double period) {
  return std::cos(2 * std::numbers::pi * (at - peak) / period);
}

// A bell of height 1 about an hour of the day.
inline double bell(double hour, double centre, double width) {
  return std::exp(-square(std::remainder(hour - centre, 24) / width) / 2);
}

// The sine of the sun's height, or 0 at night, with Cooper's formula for the declination.
inline double sun_height(double day, double hour) {
  constexpr double degree = std::numbers::pi / 180;
  constexpr double latitude = 14 * degree;
  const double declination = 23.45 * degree * wave(day, 172, 365);
  return std::max(0.0, std::sin(latitude) * std::sin(declination) +
                           std::cos(latitude) * std::cos(declination) * wave(hour, 12, 24));
}

}  // namespace detail

/// The `file` by which a site file names sample_village().
inline constexpr std::string_view sample_record = "sample:village";

/// A made-up year of hours for a coastal village at 14 degrees north: some 400 homes, a few workshops and a
/// cold store. It has a windy dry season and a cloudy, calm wet one that peaks in August. Nothing was
/// measured.
///
/// The year 2023, in the columns load_kw, pv_per_kw (kW for each kW of panels), wind_speed (m/s at the hub)
/// and temperature_c.
inline series::Table sample_village() {
  using detail::bell, detail::Drift, detail::sun_height, detail::wave;
  constexpr std::size_t hours = 8760;
  series::Table table{.source = "the sample village",
                      .layout = {.names = {"time", "load_kw", "pv_per_kw", "wind_speed", "temperature_c"},
                                 .has_calendar = true},
                      .rows = hours};
  for (std::size_t i = 1; i < table.layout.names.size(); ++i)
    table.columns.push_back({.name = table.layout.names[i], .position = i + 1});
  const auto add = [&](std::size_t column, double value, double parts) {
    table.columns[column].values.push_back(std::round(value * parts) / parts);
  };
  Drift weather(0, 40);
  Drift clouds(1, 2);
  Drift wind_along(2, 30);
  Drift wind_across(3, 8);
  Drift warmth(4, 60);
  Drift business(5, 50);
  Drift switching(6, 1);
  const series::Time start = std::chrono::sys_days(std::chrono::year(2023) / 1 / 1);
  for (std::size_t row = 0; row < hours; ++row) {
    const double day = static_cast<double>(row) / 24;
    const double hour = static_cast<double>(row % 24) + 0.5;
    const double wet = square((1 + wave(day, 225, 365)) / 2);
    const double cover = 1 / (1 + std::exp(2.6 - 2.2 * wet - 1.3 * weather.next() - 0.8 * clouds.next()));
    const double sunshine = std::pow(sun_height(day, hour), 1.15) * (1 - 0.85 * cover);
    const double celsius = 26 + 3 * wave(day, 170, 365) + (4.5 - 3 * cover) * wave(hour, 15, 24) - 2 * cover +
                           1.2 * warmth.next();
    const double wind = std::hypot(5.6 - 2.6 * wet + 0.9 * wave(hour, 16, 24) + 2.1 * wind_along.next(),
                                   2.1 * wind_across.next());
    const bool is_sunday = row / 24 % 7 == 0;
    const double load = 13 + 8 * bell(hour, 6.8, 1.1) + (is_sunday ? 6 : 15) * bell(hour, 13, 3.2) +
                        31 * bell(hour, 20, 1.8) + 0.7 * std::max(celsius - 25, 0.0);
    table.times.push_back(series::add_hours(start, static_cast<double>(row)));
    add(0, load * std::exp(0.06 * business.next() + 0.07 * switching.next()), 10);
    add(1, 0.9 * sunshine * (1 - 0.004 * (celsius + 28 * sunshine - 25)), 1000);
    add(2, wind, 10);
    add(3, celsius, 10);
  }
  return table;
}

}  // namespace headroom::io
