#include "headroom/io/detail/toml/table.hpp"

#include <limits>

#include "support/files.hpp"

namespace headroom::test::toml_table_test {

using io::detail::TomlTable;

TomlTable sample() {
  return TomlTable::parse(R"(forecast = "day.csv"
line = inf
[battery]
cells = 17500
share = 0.5
ocv = [3, 3.5, "x"]
matrix = [[1, 0.5], [0.5, 1]]
[[site]]
on = true
[[site]]
on = 1
)",
                          "cases/day.toml");
}

TEST_CASE("a TOML table gives typed values") {
  const auto battery = sample().get<TomlTable>("battery");
  CHECK(battery.get<int>("cells") == 17500);
  CHECK(battery.get<double>("cells") == 17500);
  CHECK(battery.get<std::vector<std::vector<double>>>("matrix").at(1).at(0) == 0.5);
  CHECK(sample().get<std::vector<TomlTable>>("site").at(0).get<bool>("on"));
  CHECK(sample().path("forecast") == "cases/day.csv");
  CHECK(sample().limit("line") == std::numeric_limits<double>::infinity());
  CHECK_FALSE(battery.find<double>("absent"));

  double share = 7;
  battery.read("absent", share);
  CHECK(share == 7);
  battery.read("share", share);
  CHECK(share == 0.5);
}

TEST_CASE("a fault in a TOML file is named with its line and key") {
  const auto battery = sample().get<TomlTable>("battery");
  CHECK_THROWS_WITH(battery.get<int>("share"),
                    "cases/day.toml:5: battery.share is 0.5, but must be a whole number");
  CHECK_THROWS_WITH(battery.get<std::vector<double>>("ocv"),
                    "cases/day.toml:6: battery.ocv[2] is \"x\", but must be a finite number");
  CHECK_THROWS_WITH(battery.get<double>("kwh"), "cases/day.toml:3: battery.kwh is missing");
  CHECK_THROWS_WITH(sample().get<double>("line"), mentions("line is inf, but must be a finite number"));
  CHECK_THROWS_WITH(sample().get<std::vector<TomlTable>>("site").at(1).get<bool>("on"),
                    "cases/day.toml:11: site[1].on is 1, but must be true or false");
  CHECK_THROWS_WITH(TomlTable::parse("a = 1\nb = = 2\n", "bad.toml"),
                    mentions("bad.toml:2:5: not valid TOML"));
  CHECK_THROWS_AS(TomlTable::read_file("absent.toml"), ReadError);
  CHECK_THROWS_WITH(TomlTable::read_file("."), mentions("cannot read ."));
}

TEST_CASE("a key nested deep enough to overflow the stack is refused") {
  const auto repeated = [](const std::string& part, int count) {
    std::string text;
    for (int i = 0; i < count; ++i) text += part;
    return text;
  };
  for (const std::string part : {"a.", "1.", "1.1 . "}) {
    CHECK_THROWS_WITH(TomlTable::parse(repeated(part, 400'000) + "a = 1", "deep"),
                      mentions("at most 5000 dots"));
  }
  CHECK(TomlTable::parse(repeated("1.1 . ", 5000) + "a = 1", "deep").has("1"));
  CHECK(
      TomlTable::parse("a = [" + repeated("0.5,", 9000) + "]", "long").get<std::vector<double>>("a").size() ==
      9000);
}

TEST_CASE("a TOML file is read as editors and word processors save it") {
  std::string wide = "\xFF\xFE";
  for (const char letter : std::string("name = 'S\xFC\x64'\r\nkwh = 2.5\r\n")) wide += {letter, '\0'};
  for (const std::string& bytes :
       {wide, std::string("name = 'S\xFC\x64'\rkwh = 2.5\r"),
        std::string("\uFEFFname\u00A0=\u00A0\u201CSüd\u201D # it's\nkwh\u202F= \"2.5\"\n")}) {
    const TomlTable table = TomlTable::parse(bytes, "case.toml");
    CHECK(table.get<std::string>("name") == "Süd");
    CHECK(table.get<double>("kwh") == 2.5);
  }
  CHECK(TomlTable::parse("a = \"\\\"\u00A0\u201C\"", "case.toml").get<std::string>("a") == "\"\u00A0\u201C");
  CHECK_THROWS_WITH(TomlTable::parse("a = '2,5'", "case.toml").get<double>("a"), mentions("a finite number"));
}

TEST_CASE("a slip in a TOML file is quoted, and trips no assertion") {
  for (const std::string line :
       {"[.a]", "a=[}", "[[.a]]", "a={.b=1}", "a=[,]", "[]", "a.=1", "min_load = 30%"}) {
    CHECK_THROWS_WITH(TomlTable::parse("x = 1\n" + line + '\n', "case.toml"),
                      mentions("case.toml:2:") && mentions("\n  " + line));
  }
}

TEST_CASE("an unknown key suggests the nearest") {
  const auto battery = sample().get<TomlTable>("battery");
  CHECK_NOTHROW(battery.allow_only({"cells", "share", "ocv", "matrix", "kwh"}));
  CHECK_THROWS_WITH(battery.allow_only({"cell", "share", "ocv", "matrix"}),
                    "cases/day.toml:4: battery.cells is not a known key; did you mean cell?");
  CHECK_THROWS_WITH(battery.allow_only({"share", "ocv", "matrix"}),
                    mentions("the keys here are share, ocv, matrix"));
}

}  // namespace headroom::test::toml_table_test
