// What batteries that are sized for one year's peaks promise, and what they deliver in the next.
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <iostream>
#include <span>
#include <vector>

#include "../tests/support/campus.hpp"
#include "headroom/design.hpp"
#include "headroom/operation.hpp"
#include "support/rows.hpp"

namespace {

using namespace headroom;

operation::Site<> with_battery(const operation::Site<>& site, const operation::Sizes& sizes) {
  return operation::resized(site, {sizes});
}

// A year's saving on the bill, less the battery's yearly price.
double net_saving(const operation::Site<>& site, const operation::Sizes& sizes, const auto& policy,
                  const operation::Steps& year) {
  return operation::without_equipment(site, year).year.cost -
         operation::operate(with_battery(site, sizes), policy, {.steps = year}).year.cost -
         test::campus_battery_price(sizes);
}

operation::Sizes sized_with_foresight(const operation::Site<>& site, const operation::Sizes& start) {
  const auto sizes_at = [](const math::Point& point) {
    return operation::Sizes{.energy_kwh = point[0], .power_kw = point[1]};
  };
  const auto loss = [&](std::span<const math::Point> points, std::span<const double> = {}) {
    std::vector<double> losses(points.size());
    parallel_for(points.size(), 0, [&](std::size_t i, std::size_t) {
      losses[i] = -net_saving(site, sizes_at(points[i]), operation::Hindsight{}, test::campus_2018);
    });
    return losses;
  };
  const math::Point from{start.energy_kwh, start.power_kw};
  const std::vector<math::Variable> variables{{0, 1500, 0, 3}, {0, 500, 0, 3}};
  return sizes_at(math::pattern_search<double>(loss, variables, {from, loss(std::span(&from, 1)).front()},
                                               {.first_step = 0.32, .last_step = 0.04, .pair_ratios = {-1}})
                      .best.point);
}

}  // namespace

int main() {
  const std::filesystem::path folder = bench::public_records();
  if (folder.empty()) return 0;
  for (const char* const name : test::campus_buildings) {
    const operation::Site<> site = test::campus_building(folder, name);
    const design::Design own = design::solve(site, test::campus_project(),
                                             {.try_learned = false, .steps = test::campus_2018, .years = 16})
                                   .design;
    const operation::Tuned settings = own.tuned.value_or(operation::Tuned());
    const auto cells = [&](const operation::Sizes& sizes, const auto& promising) {
      return concat(std::lround(sizes.power_kw), " kW, ", std::lround(sizes.energy_kwh), " kWh | ",
                    std::lround(net_saving(site, sizes, promising, test::campus_2018)), " | ",
                    std::lround(net_saving(site, sizes, settings, test::campus_2019)), " | ");
    };
    std::cout << "peaks| " << name << " | " << cells(own.sizes, settings)
              << cells(sized_with_foresight(site, own.sizes), operation::Hindsight{}) << '\n'
              << std::flush;
  }
}
