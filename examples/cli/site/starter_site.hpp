#pragma once

#include <string>
#include <string_view>

#include "cli/common/answer/answer.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/io/site_file.hpp"

namespace headroom::cli {

/// A commented site file on the sample village, with the keys of operate, design and outage.
std::string starter_site();

/// That site with its solar, wind and battery sizes open, for design --example.
io::SiteFile open_example_site();

/// The options by which no output of the run may replace one of a site's records.
io::SiteOptions site_options(const Context& context);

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
io::SiteFile read_chosen_site(const SiteChoice& choice, const Context& context);

}  // namespace headroom::cli
