#include "headroom/operation/review.hpp"

#include <algorithm>
#include <vector>

#include "headroom/operation/breakdown.hpp"
#include "headroom/operation/rules.hpp"
#include "support/catch.hpp"

namespace headroom::test::review_test {

using operation::Site;

TEST_CASE("a review gives peaks and yearly energies, and doubts slips of scale") {
  Site<> site{.load_kw = series::from_values(std::vector{2.0, 6.0}, 0.5),
              .sources = {{.name = "pv", .per_kw = {0.0, 0.5}, .size_kw = 10}}};
  const operation::Review<> sound = review(site);
  CHECK(sound.load.peak_kw == 6);
  CHECK(sound.load.yearly_kwh == 4 * 8760);
  CHECK(sound.sources[0].peak_kw == 5);
  CHECK(sound.sources[0].yearly_kwh == 2.5 * 8760);
  CHECK(sound.warnings.empty());

  site.load_forecast = {.values = site.load_kw};
  scale_load(site, 4000 * 8760);
  CHECK(site.load_forecast->values.values == std::vector{2000.0, 6000.0});
  CHECK_THAT(review(site).warnings.at(0), mentions("1200 times all that the site can supply"));
  site.plant.max_import_kw = 1e4;
  CHECK_THAT(review(site).warnings.at(0), mentions("states no unit"));
  site.load_kw.unit = "kW";
  CHECK(review(site).warnings.empty());
  site.sources[0].per_kw[1] = 0.01;
  CHECK_THAT(review(site).warnings.at(0), mentions("pv peaks at 0.1 kW, far below its size_kw of 10"));
  CHECK(review(site, {"pv"}).warnings.empty());
  CHECK_REJECTS(scale_load(site, 0), "energy_kwh");
}

TEST_CASE("a review warns of a source that is dead for days, and not of the top of a wide range") {
  Site<> site{.load_kw = series::from_values(std::vector(240, 1.0), 1),
              .sources = {{"pv", std::vector(240, 0.5), 1000}}};
  CHECK_THAT(review(site).warnings.at(0), mentions("500 times the energy of the load"));
  std::fill_n(site.sources[0].per_kw.begin() + 30, 60, 0.0);
  CHECK(review(site, {}, {"pv"}).warnings.empty());
  std::fill_n(site.sources[0].per_kw.begin() + 30, 100, 0.0);
  CHECK_THAT(review(site, {}, {"pv"}).warnings.at(0),
             mentions("pv gives nothing for 4 days on end from day 2"));
}

TEST_CASE("a run is broken down by month, by week and by hour") {
  // Forty days of half-hours from 10 January. A genset follows a load of the day's number, plus 1 in each
  // second half-hour.
  std::vector<double> load;
  for (int day = 1; day <= 40; ++day) {
    for (int half = 0; half < 48; ++half) load.push_back(day + half % 2);
  }
  Site<> site{.load_kw = series::from_values(load, 0.5),
              .plant = {.diesel = {.max_kw = 50, .min_load = 0, .idle_fuel_per_kw_hour = 0}}};
  site.load_kw.segments[0].start = series::parse_time("2023-01-10");
  const operation::Run<> run = operate(site, operation::LoadFollowing{}, {.trace = true});

  const std::vector<operation::Month<>> months = by_month(run);
  REQUIRE(months.size() == 2);
  CHECK(months[0].month == std::chrono::year(2023) / 1);
  CHECK(months[0].hours == 22 * 24);
  CHECK_THAT(months[0].fuel, WithinRel(0.25 * 24 * (22 * 23 + 22) / 2, 1e-12));
  CHECK_THAT(months[0].cost + months[1].cost, WithinRel(run.totals.cost, 1e-12));

  const operation::NotableWeeks weeks = notable_weeks(run);
  CHECK(weeks.steps == 7 * 48);
  CHECK(weeks.worst == 33 * 48);
  CHECK(weeks.typical == 17 * 48);

  const std::vector<operation::DayOfUse<>> days = by_day_and_hour(run);
  REQUIRE(days.size() == 40);
  CHECK(days[2].midnight == series::parse_time("2023-01-12"));
  CHECK(days[2].diesel_kw[23] == 3.5);

  const series::Series<> part = load_over(site, {49, 52});
  CHECK(part.values == std::vector{3.0, 2.0, 3.0});
  CHECK(part.segments == std::vector<series::Segment>{{0, 3, series::parse_time("2023-01-11 00:30")}});
  CHECK_REJECTS(by_month(operate(site, operation::LoadFollowing{})), "run.trace");
}

}  // namespace headroom::test::review_test
