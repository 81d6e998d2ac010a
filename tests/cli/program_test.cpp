#include <sys/resource.h>

#include <array>
#include <csignal>
#include <limits>
#include <new>
#include <thread>

#include "cli/probe.hpp"

namespace headroom::test::program_test {

using cli::Answer;
using cli::Context;
using probe::Options;

template <class Error>
ProgramRun run_throwing(const Error& error) {
  return probe::run({"--json"}, [&](const Options&, Context&, Answer&) { throw error; });
}

void fill(const Options& /*options*/, Context& /*context*/, Answer& answer) {
  answer.tables = {
      {.header = {"Method", "Capacity (MWh)"}, .rows = {{"exact", 8.21342}, {"Störung", 12345.6}}},
      {.rows = {{"only in the report", 1}}, .report_only = true}};
  answer.notes = {"Trust the first."};
  answer.warn({"The record is short.", "The record is short."});
  answer.json["exact.capacity"] = 0.1 + 0.2;
  answer.json["exact.units"] = 3;
  answer.json["matrix"] = std::vector<std::vector<double>>{{1, 2}, {3, 4}};
}

TEST_CASE("a person gets the answer, its table, then its caveats", "[program]") {
  const ProgramRun run = probe::run({}, fill);
  CHECK(run.exit_code == 0);
  CHECK(run.out ==
        "The probe ran.\n\n"
        "  Method   Capacity (MWh)\n"
        "  exact             8.213\n"
        "  Störung           12346\n\n"
        "Trust the first.\n\n"
        "Warning: The record is short.\n");
}

TEST_CASE("a document is printed as it stands", "[program]") {
  const auto body = [](const Options&, Context&, Answer& answer) { answer.document = "[a]\n\tb = 1\n"; };
  CHECK(probe::run({}, body).out == "[a]\n\tb = 1\n");
}

TEST_CASE("--json prints one object with every digit, and repeats warnings on standard error", "[program]") {
  const ProgramRun run = probe::run({"--json"}, fill);
  CHECK(run.number("/exact/capacity") == 0.1 + 0.2);
  CHECK(run.at("/exact/units").is_number_integer());
  CHECK(run.number("/matrix/1/0") == 3);
  CHECK(run.at("/warnings") == nlohmann::json::array({"The record is short."}));
  CHECK(run.err == "Warning: The record is short.\n");
  CHECK(probe::run({"--json"}).at("/warnings") == nlohmann::json::array());
}

TEST_CASE("figures keep their size and never round to certainty", "[program]") {
  CHECK(cli::figure(9999.7) == "10000");
  CHECK(cli::figure(-0.0) == "0");
  CHECK(cli::figure(1.23456e-9) == "1.235e-09");
  CHECK(cli::figure(1e300) == "1e+300");
  CHECK(cli::figure(326.49, "MW") == "326.5 MW");
  CHECK(cli::percent(0.99999) == "99.999%");
  CHECK(cli::percent(1) == "100%");
  CHECK(cli::energy_unit("kW") == "kWh");
}

TEST_CASE("NaN and infinity never go out as an answer", "[program]") {
  const double bad =
      GENERATE(std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity());
  const ProgramRun run = probe::run({"--json"}, [bad](const Options&, Context&, Answer& answer) {
    answer.json["pooled.units"] = std::vector{1.0, bad};
  });
  CHECK(run.exit_code == 3);
  CHECK(run.at("/pooled/units/1").is_null());
  CHECK_THAT(run.at("/warnings/0").get<std::string>(), mentions("pooled.units"));
  CHECK_THAT(run.at("/summary").get<std::string>(), mentions("No answer"));
}

TEST_CASE("each failure has its exit code", "[program]") {
  CHECK(run_throwing(InvalidArgument("risk is 2")).exit_code == 2);
  CHECK(run_throwing(ReadError("no such file")).err == "headroom: no such file\n");
  CHECK(run_throwing(ReadError("no such file")).out.empty());
  CHECK(run_throwing(std::bad_alloc()).exit_code == 2);
  CHECK(run_throwing(std::out_of_range("index")).exit_code == 1);

  const ProgramRun stalled = run_throwing(NotConverged("ran out of steps"));
  CHECK(stalled.exit_code == 3);
  CHECK(stalled.at("/status") == "not_converged");
  CHECK_THAT(stalled.err, mentions("ran out of steps"));

  const ProgramRun unmet =
      probe::run({"--json"}, [](const Options&, Context&, Answer& answer) { answer.met = false; });
  CHECK(unmet.exit_code == 3);
  CHECK(unmet.at("/summary") == "The probe ran.");
}

TEST_CASE("a name with stray bytes and control characters does no harm", "[program]") {
  const std::string name = "a\x1b[2J\xff\xc2\x9b\xed\xa0\x80z";
  const auto body = [&](const Options&, Context&, Answer& answer) {
    answer = {.headline = name, .tables = {{name, {name}, {{name}}}}, .notes = {name}, .warnings = {name}};
    answer.json[name] = name;
  };
  const ProgramRun json = probe::run({"--json"}, body);
  CHECK(json.at("/summary").get<std::string>().ends_with('z'));
  for (const std::string& text :
       {json.out, json.err, probe::run({}, body).out, run_throwing(ReadError(name)).err}) {
    CHECK_THAT(text, mentions("[2J"));
    CHECK(text.find_first_of("\x1b\xff\x9b\xed") == std::string::npos);
  }
}

TEST_CASE("a closed pipe is no crash, and a full disk is an error", "[program]") {
  const ProgramRun piped = probe::run({}, {}, [] {
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0) _exit(99);
    close(ends[0]);
    dup2(ends[1], STDOUT_FILENO);
  });
  CHECK(piped.exit_code == 0);
  CHECK(piped.err.empty());

  // A limit on the size of files stands for a full disk on every system; the message fits within it.
  const auto long_answer = [](const Options&, Context&, Answer& answer) {
    answer.document.assign(4096, 'x');
  };
  const ProgramRun full = probe::run({}, long_answer, [] {
    const rlimit limit{1024, 1024};
    setrlimit(RLIMIT_FSIZE, &limit);
  });
  CHECK(full.exit_code == 2);
  CHECK_THAT(full.err, mentions("cannot write to standard output"));
}

TEST_CASE("Ctrl-C stops the work and writes nothing, whether or not progress is polled", "[program]") {
  enum class Work { polls, never_polls, ends };
  const Work work = GENERATE(Work::polls, Work::never_polls, Work::ends);
  const ScratchDirectory scratch;
  const ProgramRun run = probe::run({"--report", (scratch.path() / "page.html").string()},
                                    [work](const Options&, Context& context, Answer&) {
                                      std::raise(SIGINT);
                                      if (work == Work::ends) return;
                                      if (work == Work::polls) detail::report(context.progress("Work"), 0.5);
                                      if (work == Work::never_polls)
                                        std::this_thread::sleep_for(std::chrono::minutes(1));
                                      _exit(99);
                                    });
  CHECK(run.exit_code == 130);
  CHECK(run.out.empty());
  CHECK(run.err == "headroom: interrupted\n");
  CHECK(std::filesystem::is_empty(scratch.path()));
}

TEST_CASE("a bar is drawn on a terminal only, and erased afterwards", "[program]") {
  const auto slow = [](const Options&, Context& context, Answer&) {
    const Progress progress = context.progress("Sizing");
    std::this_thread::sleep_for(std::chrono::milliseconds(350));
    progress(0.5);
  };
  CHECK(probe::run({}, slow).err.empty());

  const int screen = posix_openpt(O_RDWR | O_NOCTTY);
  REQUIRE(screen >= 0);
  REQUIRE((grantpt(screen) == 0 && unlockpt(screen) == 0));
  probe::run({}, slow, [screen] { dup2(open(ptsname(screen), O_WRONLY | O_NOCTTY), STDERR_FILENO); });
  std::string shown;
  for (char letter = 0; read(screen, &letter, 1) == 1;) shown += letter;
  close(screen);
  CHECK(shown == "\rSizing [############------------] 50%\033[K\r\033[K");
}

}  // namespace headroom::test::program_test
