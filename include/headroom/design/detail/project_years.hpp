#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/detail/limits.hpp"
#include "headroom/evidence/years.hpp"

// The plausible years of a project.
namespace headroom::design::detail {

// `count`, doubled until so many years would break each limit.
inline std::size_t year_count(const Project& project, std::size_t count, double least_failures) {
  for (const Limit& limit : Limits(project).both()) {
    while (static_cast<double>(count) * (1 - limit.probability.value_or(0)) < least_failures) count *= 2;
  }
  return count;
}

template <std::floating_point T>
evidence::PlausibleYears plausible_years_of(const operation::Site<T>& site, const Project& project,
                                            const Options& options, std::size_t as_if_years = 1) {
  constexpr double least_failures = 16;
  evidence::YearOptions how{.seed = options.seed, .first = options.steps.first, .end = options.steps.end};
  how.as_if_years = as_if_years;
  how.keep_calendar = site.utility.tariff.has_value();
  how.load_spread = project.load_spread;
  how.count = options.years.value_or(year_count(project, how.count, least_failures));
  std::vector<evidence::Yield<T>> yields;
  yields.reserve(site.sources.size());
  for (std::size_t s = 0; s < site.sources.size(); ++s)
    yields.push_back({site.sources[s].per_kw, project.sources[s].variability});
  return evidence::plausible_years(site.load_kw, yields, how);
}

// Builds them when they are first needed. The site, the project and the options outlive it.
template <std::floating_point T>
class ProjectYears {
 public:
  ProjectYears(const operation::Site<T>& site, const Project& project, const Options& options)
      : site_(&site), project_(&project), options_(&options) {}

  const evidence::PlausibleYears& plausible() {
    if (!plausible_) plausible_ = plausible_years_of(*site_, *project_, *options_);
    return *plausible_;
  }

  // In place of those that it would build. There must be as many as its options ask for.
  void use(evidence::PlausibleYears years) { plausible_ = std::move(years); }

  std::span<const evidence::Year> all() { return plausible().years; }

  // Those that a design is judged on. The learned policy can afford only the first, unless more are asked
  // for.
  std::span<const evidence::Year> judged(bool learned) { return learned && !options_->years ? few() : all(); }

  // Those that a search runs on: as many as show which designs are near the best.
  std::span<const evidence::Year> searched() {
    return searches_all_ || Limits(*project_).any_strict_probability() ? all() : few();
  }

  // Whether a search leaves out some of the years that a limit must hold in.
  bool is_rough() { return Limits(*project_).any_probability() && searched().size() < all().size(); }

  void search_all() { searches_all_ = true; }

 private:
  std::span<const evidence::Year> few() {
    constexpr std::size_t least_years = 64;
    constexpr double least_failures = 6;
    return all().first(std::min(year_count(*project_, least_years, least_failures), all().size()));
  }

  const operation::Site<T>* site_;
  const Project* project_;
  const Options* options_;
  std::optional<evidence::PlausibleYears> plausible_;
  bool searches_all_ = false;
};

}  // namespace headroom::design::detail
