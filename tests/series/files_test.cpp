#include "support/files.hpp"
#include "series/text.hpp"

namespace headroom::test {

TEST_CASE("files are read by path", "[series]") {
  const ScratchDirectory scratch;
  const std::string path =
      scratch.write("two.csv", "time,a,b\n2021-06-01,1,\n2021-06-02,2,5\n2021-06-03,3,6\n");
  CHECK(series::read_series(path, "a").series.values == counting(3));
  CHECK(series::read_columns(path, {"b", "a"})[0].series.values == Values{5, 6});
  const series::Table table = series::read_table(path);
  CHECK(table.column("B").missing == 1);
  CHECK(table.has_column("a"));
  CHECK_FALSE(table.has_column("time"));
  CHECK_THROWS_WITH(series::read_table(scratch.path() / "absent.csv"), mentions("absent.csv: cannot open"));
  CHECK_THROWS_WITH(series::read_table(scratch.path()), mentions("directory"));
  const std::string longer = scratch.write("long.csv", file_of(std::vector<std::string>(2000, "1")));
  CHECK_THROWS_AS(series::read_table(longer, {}, {.progress = [](double) { return false; }}), Cancelled);
}

TEST_CASE("a matrix is read with or without labels", "[series]") {
  const ScratchDirectory scratch;
  for (const char* text : {"1,0.5\n0.5,1\n", "1 0.5\n0.5 1", "a;b\n1;0,5\n0,5;1\n",
                           ",a,b\na,1,0.5\nb,0.5,1\n", ",0,1\n0,1.0,0.5\n1,0.5,1.0\n"}) {
    INFO(text);
    CHECK(series::read_matrix(scratch.write("m.csv", text)) == std::vector<Values>{{1, 0.5}, {0.5, 1}});
  }
  CHECK(series::read_matrix(scratch.write("m.csv", "1,0\n0,1\n")) == std::vector<Values>{{1, 0}, {0, 1}});
  for (const char* text :
       {"1,0.5,0\n0.5,1\n0,0,1\n", "1,0.5\n0.5,x\n", "1\n0.5,1\n0,0,1\n", "x,0.5\n0.5,1\n0.5,1\nx,1\n"}) {
    INFO(text);
    CHECK_THROWS_AS(series::read_matrix(scratch.write("m.csv", text)), ReadError);
  }
}

TEST_CASE("the public records match the facts listed with them", "[series][records][slow]") {
  const auto facts = public_record("facts.tsv");
  if (!facts) return;
  std::istringstream lines(read_file(*facts));
  std::string line;
  std::getline(lines, line);
  int files = 0;
  for (; std::getline(lines, line); ++files) {
    std::vector<std::string> fact;  // file, column, rows, missing, first, last, sum, max
    std::istringstream cells(line);
    for (std::string cell; std::getline(cells, cell, '\t');) fact.push_back(cell);
    INFO(fact.at(0));
    const bool stamped = fact.at(4) != "none";
    const series::Table table = series::read_table(*public_record(fact[0]), {stamped ? fact[1] : ""});
    const series::Summary summary = series::summarize(table.columns[0].values);
    CHECK(table.rows == std::stoul(fact.at(2)));
    CHECK(table.columns[0].missing == std::stoul(fact.at(3)));
    CHECK_THAT(summary.sum, WithinAbs(std::stod(fact.at(6)), 1e-6));
    CHECK(summary.max == std::stod(fact.at(7)));
    REQUIRE(table.times.empty() == !stamped);
    if (!stamped) continue;
    // A misread date would scatter the rows, or leave stamps off the step.
    const series::Record record = series::repair(table).front();
    const double span =
        series::hours_between(record.series.segments.front().start, series::end_time(record.series));
    CHECK(static_cast<double>(record.series.values.size()) * record.series.step_hours > 0.95 * span);
    CHECK(record.repairs.moved + record.repairs.conflicting + record.repairs.averaged == 0);
  }
  CHECK(files > 0);
}

}  // namespace headroom::test
