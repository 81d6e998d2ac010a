#include <sys/resource.h>

#include <limits>

#include "cli/probe.hpp"
#include "headroom/io/csv.hpp"

namespace headroom::test::output_file_test {

namespace fs = std::filesystem;

void write_schedule(const probe::Options& options, cli::Context& context, cli::Answer& /*answer*/) {
  context.write_file(options.schedule, "new\n");
}

void must_not_run(const probe::Options& /*options*/, cli::Context& /*context*/, cli::Answer& /*answer*/) {
  _exit(99);
}

auto entries_in(const ScratchDirectory& scratch) {
  return std::distance(fs::directory_iterator(scratch.path()), fs::directory_iterator());
}

TEST_CASE("an output replaces the file behind a link and keeps its mode", "[program]") {
  const ScratchDirectory scratch;
  const std::string file = scratch.write("plan.csv", "old, and longer\n");
  const fs::perms mode = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
  fs::permissions(file, mode);
  fs::create_symlink(file, scratch.path() / "link");
  CHECK(probe::run({"--schedule", (scratch.path() / "link").string()}, write_schedule).exit_code == 0);
  CHECK(read_file(file) == "new\n");
  CHECK(fs::is_symlink(scratch.path() / "link"));
  CHECK(fs::status(file).permissions() == mode);
  CHECK(entries_in(scratch) == 2);
}

TEST_CASE("when one output cannot be written whole, none is", "[program]") {
  const ScratchDirectory scratch;
  const std::string schedule = scratch.write("plan.csv", "old\n");
  const std::string page = scratch.write("page.html", "old\n");
  const ProgramRun run = probe::run({"--schedule", schedule, "--report", page}, write_schedule, [] {
    const rlimit small{500, 500};
    setrlimit(RLIMIT_FSIZE, &small);
  });
  CHECK(run.exit_code == 2);
  CHECK_THAT(run.err, mentions("cannot write " + page));
  CHECK(read_file(schedule) == "old\n");
  CHECK(read_file(page) == "old\n");
  CHECK(entries_in(scratch) == 2);
}

TEST_CASE("a path that cannot be written is refused before the work", "[program]") {
  const ScratchDirectory scratch;
  const std::string folder = scratch.path().string();
  const std::string file = scratch.write("file", "");
  const std::vector<std::vector<std::string>> calls{
      {"--report", folder},
      {"--report", folder + "/absent/page.html"},
      {"--report", file + "/page.html"},
      {"--report", ""},
      {"--report", "-"},
      {"--report", folder + "/a", "--schedule", folder + "/./a"},
      {"--plots", file},
      {"--plots", ""},
      {"--plots", folder + "/absent/plots"}};
  for (const auto& words : calls) {
    CAPTURE(words);
    const ProgramRun run = probe::run(words, must_not_run);
    CHECK(run.exit_code == 2);
    CHECK_THAT(run.err, mentions("cannot write") || mentions("but must be a f"));
  }
  CHECK(entries_in(scratch) == 1);
}

TEST_CASE("no output replaces an input, by any name", "[program]") {
  const ScratchDirectory scratch;
  const std::string record = scratch.write("wind.csv", "data\n");
  const std::string alias = (scratch.path() / "alias").string();
  fs::create_hard_link(record, alias);
  CHECK_THAT(probe::run({record, "--report", alias}, must_not_run).err,
             mentions("another file than the input"));
  CHECK(probe::run({"-", "--report", record}, must_not_run, [&] {
          dup2(open(record.c_str(), O_RDONLY), STDIN_FILENO);
        }).exit_code == 2);
  CHECK(probe::run({"--report", record}, [&](const probe::Options&, cli::Context& context, cli::Answer&) {
          context.add_input(record);
        }).exit_code == 2);
  CHECK(read_file(record) == "data\n");
}

TEST_CASE("standard output is written to, not replaced", "[program]") {
  CHECK(probe::run({"--schedule", "/dev/stdout"}, write_schedule).out == "new\nThe probe ran.\n");
}

TEST_CASE("text in a CSV file cannot become a formula, and numbers stay numbers", "[program]") {
  CHECK(io::csv_row({"=1+1", "+1", "-x", "@a", "\t=1", "wind"}) == "'=1+1,'+1,'-x,'@a,' =1,wind\n");
  CHECK(io::csv_row({"a,\"b\"", "a\n=1", "a;b"}) == "\"a,\"\"b\"\"\",a =1,\"a;b\"\n");
  CHECK(io::csv_row({-2.5, 0, 0.1 + 0.2, std::numeric_limits<double>::quiet_NaN()}) ==
        "-2.5,0,0.30000000000000004,\n");
}

}  // namespace headroom::test::output_file_test
