#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "cli/common/answer/answer.hpp"
#include "cli/common/arguments/arguments.hpp"
#include "headroom/io/site_file.hpp"
#include "headroom/operation/step.hpp"

// The flags and the parts of an answer that operate, design and outage share.
namespace headroom::cli {

/// The part of a site's record that --from and --to ask for.
struct SitePeriod {
  std::optional<series::Time> from{};  ///< Included.
  std::optional<series::Time> to{};    ///< Not included; a day given as --to ends at the next midnight.
};

/// Declares --from and --to.
void add_period_options(Arguments& arguments, SitePeriod& period);

/// The steps within `period`. Throws InvalidArgument if there are none, or if the record has no dates.
operation::Steps steps_of(const io::SiteFile& file, const SitePeriod& period);

/// Adds a table of the peak and the yearly energy of the load and of each source, the same with the record's
/// span and gaps under the key `site`, and the file's warnings and notes. A source of open size is shown for
/// each kW.
void describe_site(const io::SiteFile& file, Answer& answer);

/// Warns if the file gives growth, loss or ageing, for a command that runs the site as it is when new.
void warn_of_later_years(const io::SiteFile& file, Answer& answer);

/// The keys of a policy: `cost`, `fuel`, `diesel_kwh` and so on. Where `sizes` name kinds of genset, each has
/// its part.
Value totals_json(const operation::Totals<>& totals, const operation::Sizes& sizes = {});

}  // namespace headroom::cli
