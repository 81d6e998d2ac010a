#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "headroom/dispatch/day.hpp"
#include "headroom/math/random.hpp"

// The model once more, as plainly as it can be written and sharing no code with the library's: fixed-point
// iteration for SOC, and each ARMA process run as a recursion. It takes a battery by cells, and whole numbers
// of degrees of freedom.
namespace headroom::test {

struct PlainDay {
  std::vector<double> soc, cell_c;
  dispatch::PerRequirement<bool> held{true, true, true, true, true};
  std::vector<double> diesel_kw{};
  double cost = 0;
};

/// A controller puts SOC on a limit, which then counts as kept. This covers a few rounds of iteration.
inline constexpr double plain_slack = 1e-7;

inline double plain_volts(const dispatch::OpenCircuitVoltage<>& ocv, double soc) {
  static const std::vector<double> sanyo{3.3295, 2.2619, -7.0163, 10.8882, -6.3228, 1.0208};
  soc = std::clamp(soc, 0.0, 1.0);
  for (std::size_t i = 1; i < ocv.soc.size(); ++i) {
    if (soc > ocv.soc[i]) continue;
    return std::lerp(ocv.volts[i - 1], ocv.volts[i], (soc - ocv.soc[i - 1]) / (ocv.soc[i] - ocv.soc[i - 1]));
  }
  const std::vector<double>& polynomial = ocv.polynomial.empty() ? sanyo : ocv.polynomial;
  double volts = 0;
  for (std::size_t i = polynomial.size(); i-- > 0;) volts = volts * soc + polynomial[i];
  return volts;
}

/// The power on the grid's side that takes the battery from `soc` to `target` in one step.
inline double plain_kw_to(const dispatch::Day<>& day, double soc, double target) {
  const dispatch::Battery<>& battery = day.plant.battery;
  const double current = (target - soc) * battery.capacity_ah / day.step_hours;
  const double kw =
      battery.cells * current * (plain_volts(battery.ocv, target) + battery.resistance_ohm * current) / 1000;
  return kw > 0 ? kw / battery.efficiency : kw * battery.efficiency;
}

/// What a diesel without a ramp gives when `wanted_kw` are lacking.
inline double plain_diesel_kw(const dispatch::Diesel<>& diesel, double wanted_kw) {
  if (wanted_kw < 1e-5) return 0;
  const double rating = diesel.max_kw.value_or(wanted_kw);
  return std::clamp(wanted_kw, diesel.min_load * rating, rating);
}

inline PlainDay plain_day(const dispatch::Day<>& day, const dispatch::Schedule<>& schedule,
                          const dispatch::Profile<>& actual, int rounds) {
  const dispatch::Battery<>& battery = day.plant.battery;
  const dispatch::Diesel<>& diesel = day.plant.diesel;
  const dispatch::Limits<>& limits = day.limits;
  const double slack = schedule.soc_floor.empty() ? 0 : plain_slack;
  double soc = day.initial.soc;
  double cell = day.initial.cell_c;
  double enclosure = day.initial.enclosure_c;
  PlainDay result;
  for (std::size_t k = 0; k < actual.steps(); ++k) {
    const auto at = [k](const std::vector<double>& values) { return values.empty() ? 0 : values[k]; };
    double net = day.plant.pv_efficiency * at(actual.pv_kw) + day.plant.wind_efficiency * at(actual.wind_kw) -
                 at(actual.load_kw) - at(schedule.cooling_kw) - at(schedule.heating_kw);
    double generated = at(schedule.diesel_kw);
    double dumped = at(schedule.dump_kw);
    if (!schedule.soc_floor.empty()) {
      generated = plain_diesel_kw(diesel, plain_kw_to(day, soc, schedule.soc_floor[k]) - net);
      dumped = std::max(net + generated - plain_kw_to(day, soc, limits.soc_max), 0.0);
      dumped = std::min(dumped, day.plant.dump.max_kw.value_or(dumped));
    }
    net += generated - dumped;
    if (generated > 0) {
      const double idle = diesel.idle_fuel_per_kw_hour * diesel.max_kw.value_or(0);
      result.cost += diesel.fuel_price * day.step_hours * (idle + diesel.fuel_per_kwh * generated);
      if (k == 0 ? !day.initial.running : result.diesel_kw.back() == 0) result.cost += diesel.start_cost;
    }
    result.diesel_kw.push_back(generated);
    const double p = 1000 * (net > 0 ? net * battery.efficiency : net / battery.efficiency) / battery.cells;
    double current = 0;
    for (int round = 0; round < rounds; ++round) {
      const double volts = plain_volts(battery.ocv, soc + day.step_hours * current / battery.capacity_ah);
      const double discriminant = volts * volts + 4 * battery.resistance_ohm * p;
      if (discriminant < 0) {
        const bool inverter = battery.max_charge_kw || battery.max_discharge_kw;
        return {{}, {}, {false, !day.plant.thermal, false, !day.plant.thermal, !inverter}};
      }
      current = 2 * p / (volts + std::sqrt(discriminant));
    }
    result.soc.push_back(soc += day.step_hours * current / battery.capacity_ah);
    if (soc < limits.soc_min - slack || soc > limits.soc_max + slack) result.held.soc_range = false;
    if (net > battery.max_charge_kw.value_or(net) || -net > battery.max_discharge_kw.value_or(-net)) {
      result.held.power_range = false;
    }
    if (!day.plant.thermal) continue;

    const dispatch::Thermal<>& heat = *day.plant.thermal;
    const double cell_mass = heat.cell_heat_capacity_j_per_k / (3600 * day.step_hours);
    const double enclosure_mass = heat.enclosure_heat_capacity_j_per_k / (3600 * day.step_hours);
    const double link = heat.cell_conductance_w_per_k;
    const double wall = heat.enclosure_conductance_w_per_k;
    // The new cell temperature is alone + follows * the new enclosure temperature.
    const double alone = (cell_mass * cell + battery.resistance_ohm * current * current) / (cell_mass + link);
    const double follows = link / (cell_mass + link);
    const double watts =
        1000 * (heat.heating_cop * at(schedule.heating_kw) - heat.cooling_cop * at(schedule.cooling_kw));
    enclosure =
        (enclosure_mass * enclosure + watts + battery.cells * link * alone + wall * actual.ambient_c[k]) /
        (enclosure_mass + wall + battery.cells * link * (1 - follows));
    result.cell_c.push_back(cell = alone + follows * enclosure);
    if (cell < limits.cell_c_min || cell > limits.cell_c_max) result.held.temperature_range = false;
  }
  result.held.soc_final = soc >= limits.final_soc_min - slack;
  result.held.temperature_final = !day.plant.thermal || cell <= limits.final_cell_c_max;
  return result;
}

/// The forecast plus one draw of ARMA errors that start from zero.
inline dispatch::Profile<> plain_weather(const dispatch::Day<>& day, math::RandomStream& random) {
  double scale = 1;
  if (const auto& nu = day.errors.degrees_of_freedom) {
    double chi_square = 0;
    for (int i = 0; i < static_cast<int>(*nu); ++i) chi_square += square(random.normal());
    scale = std::sqrt((*nu - 2) / chi_square);
  }
  dispatch::Profile<> actual = day.forecast;
  std::vector<double> e(actual.steps());
  std::vector<double> w(actual.steps());
  for (const dispatch::Source source : dispatch::all_sources) {
    const dispatch::SourceError<>& error = day.errors[source];
    for (std::size_t k = 0; error.sigma > 0 && k < e.size(); ++k) {
      e[k] = w[k] = scale * error.sigma * random.normal();
      for (std::size_t j = 0; j < std::min(k, error.ar.size()); ++j) e[k] += error.ar[j] * e[k - 1 - j];
      for (std::size_t j = 0; j < std::min(k, error.ma.size()); ++j) e[k] += error.ma[j] * w[k - 1 - j];
      actual[source][k] += error.relative ? e[k] * actual[source][k] : e[k];
    }
  }
  return actual;
}

/// How often each requirement holds over `days` simulated days.
inline dispatch::PerRequirement<double> plain_frequencies(const dispatch::Day<>& day,
                                                          const dispatch::Schedule<>& schedule, int days,
                                                          int rounds = 3) {
  math::RandomStream random(2025);
  dispatch::PerRequirement<double> frequency;
  for (int i = 0; i < days; ++i) {
    const PlainDay result = plain_day(day, schedule, plain_weather(day, random), rounds);
    for (const auto requirement : dispatch::all_requirements) {
      if (result.held[requirement]) frequency[requirement] += 1.0 / days;
    }
  }
  return frequency;
}

/// The mean cost of `days` simulated days.
inline double plain_cost(const dispatch::Day<>& day, const dispatch::Schedule<>& schedule, int days) {
  math::RandomStream random(2026);
  double sum = 0;
  for (int i = 0; i < days; ++i) sum += plain_day(day, schedule, plain_weather(day, random), 3).cost;
  return sum / days;
}

}  // namespace headroom::test
