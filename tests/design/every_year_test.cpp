// Beside gensets that are too small for the peak, cycle charging may leave more unserved in a year of less
// load, or with a larger battery. So a limit must be tried in every year of a project.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "headroom/design/solve.hpp"
#include "headroom/operation/rules.hpp"
#include "support/as_year.hpp"
#include "support/catch.hpp"
#include "support/made_up_sites.hpp"
#include "support/public_projects.hpp"

namespace headroom::test::every_year {

constexpr double setpoint = 0.3;
constexpr double limit = 0.001;
const design::Options options{
    .policy = design::Policy::cycle_charging, .setpoint = setpoint, .years = 32, .threads = 1};

Study slowly_growing(std::uint64_t seed) {
  return {made_up_village(28, 2, seed),
          {.sources = {{.capital_per_kw = 900}, {}},
           .battery = {.energy_kwh = design::Range{50, 400}, .capital_per_kwh = 300},
           .diesel = {.max_kw = design::Range{50, 120}, .capital_per_kw = 450},
           .costs = {.years = 10},
           .growth_per_year = 0.001,
           .limits = {.unserved_share = limit}}};
}

std::vector<operation::Variant> each_year(const design::Project& project, const design::Sizes& sizes) {
  std::vector<operation::Variant> years(static_cast<std::size_t>(project.costs.years), {sizes, 1, setpoint});
  for (std::size_t y = 0; y < years.size(); ++y)
    years[y].load_scale = std::pow(1 + project.growth_per_year, y);
  return years;
}

double unserved_share(const operation::Totals<>& totals) { return totals.unserved_kwh / totals.load_kwh; }

TEST_CASE("a design keeps its limit on the record in every year of the project", "[slow]") {
  int hardest_before_last = 0;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    const auto [site, project] = slowly_growing(seed);
    const design::Result result = solve(site, project, options);
    std::vector<double> shares;
    for (const operation::Variant& year : each_year(project, result.design.sizes))
      shares.push_back(
          unserved_share(year_by_itself(resized(site, year), operation::CycleCharging{setpoint})));
    const auto worst = std::max_element(shares.begin(), shares.end());
    CAPTURE(seed);
    CHECK(result.status == Status::converged);
    CHECK(*worst <= limit);
    CHECK_THAT(result.hardest.unserved_share, WithinRel(*worst, 1e-9));
    CHECK(result.hardest_year == 1 + worst - shares.begin());
    hardest_before_last += *worst > shares.back() ? 1 : 0;
  }
  CHECK(hardest_before_last > 0);
}

TEST_CASE("a design keeps its probability in every year of the project", "[slow]") {
  int harder_before_last = 0;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    auto [site, project] = slowly_growing(seed);
    project.probability.unserved_share = 0.8;
    const design::Result result = solve(site, project, options);
    const std::vector<evidence::Year> weather =
        evidence::plausible_years<double>(site.load_kw, {{site.sources[0].per_kw}, {site.sources[1].per_kw}},
                                          {.count = *options.years})
            .years;
    std::vector<double> kept;
    for (const operation::Variant& year : each_year(project, result.design.sizes)) {
      const auto runs =
          operate_batch(site, std::vector{year}, {.years = weather, .threads = 1, .as_year = true});
      const auto count =
          std::ranges::count_if(runs, [](const auto& run) { return unserved_share(run.totals) <= limit; });
      kept.push_back(static_cast<double>(count) / static_cast<double>(runs.size()));
    }
    CAPTURE(seed);
    CHECK(result.status == Status::converged);
    CHECK(std::ranges::min(kept) >= 0.8);
    CHECK(result.other_years.probability.unserved_share == std::ranges::min(kept));
    harder_before_last += std::ranges::min(kept) < kept.back() ? 1 : 0;
  }
  CHECK(harder_before_last > 0);
}

TEST_CASE("with an ageing battery, the hardest year is never easier than the mean year") {
  auto [site, project] = slowly_growing(1);
  project.growth_per_year = 0;
  project.battery.ageing = design::Ageing{design::Chemistry::nmc, {30}, 0.7};
  design::Design design{.sizes = sizes_of(site), .setpoint = setpoint};
  design.sizes.diesel_kw = 90;
  for (int kwh = 50; kwh < 200; kwh += 5) {
    design.sizes.energy_kwh = kwh;
    const design::Appraisal found = appraise(site, project, design, options);
    CAPTURE(kwh);
    CHECK(found.hardest.unserved_share >= found.service.unserved_share * (1 - 1e-12));
  }
}

}  // namespace headroom::test::every_year
