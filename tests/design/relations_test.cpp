// Answers that arithmetic gives, and relations that must hold between the designs of sites drawn at random.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <string>
#include <vector>

#include "headroom/design.hpp"
#include "headroom/operation/hindsight.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"
#include "support/made_up_sites.hpp"
#include "support/public_projects.hpp"

namespace headroom::test::relations {

using design::Policy;
using design::Range;

const design::Options quick{.try_learned = false, .years = 16, .threads = 1};
const double annuity = (1 - std::pow(1.08, -20)) / 0.08;

operation::Site<> constant_load(std::size_t days) {
  return {.load_kw = series::from_values(std::vector(24 * days, 10.0), 1)};
}

std::string warnings_of(const design::Result& result) {
  return std::accumulate(result.warnings.begin(), result.warnings.end(), std::string());
}

TEST_CASE("a battery is bought for prices by the time of day, and a genset for a dear grid") {
  Study study{constant_load(28)};
  study.site.plant.max_import_kw = 30;
  double expected = 0;
  SECTION("the battery") {
    study.site.prices.by_hour.assign(24, 0.1);
    std::fill_n(study.site.prices.by_hour.begin() + 17, 4, 0.5);
    study.project.battery = {.energy_kwh = Range{0, 100, 10}, .capital_per_kwh = 250};
    expected = 50 * 250 + annuity * 365 * (20 + 4 / 0.9025);
  }
  SECTION("the genset") {
    study.site.prices.by_hour = {0.6};
    study.site.plant.diesel.fuel_price = 0.6;
    study.project.diesel = {.max_kw = Range{0, 30, 10}, .capital_per_kw = 300};
    expected = 10 * 300 + annuity * 8760 * 3.3 * 0.6;
  }
  const design::Result tuned = solve(study.site, study.project, quick);
  CHECK(tuned.design.policy() == Policy::tuned);
  CHECK_THAT(tuned.costs.net_present_cost, WithinRel(expected, 1e-3));

  // The load is constant, so every plausible year is the record.
  design::Options options = quick;
  options.policy = Policy::learned;
  const design::Result learned = solve(study.site, study.project, options);
  CHECK(learned.design.sizes == tuned.design.sizes);
  CHECK_THAT(learned.other_years.p90.cost_per_kwh, WithinRel(learned.costs.cost_per_kwh, 1e-9));
  CHECK(learned.service.renewable_share == 0);
  CHECK_THAT(warnings_of(learned), mentions("dearer than the default design, under tuned settings"));
}

TEST_CASE("the charge that a battery starts with is not spent anew each year") {
  Study study{constant_load(1),
              {.sources = {{Range{0, 200}, 1000}}, .battery = {.energy_kwh = Range{0, 1e5}}}};
  study.project.battery.capital_per_kwh = GENERATE(250, 0.01);
  study.site.sources = {{"pv", std::vector(24, 0.0)}};
  std::fill_n(study.site.sources[0].per_kw.begin() + 9, 6, 0.8);
  const design::Result result = solve(study.site, study.project, quick);
  const double least_kw = (60 + 180 / 0.9025) / 4.8;
  CHECK(result.design.sizes.source_kw[0] >= least_kw);
  CHECK(result.design.sizes.source_kw[0] < 1.001 * least_kw);

  study.site.plant.battery.initial_soc = 0.1;
  const design::Result empty = solve(study.site, study.project, quick);
  CHECK(empty.status == Status::infeasible);
  CHECK_THAT(empty.message, mentions("battery.initial_soc is 0.1"));
}

Study random_study(std::uint64_t seed) {
  math::RandomStream random(seed, 4);
  const auto about = [&](double x) { return x * (0.5 + random.uniform()); };
  Study study{made_up_village(28, 2, seed),
              {.sources = {{Range{0, 600}, about(900)}, {}},
               .battery = {.energy_kwh = Range{0, 1500}, .capital_per_kwh = about(300), .life_years = 12},
               .diesel = {.max_kw = Range{0, 150}, .capital_per_kw = about(450), .life_hours = 15000},
               .limits = {.unserved_share = about(0.004)}}};
  study.site.plant.battery.power_kw.reset();
  // A year then starts as the record ends, and one pass stands for it.
  study.site.plant.battery.initial_soc = 1;
  if (seed % 2 == 0) {
    study.site.plant.max_import_kw = about(50);
    for (int hour = 0; hour < 24; ++hour)
      study.site.prices.by_hour.push_back(hour < 7 ? 0.08 : hour < 17 ? 0.2 : 0.5);
  }
  return study;
}

TEST_CASE("designs keep their relations on random sites", "[slow]") {
  const auto seed = GENERATE(range<std::uint64_t>(1, 5));
  CAPTURE(seed);
  const Study study = random_study(seed);
  const design::Result result = solve(study.site, study.project, quick);
  REQUIRE(result.status == Status::converged);
  const double cost = result.costs.net_present_cost;
  const auto cost_with = [&](auto change) {
    Study other = study;
    design::Options options = quick;
    change(other, options);
    return solve(other.site, other.project, options).costs.net_present_cost;
  };
  CHECK_THAT(cost_with([](Study&, design::Options& options) { options.seed = 2; }), WithinRel(cost, 0.01));
  CHECK_THAT(cost_with([](Study& other, design::Options&) {
               other.site = written_out(
                   other.site, {.stretches = std::vector<evidence::Stretch>(2, {0, other.site.steps()})});
             }),
             WithinRel(cost, 0.01));
  CHECK(cost_with([](Study& other, design::Options&) { other.project.battery.energy_kwh->most *= 20; }) <
        1.01 * cost);
  CHECK(cost_with([](Study& other, design::Options&) { *other.project.limits.unserved_share *= 4; }) < cost);
  CHECK(cost <=
        cost_with([](Study&, design::Options& options) { options.policy = Policy::load_following; }) * 1.001);

  const operation::Run<> run = design::operate(study.site, result, {.trace = true});
  CHECK_THAT(run.year.cost, WithinRel(result.year.cost, 1e-9));
  CHECK(run.trace.back().soc >= result.initial_soc - 1e-12);
  operation::Site<> sized = resized(study.site, {result.design.sizes});
  sized.plant.battery.initial_soc = result.initial_soc;
  CHECK(operate(sized, operation::Hindsight{}).totals.cost <= run.totals.cost);
  const std::vector<double>& values = result.costs.present_values;
  CHECK_THAT(std::accumulate(values.begin(), values.end(), 0.0), WithinRel(cost, 1e-12));
}

TEST_CASE("a longer record saves what a design on its plausible years saves") {
  Study study{made_up_village(56, 3),
              {.sources = {{Range{0, 3000}, 900}, {}}, .limits = {0.01}, .probability = {0.9}}};
  study.site.plant = {.battery = {.energy_kwh = 3000}};
  const design::Result result = solve(study.site, study.project, {.years = 64});
  const design::LongerRecord longer = result.longer_record.value();
  CHECK(longer.saving > 0);
  CHECK_THAT(longer.saving,
             WithinRel(900 * (result.design.sizes.source_kw[0] - longer.sizes.source_kw[0]), 1e-9));
  const auto years = evidence::plausible_years<double>(
                         study.site.load_kw, {{study.site.sources[0].per_kw}, {study.site.sources[1].per_kw}},
                         {.count = 64, .as_if_years = longer.years})
                         .years;
  const auto kept = [&](double scale) {
    std::vector<operation::Variant> variant{{longer.sizes}};
    variant[0].sizes.source_kw[0] *= scale;
    return std::ranges::count_if(
        operate_batch(study.site, variant, {.years = years, .as_year = true}),
        [](const auto& run) { return run.totals.unserved_kwh <= 0.01 * run.totals.load_kwh; });
  };
  CHECK(kept(1) >= 58);
  CHECK(kept(0.98) < 58);
}

TEST_CASE("a battery ages over fifteen months as over twelve") {
  const auto life_on = [](int days) {
    Study study{constant_load(static_cast<std::size_t>(days)),
                {.sources = {{}}, .battery = {.ageing = design::Ageing{}}}};
    study.site.plant.battery.energy_kwh = 150;
    study.site.sources = {{"pv"}};
    for (int hour = 0; hour < 24 * days; ++hour)
      study.site.sources[0].per_kw.push_back(hour / 24 % 365 < 120 && hour % 24 < 6 ? 40 : 0);
    return appraise(study.site, study.project, {sizes_of(study.site)}, quick)
        .costs.battery_life_years.value();
  };
  CHECK_THAT(life_on(365 + 91), WithinRel(life_on(365), 0.005));
}

TEST_CASE("a design warns of a peak that it cannot carry, a short life and a lack of reserve") {
  Study study{made_up_village(28), {.sources = {{}, {}}, .battery = {.life_cycles = 500}}};
  const design::Options options{.policy = Policy::load_following, .years = 16};
  study.site.plant.reserve_share = 0.2;
  CHECK_THAT(warnings_of(solve(study.site, {.sources = {{}, {}}}, options)),
             !mentions("peak") && !mentions("life comes") && !mentions("reserve"));
  study.site.plant.diesel.max_kw = 50;
  study.site.plant.battery = {.energy_kwh = 100, .power_kw = 30};
  CHECK_THAT(warnings_of(solve(study.site, study.project, options)),
             mentions("give 80 kW together") && mentions("life comes out at only") &&
                 mentions("lacks the operating reserve"));
}

TEST_CASE("the hospital gets nearly all that perfect foresight saves on three prices", "[records][slow]") {
  const auto record = public_record("composite_commercial_2017.csv");
  if (!record) return;
  Study study{{.load_kw = scaled_column(*record, "hospital_kw"),
               .sources = {{"pv", scaled_column(*record, "pv_per_kw").values}},
               .plant = {.max_import_kw = 7500}},
              {.sources = {{Range{0, 1000}, 1600}},
               .battery = {.energy_kwh = Range{0, 12000},
                           .power_kw = Range{0, 6000},
                           .capital_per_kwh = 300,
                           .capital_per_kw = 500},
               .costs = {.discount_rate = 0.06}}};
  for (int hour = 0; hour < 24; ++hour)
    study.site.prices.by_hour.push_back(hour < 6 ? 0.1 : hour >= 16 && hour < 21 ? 0.38 : 0.16);
  // With no equipment, and the least of a linear program that knows the whole year.
  constexpr double without = 18'919'453;
  constexpr double at_best = 14'730'810;
  const double share =
      (without - solve(study.site, study.project, quick).costs.net_present_cost) / (without - at_best);
  CHECK(share > 0.97);
  CHECK(share < 1 + 1e-6);
}

}  // namespace headroom::test::relations
