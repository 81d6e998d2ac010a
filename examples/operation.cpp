// A site built in memory, run under a rule, tuned settings, the learned policy and a controller of our own.
#include "headroom/operation.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

int main() {
  using namespace headroom;

  // Ninety days of hours: a load that peaks in the evening, and a sun that some days hide.
  std::vector<double> load_kw;
  std::vector<double> pv_per_kw;
  for (int hour = 0; hour < 90 * 24; ++hour) {
    const double turn = 2 * std::numbers::pi * hour / 24;
    load_kw.push_back(65 - 25 * std::sin(turn));
    pv_per_kw.push_back(std::max(-std::cos(turn), 0.0) * (0.55 + 0.3 * std::sin(hour / 19.0)));
  }
  const operation::Site<> site{
      .load_kw = series::from_values(load_kw, /*step_hours=*/1),
      .sources = {{.name = "pv", .per_kw = pv_per_kw, .size_kw = 250}},
      .plant = {.battery = {.energy_kwh = 400, .power_kw = 150}, .diesel = {.max_kw = 140, .start_cost = 3}}};

  const auto full_power_when_low = [](const operation::State<>& state) {
    return state.soc < 0.35 ? operation::Action<>{.running = 1, .diesel_kw = 140} : operation::Action<>{};
  };
  std::cout << "Load following: " << operate(site, operation::LoadFollowing{}).totals.fuel << " litres\n"
            << "Our own rule:   " << operate(site, full_power_when_low).totals.fuel << " litres\n"
            << "Tuned settings: " << operate(site, tune(site)).totals.fuel << " litres\n"
            << "Learned:        " << operate(site, operation::Learned{}).totals.fuel << " litres\n";

  // In a controller: what to do in the hour after the record.
  operation::State<> now = operation::next_state(site);
  now.soc = 0.2;
  now.net_load_kw = 70;
  std::cout << "Now run the genset at " << operation::learn(site).decide(now).diesel_kw << " kW.\n";
}
