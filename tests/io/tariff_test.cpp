#include <string>
#include <vector>

#include "headroom/io/records.hpp"
#include "headroom/io/tariff_file.hpp"
#include "headroom/io/text.hpp"
#include "headroom/tariff.hpp"
#include "support/files.hpp"

namespace headroom::test::tariff_test {

// A schedule with `period` from noon on, and 0 before.
std::string schedule(const std::string& kind, const std::string& period) {
  std::vector<std::string> hours(12, "0");
  hours.resize(24, period);
  const std::string table = '[' + io::join(std::vector(12, '[' + io::join(hours, ",") + ']'), ",") + ']';
  return concat('"', kind, "weekdayschedule\":", table, ",\"", kind, "weekendschedule\":", table);
}

std::string record(const std::string& more = "", const std::string& energy = R"([[{"rate":0.1}]])",
                   const std::string& period = "0") {
  return concat(R"({"energyratestructure":)", energy, ',', schedule("energy", period),
                more.empty() ? "" : ",", more, '}');
}

const std::string flat =
    R"("flatdemandstructure":[[{"rate":2}]],"flatdemandmonths":[0,0,0,0,0,0,0,0,0,0,0,0])";

// For 10 kW through the 31 days of January.
tariff::Bill january(const std::string& text) {
  return tariff::bill(io::parse_tariff(text, "t.json").tariff,
                      series::from_values(std::vector(744, 10.0), 1));
}

std::string warnings_of(const std::string& text) {
  return io::join(io::parse_tariff(text, "t.json").warnings, "\n");
}

TEST_CASE("each field of a URDB record reaches the bill") {
  const auto money = [](double amount) { return WithinAbs(amount, 1e-9); };
  CHECK_THAT(january(record("", R"([[{"rate":0.1,"adj":0.02}],[{"rate":0.3}]])", "1")).total,
             money(3720 * 0.42));
  CHECK_THAT(january(record("", R"([[{"rate":1,"max":10,"unit":"kWh daily"},{"rate":0}]])")).total,
             money(310));
  CHECK_THAT(january(record("", R"([[{"rate":1,"max":10,"unit":"kWh/kW"},{"rate":0}]])")).total, money(100));
  CHECK_THAT(january(record(flat)).demand, money(20));
  CHECK_THAT(january(record(flat + R"(,"flatdemandunit":"kW daily")")).demand, money(620));
  CHECK_THAT(january(record(flat + R"(,"demandunits":"hp")")).demand, money(20 / 0.7457));
  CHECK_THAT(
      january(record(R"("demandratestructure":[[{"rate":1}],[{"rate":3}]],)" + schedule("demand", "1")))
          .demand,
      money(40));
  CHECK_THAT(january(record(R"("fixedmonthlycharge":7)")).fixed, money(7));
  CHECK_THAT(january(record(R"("fixedchargefirstmeter":2,"fixedchargeunits":"$/day")")).fixed, money(62));
  CHECK_THAT(january(record(R"("mincharge":1000,"minchargeunits":"$/month")")).total, money(1000));
  CHECK_THAT(january(record(R"("minmonthlycharge":900)")).total, money(900));

  const tariff::Tariff rates =
      io::parse_tariff(
          record(R"("lookbackPercent":0.8,"lookbackRange":6,"demandwindow":30,"annualmincharge":5,)"
                 R"("lookbackMonths":[0,0,0,0,0,1,true,false,0,0,0,0])",
                 R"([[{"sell":0.04}]])"),
          "")
          .tariff;
  CHECK(rates.ratchet.share == 0.8);
  CHECK(rates.ratchet.lookback_months == 6);
  CHECK(rates.ratchet.months == std::vector{6, 7});
  CHECK(rates.demand_window_hours == 0.5);
  CHECK(rates.minimum.per_year == 5);
  CHECK(rates.energy[0].tiers[0].sell == 0.04);
}

TEST_CASE("a tariff reads alike however it was saved") {
  std::string wide = "\xFF\xFE";
  for (const char letter : record()) wide += {letter, '\0'};
  for (const std::string& text :
       {R"({"items":[)" + record() + "]}", '[' + record() + ']',
        "\xEF\xBB\xBF// Ours\r\n" + record() + "\r\n", wide,
        record(R"("mincharge":null,"flatdemandstructure":[])", R"([[{"Rate":"0.1"}]])", "0.0")}) {
    CHECK_THAT(january(text).total, WithinAbs(744, 1e-9));
    CHECK(warnings_of(text).empty());
  }
}

TEST_CASE("what a bill leaves out draws a warning") {
  CHECK_THAT(warnings_of(record(R"("coincidentratestructure":[[{"rate":1}]])")),
             mentions("t.json: coincidentratestructure"));
  CHECK_THAT(warnings_of(record(R"("demandreactivepowercharge":0.3)")), mentions("reactive power"));
  CHECK(warnings_of(record(R"("demandreactivepowercharge":0,"fueladjustmentsmonthly":[0,0])")).empty());
  CHECK_THAT(warnings_of(record(flat + R"(,"flatdemandunit":"kVA")")), mentions("flatdemandunit is kVA"));
  CHECK_THAT(warnings_of(record(R"("flatdemandstucture":[])")), mentions("slip for flatdemandstructure"));
  CHECK_THAT(warnings_of(record("", R"([[{"rate":1}],[{"rte":1}]])")),
             mentions("slip for rate") && mentions("free"));
  CHECK_THAT(warnings_of('[' + record() + ',' + record() + ']'), mentions("2 tariffs"));
}

TEST_CASE("a tier without a rate is not free in silence") {
  CHECK_THAT(warnings_of(record("", R"([[{"rate":1,"max":5},{"rate":null}],[{"rate":1}]])")),
             mentions("energyratestructure[0][1] has no rate"));
  CHECK_THAT(warnings_of(record("", R"([[{"rate":1}],[{"rate":null,"sell":0.1}]])")),
             mentions("energyratestructure[1][0] has no rate"));
  CHECK_THAT(warnings_of(record(
                 R"("flatdemandstructure":[[{"rate":null}]],"flatdemandmonths":[0,0,0,0,0,0,0,0,0,0,0,0])")),
             mentions("flatdemandstructure[0][0] has no rate"));
  CHECK(warnings_of(record("", R"([[{"rate":0}],[{"adj":0.1}]])")).empty());
}

TEST_CASE("a bad tariff is refused with its file, field and cause") {
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"", "this is not valid JSON"},
           {"{}", "energyratestructure is missing"},
           {R"({"items":[]})", "items holds no tariff"},
           {std::string(100, '['), "the JSON is nested over 32 deep"},
           {record("", R"([[{"unit":"kWh"}]])"), "energyratestructure has no rate"},
           {record("", R"([[{"rate":1}]])", "1"),
            "energyweekdayschedule[0][12] names period 1, which has no rate"},
           {record("", R"([[{"rate":1}]])", "0,0"),
            "energyweekdayschedule[0] is a list of 36, but must be a list of 24"},
           {record("", R"([[{"rate":"0,1"}]])"),
            R"(energyratestructure[0][0].rate is "0,1", but must be a number)"},
           {record("", R"([[{"rate":1},{"rate":2}]])"), "energyratestructure[0][0].max is missing"},
           {record("", R"([[{"rate":1,"max":9},{"max":5},{}]])"), "energyratestructure[0][1].max is 5"},
           {record("", R"([[{"rate":1,"max":1},{"max":5,"unit":"kWh/kW"},{}]])"),
            "energyratestructure[0][1].unit"},
           {record(R"("flatdemandstructure":[[{"rate":2}]])"), "flatdemandmonths is missing"},
           {record(R"("lookbackpercent":80)"), "lookbackpercent is 80, but must be between 0 and 1"},
           {record(R"("mincharge":1,"minchargeunits":"$/week")"), "minchargeunits"},
           {record(R"("mincharge":1,"minCharge":2)"), R"(the field "minCharge" is given twice)"}}) {
    CHECK_THROWS_WITH(io::parse_tariff(text, "t.json"), mentions("t.json: " + cause));
  }
  CHECK_THROWS_WITH(io::read_tariff("absent.json"), mentions("absent.json"));
}

TEST_CASE("bills under published tariffs equal those of a second program", "[records]") {
  const auto meter = public_record("composite_commercial_2017.csv");
  if (!meter) return;
  const auto columns =
      io::read_records({{meter->string(), "warehouse_kw"},
                        {.file = meter->string(), .column = "pv_per_kw", .is_power = false}});
  series::Series<> with_solar = columns[0].series;
  for (std::size_t i = 0; i < with_solar.values.size(); ++i)
    with_solar.values[i] -= 100 * columns[1].series.values[i];
  struct Case {
    std::string file;
    double bare, net_billing, net_metering;
  };
  // From an independent program in Python, whose bills equal those of SAM's utilityrate5 to the cent.
  for (const Case& one : std::vector<Case>{
           {"peco_gsht_sell", 19223.2701860, 8505.0725640, 8505.0725640},
           {"pge_e19", 46025.2974133, 33917.2613426, 27007.1561860},
           {"psco_rd_seasonal_demand", 14481.2137682, 9956.1123169, 6832.7680201},
           {"reopt_multi_tier", 26812.9805919, 19841.6882045, 15213.2216260},
           {"sce_gs2_tou", 30897.8411654, 21556.2684380, 16240.7151680},
           {"scppd_lp1_kwh_per_kw", 15836.2141400, 11694.9450700, 8795.3714700},
       }) {
    INFO(one.file);
    tariff::Tariff rates = io::read_tariff(*public_record("tariffs/" + one.file + ".json")).tariff;
    CHECK_THAT(tariff::bill(rates, columns[0].series).total, WithinAbs(one.bare, 1e-6));
    CHECK_THAT(tariff::bill(rates, with_solar).total, WithinAbs(one.net_billing, 1e-6));
    rates.metering = tariff::Metering::net_metering;
    rates.true_up_price = 0.03;
    CHECK_THAT(tariff::bill(rates, with_solar).total, WithinAbs(one.net_metering, 1e-6));
  }
  CHECK_THROWS_WITH(io::read_tariff(*public_record("tariffs/malformed_dixie_no_rate.json")),
                    mentions("no_rate.json: energyratestructure has no rate"));
  CHECK_THROWS_WITH(io::read_tariff(*public_record("tariffs/malformed_seward_no_schedule.json")),
                    mentions("no_schedule.json: energyweekdayschedule[0][0] names period 1"));
}

}  // namespace headroom::test::tariff_test
