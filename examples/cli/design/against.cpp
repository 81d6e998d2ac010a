#include <algorithm>

#include "cli/design/request.hpp"
#include "headroom/design/compare.hpp"

// The alternative that --against names.
namespace headroom::cli {

io::SiteFile read_alternative(const DesignRequest& request, const io::SiteFile& file,
                              const Context& context) {
  io::SiteFile other = io::read_site(request.against, site_options(context));
  if (!file.currency.empty() && !other.currency.empty() && other.currency != file.currency) {
    throw ReadError(concat(other.where("costs.currency"), " is ", other.currency, ", but must be ",
                           file.currency, ", as for the design"));
  }
  try {
    design::check_comparable(io::project_of(file), io::project_of(other));
  } catch (const InvalidArgument& error) {
    throw in_file(other, error);
  }
  return other;
}

void compare_with(const DesignRequest& request, const io::SiteFile& file, const design::Options& options,
                  const io::SiteFile& other, const Context& context, design::Result& result) {
  design::Options own = side_options(request, other, context);
  own.progress = context.progress("Alternative");
  const design::Result against = solve_site(other, other.project, own);
  result.comparison =
      design::compare(file.site, file.project, result, other.site, other.project, against, options);
  std::vector<std::string> caveats = other.warnings;
  caveats.insert(caveats.end(), against.warnings.begin(), against.warnings.end());
  if (!against.message.empty()) caveats.push_back(against.message);
  for (const std::string& caveat : caveats) {
    if (std::ranges::count(result.warnings, caveat) + std::ranges::count(file.warnings, caveat) > 0) continue;
    result.warnings.push_back(caveat.starts_with(other.path) ? caveat : concat(other.path, ": ", caveat));
  }
  result.warnings.insert(result.warnings.end(), result.comparison.warnings.begin(),
                         result.comparison.warnings.end());
}

}  // namespace headroom::cli
