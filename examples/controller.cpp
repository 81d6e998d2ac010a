// The loop of a site's controller: measure, decide, and save in case of a restart.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <string>
#include <vector>

#include "headroom/operation/site_controller.hpp"

int main() {
  using namespace headroom;

  // A new site, whose record holds a single hour.
  operation::Site<> site{.load_kw = {.has_calendar = true},
                         .sources = {{.name = "pv", .per_kw = {0}, .size_kw = 25}},
                         .plant = {.battery = {.energy_kwh = 60}, .diesel = {.max_kw = 15, .start_cost = 1}}};
  const series::Time start = series::parse_time("2025-06-01");
  series::append(site.load_kw, start, 6);
  operation::SiteController<> controller(site);

  operation::State<> measured{.soc = 0.5};
  std::string saved;
  double fuel = 0;
  for (int hour = 1; hour < 14 * 24; ++hour) {
    // These stand for the sensors.
    const double turn = 2 * std::numbers::pi * hour / 24;
    measured.time = series::add_hours(start, hour);
    measured.load_kw = 7 - 3 * std::sin(turn);
    const std::vector<double> source_kw{std::max(-std::cos(turn), 0.0) * (14 + 8 * std::sin(hour / 31.0))};

    if (hour == 200) {  // A restart.
      controller = operation::SiteController<>(site);
      controller.restore(saved);
    }
    controller.observe(measured, source_kw);
    const operation::Action<> action = controller.decide();
    saved = controller.save();

    // And this for the plant.
    const operation::Step<> done = operation::step(site.plant, /*step_hours=*/1, controller.state(), action);
    measured.soc = done.soc;
    measured.running = done.running;
    fuel += done.fuel;
  }
  std::cout << "Two weeks took " << fuel << " litres, with one restart.\n";
}
