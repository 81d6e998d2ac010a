// What a user pays to compile a file that includes one method's header and calls it.
#include <string>

#include "support/rows.hpp"

int main() {
  using namespace headroom;
  const std::string compile =
      concat(bench::setting("CXX", "c++"), " -std=c++20 -O2 -c -o /dev/null -I'", HEADROOM_SOURCE_DIR,
             "/include' -isystem '", HEADROOM_EIGEN_DIR, "' '", HEADROOM_SOURCE_DIR, "/examples/");
  for (const std::string method : {"sizing", "ramp", "reserve", "dispatch"}) {
    const auto seconds_with = [&](const std::string& flag) {
      return bench::seconds([&] { return bench::output_of(concat(compile, method, ".cpp' ", flag)); });
    };
    const double alone = seconds_with("");
    const double linked = seconds_with("-DHEADROOM_COMPILED");
    std::cout << concat("compile| `examples/", method, ".cpp` | ", bench::duration_text(alone), " | ",
                        bench::duration_text(linked), " | ", to_percent(linked / alone, 2), " |\n");
  }
}
