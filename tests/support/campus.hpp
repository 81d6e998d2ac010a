#pragma once

#include <array>
#include <filesystem>
#include <string>

#include "headroom/design/project.hpp"
#include "public_sites.hpp"

// Four measured university buildings that pay for each month's peak, for the tests and the benchmarks.
namespace headroom::test {

inline constexpr auto campus_file = "cambridge_buildings_hourly_2018_2019.csv";
inline constexpr std::array campus_buildings{"b105", "b21", "b35", "b40"};
inline constexpr operation::Steps campus_2018{0, 8760};
inline constexpr operation::Steps campus_2019{8760};

inline operation::Site<> campus_building(const std::filesystem::path& folder, const std::string& name) {
  return {.load_kw = scaled_column(folder / campus_file, name),
          .plant = {.max_import_kw = 5000},
          .prices = {.by_hour = {0.055}},
          .utility = {.tariff = tariff::Tariff{.flat_demand = {{.tiers = {{.rate = 25}}}}}}};
}

inline design::Project campus_project() {
  return {.battery = {.energy_kwh = design::Range{0, 1500},
                      .power_kw = design::Range{0, 500},
                      .capital_per_kwh = 300,
                      .capital_per_kw = 500,
                      .life_years = 15},
          .costs = {.years = 15, .discount_rate = 0.06}};
}

/// What a battery of that project costs each year: its price over the annuity of 15 years at 6%.
inline double campus_battery_price(const operation::Sizes& sizes) {
  return (300 * sizes.energy_kwh + 500 * sizes.power_kw) / 9.712249;
}

}  // namespace headroom::test
