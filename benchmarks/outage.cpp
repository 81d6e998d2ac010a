#include <algorithm>
#include <cmath>
#include <vector>

#include "headroom/io/sample.hpp"
#include "headroom/operation/outage_battery.hpp"
#include "support/rows.hpp"

namespace {

using namespace headroom;

operation::Site<> village(int gensets) {
  const series::Table year = io::sample_village();
  return {.load_kw = series::from_values(year.column("load_kw").values, 1.0),
          .sources = {{.per_kw = year.column("pv_per_kw").values, .size_kw = 120}},
          .plant = {.battery = {.energy_kwh = 250, .power_kw = 80},
                    .diesel = {.max_kw = 66.0 / gensets, .count = gensets}}};
}

}  // namespace

int main() {
  const operation::Site<> site = village(1);
  const operation::Outage<> sound{.hours = 168};
  const operation::Outage<> failing{.hours = 168,
                                    .critical_share = 0.7,
                                    .fuel_in_tank = 200,
                                    .genset_availability = 0.97,
                                    .genset_hours_to_failure = 500};
  const operation::Outage<> unlimited{
      .hours = 168, .genset_availability = 0.97, .genset_hours_to_failure = 500};
  bench::print_parallel("A year of 168-hour outages", [&](int threads) {
    return survival(site, failing, {.threads = threads}).all.probability;
  });
  if (bench::parallel_rows_only()) return 0;

  const auto seconds_of = [](const operation::Site<>& plant, const operation::Outage<>& outage) {
    return bench::seconds([&] { return survival(plant, outage, {.threads = 1}); });
  };
  bench::print_time("A year of 168-hour outages, all survived", seconds_of(site, sound));
  bench::print_time("The same with a tank and a genset that may fail", seconds_of(site, failing));
  bench::print_time("The same with no tank, and three gensets that may fail",
                    seconds_of(village(3), unlimited));
  operation::Outage<> charging = failing;
  charging.fuel_in_tank = 1000;
  charging.cycle_charging = operation::CycleCharging{};
  bench::print_scaling("168-hour outages, three failing gensets, cycle charging", "a year of hours",
                       bench::cost_of([&] { return survival(village(3), charging, {.threads = 1}); }));
  bench::print_scaling("The battery for 168-hour outages", "a year of hours",
                       bench::cost_of([&] { return outage_battery(site, failing, {}, {.threads = 1}); }));
}
