#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/operation/operate.hpp"
#include "support/catch.hpp"

namespace headroom::test {

/// Checks a whole trace against the site's own numbers, with none of the library's physics.
inline void audit(const operation::Site<>& site, const operation::Run<>& run) {
  constexpr double slack = 1e-8;
  const auto& [battery, diesel, max_import_kw, reserve_share, lost_load] = site.plant;
  const double hours = site.load_kw.step_hours;
  const double power = battery.power_kw ? *battery.power_kw : battery.c_rate * battery.energy_kwh;
  const int gensets = diesel.max_kw > 0 ? diesel.count : 0;
  std::vector<double> ran;  // For how long each running genset has, the oldest first.
  double stored = battery.initial_soc * battery.energy_kwh;
  double cost = 0;
  double fuel = 0;
  double unreserved = 0;
  std::string fault;
  REQUIRE(run.trace.size() == site.steps());
  for (std::size_t i = 0; i < site.steps() && fault.empty(); ++i) {
    const operation::Step<>& step = run.trace[i];
    const auto expect = [&](bool holds, const char* what) {
      if (!holds) fault = concat(what, " at step ", i);
    };
    const auto within = [&](double x, double low, double high) {
      return x >= low - slack && x <= high + slack;
    };
    double net = site.load_kw.values[i];
    double load = net;
    for (const auto& source : site.sources) {
      net -= source.size_kw * source.per_kw[i];
      load += source.size_kw * std::max(-source.per_kw[i], 0.0);
    }
    const double give = std::min(
        power, (stored - battery.soc_min * battery.energy_kwh) * battery.discharge_efficiency / hours);
    const double take =
        std::min(power, (battery.soc_max * battery.energy_kwh - stored) / battery.charge_efficiency / hours);
    const double supplied = step.diesel_kw + step.import_kw + step.unserved_kw;
    expect(within(supplied - net - step.battery_kw - step.spilled_kw, 0, 0), "the balance of power");
    expect(step.running >= 0 && step.running <= gensets, "the number of gensets");
    const double rated = step.running * diesel.max_kw;
    expect(within(step.diesel_kw, diesel.min_load * rated, rated), "the gensets' range");
    expect(within(step.import_kw, 0, max_import_kw), "the import limit");
    expect(step.import_kw <= std::max(load + std::max(step.battery_kw, 0.0) - step.diesel_kw, 0.0) + slack,
           "an import that is spilled");
    expect(within(step.battery_kw, -give, take), "the battery's power and window");
    expect(step.spilled_kw >= 0 && (step.spilled_kw < slack || step.battery_kw > take - slack),
           "a needless spill");
    expect(step.unserved_kw >= 0 && (step.unserved_kw == 0 || step.battery_kw < slack - give),
           "a needless loss");
    if (reserve_share > 0 && rated + give + max_import_kw < net + reserve_share * load - slack) {
      expect(step.running == gensets, "the reserve");
      unreserved += hours;
    }
    stored += hours * (step.battery_kw > 0 ? step.battery_kw * battery.charge_efficiency
                                           : step.battery_kw / battery.discharge_efficiency);
    expect(within(step.soc * battery.energy_kwh, stored, stored), "the stored energy");
    const auto running = static_cast<std::size_t>(step.running);
    for (; ran.size() > running; ran.erase(ran.begin()))
      expect(ran.front() > diesel.min_run_hours - slack, "the least run");
    cost += diesel.start_cost * static_cast<double>(running - ran.size());
    ran.resize(running, 0);
    for (double& each : ran) each += hours;
    const auto& [by_hour, by_step] = site.prices;
    const auto hour = static_cast<std::size_t>(series::hour_of_day(step.time));
    const double price = !by_step.empty() ? by_step[i] : by_hour.empty() ? 0 : by_hour[hour % by_hour.size()];
    fuel += hours * (rated * diesel.idle_fuel_per_kw_hour + step.diesel_kw * diesel.fuel_per_kwh);
    cost += hours * (rated * diesel.upkeep_per_kw_hour + price * step.import_kw +
                     battery.wear_per_kwh * std::max(-step.battery_kw, 0.0) + lost_load * step.unserved_kw);
  }
  INFO(fault);
  REQUIRE(fault.empty());
  CHECK_THAT(run.totals.fuel, WithinAbs(fuel, 1e-6));
  CHECK_THAT(run.totals.cost, WithinAbs(cost + diesel.fuel_price * fuel, 1e-6));
  CHECK_THAT(run.totals.hours_without_reserve, WithinAbs(unreserved, 1e-6));
}

}  // namespace headroom::test
