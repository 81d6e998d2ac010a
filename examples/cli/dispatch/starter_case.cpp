#include "cli/dispatch/modes.hpp"

namespace headroom::cli {

std::string starter_case() {
  return R"(# A mini-grid day for `headroom dispatch`. It runs as it stands: replace the numbers with your own.
# Power is in kW, temperature in Celsius and state of charge (SOC) a share from 0 to 1.
# A line that is commented out shows an optional key.
format = 1
step_hours = 1.0

# With feedback the plan is a floor for SOC at each step, which a controller holds with the diesel. Without it,
# the diesel's and the dump's powers are fixed for the day, which takes more fuel.
feedback = true

# The forecast is the mean over each step, for any number of steps. To keep it in a file with the columns
# pv_kw, load_kw, ambient_c and wind_kw, delete the [forecast] section and give the file's name here:
# forecast = "tomorrow.csv"

[forecast]
pv_kw = [0, 0, 0, 0, 0, 0, 1, 3, 6, 9, 11, 12, 12, 11, 9, 6, 3, 1, 0, 0, 0, 0, 0, 0]
load_kw = [3, 3, 3, 3, 3, 4, 5, 4, 4, 4, 4, 4, 4, 4, 4, 4, 5, 6, 8, 9, 8, 6, 4, 3]
ambient_c = [21, 20, 20, 20, 20, 21, 22, 23, 25, 26, 28, 29, 30, 30, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21]
# wind_kw = [2, 2, 2, 1, 1, 1, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 3, 2, 2, 2, 2, 2, 2, 2]

[grid]
pv_efficiency = 0.96          # the share of PV power that reaches the grid
# wind_efficiency = 1.0

[battery]
energy_kwh = 80               # from SOC 0 to 1; or give the number of cells instead
initial_soc = 0.5
efficiency = 0.95             # of the inverter, each way
# max_charge_kw = 20          # the inverter's limits
# max_discharge_kw = 20
# capacity_ah = 2.05          # of one cell, by default a Sanyo UR18650E
# resistance_ohm = 0.1
# ocv_soc = [0, 0.1, 0.9, 1]  # open-circuit voltage as a table; or give ocv_polynomial, in rising powers
# ocv_volts = [3.33, 3.49, 4.07, 4.16]

[diesel]
# max_kw = 15
# max_ramp_kw_per_hour = 10
# initial_kw = 0              # just before the plan, for the ramp of its first step
# initially_running = false
# min_load = 0.3              # the least power while it runs, as a share of max_kw
# idle_fuel_per_kw_hour = 0.08  # litres an hour for each kW of max_kw, while it runs
# fuel_per_kwh = 0.25         # litres; without this key, fuel is counted in kWh
# fuel_per_kw2h = 0.002       # at power P, an hour takes this times P^2 on top
# fuel_price = 1.5            # money for a litre
# start_cost = 0.5            # money

[dump]
# max_kw = 10
# penalty_per_kwh = 0.01      # counted as litres of fuel

# Without this section, temperature is neither modelled nor limited.
[thermal]
initial_cell_c = 22.5
cooling_cop = 2.0             # heat removed per unit of electric power
# max_cooling_kw = 1
# max_heating_kw = 1          # by default there is no heater
# heating_cop = 1.0
# initial_enclosure_c = 22.5
# cell_heat_capacity_j_per_k = 40.94
# cell_conductance_w_per_k = 0.093
# enclosure_heat_capacity_j_per_k = 63000
# enclosure_conductance_w_per_k = 13.5

[limits]
soc = [0.2, 0.8]              # after every step
final_soc_min = 0.5
cell_c = [20.0, 25.0]
final_cell_c_max = 23.0

# The chance with which each limit must hold. A range must hold through the whole plan.
[probability]
soc_range = 0.95
soc_final = 0.75
temperature_range = 0.95
temperature_final = 0.75
# power_range = 0.95          # the inverter's limits

# Actual less forecast: e[k] = sum ar[j] e[k-1-j] + w[k] + sum ma[j] w[k-1-j], where w has deviation sigma.
[errors]
step_hours = 1.0              # the step that these parameters belong to; another one is refused
# degrees_of_freedom = 6      # Student t errors, with the same variance

[errors.pv]
ar = [0.6]
sigma = 0.05
relative = true               # a share of the forecast

[errors.load]
ar = [0.5]
ma = [0.2]
sigma = 0.3

[errors.ambient]
ar = [0.8]
sigma = 0.5
# stationary = true           # start at full variance instead of from zero

# To fit a source's error from its past, replace its [errors] section with a [history] one. A history also
# allows --backtest.
# [history.load]
# file = "last_year.csv"
# actual = "load"
# forecast = "load forecast"  # if none were kept, leave this out
)";
}

}  // namespace headroom::cli
