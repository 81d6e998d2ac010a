#include <algorithm>
#include <cstdint>
#include <vector>

#include "headroom/operation.hpp"
#include "operation/audit.hpp"
#include "support/made_up_sites.hpp"

namespace headroom::test::tuned {

using operation::Site;
using operation::Tuned;

Tuned random_settings(std::uint64_t seed) {
  math::RandomStream random(seed, 3);
  const auto level = [&] { return random.below(3) == 0 ? 0 : random.uniform(); };
  Tuned settings{{{1}, {3, 9, 17}, {0, 0.3}}, {}, random.below(2) == 0 ? 0 : 0.1};
  while (settings.rows.size() < settings.timetable.rows())
    settings.rows.push_back({level(), level(), level(), level()});
  return settings;
}

TEST_CASE("any settings keep the ratings, see no future, and run alike in lanes") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 40));
  CAPTURE(seed);
  Site<> site = random_site(seed, 4);
  if (seed % 4 == 1) site.plant.max_import_kw = 150;
  if (seed % 4 == 2)
    site.plant.max_import_kw = site.plant.reserve_share = site.plant.diesel.min_run_hours = 0;
  const Tuned settings = random_settings(seed);
  const operation::Run<> run = operate(site, settings, {.trace = true});
  audit(site, run);

  const std::vector<operation::Variant> variants{{.sizes = sizes_of(site), .tuned = Tuned{}},
                                                 {.sizes = sizes_of(site), .tuned = settings}};
  operation::Totals<> lanes = operate_batch(site, variants).back().totals;
  for_each_total(lanes, run.totals, [](double& ours, double theirs) {
    CHECK_THAT(ours, WithinRel(theirs, 1e-10) || WithinAbs(theirs, 1e-8));
  });
  CHECK_THAT(lanes.peak_import_kw,
             WithinAbs(std::ranges::max(run.trace, {}, &operation::Step<>::import_kw).import_kw, 1e-9));

  const std::size_t kept = site.steps() / 2;
  std::fill(site.load_kw.values.begin() + static_cast<std::ptrdiff_t>(kept), site.load_kw.values.end(),
            500.0);
  CHECK(operate(site, settings, {.trace = true}).trace[kept - 1].soc == run.trace[kept - 1].soc);
}

TEST_CASE("off the grid, the two rules are settings of the tuned controller") {
  Site<> site = random_site(GENERATE(4U, 5U, 7U, 11U), 6);
  site.plant.max_import_kw = 0;
  CHECK_THAT(operate(site, Tuned{}).totals.cost,
             WithinRel(operate(site, operation::LoadFollowing{}).totals.cost, 1e-12));
  CHECK_THAT(operate(site, Tuned{.rows = {{.stop_soc = 0.6}}}).totals.cost,
             WithinRel(operate(site, operation::CycleCharging{0.6}).totals.cost, 1e-12));
}

TEST_CASE("each setting does what it says") {
  const operation::Plant<> plant{
      .battery = {.energy_kwh = 100, .charge_efficiency = 1, .discharge_efficiency = 1},
      .diesel = {.max_kw = 20, .count = 2},
      .max_import_kw = 100};
  const auto act = [&](operation::Setpoints row, operation::State<> state, double max_import_kw = 100,
                       double margin = 0) {
    operation::Plant<> own = plant;
    own.max_import_kw = max_import_kw;
    return decide(own, 1, Tuned{.rows = {row}, .genset_margin = margin}, state);
  };
  const operation::State<> cheap{.soc = 0.5, .net_load_kw = 30, .price = 0.1, .load_kw = 30};
  CHECK_THAT(act({.charge_soc = 0.7}, cheap).import_kw, WithinAbs(30 + 20, 1e-9));
  CHECK_THAT(act({.hold_soc = 0.4}, cheap).import_kw, WithinAbs(30 - 10, 1e-9));
  CHECK(act({.start_soc = 0.6, .stop_soc = 0.8}, cheap).running == 0);
  CHECK(act({.start_soc = 0.6, .stop_soc = 0.8}, cheap, 0).diesel_kw == 40);
  CHECK(act({.start_soc = 0.4, .stop_soc = 0.8}, cheap, 0).running == 0);
  CHECK(act({.start_soc = 0.4, .stop_soc = 0.8}, {.soc = 0.5, .net_load_kw = 5, .running = 1}, 0).diesel_kw ==
        20);

  // A genset costs 1.6 an hour and 0.25 a kWh: 0.33 a kWh at full power, and 0.41 at half.
  const auto running_at = [&](double price, double margin = 0) {
    return act({}, {.soc = 0.1, .net_load_kw = 30, .price = price, .load_kw = 30}, 100, margin).running;
  };
  CHECK(running_at(0.32) == 0);
  CHECK(running_at(0.34) == 1);
  CHECK(running_at(0.42) == 2);
  CHECK(running_at(0.42, 0.05) == 1);
}

TEST_CASE("tuning finds the arbitrage of two prices, and loses to hindsight alone") {
  Site<> site{.load_kw = series::from_values(std::vector(24 * 5, 10.0), 1),
              .plant = {.battery = {.energy_kwh = 50, .initial_soc = 0.1}, .max_import_kw = 30},
              .prices = {.by_hour = std::vector(24, 0.1)}};
  std::fill_n(site.prices.by_hour.begin() + 17, 4, 0.5);
  const Tuned settings = tune(site, {.threads = 1});
  CHECK_THAT(operate(site, settings).totals.cost, WithinRel(5 * (20 + 4 / 0.9025), 2e-3));
  const std::vector<operation::TableLine> table = settings_table(site, settings);
  REQUIRE(table.size() == 24);
  CHECK(table[18].hold_soc.value_or(0) < 0.2);
  CHECK(table[18].net_load_kw == 10);

  site = random_site(GENERATE(4U, 5U, 12U, 13U), 5);
  const Tuned found = tune(site, {.threads = 1});
  const double cost = operate(site, found).totals.cost;
  CHECK(cost >= operate(site, operation::Hindsight{}).totals.cost * (1 - 1e-9));
  CHECK(cost <= operate(site, operation::LoadFollowing{}).totals.cost * (1 + 1e-9));
  for (const operation::Setpoints& row : found.rows)
    CHECK((row.start_soc == 0 || row.stop_soc - row.start_soc > 0.099));
}

TEST_CASE("tuning tells rare spikes of price from the rest, and leaves no setting that never acts") {
  Site<> site{.load_kw = series::from_values(std::vector(24 * 20, 10.0), 1),
              .plant = {.battery = {.energy_kwh = 30},
                        .diesel = {.max_kw = 20, .fuel_price = 50},
                        .max_import_kw = 30},
              .prices = {.by_step = std::vector(24 * 20, 0.1)}};
  for (std::size_t day = 0; day < 20; ++day)
    site.prices.by_step[24 * day + 5 + day * 7 % 17] = 2 + 0.05 * static_cast<double>(day);
  const Tuned settings = tune(site, {.threads = 1});
  CHECK(operate(site, settings).totals.cost < 1.06 * operate(site, operation::Hindsight{}).totals.cost);
  CHECK(settings.genset_margin == 0);
  CHECK(std::ranges::max(settings.rows, {}, &operation::Setpoints::stop_soc).stop_soc == 0);
}

TEST_CASE("at a negative price no policy imports more than the load and the battery take") {
  Site<> site{.load_kw = series::from_values(std::vector(96, 10.0), 1),
              .sources = {{.per_kw = std::vector(96, 4.0)}},
              .plant = {.max_import_kw = 30},
              .prices = {.by_hour = {-0.1}}};
  const auto greedy = [](const operation::State<>&) { return operation::Action<>{.import_kw = 30}; };
  for (const double energy_kwh : {0.0, 19.0}) {
    site.plant.battery = {.energy_kwh = energy_kwh, .soc_min = 0, .initial_soc = 0};
    const double filled = energy_kwh / 0.95;
    CHECK_THAT(operate(site, greedy).totals.import_kwh, WithinRel(960 + filled, 1e-12));
    CHECK_THAT(operate(site, Tuned{.rows = {{.charge_soc = 1}}}).totals.import_kwh,
               WithinRel(960 + filled, 1e-12));
    const operation::Run<> hindsight = operate(site, operation::Hindsight{}, {.trace = true});
    audit(site, hindsight);
    CHECK(hindsight.totals.import_kwh >= 960 + filled - 1e-6);
    audit(site, operate(site, operation::Learned{}, {.trace = true}));
  }
}

TEST_CASE("an outage under tuned settings lasts as long as operate does without the utility") {
  Site<> site = made_up_village(3, 1, GENERATE(1U, 2U, 3U));
  site.plant.diesel.max_kw = 65;
  site.plant.battery.energy_kwh = 200;
  const Tuned settings = random_settings(site.steps());
  double survived = 0;
  for (std::size_t first = 0; first + 24 <= site.steps(); ++first)
    survived += operate(site, settings, {.steps = {first, first + 24}}).totals.unserved_kwh == 0 ? 1 : 0;
  CHECK_THAT(survival(site, {.initial_soc = 0.5, .tuned = settings}).probability,
             WithinAbs(survived / 49, 1e-12));
}

TEST_CASE("settings that make no sense are refused by their key") {
  const Site<> site = made_up_village(1);
  CHECK_REJECTS(operate(site, Tuned{.timetable = {.hours = {6, 18}}}), "the size of controller.rows is 1");
  CHECK_REJECTS(operate(site, Tuned{{.months = {4, 4}}, {{}, {}}}), "controller.months is out of order");
  CHECK_REJECTS(operate(site, Tuned{.rows = {{.stop_soc = 80}}}), "controller.stop_soc is 80");
  CHECK_REJECTS(tune(site, {.seasons = 3}), "seasons is 3");
}

}  // namespace headroom::test::tuned
