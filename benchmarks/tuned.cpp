// How what a design promises on one year holds in the other nine, when its settings were tuned on that year.
#include <cstddef>
#include <filesystem>
#include <iostream>
#include <vector>

#include "../tests/support/public_projects.hpp"
#include "headroom/design.hpp"
#include "support/rows.hpp"

namespace {

using namespace headroom;

void print_row(const test::Study& study, design::Policy policy) {
  constexpr std::size_t hours = 8760;
  const auto& [site, project] = study;
  std::vector<evidence::Year> years(site.steps() / hours);
  for (std::size_t y = 0; y < years.size(); ++y) years[y].stretches = {{y * hours, hours}};
  const auto designs = static_cast<double>(years.size());
  const double share = 1 / (designs * (designs - 1));  // Of one design in one other year.
  double promised_cost = 0, cost = 0, promised_fuel = 0, fuel = 0, above_p90 = 0, promised_kept = 0, kept = 0;
  for (std::size_t own = 0; own < years.size(); ++own) {
    const design::Result result = design::solve(
        site, project,
        {.policy = policy, .steps = {own * hours, (own + 1) * hours}, .try_longer_record = false});
    const design::Design& chosen = result.design;
    promised_cost += result.costs.net_present_cost / designs;
    promised_fuel += result.other_years.p50.fuel / designs;
    promised_kept += *result.other_years.probability.unserved_share / designs;
    const std::vector<operation::Variant> variant{{chosen.sizes, 1, chosen.setpoint, chosen.tuned}};
    const auto runs = operate_batch(site, variant, {.years = years, .as_year = true});
    for (std::size_t y = 0; y < years.size(); ++y) {
      if (y == own) continue;
      const operation::Totals<>& year = runs[y].totals;
      cost += share * design::lifetime_costs(site, project, chosen.sizes, year).net_present_cost;
      fuel += share * year.fuel;
      above_p90 += year.fuel > result.other_years.p90.fuel ? share : 0;
      kept += year.unserved_kwh <= *project.limits.unserved_share * year.load_kwh ? share : 0;
    }
  }
  std::cout << concat("tuned| ", to_string(policy), " | ", to_text(promised_cost, 5), " | ", to_text(cost, 5),
                      " | ", to_text(fuel / promised_fuel, 3), " | ", to_percent(above_p90, 2), " | ",
                      to_percent(promised_kept, 2), " | ", to_percent(kept, 2), " |")
            << '\n'
            << std::flush;
}

}  // namespace

int main() {
  const std::filesystem::path folder = bench::public_records();
  if (folder.empty()) return 0;
  test::Study study = test::bahraich_village(folder);
  study.site.plant.diesel = {.fuel_price = 1.2, .start_cost = 2, .upkeep_per_kw_hour = 0.02};
  study.project.diesel = {.max_kw = design::Range{0, 15}, .capital_per_kw = 450, .life_hours = 15000};
  study.project.limits.unserved_share = 0.005;
  for (const design::Policy policy : {design::Policy::cycle_charging, design::Policy::tuned})
    print_row(study, policy);
}
