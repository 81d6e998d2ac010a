// What a user pays to compile a file that includes one method's header and calls it.
#include <string>

#include "support/rows.hpp"

int main() {
  using namespace headroom;
  const std::string compile = concat(bench::setting("CXX", "c++"), " -std=c++20 -O2 -c -o /dev/null -I'",
                                     HEADROOM_SOURCE_DIR, "/include' -isystem '", HEADROOM_EIGEN_DIR, "' ");
  for (const std::string method : {"sizing", "ramp", "reserve", "dispatch"}) {
    const std::string command = concat(compile, '\'', HEADROOM_SOURCE_DIR, "/examples/", method, ".cpp'");
    const double limit = method == "dispatch" ? 30 : 10;
    bench::print_limit(concat("Compile `examples/", method, ".cpp` at -O2"),
                       bench::seconds([&] { return bench::output_of(command); }, 3 * limit), limit);
  }
}
