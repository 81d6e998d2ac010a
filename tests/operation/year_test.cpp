// A year is a year, whatever the record's length.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <optional>
#include <vector>

#include "headroom/operation.hpp"
#include "support/catch.hpp"
#include "support/made_up_sites.hpp"

namespace headroom::test::a_year {

using operation::Site;

operation::BatchRun<> as_year(const Site<>& site, std::optional<double> setpoint = {}) {
  const std::vector<operation::Variant> variant{{sizes_of(site), 1, setpoint}};
  return operate_batch(site, variant, {.keep_soc = true, .threads = 1, .as_year = true}).front();
}

TEST_CASE("fifteen or eighteen months give the yearly figures of twelve") {
  const auto site_of = [](int days) {
    std::vector<double> load;
    load.reserve(4 * static_cast<std::size_t>(days));
    for (int step = 0; step < 4 * days; ++step)
      load.push_back(10 + 8 * std::cos(2 * std::numbers::pi * step / (4 * 365)));
    Site<> site{.load_kw = series::from_values(load, 6),
                .plant = {.battery = {.energy_kwh = 100}, .diesel = {.max_kw = 15}}};
    site.load_kw.has_calendar = true;
    site.load_kw.segments[0].start = series::parse_time("2021-01-01");
    return site;
  };
  const Site<> twelve = site_of(365);
  const Site<> fifteen = site_of(365 + 90);
  const operation::Run<> longer = operate(fifteen, operation::LoadFollowing{});
  const double fuel = operate(twelve, operation::LoadFollowing{}).year.fuel;
  CHECK(per_year(longer.totals).fuel > 1.04 * fuel);
  CHECK_THAT(longer.year.fuel, WithinRel(fuel, 1e-3));
  CHECK_THAT(as_year(site_of(365 + 182)).totals.fuel, WithinRel(as_year(twelve).totals.fuel, 1e-3));
  CHECK_THAT(review(fifteen).load.yearly_kwh, WithinRel(10 * 8760, 1e-9));
  // A year of starts takes two days more of record.
  CHECK_THAT(survival(fifteen, {.hours = 48}).probability,
             WithinAbs(survival(site_of(365 + 2), {.hours = 48}).probability, 1e-3));
}

TEST_CASE("a short record stands for a year as that record written out does") {
  const auto seed = GENERATE(range<std::uint64_t>(1, 13));
  const std::size_t days = seed % 4 == 0 ? 73 : 1;
  CAPTURE(seed);
  Site<> part = made_up_village(static_cast<double>(days), 1, seed);
  if (seed > 8) part.sources.clear();
  part.plant.battery.energy_kwh = seed % 2 == 0 ? 20'000 : 400;
  part.plant.battery.initial_soc = seed % 3 == 0 ? 0.1 : 0.9;
  const Site<> year =
      written_out(part, {.stretches = std::vector<evidence::Stretch>(365 / days, {0, 24 * days})});
  REQUIRE(year.load_kw.segments.size() == 1);
  for (const std::optional<double> setpoint : {std::optional<double>(), std::optional(1.0)}) {
    const operation::Totals<> expected = as_year(year, setpoint).totals;
    CHECK_THAT(as_year(part, setpoint).totals.diesel_kwh,
               WithinAbs(expected.diesel_kwh, 0.006 * expected.load_kwh));
  }
}

TEST_CASE("as a year, a record starts no fuller than it ends, and runs as operate does from there") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 8));
  CAPTURE(seed);
  Site<> site = random_site(seed, 250);
  operation::Battery<>& battery = site.plant.battery;
  if (seed % 2 == 1) battery.energy_kwh *= 100;
  battery.initial_soc = battery.soc_max;
  operation::BatchRun<> run = as_year(site, 0.4);
  CHECK(run.soc.back() >= run.initial_soc - 1e-12);
  battery.initial_soc = run.initial_soc;
  const operation::Run<> plain = operate(site, operation::CycleCharging{0.4}, {.trace = true});
  for_each_total(run.totals, plain.year, [](double& ours, double theirs) {
    CHECK_THAT(ours, WithinRel(theirs, 1e-9) || WithinAbs(theirs, 1e-6));
  });
  CHECK_THAT(run.soc[5], WithinAbs(plain.trace[5].soc, 1e-12));
}

TEST_CASE("a plausible year written out keeps the hours of the day, the prices and the factors") {
  Site<> site = made_up_village(3);
  site.plant.max_import_kw = 30;
  for (int hour = 0; hour < 24; ++hour) site.prices.by_hour.push_back(0.01 * hour);
  site.sources[0].forecast = {.values = series::from_values(site.sources[0].per_kw, 1)};
  const std::vector<evidence::Year> years{{{{53, 19}, {0, 24}, {30, 10}}, {0.5, 1, 2, 1, 1, 1}}};
  const Site<> written = written_out(site, years[0]);
  CHECK(written.load_kw.segments.size() == 2);
  CHECK(written.sources[0].forecast->values.values == written.sources[0].per_kw);
  const std::vector<operation::Variant> variant{{sizes_of(site)}};
  CHECK_THAT(operate(written, operation::LoadFollowing{}).totals.cost,
             WithinRel(operate_batch(site, variant, {.years = years})[0].totals.cost, 1e-12));
  CHECK(operate_batch(site, variant, operation::Learned{}, {.years = years})[0].totals.cost ==
        operate(resized(written, variant[0]), operation::Learned{}).totals.cost);
}

}  // namespace headroom::test::a_year
