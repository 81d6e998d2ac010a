#include "cli/common/arguments/common_options.hpp"

#include "headroom/core/threads.hpp"

namespace headroom::cli {

void add_common_options(Arguments& arguments, CommonOptions& options, Context& context) {
  arguments.section("Every command");
  arguments.add("--json", options.json, "Print one JSON object and nothing else");
  arguments.add("--report FILE.html", options.report, "Write a self-contained page with plots").output_file();
  arguments.add("--plots DIR", options.plots, "Write each plot as an SVG file in this folder");
  arguments.add("--seed N", context.seed, "Seed for whatever is random; the same seed gives the same answer");
  arguments.add("--threads N", context.threads, "Threads for parallel work; the answer does not depend on it")
      .between(0, max_threads)
      .default_is("0, one a core");
}

}  // namespace headroom::cli
