#include <chrono>
#include <cstddef>
#include <vector>

#include "tariff/support.hpp"

namespace headroom::test::meter_test {

using namespace tariff;

series::Time at(int year, int month, int day, double hour = 0) {
  return series::add_hours(std::chrono::sys_days(std::chrono::year(year) / month / day), hour);
}

series::Series<> record(series::Time start, const std::vector<double>& kw, double step_hours = 1) {
  return {.values = kw,
          .segments = {{.size = kw.size(), .start = start}},
          .step_hours = step_hours,
          .has_calendar = true};
}

// 0.5 on weekdays from 16 to 21 o'clock, and 0.1 otherwise.
Tariff evening_peak() {
  return {.energy = {{.tiers = {{.rate = 0.1}}}, {.tiers = {{.rate = 0.5}}}},
          .energy_schedule =
              make_schedule({{.period = 1, .days = Days::weekdays, .from_hour = 16, .to_hour = 21}})};
}

TEST_CASE("a schedule goes by month, day of the week and hour") {
  const Schedule schedule = make_schedule(
      {{.period = 1, .from_hour = 22, .to_hour = 6}, {.period = 2, .months = {7}, .days = Days::weekends}});
  CHECK(period_at(schedule, at(2021, 7, 2, 5.99)) == 1);  // A Friday.
  CHECK(period_at(schedule, at(2021, 7, 2, 6)) == 0);
  CHECK(period_at(schedule, at(2021, 7, 2, 22)) == 1);
  CHECK(period_at(schedule, at(2021, 7, 3)) == 2);
  CHECK(period_at(schedule, at(2021, 7, 4, 23)) == 2);
  CHECK(period_at(schedule, at(2021, 8, 1, 12)) == 0);
  CHECK_REJECTS(make_schedule({{}, {.months = {13}}}), "hours[1].months is 13");
  CHECK_REJECTS(make_schedule({{.from_hour = 3, .to_hour = 3}}), "hours[0].to_hour is 3");
}

TEST_CASE("a month of constant load pays for its real weekdays") {
  // February 2024 has 21 weekdays in 29 days.
  const Bill paid = bill(evening_peak(), record(at(2024, 2, 1), std::vector(29 * 96, 2.0), 0.25));
  CHECK_THAT(paid.total, money(2 * (105 * 0.5 + (696 - 105) * 0.1)));
  CHECK(paid.warnings.empty());
}

TEST_CASE("a year without dates starts on a Monday") {
  const Bill paid = bill(evening_peak(), series::from_values(std::vector(8760, 1.0F), 1));
  CHECK(paid.months.size() == 12);
  CHECK_THAT(paid.total, WithinRel(876 + 261 * 5 * 0.4, 1e-12));
  CHECK_THAT(bill(evening_peak(), series::from_values(std::vector(24, 1.0), 1)).total, money(2.4 + 2));
}

TEST_CASE("periods and months are on the meter's clock") {
  const Meter meter{.clock = {.summers = {{at(2021, 3, 28, 1), at(2021, 10, 31, 1)}}}};
  CHECK_THAT(bill(evening_peak(), record(at(2021, 7, 1, 15), {1}), {}, meter).total, money(0.5));
  CHECK_THAT(bill(evening_peak(), record(at(2021, 12, 1, 15), {1}), {}, meter).total, money(0.1));
  const auto year = record(at(2021, 1, 1), std::vector(8760, 1.0));
  const auto months = monthly_usage(plain_tariff(1), year, meter);
  CHECK(months[2].import_kwh[0] == 743);
  CHECK(months[9].import_kwh[0] == 745);
  CHECK(bill(plain_tariff(1), year, {}, meter).warnings.empty());
}

TEST_CASE("a peak is the highest step, or the highest fixed window") {
  Tariff rates = plain_tariff(0, 1);
  rates.demand = {{}, {}};
  rates.demand_schedule = make_schedule({{.period = 1, .from_hour = 1, .to_hour = 2}});
  const auto grid = record(at(2021, 1, 1), {0, 100, 80, 0, 30, -10, -90, -90}, 0.25);
  CHECK(monthly_usage(rates, grid)[0].demand_kw == std::vector<double>{100, 30});
  rates.demand_window_hours = 0.5;
  CHECK(monthly_usage(rates, grid)[0].demand_kw == std::vector<double>{50, 10});
  CHECK_THAT(bill(rates, grid).demand, money(50));
  CHECK_THAT(bill(rates, record(at(2021, 1, 1), {-5, -5})).demand, money(0));

  CHECK(step_warnings(rates, 0.5).empty());
  CHECK_THAT(step_warnings(rates, 1).at(0), mentions("over 30 minutes, and the record's step is 60 minutes"));
  CHECK(step_warnings(plain_tariff(0, 1), 1).empty());
  CHECK_THAT(step_warnings(plain_tariff(0, 1), 24).at(0), mentions("understated"));
  CHECK_THAT(step_warnings(evening_peak(), 24).at(0), mentions("set by the hour"));
}

TEST_CASE("the two passes through a doubled hour are two windows") {
  Tariff rates = plain_tariff(0, 1);
  rates.demand_window_hours = 1;
  const Meter meter{.clock = {.summers = {{at(2021, 3, 28, 1), at(2021, 10, 31, 1)}}}};
  CHECK_THAT(bill(rates, record(at(2021, 10, 31), {8, 8, 2, 2}, 0.5), {}, meter).demand, money(8));
}

TEST_CASE("prices by the step take the place of the rates") {
  Tariff rates = plain_tariff(9, 2);
  const auto grid = record(at(2021, 1, 1), {4, -2, 6, -8}, 0.5);
  Meter meter{.buy_prices = {0.1, 0.2, 0.5, 0.3}, .sell_prices = {1, 0.1, 1, -0.05}};
  const Bill paid = bill(rates, grid, {}, meter);
  CHECK_THAT(paid.energy, money(0.2 + 1.5));
  CHECK_THAT(paid.credit, money(0.1 - 0.2));
  CHECK_THAT(paid.demand, money(12));
  CHECK_THAT(paid.warnings.at(0), mentions("covers 1 month only in part"));

  rates.metering = Metering::net_metering;
  CHECK_REJECTS(bill(rates, grid, {}, meter), "meter.sell_prices is given");
  meter.sell_prices = {};
  CHECK_THAT(bill(rates, grid, {}, meter).energy, money(1.7 - 0.2 - 1.2));
  meter.buy_prices.pop_back();
  CHECK_REJECTS(bill(rates, grid, {}, meter), "the size of meter.buy_prices is 3");
}

TEST_CASE("the manual's shop") {
  Tariff rates = evening_peak();
  rates.energy[1].tiers[0].rate = 0.3;
  rates.flat_demand = {{.tiers = {{.rate = 12}}}};
  rates.fixed.per_month = 25;
  std::vector<double> kw(31 * 24, 10.0);
  kw[3] = 40;
  CHECK_THAT(bill(rates, series::from_values(kw, 1)).total, money(1482));
}

TEST_CASE("a gap leaves out its months and days") {
  auto grid = record(at(2021, 1, 31), {1, 2, 3}, 24);
  grid.segments = {{0, 2, at(2021, 1, 31)}, {2, 1, at(2022, 2, 5)}};
  const auto months = monthly_usage(plain_tariff(1), grid);
  REQUIRE(months.size() == 3);
  CHECK(months[2].month == month(2022, 2));
  CHECK(months[2].days == 1);
  CHECK(months[2].import_kwh[0] == 72);
}

}  // namespace headroom::test::meter_test
