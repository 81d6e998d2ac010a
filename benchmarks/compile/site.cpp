// A planner's file: it reads a record, learns a policy and designs a site. It is only compiled.
#include <iostream>

#include "headroom/design/solve.hpp"
#include "headroom/operation/policy.hpp"
#include "headroom/series/read.hpp"

int main() {
  using namespace headroom;
  const operation::Site<> site{
      .load_kw = series::read_power("village.csv", "load_kw").series,
      .sources = {{.name = "pv",
                   .per_kw = series::read_series("village.csv", "pv_per_kw").series.values,
                   .size_kw = 250}},
      .plant = {.battery = {.energy_kwh = 400}, .diesel = {.max_kw = 140}}};
  std::cout << operation::learn(site).decide(operation::next_state(site)).diesel_kw << " kW\n";

  const design::Project project{.sources = {{.size_kw = design::Range{0, 500}, .capital_per_kw = 1000}},
                                .battery = {.energy_kwh = design::Range{0, 2000}, .capital_per_kwh = 400}};
  std::cout << design::solve(site, project).costs.net_present_cost << '\n';
}
