#include <archive.h>
#include <archive_entry.h>

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "headroom/core/text.hpp"
#include "support/program.hpp"

namespace headroom::test::workbook_test {

using Files = std::vector<std::pair<std::string, std::string>>;

// A zip of the files, or a gzip of the only one.
std::string packed(const Files& files, bool gzip = false) {
  std::string bytes(std::size_t{1} << 16U, '\0');
  std::size_t used = 0;
  archive* writer = archive_write_new();
  if (gzip) archive_write_add_filter_gzip(writer);
  (gzip ? archive_write_set_format_raw : archive_write_set_format_zip)(writer);
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open_memory(writer, bytes.data(), bytes.size(), &used);
  for (const auto& [name, content] : files) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, std::ssize(content));
    archive_write_header(writer, entry);
    archive_write_data(writer, content.data(), content.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return bytes.substr(0, used);
}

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

TEST_CASE("a workbook gives its dates, numbers and units", "[cli]") {
  const ScratchDirectory scratch;
  for (const std::string& bytes :
       {workbook(quarter_hours(44'360, false)), workbook(quarter_hours(44'360, true)),
        workbook(quarter_hours(42'898, false), R"(<workbookPr date1904="1"/>)"),
        packed({{"inner.xlsx", workbook(quarter_hours(44'360, false))}})}) {
    const ProgramRun run = run_headroom("inspect --json " + scratch.write("book.xlsx", bytes));
    INFO(run.err);
    REQUIRE(run.exit_code == 0);
    CHECK(run.number("/sum") == 990.125);
    CHECK(run.number("/missing") == 1);
    CHECK(run.at("/series/from") == "2021-06-13 10:00");
    CHECK(run.at("/series/unit") == "kW");
    CHECK(run.number("/step_hours") == 0.25);
    CHECK(run.number("/file/header_line") == 3);
    CHECK_THAT(run.err, mentions("Read sheet \"Load 2021\"; --sheet chooses"));
  }
  const std::string call =
      "inspect --json " + scratch.write("book.xlsx", workbook(quarter_hours(44'360, false)));
  CHECK(run_headroom(call + " --sheet notes").number("/sum") == 7);
  CHECK(run_headroom(call + " --sheet 2").number("/rows") == 4);
  CHECK_THAT(run_headroom(call + " --sheet wind").err,
             mentions("The sheets are 1 \"Notes\", 2 \"Load 2021\""));
}

TEST_CASE("an archive of one file is read as that file", "[cli]") {
  const ScratchDirectory scratch;
  const std::string text = "Power,time\n1,2021-06-13\n2,2021-06-14\n";
  for (const std::string& bytes :
       {packed({{"data/a.csv", text}, {"__MACOSX/._a.csv", "x"}}), packed({{"a.csv", text}}, true), text}) {
    const std::string file = scratch.write("record", bytes);
    CHECK(run_headroom("inspect --json " + file).number("/sum") == 3);
    CHECK(run_headroom("inspect --json - < " + file).number("/sum") == 3);
  }
}

TEST_CASE("a damaged or oversized workbook or archive is refused with its cause", "[cli]") {
  const ScratchDirectory scratch;
  std::string long_text = "p\n";
  for (int i = 0; i < 5000; ++i) long_text += concat(i * 7919 % 1000, '\n');
  const std::string gzip = packed({{"a.csv", long_text}}, true);
  for (const auto& [bytes, cause] : std::vector<std::pair<std::string, std::string>>{
           {packed({{"a.csv", "1\n"}, {"b.csv", "2\n"}}), "holds 2: a.csv, b.csv"},
           {gzip.substr(0, gzip.size() / 2), "damaged"},
           {workbook("<row><c>"), "damaged"},
           {workbook(R"(<row r="4000000000"><c><v>1</v></c></row>)" + std::string(400, ' ')),
            "at most 1048576 rows"},
           {workbook(R"(<row><c r="ZZZZZZZZZZZZZZZZ1"><v>1</v></c></row>)" + std::string(400, ' ')),
            "16384 columns"},
           {packed({{"a.csv", std::string(2'000'000, '7')}}, true), "longer than the limit"}}) {
    INFO(cause);
    const ProgramRun run = run_headroom("inspect --sheet 2 " + scratch.write("record", bytes));
    CHECK(run.exit_code == 2);
    CHECK_THAT(run.err, mentions(cause));
  }
}

}  // namespace headroom::test::workbook_test
