#include <limits>
#include <vector>

#include "tariff/support.hpp"

namespace headroom::test::bill_test {

using namespace tariff;

TEST_CASE("energy tiers are cumulative, in each of their units") {
  // 1000 kWh and 4 kW in the 30 days of April. Each unit puts the ends of the tiers at 240 and 600 kWh.
  const auto [unit, first, second] =
      GENERATE(table<TierUnit, double, double>({{TierUnit::kwh, 240, 600},
                                                {TierUnit::kwh_daily, 8, 20},
                                                {TierUnit::kwh_per_kw, 60, 150},
                                                {TierUnit::kwh_per_kw_daily, 2, 5}}));
  const Tariff rates{.energy = {{.tiers = {{0.1, first}, {0.2, second}, {0.4, second + 1}}, .unit = unit}}};
  CHECK_THAT(bill(rates, equal_months(rates, month(2021, 4), 1, 1000, 4)).total, money(24 + 72 + 160));
  CHECK_THAT(bill(rates, equal_months(rates, month(2021, 4), 1, 100, 4)).total, money(10));
}

TEST_CASE("a tier without an end holds when the peak is zero") {
  const Tariff rates{.energy = {{.tiers = {{.rate = 0.1}, {.rate = 9}}, .unit = TierUnit::kwh_per_kw}}};
  CHECK_THAT(bill(rates, equal_months(rates, month(2021, 4), 1, 100, 0)).total, money(10));
}

TEST_CASE("periods share the tiers in proportion") {
  const Tariff rates{.energy = {{.tiers = {{0.1, 400}, {0.2}}}, {.tiers = {{0.3, 400}, {0.5}}}}};
  auto months = equal_months(rates, month(2021, 1), 1);
  months[0].import_kwh = {750, 250};
  CHECK_THAT(bill(rates, months).energy, money((300 * 0.1 + 450 * 0.2) + (100 * 0.3 + 150 * 0.5)));
}

TEST_CASE("net billing pays exports at the selling rates, or at prices by the step") {
  const Tariff rates{
      .energy = {{.tiers = {{.rate = 0.2, .up_to = 100, .sell = 0.05}, {.rate = 0.2, .sell = 0.01}}}}};
  auto months = equal_months(rates, month(2021, 1), 1, 50);
  months[0].export_kwh = {300};
  CHECK_THAT(bill(rates, months).credit, money(5 + 2));
  CHECK_THAT(bill(rates, months).total, money(10 - 7));
  months[0].sold = 30;
  CHECK_THAT(bill(rates, months).total, money(10 - 30));
  months[0].bought = 4;
  CHECK_THAT(bill(rates, months).total, money(4 - 30));
}

TEST_CASE("flat demand follows its season and tiers, and adds to demand by period") {
  const Tariff rates{.flat_demand = {{.tiers = {{.rate = 5}}}, {.tiers = {{10, 100}, {8}}}},
                     .flat_demand_months = {0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0},
                     .demand = {{}, {.tiers = {{2, 50}, {3}}}}};
  auto months = equal_months(rates, month(2021, 5), 2, 0, 150);
  months[1].demand_kw = {150, 70};
  const Bill paid = bill(rates, months);
  CHECK_THAT(paid.months[0].demand, money(750));
  CHECK_THAT(paid.months[1].demand, money((1000 + 400) + (100 + 60)));
}

TEST_CASE("a daily demand rate counts real days") {
  const Tariff rates{.flat_demand = {{.tiers = {{.rate = 0.5}}, .daily = true}}};
  CHECK_THAT(bill(rates, equal_months(rates, month(2024, 2), 1, 0, 10)).demand, money(29 * 5));
}

TEST_CASE("a ratchet is a floor under the flat demand") {
  Tariff rates = plain_tariff(0, 1);
  rates.ratchet = {.share = 0.8};
  auto months = equal_months(rates, month(2021, 1), 12, 0, 50);
  months[7].peak_kw = 100;
  CHECK_THAT(bill(rates, months).demand, money(7 * 50 + 100 + 4 * 80));
  CHECK_THAT(bill(rates, months, {.repeats = true}).demand, money(100 + 11 * 80));

  SECTION("for as long as it looks back") {
    rates.ratchet.lookback_months = 6;
    CHECK_THAT(bill(rates, months, {.repeats = true}).demand, money(100 + 6 * 80 + 5 * 50));
  }
  SECTION("from the months that count") {
    rates.ratchet.months = {6, 7};
    CHECK_THAT(bill(rates, months, {.repeats = true}).demand, money(100 + 11 * 50));
  }
  SECTION("by the calendar, over a gap") {
    rates.ratchet.lookback_months = 2;
    months.erase(months.begin() + 8);
    CHECK_THAT(bill(rates, months).demand, money(7 * 50 + 100 + 80 + 2 * 50));
  }
  SECTION("and a later year does not reach the year before it") {
    months = equal_months(rates, month(2021, 1), 24, 0, 50);
    months[19].peak_kw = 100;
    // September to December of the second year, and January to July of the first.
    CHECK_THAT(bill(rates, months, {.repeats = true}).demand, money(100 + 11 * 80 + 12 * 50));
    CHECK_THAT(bill(rates, months, {.repeats = true}).months[12].billed_kw, money(50));
  }
  SECTION("and widens tiers in kWh/kW") {
    rates.energy = {{.tiers = {{1, 2}, {0}}, .unit = TierUnit::kwh_per_kw}};
    months[8].import_kwh = {1000};
    CHECK_THAT(bill(rates, months).energy, money(160));
  }
}

TEST_CASE("fixed charges count real days") {
  const Tariff rates{.fixed = {.per_day = 1, .per_month = 10, .per_year = 120}};
  CHECK_THAT(bill(rates, equal_months(rates, month(2024, 2), 1)).fixed, money(29 + 10 + 10));
  CHECK_THAT(bill(rates, equal_months(rates, month(2023, 1), 24)).total, money(731 + 240 + 240));
}

TEST_CASE("a minimum includes the fixed and demand charges") {
  Tariff rates = plain_tariff(0.1, 2);
  rates.fixed.per_month = 5;
  auto months = equal_months(rates, month(2021, 1), 24, 100, 3);  // 21 a month.
  rates.minimum = {.per_day = 1};
  CHECK_THAT(bill(rates, months).months[1].minimum, money(28 - 21));

  rates.minimum = {.per_month = 25, .per_year = 400};
  months[20].import_kwh = {2000};
  const Bill paid = bill(rates, months);
  CHECK_THAT(paid.months[10].minimum, money(4));
  CHECK_THAT(paid.months[11].minimum, money(4 + 100));
  CHECK_THAT(paid.months[23].minimum, money(4));
}

TEST_CASE("net metering banks a surplus until December") {
  Tariff rates = plain_tariff(0.2);
  rates.metering = Metering::net_metering;
  rates.true_up_price = 0.03;
  auto months = equal_months(rates, month(2021, 10), 4, 100);
  months[0].export_kwh = {450};
  const Bill paid = bill(rates, months);
  CHECK_THAT(paid.months[2].credit, money(150 * 0.03));
  CHECK_THAT(paid.months[3].energy, money(20));
  CHECK_THAT(paid.total, money(20 - 4.5));

  SECTION("and a constant price by the step gives the same") {
    for (Usage& usage : months) {
      usage.bought = 0.2 * usage.import_kwh[0];
      usage.sold = 0.2 * usage.export_kwh[0];
    }
    CHECK_THAT(bill(rates, months).total, money(paid.total));
  }
  SECTION("or until the end of a prorated record") {
    months.resize(2);
    CHECK_THAT(bill(rates, months).banked_kwh, money(250));
    CHECK_THAT(bill(rates, months).credit, money(0));
    CHECK_THAT(bill(rates, months, {.prorate = true}).credit, money(7.5));
  }
}

TEST_CASE("a credit stays with its hours of the day when the season changes") {
  const Tariff rates{
      .energy = {{.tiers = {{.rate = 0.1}}}, {.tiers = {{.rate = 0.3}}}, {.tiers = {{.rate = 0.5}}}},
      .energy_schedule = make_schedule({{.period = 1, .from_hour = 10, .to_hour = 16},
                                        {.period = 2, .months = {6}, .from_hour = 10, .to_hour = 16}}),
      .metering = Metering::net_metering};
  auto months = equal_months(rates, month(2021, 5), 2, 100);
  months[0].export_kwh = {0, 70, 0};
  months[1].import_kwh = {100, 0, 90};
  const Bill paid = bill(rates, months);
  CHECK_THAT(paid.months[0].energy, money(10));
  CHECK_THAT(paid.months[1].energy, money(10 + 20 * 0.5));
}

TEST_CASE("a year that follows itself costs the same from whichever month it starts") {
  Tariff rates = plain_tariff(0.2, 3);
  rates.metering = Metering::net_metering;
  rates.true_up_price = 0.03;
  rates.ratchet = {.share = 0.9, .lookback_months = 4};
  rates.minimum.per_year = GENERATE(0, 2000);
  const auto total_from = [&](int first) {
    auto months = equal_months(rates, month(2021, first), 12, 300);
    for (Usage& usage : months) {
      const auto number = static_cast<unsigned>(usage.month.month());
      usage.peak_kw = 5 * number % 13;
      usage.export_kwh = {number >= 4 && number <= 8 ? 900.0 : 0.0};
    }
    return bill(rates, months, {.repeats = true}).total;
  };
  for (int first = 2; first <= 12; ++first) CHECK_THAT(total_from(first), money(total_from(1)));
}

TEST_CASE("a month covered in part is billed in full, or prorated with its peak unscaled") {
  Tariff rates = plain_tariff(0, 10);
  rates.energy = {{.tiers = {{0.1, 300}, {0.2}}}};
  rates.fixed = {.per_day = 1, .per_month = 30};
  auto months = equal_months(rates, month(2021, 4), 1, 200, 6);
  months[0].days = 10;
  CHECK_THAT(bill(rates, months).total, money(20 + 60 + 60));
  const Bill prorated = bill(rates, months, {.prorate = true});
  CHECK_THAT(prorated.total, money((10 + 20) + 20 + 20));
  CHECK(prorated.months[0].billed_kw == 6);
  rates.minimum.per_year = 3600;
  CHECK_THAT(bill(rates, months, {.prorate = true}).total, money(100));
}

TEST_CASE("marginal prices follow tiers, the ratchet and the bank") {
  const auto price = [](double amount) { return WithinAbs(amount, 1e-6); };
  Tariff rates{.energy = {{.tiers = {{0.1, 400, 0.04}, {0.2}}}, {.tiers = {{.rate = 0.3, .sell = 0.07}}}},
               .flat_demand = {{.tiers = {{10, 20}, {8}}}},
               .demand = {{}, {.tiers = {{.rate = 4}}}}};
  auto months = equal_months(rates, month(2021, 1), 12, 1000, 50);
  const MarginalPrices plain = marginal_prices(rates, months)[3];
  CHECK_THAT(plain.buy[0], price(0.2));
  // The kWh also pushes period 0 up its tiers: from a mean of 0.16 towards 0.2.
  CHECK_THAT(plain.buy[1], price(0.3 + (0.2 - 0.16)));
  CHECK_THAT(plain.sell[0], price(0.04));
  CHECK_THAT(plain.sell[1], price(0.07));
  CHECK_THAT(plain.peak_per_kw, price(8));
  CHECK_THAT(plain.demand_per_kw[1], price(4));

  rates.ratchet.share = 0.75;
  rates.metering = Metering::net_metering;
  rates.true_up_price = 0.03;
  months[6].peak_kw = 100;
  months[6].export_kwh[0] = 20000;
  const auto prices = marginal_prices(rates, months, {.repeats = true});
  CHECK_THAT(prices[6].peak_per_kw, price(8 + 11 * 0.75 * 8));
  CHECK_THAT(prices[7].peak_per_kw, price(0));
  CHECK_THAT(prices[2].sell[0], price(0.2));
  CHECK_THAT(prices[8].buy[0], price(0.03));
}

TEST_CASE("bad tariffs and determinants are refused by name") {
  Tariff rates = plain_tariff(0.1);
  auto months = equal_months(rates, month(2021, 1), 2);
  const auto refused = [&](const char* part) { CHECK_REJECTS(bill(rates, months), part); };
  SECTION("a rate") {
    rates.energy[0].tiers[0].rate = std::numeric_limits<double>::quiet_NaN();
    refused("tariff::bill: tariff.energy[0].tiers[0].rate is nan");
  }
  SECTION("tiers") {
    rates.flat_demand[0].tiers = {{1, 50}, {2, 40}, {3}};
    refused("tariff.flat_demand[0].tiers[1].up_to is 40, but must be at least 50");
  }
  SECTION("a period") {
    rates.energy_schedule.weekend[11][23] = GENERATE(1, -1);
    refused("an entry of tariff.energy_schedule");
  }
  SECTION("a ratchet") {
    rates.ratchet.share = 80;
    refused("tariff.ratchet.share is 80");
  }
  SECTION("a size") {
    months[1].export_kwh = {};
    refused("the size of months[1].export_kwh is 0");
  }
  SECTION("a sign") {
    months[1].import_kwh = {-1};
    refused("months[1].import_kwh is -1");
  }
  SECTION("the order") {
    months[1].month = months[0].month;
    refused("months[1].month is out of order");
  }
  SECTION("money that cannot be netted") {
    rates.metering = Metering::net_metering;
    months[0].sold = 1;
    refused("months[0].sold is given alone");
  }
}

}  // namespace headroom::test::bill_test
