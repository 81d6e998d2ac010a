// Prints the made-up record of village-weather.csv: the weather behind the power of village.csv.
#include <cmath>
#include <iostream>

#include "headroom/equipment/wind.hpp"
#include "headroom/io/sample.hpp"
#include "headroom/series/parse.hpp"

int main() {
  using namespace headroom;
  const series::Table year = io::sample_village();
  const auto &pv = year.column("pv_per_kw").values, &celsius = year.column("temperature_c").values;
  const auto& wind_at_30_m = year.column("wind_speed").values;
  std::cout << "Made-up weather of a coastal village. Nothing was measured.\n"
               "Latitude: 14\nLongitude: 120\nTime zone: UTC+8\n"
               "time,GHI (W/m2),Temperature (C),Wind speed at 10 m (m/s)\n";
  for (std::size_t row = 0; row < year.rows; ++row) {
    // The village's panels keep 0.9 of the light, less 0.4% for each degree that their cells are above 25.
    const double cell_c = celsius[row] + 35 * pv[row];
    const double ghi = 1000 * pv[row] / (0.9 * (1 - 0.004 * (cell_c - 25)));
    std::cout << series::format_time(year.times[row]) << ',' << std::round(ghi) << ',' << celsius[row] << ','
              << std::round(10 * wind_at_30_m[row] * equipment::shear_factor(30, 10)) / 10 << '\n';
  }
}
