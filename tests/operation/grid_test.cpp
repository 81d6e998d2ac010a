#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "headroom/operation.hpp"
#include "support/catch.hpp"
#include "support/grid_sites.hpp"

namespace headroom::test::on_the_grid {

using namespace operation;

// The bill of a trace by the tariff module's own meter.
tariff::Bill bill_of(const Site<>& site, const Run<>& run) {
  series::Series<> meter_kw = site.load_kw;
  tariff::Meter meter{.clock = site.utility.clock};
  for (std::size_t i = 0; i < site.steps(); ++i) {
    const Step<>& step = run.trace[i];
    meter_kw.values[i] = step.import_kw - step.export_kw;
    if (!site.prices.empty()) meter.buy_prices.push_back(price_at(site.prices, i, step.time));
    if (!site.utility.sell_prices.empty())
      meter.sell_prices.push_back(price_at(site.utility.sell_prices, i, step.time));
  }
  return tariff::bill(site.utility.tariff.value_or(tariff::Tariff()), meter_kw, {}, meter);
}

void audit_meter(const Site<>& site, const Run<>& run) {
  constexpr double slack = 1e-8;
  const Battery<>& battery = site.plant.battery;
  std::string fault;
  double cost = 0;
  double stored = battery.initial_soc * battery.energy_kwh;
  for (std::size_t i = 0; i < site.steps() && fault.empty(); ++i) {
    const Step<>& step = run.trace[i];
    const auto expect = [&](bool holds, const char* what) {
      if (!holds) fault = concat(what, " at step ", i);
    };
    const double made_kw = step.diesel_kw + site.demand_kw(i) - step.net_load_kw;
    expect(std::abs(step.diesel_kw + step.import_kw + step.unserved_kw - step.net_load_kw - step.battery_kw -
                    step.spilled_kw - step.export_kw) < slack,
           "the balance of power");
    expect(step.import_kw == 0 || step.export_kw == 0, "an import beside an export");
    expect(step.import_kw >= 0 && step.import_kw <= site.plant.max_import_kw, "the import limit");
    expect(step.export_kw >= 0 && step.export_kw <= site.utility.max_export_kw + slack, "the export limit");
    expect(step.spilled_kw > -slack && step.spilled_kw <= made_kw + slack, "an import that is spilled");
    expect(step.unserved_kw == 0 || step.export_kw == 0, "an export beside unserved load");
    if (!site.utility.available.empty() && !site.utility.available[i])
      expect(step.import_kw == 0 && step.export_kw == 0, "power in a blackout");
    if (!battery.grid_charging)
      expect(step.import_kw < slack || step.battery_kw < slack, "charging from the grid");
    if (!battery.may_export)
      expect(step.export_kw < slack || step.battery_kw > -slack, "the battery's export");
    stored +=
        site.load_kw.step_hours * (step.battery_kw > 0 ? step.battery_kw * battery.charge_efficiency
                                                       : step.battery_kw / battery.discharge_efficiency);
    expect(std::abs(step.soc * battery.energy_kwh - stored) < 1e-6, "the stored energy");
    cost += step.cost;
  }
  INFO(fault);
  REQUIRE(fault.empty());
  const tariff::Bill expected = bill_of(site, run);
  CHECK_THAT(run.bill->total, WithinAbs(expected.total, 1e-7));
  CHECK_THAT(run.totals.demand_cost, WithinAbs(expected.demand, 1e-7));
  CHECK_THAT(bill_total(run.totals), WithinAbs(expected.total, 1e-7));
  CHECK_THAT(cost, WithinAbs(run.totals.cost, 1e-6));
}

Tuned mixed_settings(const Site<>& site) {
  return {.timetable = {.hours = {6, 14, 20}},
          .rows = {{.hold_soc = 0.7, .start_soc = 0.3},
                   {.export_soc = 0.5},
                   {.charge_soc = 0.9, .stop_soc = 0.6}},
          .reserve_soc = 0.25,
          .shaving = peak_shaving_for(site.utility)};
}

TEST_CASE("every policy keeps the terms of a connection, and pays the bill of its meter") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 24));
  INFO("seed " << seed);
  // Eight days across the end of a month. Gensets that shave without a battery need longer to show.
  Site<> site = random_grid_site(seed, seed % 8 == 0 ? 35 : 8);
  site.load_kw.has_calendar = true;
  for (series::Segment& segment : site.load_kw.segments) segment.start += std::chrono::days(27);
  const Options options{.trace = true, .bill = true};
  const Run<> hindsight = operate(site, Hindsight{}, options);
  audit_meter(site, hindsight);
  for (const Run<>& run : {operate(site, LoadFollowing{}, options), operate(site, CycleCharging{}, options),
                           operate(site, mixed_settings(site), options), operate(site, Learned{}, options)}) {
    audit_meter(site, run);
    // Hindsight does not plan around the month's netting.
    if (!site.utility.is_net_metered())
      CHECK(hindsight.totals.cost <= run.totals.cost + 0.002 * std::abs(run.totals.cost));
  }
}

TEST_CASE("a batch on the grid gives what operate does") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 24));
  INFO("seed " << seed);
  const Site<> site = random_grid_site(seed, 70);
  std::vector<Variant> variants(3, {.sizes = sizes_of(site)});
  variants[1].tuned = variants[2].tuned = mixed_settings(site);
  variants[2].sizes.energy_kwh /= 2;
  const Steps steps{site.steps() / 5};
  const auto runs = operate_batch(site, variants, {.steps = steps});
  for (std::size_t v = 0; v < variants.size(); ++v) {
    const Site<> own = resized(site, variants[v]);
    const Run<> run =
        v == 0 ? operate(own, LoadFollowing{}, {steps}) : operate(own, *variants[v].tuned, {steps});
    Totals<> found = runs[v].totals;
    for_each_total(found, run.totals,
                   [](double a, double b) { CHECK_THAT(a, WithinAbs(b, 1e-6 + 1e-9 * std::abs(b))); });
  }
}

// 10 kW, but for 50 kW in two hours of each day.
Site<> daily_spike(int days) {
  std::vector<double> load(static_cast<std::size_t>(24 * days), 10);
  for (std::size_t hour = 0; hour < load.size(); hour += 24) load[hour + 17] = load[hour + 18] = 50;
  return {.load_kw = series::from_values(load, 1),
          .plant = {.battery = {.energy_kwh = 50,
                                .power_kw = 40,
                                .charge_efficiency = 1,
                                .discharge_efficiency = 1,
                                .soc_min = 0,
                                .initial_soc = 1},
                    .max_import_kw = 100},
          .prices = {.by_hour = {0.1}},
          .utility = {.tariff = tariff::Tariff{.flat_demand = {{.tiers = {{.rate = 20}}}},
                                               .fixed = {.per_month = 7}}}};
}

TEST_CASE("a peak is neither summed nor scaled") {
  const int days = GENERATE(1, 7, 31, 45, 365, 550, 730);
  const Totals<> year = operate(daily_spike(days), LoadFollowing{}).year;
  CHECK_THAT(without_equipment(daily_spike(days)).year.demand_cost, WithinRel(12 * 50 * 20.0, 1e-9));
  CHECK_THAT(year.fixed_cost, WithinRel(12 * 7.0, 1e-9));
  Variant bare{.sizes = {}};
  const Totals<> batch =
      operate_batch(daily_spike(days), std::span(&bare, 1), {.as_year = true}).front().totals;
  CHECK_THAT(bill_total(batch), WithinRel(12 * (50 * 20 + 7) + 365 * 320 * 0.1, 1e-9));
}

TEST_CASE("hindsight and the peak shaver hold the cap that is worked by hand") {
  // 50 kWh over two hours take 25 kW off the peak.
  const Site<> site = daily_spike(59);
  CHECK_THAT(operate(site, Hindsight{}).totals.demand_cost, WithinRel(2 * 25 * 20.0, 1e-3));
  const Tuned settings{.rows = {{.charge_soc = 1}}, .shaving = PeakShaving{}};
  CHECK_THAT(operate(site, settings).bill->months[1].peak_kw, WithinRel(25.0, 1e-3));
  CHECK_THAT(operate(site, Learned{}).bill->months[1].peak_kw, WithinRel(25.0, 1e-3));

  SECTION("a reserve for backup is not spent on it") {
    Tuned keeping = settings;
    keeping.reserve_soc = 0.6;
    const Run<> run = operate(site, keeping, {.trace = true});
    CHECK_THAT(run.bill->months[1].peak_kw, WithinRel(40.0, 1e-3));
    CHECK(std::ranges::min(run.trace, {}, &Step<>::soc).soc > 0.6 - 1e-9);
  }
  SECTION("gensets shave beside the battery") {
    Site<> both = site;
    both.plant.diesel = {.max_kw = 10, .min_load = 0};
    CHECK(operate(both, Hindsight{}).bill->months[1].peak_kw < 25.01);
    both.plant.diesel.fuel_price = 0.4;
    CHECK_THAT(operate(both, Hindsight{}).bill->months[1].peak_kw, WithinRel(15.0, 1e-2));
    CHECK(operate(both, tune(both)).bill->months[1].peak_kw < 24);
  }
}

TEST_CASE("no controller sees a later load, blackout or unissued price") {
  Site<> site = made_up_shop(20);
  site.prices.by_step.assign(site.steps(), 0.1);
  for (std::size_t step = 0; step < site.steps(); ++step) {
    site.prices.by_step[step] += 0.02 * static_cast<double>(step % 7);
    site.utility.available.push_back(step % 40 > 3);
  }
  site.utility.price_issued_hour = 16;
  constexpr std::size_t now = 12 * 24 + 15;
  Site<> other = site;
  for (std::size_t step = now + 1; step < site.steps(); ++step) {
    other.load_kw.values[step] *= 1.5;
    other.sources[0].per_kw[step] = 0;
    other.utility.available[step] = step % 2 == 0;
    if (step >= std::size_t{13} * 24) other.prices.by_step[step] = 2;
  }
  Tuned settings = mixed_settings(site);
  settings.timetable = {.prices = {-0.02, 0.02}, .bands = Bands::premium};
  const auto agree_until = [&](const auto& policy) {
    const Run<> a = operate(site, policy, {.trace = true});
    const Run<> b = operate(other, policy, {.trace = true});
    return std::ranges::mismatch(a.trace, b.trace, {}, &Step<>::soc, &Step<>::soc).in1 - a.trace.begin();
  };
  for (const auto steps : {agree_until(settings), agree_until(Learned{})}) {
    CHECK(steps > std::ptrdiff_t{now});
    CHECK(steps < std::ptrdiff_t{now} + 24);
  }
}

TEST_CASE("prices that are issued ahead, and the right to export, are worth something") {
  Site<> site = made_up_shop(60);
  site.utility = {};
  math::RandomStream random(3);
  for (std::size_t step = 0; step < site.steps(); ++step)
    site.prices.by_step.push_back(0.05 + 0.4 * random.uniform());
  const double unaware = operate(site, Learned{}).totals.cost;
  site.utility.price_issued_hour = 12;
  CHECK(operate(site, Learned{}).totals.cost < 0.995 * unaware);
  double before = operate(site, Hindsight{}).totals.cost;
  site.utility.max_export_kw = 100;
  for (const double price : site.prices.by_step) site.utility.sell_prices.by_step.push_back(price - 0.02);
  for (const bool battery_too : {false, true}) {
    site.plant.battery.may_export = battery_too;
    const double cost = operate(site, Hindsight{}).totals.cost;
    CHECK(cost < std::exchange(before, cost));
  }
}

TEST_CASE("prices by the hour follow the meter's clock") {
  Site<> site = daily_spike(4);
  site.utility.tariff.reset();
  site.prices.by_hour.assign(24, 0.1);
  site.prices.by_hour[19] = 1;
  site.utility.clock.summers = {{series::add_hours({}, 48), series::add_hours({}, 96)}};
  // In summer the spike's second hour is read as 19:00.
  CHECK_THAT(without_equipment(site).totals.cost, WithinRel(4 * 32 + 0.9 * (2 * 10 + 2 * 50), 1e-12));
}

TEST_CASE("drawn blackouts have the stated share and length") {
  Site<> site = daily_spike(3650);
  site.utility = {.blackouts = Blackouts{{0.7}, 5}};
  const auto blackouts_of = [](const Site<>& own) {
    std::vector<bool> down;
    operate(own, [&](const State<>& state) { return down.push_back(!state.grid_up), Action<>{}; });
    return down;
  };
  const std::vector<bool> down = blackouts_of(site);
  double count = 0;
  for (std::size_t i = 1; i < down.size(); ++i) count += down[i] && !down[i - 1] ? 1 : 0;
  const auto hours = static_cast<double>(std::ranges::count(down, true));
  CHECK_THAT(hours / 87600, WithinAbs(0.3, 0.005));
  CHECK_THAT(hours / count, WithinAbs(5, 0.15));

  SECTION("by the hour of the day") {
    std::vector<double>& shares = site.utility.blackouts->availability;
    shares.assign(24, 1);
    std::fill(shares.begin() + 18, shares.begin() + 22, 0.4);
    shares[3] = 0;
    const std::vector<bool> own = blackouts_of(site);
    for (std::size_t hour = 0; hour < 24; ++hour) {
      double up = 0;
      for (std::size_t i = hour; i < own.size(); i += 24) up += own[i] ? 0 : 1.0 / 3650;
      CHECK_THAT(up, WithinAbs(shares[hour], 0.03));
    }
  }
  SECTION("afresh in each plausible year, and alike in a batch and written out") {
    const std::vector<evidence::Year> years{{.stretches = {{0, 2400}}}, {.stretches = {{24, 2400}}}};
    const Variant bare{};
    const auto runs = operate_batch(site, std::span(&bare, 1), {.years = years});
    CHECK(runs[0].totals.unserved_kwh != runs[1].totals.unserved_kwh);
    CHECK_THAT(without_equipment(written_out(site, years[1])).totals.unserved_kwh,
               WithinRel(runs[1].totals.unserved_kwh, 1e-12));
  }
}

TEST_CASE("the learned policy keeps the battery charged for blackouts") {
  Site<> site = daily_spike(120);
  site.plant.battery.energy_kwh = 150;
  site.utility = {.blackouts = Blackouts{{0.9}, 2}};
  const double by_rule = operate(site, LoadFollowing{}).totals.unserved_kwh;
  const double when_full = operate(site, Tuned{.rows = {{.charge_soc = 1}}}).totals.unserved_kwh;
  CHECK(operate(site, Learned{}).totals.unserved_kwh < when_full + 0.01 * by_rule);
}

TEST_CASE("a controller's cap for the next step is that of a run") {
  Site<> site = made_up_shop(25);
  site.utility.tariff->demand.clear();
  site.utility.tariff->demand_schedule = {};
  const Tuned settings = mixed_settings(site);
  const Run<> run = operate(site, settings, {.trace = true});
  for (const std::size_t step : {400U, 402U, 498U}) {
    State<> state = next_state(site, step);
    state.soc = run.trace[step - 1].soc;
    state.net_load_kw = site.net_load_kw(step);
    state.load_kw = site.load_kw.values[step];
    state.month_peak_kw =
        std::ranges::max(std::span(run.trace).first(step), {}, &Step<>::import_kw).import_kw;
    state = with_import_cap(site, settings, state, step);
    CHECK_THAT(*state.cap_kw, WithinRel(*run.trace[step].cap_kw, 1e-6));
    CHECK_THAT(decide(site.plant, 1, settings, state).import_kw, WithinAbs(run.trace[step].import_kw, 1e-4));
  }
}

TEST_CASE("a batch of outages gives the risks of survival") {
  Site<> site = made_up_shop(30);
  site.plant.diesel = {.max_kw = 20};
  Outage<> outage{.hours = 6, .critical_share = 0.5, .genset_availability = 0.9};
  std::vector<Variant> variants(2, {.sizes = sizes_of(site), .tuned = mixed_settings(site)});
  variants[1].tuned->reserve_soc = 0.7;
  const std::vector<double> risks =
      OutageBatch<>(site, outage).risks(variants, operate_batch(site, variants, {.keep_soc = true}));
  outage.soc_from_operation = true;
  for (std::size_t v = 0; v < variants.size(); ++v) {
    outage.tuned = variants[v].tuned;
    CHECK_THAT(risks[v], WithinAbs(survival(site, outage).risk, 1e-9));
  }
  CHECK(risks[1] < risks[0]);
}

TEST_CASE("an idle battery loses its self-discharge, down to its floor") {
  Site<> site = daily_spike(10);
  site.utility = {};
  site.plant.battery.self_discharge_per_day = 0.03;
  const auto idle = [](const State<>& state) { return Action<>{.import_kw = state.net_load_kw}; };
  CHECK_THAT(operate(site, idle).final_soc, WithinRel(std::pow(0.97, 10), 1e-12));
  site.plant.battery.soc_min = 0.9;
  CHECK(operate(site, idle).final_soc == 0.9);
}

TEST_CASE("bad terms of a connection are refused by name") {
  const auto with = [](auto change) {
    Site<> site = made_up_shop(2);
    change(site.utility);
    return operate(site, LoadFollowing{});
  };
  CHECK_REJECTS(with([](Utility<>& own) { own.max_export_kw = -1; }), "utility.max_export_kw");
  CHECK_REJECTS(with([](Utility<>& own) { own.available = {true}; }), "utility.available");
  CHECK_REJECTS(with([](Utility<>& own) { own.blackouts = Blackouts{{0.5}, 0.5}; }), "mean_hours");
  CHECK_REJECTS(with([](Utility<>& own) { own.tariff->energy.pop_back(); }), "energy_schedule");
  const Site<> site = made_up_shop(2);
  CHECK_REJECTS(operate(site, Tuned{.shaving = PeakShaving{.period_depths = {1}}}), "period_depths");
  CHECK_REJECTS(operate(site, [](const State<>&) { return Action<>{.import_kw = 1, .export_kw = 1}; }),
                "export_kw");
}

}  // namespace headroom::test::on_the_grid
