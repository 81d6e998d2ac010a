#pragma once

#include <string>
#include <string_view>

#include "cli/common/answer/answer.hpp"
#include "cli/site/site_file.hpp"

namespace headroom::cli {

/// The `file` that stands for the made-up year of examples/records/village.csv. The program carries that year
/// with it, so that a starter site runs from any folder.
inline constexpr std::string_view sample_record = "sample:village";

/// A commented site file on that record, with the keys of operate, design and outage.
std::string starter_site();

/// That site, for --example. With Sizes::may_be_open its solar, wind and battery sizes are open.
SiteFile read_example_site(const Context& context, Sizes sizes);

/// The answer to --init of `command`: the starter site printed, or written to `path` unless that is empty or
/// "-". Throws InvalidArgument if the file exists.
Answer write_starter_site(const std::string& path, std::string_view command, Context& context);

/// Which site a command that takes one is to work on.
struct SiteChoice {
  std::string path{};    ///< SITE
  bool init = false;     ///< --init
  bool example = false;  ///< --example
};

/// Declares SITE, --init and --example.
void add_site_choice(Arguments& arguments, SiteChoice& choice);

/// The site that SITE or --example names, whose sizes must be fixed.
SiteFile read_chosen_site(const SiteChoice& choice, const Context& context);

}  // namespace headroom::cli
