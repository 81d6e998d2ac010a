// What a user pays to compile a file that calls the library, in CPU seconds and as a multiple of a small
// Eigen program, and what the compiler's flags then do to the speed of a solve.
#include <sys/resource.h>

#include <filesystem>
#include <string>

#include "support/rows.hpp"

namespace {

using namespace headroom;

double children_seconds() {
  rusage usage{};
  getrusage(RUSAGE_CHILDREN, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

double cpu_seconds(const std::string& command) {
  const double before = children_seconds();
  bench::output_of(command);
  return children_seconds() - before;
}

double compile(const std::string& file, const std::string& flags) {
  return cpu_seconds(concat(bench::setting("CXX", "c++"), " -std=c++20 -DNDEBUG -pthread -I'",
                            HEADROOM_SOURCE_DIR, "/include' -isystem '", HEADROOM_EIGEN_DIR, "' '",
                            HEADROOM_SOURCE_DIR, '/', file, "' ", flags));
}

}  // namespace

int main() {
  const std::string object = "-O2 -c -o /dev/null";
  const double yardstick = compile("benchmarks/compile/yardstick.cpp", object);
  const auto cells = [&](double seconds) {
    return concat(bench::duration_text(seconds), " | ", to_text(seconds / yardstick, 2));
  };
  std::cout << concat("compile| `benchmarks/compile/yardstick.cpp` | ", cells(yardstick), " | | |\n");
  for (const std::string file :
       {"examples/sizing.cpp", "examples/ramp.cpp", "examples/reserve.cpp", "examples/chance.cpp",
        "examples/dispatch.cpp", "benchmarks/compile/site.cpp"}) {
    std::cout << concat("compile| `", file, "` | ", cells(compile(file, object)), " | ",
                        cells(compile(file, object + " -DHEADROOM_COMPILED")), " |\n");
  }

  const std::string program = concat(HEADROOM_PROGRAM, "_compile_benchmark");
  for (const std::string flags : {"-O2 -march=native", "-O2", "-O0"}) {
    compile("examples/dispatch.cpp", concat(flags, " -o '", program, '\''));
    bench::print_time(concat("`examples/dispatch.cpp` built at `", flags, "`, CPU time"),
                      cpu_seconds(concat('\'', program, '\'')));
  }
  std::filesystem::remove(program);
}
