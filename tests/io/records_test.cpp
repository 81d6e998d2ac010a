#include "headroom/io/records.hpp"

#include <string>
#include <vector>

#include "headroom/io/detail/toml/record_keys.hpp"
#include "support/files.hpp"

namespace headroom::test::records_test {

TEST_CASE("the reading keys of a table reach the options") {
  const auto keys = [](const std::string& text) {
    return io::detail::read_record_keys(io::detail::TomlTable::parse(text, "site.toml"));
  };
  const io::RecordOptions options = keys(
      "step_hours = 0.25\ndate_order = 'day-first'\nmissing = [-1, 7]\nwhere = {site = 'North'}\nfrom = "
      "2021-06-01\n"
      "utc_offset = '-03:30'\ncounter = false\nenergy_per_step = true\nsheet = 2\nmax_gap = '2h'\npower_unit "
      "= 'mw'\n");
  CHECK(options.read.repair.step_hours == 0.25);
  CHECK(options.read.table.date_order == series::DateOrder::day_first);
  CHECK(options.read.table.missing == std::vector{-1.0, 7.0});
  CHECK(options.read.table.where == std::vector<series::RowFilter>{{"site", "North"}});
  CHECK(options.selection.from == std::chrono::sys_days(std::chrono::year(2021) / 6 / 1));
  CHECK(options.read.repair.utc_offset == std::chrono::minutes(-210));
  CHECK(options.counter == false);
  CHECK(options.energy_per_step);
  CHECK(options.sheet == "2");
  CHECK(options.read.repair.max_gap_hours == 2);
  CHECK(options.power_unit == "MW");
  CHECK_THROWS_WITH(keys("\nstamps = 'middle'"),
                    "site.toml:2: stamps is middle, but must be one of start, end");
  CHECK_THROWS_WITH(keys("utc_offset = 15"),
                    mentions("site.toml:1: utc_offset 15: it must be hours from -14 to 14"));
  CHECK_THROWS_WITH(keys("hold = 1"), mentions("true or false"));
  CHECK_THROWS_WITH(keys("year = [2021]"), mentions("a single value"));
}

TEST_CASE("warnings are merged by kind, with file names") {
  CHECK(io::merge_messages(
            {"/data/a.csv: In column \"p\", filled 1 short gap (2 missing values) by interpolation.",
             "/data/a.csv: Dates are ambiguous.", "/data/x/b.csv: Dates are ambiguous.",
             "/data/y/b.csv: In column \"q\", filled 3 short gaps (3 missing values) by interpolation.",
             "/data/a.csv states its offset and /data/x/b.csv does not."},
            {"/data/a.csv", "/data/x/b.csv", "/data/y/b.csv"}) ==
        std::vector<std::string>{"a.csv: In column \"p\", filled 1 short gap (2 missing values) by "
                                 "interpolation. Likewise \"q\" of y/b.csv.",
                                 "a.csv, x/b.csv: Dates are ambiguous.",
                                 "a.csv states its offset and x/b.csv does not."});
  const ScratchDirectory scratch;
  const series::AlignedRecords loaded =
      io::load_records({{scratch.write("back.csv", "t,p\n2021-06-03,3\n2021-06-02,2\n2021-06-01,1\n")}});
  CHECK(loaded.warnings.empty());
  CHECK(loaded.notes ==
        std::vector<std::string>{"back.csv: The newest row comes first, so the rows were reversed."});
}

TEST_CASE("the reader's advice names a key as a key, and a flag as a flag") {
  const std::string advice =
      "They share no time. TableOptions::year moves one; TableOptions::date_order decides.";
  CHECK(io::merge_messages({advice}, {}).at(0) ==
        "They share no time. The key year moves one; the key date_order decides.");
  CHECK(io::merge_messages({advice}, {}, true).at(0) ==
        "They share no time. --year moves one; --date-order decides.");
}

}  // namespace headroom::test::records_test
