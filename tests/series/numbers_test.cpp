#include <clocale>
#include <cstdlib>
#include <locale>

#include "headroom/math/random.hpp"
#include "series/text.hpp"

namespace headroom::test {
namespace numbers {

Values read(const std::vector<std::string>& cells, const series::TableOptions& options = {}) {
  return table_of(file_of(cells), "", options).columns[0].values;
}

struct CommaLocale : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
};

}  // namespace numbers

TEST_CASE("numbers are read in every spelling", "[series]") {
  CHECK(numbers::read({"-.1", "+2.", "1e3", "1.5E-2", "\u22124", "5-", "007"}) ==
        Values{-0.1, 2, 1000, 0.015, -4, -5, 7});
  CHECK(numbers::read({"1.234,5", "1.234.567", "1,5e2", "1 234,5", "1.234"}) ==
        Values{1234.5, 1234567, 150, 1234.5, 1234});
  CHECK(numbers::read({"1,234.5", "1'234.5", "1,23,456", "1,234"}) == Values{1234.5, 1234.5, 123456, 1234});
}

TEST_CASE("the decimal mark is settled over the whole column", "[series]") {
  std::vector<std::string> cells(3000, "1.234");
  cells.emplace_back("987,5");
  CHECK(numbers::read(cells).front() == 1234);
  cells.back() = "0.5";
  CHECK(numbers::read(cells).front() == 1.234);
  CHECK(numbers::read({"1.234", "987", "2.001"}) == Values{1234, 987, 2001});
  CHECK(table_of("t;a;b\n2021-06-13;1.234;0,5\n", "a").columns[0].values == Values{1234});
  CHECK(table_of("t,a\n2021-06-13,1.234\n2021-06-14,987\n").columns[0].values == Values{1.234, 987});
  CHECK(table_of("t,a\n2021-06-13,\"1,234\"\n2021-06-14,987\n").columns[0].values == Values{1234, 987});

  CHECK_THAT(joined(table_of(file_of({"1.234", "2.500"})).warnings),
             mentions("ambiguous") && mentions("TableOptions::decimal"));
  CHECK(numbers::read({"1.234", "2.500"}, {.decimal = series::DecimalMark::comma}) == Values{1234, 2500});
  CHECK_THAT(refusal_of(file_of({"1.5"}), "", {.table = {.decimal = series::DecimalMark::comma}}),
             mentions("contradicts"));
  CHECK_THAT(joined(table_of(file_of({"1.5", "2,5"})).warnings), mentions("both decimal marks"));
}

TEST_CASE("missing values are counted, and text among them is reported", "[series]") {
  const series::Table quiet = table_of(file_of({"1", "", "-", "n/e", "N/A", "NaN", "#N/A", "2"}));
  CHECK(quiet.columns[0].missing == 6);
  CHECK(quiet.warnings.empty());
  const series::Table loud = table_of(file_of({"1", "12x", "inf", "1e999", "1.2.3", "2", "3", "4", "5"}));
  CHECK(loud.columns[0].missing == 4);
  CHECK_THAT(joined(loud.warnings), mentions("\"12x\" on line 3"));
  CHECK_THROWS_WITH(series::require_complete(loud), mentions("line 3 has no number in column \"power\""));
}

TEST_CASE("a sentinel is missing only where it stands apart", "[series]") {
  const series::Table marked = table_of(file_of({"5", "-9999", "-3", "-9999.0", "99999"}));
  CHECK(marked.columns[0].missing == 3);
  CHECK_THAT(joined(marked.warnings), mentions("-9999"));
  CHECK(numbers::read({"9000", "9999", "10400"}) == Values{9000, 9999, 10400});
  CHECK(numbers::read({"-1200", "-999", "400"}) == Values{-1200, -999, 400});
  CHECK_THAT(joined(table_of(file_of({"-1200", "-999", "-999", "-999"})).warnings), mentions("were kept"));
  CHECK(numbers::read({"5", "-9999"}, {.keep_sentinels = true}) == Values{5, -9999});
  CHECK(table_of(file_of({"5", "-1"}), "", {.missing = {-1}}).columns[0].missing == 1);
}

TEST_CASE("numbers are rounded as strtod rounds them", "[series]") {
  math::RandomStream random(3, 0);
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string text;
    for (auto digits = 1 + random.below(24); digits > 0; --digits)
      text += static_cast<char>('0' + random.below(10));
    text.insert(random.below(text.size() + 1), ".");
    if (trial % 2 == 0) text += concat('e', static_cast<int>(random.below(600)) - 330);
    INFO(text);
    REQUIRE(series::parse_number(text) == std::strtod(text.c_str(), nullptr));
  }
  for (const char* text : {"", "1,5", "1.234.567", "nan", "1e", "--1", "1e400", "0x10", "1 000"})
    CHECK_FALSE(series::parse_number(text));
}

TEST_CASE("the process locale changes nothing", "[series]") {
  const std::locale before =
      std::locale::global(std::locale(std::locale::classic(), new numbers::CommaLocale));
  std::setlocale(LC_NUMERIC, "de_DE.UTF-8");  // Where it is installed.
  const Values values = numbers::read({"1.5", "0.1234567890123456789", "1e-320"});
  std::setlocale(LC_NUMERIC, "C");
  std::locale::global(before);
  CHECK(values == Values{1.5, 0.1234567890123456789, 1e-320});
}

TEST_CASE("durations and times are parsed and written", "[series]") {
  CHECK(series::parse_duration("5min") == 5.0 / 60);
  CHECK(series::parse_duration("30 s") == 30.0 / 3600);
  CHECK(series::parse_duration("min") == 1.0 / 60);
  CHECK(series::parse_duration("1.5") == 1.5);
  CHECK(series::parse_duration("2d") == 48);
  CHECK(series::parse_time("1970-01-02T01:00") == series::Time(std::chrono::hours(25)));
  CHECK(series::format_time(series::parse_time("1969-12-31 23:59:58.25")) == "1969-12-31 23:59:58.250");
  CHECK(series::format_duration(1.0 / 12) == "5 min");
}

}  // namespace headroom::test
