#include <string>
#include <vector>

#include "headroom/io/site_file.hpp"
#include "headroom/io/text.hpp"
#include "headroom/operation/bills.hpp"
#include "support/files.hpp"
#include "support/site_files.hpp"

namespace headroom::test::utility_keys {

// `lines` go to [utility] of a site on `rows`, which have the columns load and up.
io::SiteFile on_grid(const std::string& lines, const std::string& rows = "") {
  const ScratchDirectory folder;
  const auto cells = [](int row) { return concat(row % 24 == 17 ? 40 : 10, ',', row == 30 ? 0 : 1); };
  folder.write("days.csv", rows.empty() ? stamped_rows("load,up", "2024-01-01", 1, 31 * 24, cells) : rows);
  folder.write("bad.json", "{}");
  return io::read_site(folder.write(
      "site.toml",
      "[record]\nfile = 'days.csv'\n[load]\ncolumn = 'load'\n[utility]\nmax_import_kw = 50\n" + lines));
}

double bill_of(const io::SiteFile& file) { return operation::without_equipment(file.site).bill->total; }

TEST_CASE("a rate sheet in a site file is billed as by hand") {
  // January 2024 has 23 weekdays. Each day takes 270 kWh, 80 of them from 16:00 to 21:00.
  const io::SiteFile file = on_grid(R"([utility.tariff]
fixed_per_month = 25
[[utility.tariff.energy]]
price = 0.1
[[utility.tariff.energy]]
price = 0.3
days = "weekdays"
hours = [16, 21]
[[utility.tariff.energy]]
price = 9
months = [6, 7]
[[utility.tariff.demand]]
per_kw = [12, 5]
up_to_kw = 30
[[utility.tariff.demand]]
per_kw = 2
hours = [0, 6, 22, 24]
)");
  CHECK_THAT(bill_of(file),
             WithinRel(25 + 0.1 * 31 * 270 + 0.2 * 23 * 80 + (12 * 30 + 5 * 10) + 2 * 10, 1e-12));
  CHECK_THAT(bill_of(on_grid("price = 0.1\ndemand_per_kw = 12\nfixed_per_month = 25")),
             WithinRel(837 + 480 + 25.0, 1e-12));
}

TEST_CASE("the hours of a price are those of the meter's stamps, unless the file says otherwise") {
  // The clock goes forward on 30 March 2025, and the load is at 17:00 on the stamps.
  std::string rows = "time,load\n";
  for (int hour = 0; hour < 4 * 24; ++hour) {
    if (hour != 2 * 24 + 1)
      rows += concat(series::format_time(series::add_hours(series::parse_time("2025-03-28"), hour)), ',',
                     hour % 24 == 17 ? 5 : 0.5, '\n');
  }
  std::vector<double> prices(24);
  prices[17] = 1;
  const std::string price = "price = " + io::toml_value(prices) + '\n';
  CHECK(bill_of(on_grid(price, rows)) == 20);
  CHECK(bill_of(on_grid(price + "clock = 'Europe/London'", rows)) == 20);
  CHECK(bill_of(on_grid(price + "clock = 'standard'", rows)) == 11);
}

TEST_CASE("blackouts come from a column, which the scale of prices leaves alone") {
  const io::SiteFile file = on_grid("price_column = 'load'\nscale = 0.01\navailability_column = 'up'");
  CHECK(operation::without_equipment(file.site).totals.unserved_kwh == 10);
  CHECK(file.site.prices.by_step.front() == 0.1);
  CHECK(on_grid("price = 1\navailability = 0.8\nblackout_hours = 3").site.utility.blackouts->mean_hours == 3);
}

TEST_CASE("a backup takes its outage from the site file") {
  const io::SiteFile file =
      on_grid("price = 1\n[probability]\noutage = 0.9\n[outage]\nhours = 12\ncritical_column = 'up'");
  CHECK(file.project.backup->outage.hours == 12);
  CHECK(file.project.backup->outage.critical_kw.size() == file.site.steps());
  CHECK(file.outage.soc_from_operation);
}

TEST_CASE("slips in the terms of a connection are named") {
  const auto [lines, message] = GENERATE(table<std::string, std::string>(
      {{"tariff = 'bad.json'", "utility.tariff: "},
       {"tariff = 'bad.json'\nprice = 1", "utility.price"},
       {"price = 1\nmetering = 'net-metering'\nsell_price = 1", "true_up_price"},
       {"price = 1\navailability = 0.8", "utility.blackout_hours is missing"},
       {"price = 1\navailability = 80\nblackout_hours = 2", "utility.availability"},
       {"price = 1\navailability = 0.8\nblackout_hours = 0.5", "at least the record's step"},
       {"price = 1\navailability_column = 'load'", "must be 1 while the grid is up"},
       {"price = 1\nclock = 'Europe/Lundun'", "utility.clock"},
       {"price = 1\nprice_issued_hour = 16", "without a column of prices"},
       {"price = 1\n[probability]\noutage = 0.9", "needs outage.hours"},
       {"price = 1\n[outage]\nhours = 1.5", "a whole number of the record's steps"},
       {"[utility.tariff]\nfixed_per_month = 1", "utility.tariff.energy is missing"},
       {"[[utility.tariff.energy]]\nprice = [1, 2]", "up_to_kwh"},
       {"[[utility.tariff.energy]]\nprice = 1\nhours = [1, 2]", "left out of the first entry"},
       {"[[utility.tariff.energy]]\nprice = 1\n[[utility.tariff.energy]]\nprice = 2", "never applies"}}));
  CHECK_THROWS_WITH(on_grid(lines), mentions(message));
}

TEST_CASE("exports that cannot flow or earn draw a warning") {
  CHECK_THAT(io::join(on_grid("price = 1\nsell_price = 1").warnings, " "), mentions("nothing is exported"));
  CHECK_THAT(io::join(on_grid("price = 1\nmax_export_kw = 5").warnings, " "),
             mentions("exports earn nothing"));
}

}  // namespace headroom::test::utility_keys
