// Does a clinic last two days without the utility, and what battery would make that 98% sure?
#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

#include "headroom/math/random.hpp"
#include "headroom/operation/outage_battery.hpp"

int main() {
  using namespace headroom;
  // A year of hours, with a steady load and a sun that is dimmed by a new amount each day.
  math::RandomStream random(1);
  std::vector<double> sun;
  for (int day = 0; day < 365; ++day) {
    const double clear = 0.8 * std::sqrt(random.uniform());
    for (int hour = 0; hour < 24; ++hour)
      sun.push_back(clear * std::max(0.0, -std::cos((hour + 0.5) * std::numbers::pi / 12)));
  }
  const operation::Site<> site{.load_kw = series::from_values(std::vector<double>(sun.size(), 5), 1.0),
                               .sources = {{.name = "pv", .per_kw = sun, .size_kw = 20}},
                               .plant = {.battery = {.energy_kwh = 40}, .diesel = {.max_kw = 6}}};
  const operation::Outage<> outage{
      .hours = 48, .critical_share = 0.6, .fuel_in_tank = 12, .genset_availability = 0.95};

  std::cout << "Survives with probability " << operation::survival(site, outage).probability << '\n';
  const operation::OutageBattery<> battery = operation::outage_battery(site, outage, {.risk = 0.02});
  std::cout << "For 98%: " << battery.energy_kwh << " kWh behind " << battery.power_kw << " kW\n";
}
