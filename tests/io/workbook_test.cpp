#include <array>
#include <string>
#include <utility>
#include <vector>

#include "headroom/io/records.hpp"
#include "support/files.hpp"
#include "support/packed.hpp"

namespace headroom::test::workbook_test {

// A sheet of notes, then one with these rows. Styles 1 to 4 show a date with its time, a date, a time and a
// number.
std::string workbook(const std::string& rows, const std::string& properties = "") {
  return packed(
      {{"xl/workbook.xml",
        "<workbook>" + properties +
            R"(<sheets><sheet name="Notes" r:id="a"/><sheet name="Load 2021" r:id="b"/></sheets></workbook>)"},
       {"xl/_rels/workbook.xml.rels", R"(<Relationships><Relationship Id="b" Target="/xl/worksheets/2.xml"/>)"
                                      R"(<Relationship Id="a" Target="worksheets/1.xml"/></Relationships>)"},
       {"xl/sharedStrings.xml",
        "<sst><si><t>time</t></si><si><r><t>use</t></r><r><t> (kWh)</t></r></si></sst>"},
       {"xl/styles.xml",
        R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\.mm\.yyyy\ hh:mm"/>)"
        R"(<numFmt numFmtId="165" formatCode="0.0 &quot;kWh a day&quot;"/></numFmts><cellXfs><xf numFmtId="0"/>)"
        R"(<xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="20"/><xf numFmtId="165"/></cellXfs></styleSheet>)"},
       {"xl/worksheets/1.xml", "<worksheet><sheetData><row><c><v>7</v></c></row></sheetData></worksheet>"},
       {"xl/worksheets/2.xml", "<x:worksheet><x:sheetData>" + rows + "</x:sheetData></x:worksheet>"}});
}

// From 10:00 on the day with this number, quarter hours of 1.125, 987, an error and 2.
std::string quarter_hours(int day, bool split) {
  std::string rows = R"(<row r="3"><c r="B3" t="s"><v>0</v></c><c r="D3" t="s"><v>1</v></c></row>)";
  for (int i = 0; i < 4; ++i) {
    const double clock = (40 + i) / 96.0 - 1e-9;
    rows += split ? concat(R"(<row><c r="B4" s="2"><v>)", day, R"(</v></c><c s="3"><v>)", to_text(clock, 17))
                  : concat(R"(<row><c r="B4" s="1"><v>)", to_text(day + clock, 17));
    rows += concat(R"(</v></c><c r="D4" s="4")", i == 2 ? R"( t="e")" : "", "><f>A1</f><v>",
                   std::array{"1.125", "987", "#DIV/0!", "2"}[static_cast<std::size_t>(i)], "</v></c></row>");
  }
  return rows;
}

series::Table table_in(const std::string& bytes, const std::string& sheet = "2") {
  return io::load_tables(ScratchDirectory().write("book.xlsx", bytes), {io::ColumnSource{}}, {.sheet = sheet})
      .at(0);
}

series::Series<> power_in(const std::string& bytes) {
  return io::load_records({{ScratchDirectory().write("book.xlsx", bytes)}}, {.sheet = "2"}).series.at(0);
}

std::string words(const std::string& text) { return R"(<c t="inlineStr"><is><t>)" + text + "</t></is></c>"; }

std::string number(double value, int style = 0) {
  return concat("<c s=\"", style, "\"><v>", to_text(value, 17), "</v></c>");
}

// The `header`, then rows of `cells(row)` and a load that is the row's number modulo 7.
template <class Cells>
std::string sheet_of(const std::string& header, int count, Cells cells) {
  std::string rows = "<row>" + header + words("Load (kW)") + "</row>";
  for (int row = 0; row < count; ++row) rows += "<row>" + cells(row) + number(row % 7) + "</row>";
  return rows;
}

void check_hours(const series::Series<>& load, const std::string& start, std::size_t count) {
  CHECK(series::format_time(load.segments.front().start) == start);
  CHECK(load.step_hours == 1);
  CHECK(load.segments.size() == 1);
  REQUIRE(load.values.size() == count);
  for (std::size_t row = 0; row < count; ++row) REQUIRE(load.values[row] == static_cast<double>(row % 7));
}

constexpr int first_of_june = 45'078;  // 2023.

TEST_CASE("a workbook gives its dates, numbers and units") {
  for (const std::string& bytes :
       {workbook(quarter_hours(44'360, false)), workbook(quarter_hours(44'360, true)),
        workbook(quarter_hours(42'898, false), R"(<workbookPr date1904="1"/>)"),
        packed({{"inner.xlsx", workbook(quarter_hours(44'360, false))}})}) {
    const series::Table table = table_in(bytes, "");
    CHECK(series::summarize(table.columns.at(0).values).sum == 990.125);
    CHECK(table.columns[0].missing == 1);
    CHECK(table.columns[0].unit == "kWh");
    CHECK(series::format_time(table.times.at(1)) == "2021-06-13 10:15");
    CHECK(table.layout.header_line == 3);
    CHECK_THAT(table.warnings.at(0), mentions("Read sheet \"Load 2021\""));
  }
  const std::string bytes = workbook(quarter_hours(44'360, false));
  CHECK(table_in(bytes, "notes").columns.at(0).values == std::vector{7.0});
  CHECK_THROWS_WITH(table_in(bytes, "wind"), mentions("The sheets are 1 \"Notes\", 2 \"Load 2021\""));
}

TEST_CASE("a workbook's parts are found through its relationships, in any letter case") {
  const auto link = [](const std::string& id, const std::string& type, const std::string& target) {
    return concat("<Relationship Id='", id, "' Type='urn:relationships/", type, "' Target='", target, "'/>");
  };
  Files parts{
      {"_rels/.rels", "<Relationships>" + link("a", "officeDocument", "/Book/Main.xml") + "</Relationships>"},
      {"book/main.xml", "<workbook><sheets><sheet name='A' r:id='s'/></sheets></workbook>"},
      {"book/_rels/MAIN.xml.rels", "<Relationships>" + link("s", "worksheet", "../data/one.xml") +
                                       link("t", "sharedStrings", "./words.xml") +
                                       link("u", "styles", "looks\\all.xml") + "</Relationships>"},
      {"book/looks/all.xml", "<styleSheet><cellXfs><xf/><xf numFmtId='14'/></cellXfs></styleSheet>"},
      {"data/One.xml", "<worksheet><sheetData><row>" + words("when") + "<c t='s'><v>0</v></c></row><row>" +
                           number(first_of_june, 1) + number(5) + "</row></sheetData></worksheet>"},
      {"book/Words.xml", "<sst><si><t>Use_x000D_(kWh) _x005F_x0041__x00e9_</t></si></sst>"}};
  const series::Table table = table_in(packed(parts), "");
  CHECK(table.columns.at(0).name == "Use (kWh) _x0041_é");
  CHECK(series::format_time(table.times.at(0)) == "2023-06-01 00:00");
  parts.pop_back();
  CHECK_THROWS_WITH(table_in(packed(parts), ""), mentions("a cell's text is missing"));
  parts.pop_back();
  CHECK_THROWS_WITH(table_in(packed(parts), ""), mentions("data/one.xml is missing"));
}

TEST_CASE("times that run on past midnight keep their days") {
  const int count = GENERATE(25, 26, 96);
  const auto size = static_cast<std::size_t>(count);
  const std::string header = words("Date") + words("Time");
  const auto clock = [](int hours) { return number(hours / 24.0, 3); };
  const auto day = [](int hours) { return hours / 24; };
  CAPTURE(count);
  const auto with = [&](auto cells) { return power_in(workbook(sheet_of(header, count, cells))); };
  check_hours(with([&](int row) { return number(first_of_june + day(row), 2) + clock(row); }),
              "2023-06-01 00:00", size);
  check_hours(with([&](int row) { return words(concat("2023-06-0", 1 + day(row))) + clock(row); }),
              "2023-06-01 00:00", size);
  check_hours(power_in(workbook(sheet_of(words("Time"), count, clock))), "2001-01-01 00:00", size);
  if (count < 96) return;
  // One date for all, and the ends of hours, which start anew each day or run on.
  check_hours(with([&](int row) { return number(first_of_june, 2) + clock(row); }), "2023-06-01 00:00", size);
  check_hours(with([&](int row) { return number(first_of_june + day(row), 2) + clock(row % 24 + 1); }),
              "2023-06-01 00:00", size);
  check_hours(with([&](int row) { return number(first_of_june + day(row), 2) + clock(row + 1); }),
              "2023-06-01 00:00", size);
}

TEST_CASE("days without a format, or shown as a time alone, count from the workbook's own start") {
  for (const int style : {0, 3}) {
    const auto stamps = [&](int first) {
      return sheet_of(words("Time"), 30, [&](int row) { return number(first + row / 24.0, style); });
    };
    check_hours(power_in(workbook(stamps(first_of_june))), "2023-06-01 00:00", 30);
    check_hours(power_in(workbook(stamps(43'616), "<workbookPr date1904='true'/>")), "2023-06-01 00:00", 30);
  }
}

TEST_CASE("a formula that was never calculated is missing, and one that gave 0 is not") {
  const std::string later = "<calcPr fullCalcOnLoad='1'/>";
  const auto rows = [](const std::string& first, const std::string& second) {
    return concat("<row>", words("p"), "</row><row>", number(5), "</row><row><c><f>A2</f>", first,
                  "</c></row><row><c><f>A2</f>", second, "</c></row>");
  };
  const std::string zero = "<v>0</v>";
  CHECK(table_in(workbook(rows(zero, zero))).columns.at(0).missing == 0);
  CHECK(table_in(workbook(rows(zero, "<v>2</v>"), later)).columns.at(0).missing == 0);
  for (const std::string& bytes : {workbook(rows(zero, zero), later), workbook(rows("", "<v/>"))}) {
    const series::Table table = table_in(bytes);
    CHECK(series::summarize(table.columns.at(0).values).count == 1);
    CHECK_THAT(table.warnings.at(0), mentions("never calculated count as missing, and the sheet has 2"));
  }
  CHECK_THROWS_WITH(
      table_in(workbook("<row>" + words("p") + "</row><row><c><f>1+1</f><v>0</v></c></row>", later)),
      mentions("never calculated"));
}

TEST_CASE("a column of formulas without values is refused with that cause") {
  const std::string rows = "<row>" + words("Time") + words("Load") + "</row><row>" +
                           number(first_of_june, 2) + "<c><f>1</f></c></row><row>" +
                           number(first_of_june + 1, 2) + "<c><f>2</f></c></row>";
  CHECK_THROWS_WITH(power_in(workbook(rows)), mentions("never calculated"));
}

TEST_CASE("a damaged or oversized workbook is refused with its cause") {
  CHECK_THROWS_WITH(table_in(workbook("<row><c>")), mentions("damaged"));
  CHECK_THROWS_WITH(table_in(workbook(R"(<row r="4000000000"><c><v>1</v></c></row>)")),
                    mentions("at most 1048576 rows"));
  CHECK_THROWS_WITH(table_in(workbook(R"(<row><c r="ZZZZZZZZZZZZZZZZ1"><v>1</v></c></row>)")),
                    mentions("16384 columns"));
}

}  // namespace headroom::test::workbook_test
