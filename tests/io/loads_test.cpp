#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/site_file.hpp"
#include "headroom/math/statistics.hpp"
#include "support/files.hpp"
#include "support/site_files.hpp"

namespace headroom::test::loads {

struct Folder : ScratchDirectory {
  Folder() { write("days.csv", plain_days(4)); }
  io::SiteFile read(const std::string& text) const { return io::read_site(write("site.toml", text)); }
};

// A key with `count` numbers, from `first` on in steps of `rise`.
std::string listed(const std::string& key, double first, double rise, int count = 24) {
  std::string text = key + " = [";
  for (int i = 0; i < count; ++i) text += concat(first + rise * i, ',');
  return text + "]\n";
}

TEST_CASE("a day's estimate follows the hours, the weekend and the months of the site's dates") {
  const Folder folder;
  const std::string load = "[load]\n" + listed("daily_kw", 0, 1) + listed("weekend_kw", 100, 1) +
                           listed("monthly_factors", 1, 1, 12);
  const std::string dated = "[record]\nstart = 2023-06-01\n";  // A Thursday.
  const std::vector<double> hours = folder.read(dated + load).site.load_kw.values;
  REQUIRE(hours.size() == 8760);
  CHECK(hours[24 + 5] == 6 * 5);
  CHECK(hours[2 * 24 + 5] == 6 * 105);
  CHECK(hours[3 * 24 + 23] == 6 * 123);
  CHECK(hours[32 * 24 + 1] == 7 * 1);
  const std::vector<double> friday =
      folder.read(dated + load + "weekend_days = ['Friday']").site.load_kw.values;
  CHECK(friday[24 + 5] == 6 * 105);
  CHECK(friday[2 * 24 + 5] == 6 * 5);
  CHECK(folder.read(dated + "step_hours = 2\n" + load).site.load_kw.values[3] == 6 * 6.5);
  CHECK(folder.read(dated + "step_hours = 0.25\n" + load).site.load_kw.values[11] == 6 * 2);
}

TEST_CASE("an estimate varies as stated, keeps its energy, and repeats with its seed") {
  const Folder folder;
  const auto drawn = [&](const std::string& keys) {
    return folder.read("[load]\n" + listed("daily_kw", 10, 0) + keys).site.load_kw.values;
  };
  const std::vector<double> days = drawn("spread_between_days = 0.2"),
                            steps = drawn("spread_between_steps = 0.3");
  CHECK(days[0] == days[23]);
  CHECK(days[23] != days[24]);
  CHECK_THAT(math::mean(days), WithinRel(10, 1e-12));
  // Four standard errors of 365 and of 8760 draws.
  CHECK_THAT(std::sqrt(math::moments(days).variance), WithinAbs(2, 0.35));
  CHECK_THAT(std::sqrt(math::moments(steps).variance), WithinAbs(3, 0.12));
  CHECK(drawn("spread_between_days = 0.2") == days);
  CHECK(drawn("spread_between_days = 0.2\nseed = 7") != days);
  // Two like loads do not vary together.
  const std::vector<double> two = drawn(
      "spread_between_steps = 0.3\n[loads.b]\nspread_between_steps = 0.3\n" + listed("daily_kw", 10, 0));
  CHECK_THAT(std::sqrt(math::moments(two).variance), WithinAbs(3 * std::sqrt(2), 0.17));
}

TEST_CASE("loads add, each with its own scale, and their doubts count by their energy") {
  const Folder folder;
  // The column's mean is 21.5 kW.
  const io::SiteFile file = folder.read(
      plain_site + "[loads.mast]\nconstant_kw = 5.5\n[loads.mill]\nspread = 0.4\nyearly_kwh = 201480\n" +
      listed("daily_kw", 0, 1) + "[loads.twin]\ncolumn = 'load'\nscale = 2\nspread = 0.1");
  CHECK_THAT(file.site.load_kw.values[3], WithinRel(13 + 5.5 + 2 * 3 + 2 * 13, 1e-12));
  CHECK_THAT(file.project.load_spread, WithinRel((0.4 * 23 + 0.1 * 43) / (21.5 + 5.5 + 23 + 43), 1e-12));
  CHECK(folder.read(plain_site).project.load_spread == 0);
  CHECK(folder.read("[loads.a]\nconstant_kw = 1\n[loads.b]\nconstant_kw = 2").site.load_kw.values[0] == 3);
}

TEST_CASE("the load's forecast gains what is expected of the estimated loads") {
  const Folder folder;
  const std::string site =
      "[record]\nfile = 'days.csv'\n[load]\ncolumn = 'load'\nforecast = 'load'\n[loads.more]\n";
  const io::SiteFile file = folder.read(site + "spread_between_steps = 0.5\n" + listed("daily_kw", 0, 2));
  CHECK(file.site.load_forecast->values.values[4] == 14 + 8);
  CHECK(file.site.load_kw.values[4] != 14 + 8);
  CHECK_THROWS_WITH(folder.read(site + "column = 'sun'"), mentions("the forecast in [load] does not cover"));
}

TEST_CASE("a load's keys are checked") {
  const Folder folder;
  const std::string daily = listed("daily_kw", 1, 0);
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"[load]\n" + listed("daily_kw", 1, 0, 23), "must be 24 numbers"},
           {"[load]\n" + listed("daily_kw", 1, -1), "each from 0"},
           {"[load]\nconstant_kw = 1\n" + daily, "left out when constant_kw is given"},
           {"[load]\ncolumn = 'load'\n" + daily, "left out when daily_kw is given"},
           {"[load]\nconstant_kw = 1\n" + listed("monthly_factors", 1, 0, 12), "unless daily_kw is given"},
           {"[load]\nspread = 30\n" + daily, "such as 0.3 for 30%"},
           {"[load]\nweekend_days = ['fri']\n" + daily, "days of the week"},
           {"[loads]\n" + daily, "such as [loads.mill]"},
           {"[loads.a]\ngrowth_per_year = 0.1\n" + daily, "holds for all loads"},
           {"[loads]", "a section [load]"}}) {
    CHECK_THROWS_WITH(folder.read(text), mentions(message));
  }
}

}  // namespace headroom::test::loads
