#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <deque>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/design/detail/network/line_costs.hpp"
#include "headroom/design/solve.hpp"

namespace headroom::design::detail {

template <std::floating_point T>
void check_network(std::string_view function, const operation::Network<T>& network,
                   const NetworkProject& project, const Options& options) {
  check_members(function, network);
  check_size(function, "project.sites", project.sites.size(), network.sites.size());
  check_size(function, "project.lines", project.lines.size(), network.lines.size());
  if (options.policy == Policy::learned)
    reject(function, "the policy", "learned", "tuned or a rule, since it plans for one site");
  if (options.tuned || !options.starts.empty())
    reject(function, "options.sites.tuned or starts", "given", "empty, since they are of one site");
  const Finance& first = project.sites.front().costs;
  const std::string as_first = concat(", as at site ", operation::label_of(network.sites.front().name, 0),
                                      ": all sites count their money alike");
  std::size_t sources = 0;
  for (std::size_t i = 0; i < network.sites.size(); ++i) {
    const std::string own = at_site(function, network.sites[i].name, i);
    const Finance& costs = project.sites[i].costs;
    check_study(own, network.sites[i].site, project.sites[i], options);
    if (costs.years != first.years) reject(own, "costs.years", costs.years, concat(first.years, as_first));
    if (costs.discount_rate != first.discount_rate)
      reject(own, "costs.discount_rate", costs.discount_rate, concat(first.discount_rate, as_first));
    sources += project.sites[i].sources.size();
  }
  check_between(function, "the number of sources at all sites", sources, 0, evidence::max_yields);
  for (std::size_t l = 0; l < network.lines.size(); ++l) {
    const LineTerms& terms = project.lines[l];
    const std::string key = concat("lines.", operation::label_of(network.lines[l].name, l), '.');
    check_price(function, key + "capital_per_kw", terms.capital_per_kw, key + "max_kw", terms.max_kw);
    check_amount(function, key + "fixed_capital", terms.fixed_capital);
    check_amount(function, key + "upkeep_per_year", terms.upkeep_per_year);
    check_life(function, key + "life_years", terms.life_years);
  }
}

// What all searches of a network share: each site's own design, and the plausible years of all together. The
// arguments have been checked, and outlive it.
template <std::floating_point T>
class NetworkStudy {
 public:
  NetworkStudy(const operation::Network<T>& network, const NetworkProject& project, const Options& options,
               const Progress& progress)
      : network_(&network), project_(&project), options_(&options) {
    const auto count = static_cast<double>(network.sites.size());
    apart_.reserve(network.sites.size());
    for (std::size_t i = 0; i < network.sites.size(); ++i) {
      const operation::Member<T>& member = network.sites[i];
      Options own = options;
      own.try_learned = own.try_longer_record = own.try_without = false;
      own.progress = stage(progress, static_cast<double>(i) / count, static_cast<double>(i + 1) / count);
      if (options.policy.value_or(Policy::tuned) == Policy::tuned) own.tuned = member.tuned;
      if (!options.policy && !member.tuned && member.setpoint) {
        own.policy = Policy::cycle_charging;
        own.setpoint = member.setpoint;
      }
      apart_.push_back(solve(member.site, project.sites[i], own));
      simulators_.emplace_back(member.site, project.sites[i], options);
    }
    line_costs_.reserve(project.lines.size());
    for (const LineTerms& terms : project.lines) line_costs_.emplace_back(terms, project.sites.front().costs);
  }

  const operation::Network<T>& network() const { return *network_; }
  const NetworkProject& project() const { return *project_; }
  const Options& options() const { return *options_; }
  const std::vector<Result>& apart() const { return apart_; }
  const LineCosts& line_costs(std::size_t line) const { return line_costs_[line]; }
  ProjectSimulator<T>& simulator(std::size_t site) { return simulators_[site]; }

  // The sizes that a line may have.
  math::Variable sizes_of_line(std::size_t line) const {
    constexpr int digits = 4;
    const double given = network_->lines[line].max_kw;
    const Range range = project_->lines[line].max_kw.value_or(Range{given, given});
    return {range.least, range.most, range.unit, digits};
  }

  // A site's share of the plausible years, which are built at the first call.
  const std::vector<evidence::Year>& years(std::size_t site) {
    if (!has_years_) build_years();
    return simulators_[site].years().plausible().years;
  }

 private:
  void build_years() {
    evidence::YearOptions how{.count = 1,
                              .seed = options_->seed,
                              .first = options_->steps.first,
                              .end = options_->steps.end,
                              .kinds_together = true};
    std::vector<evidence::Yield<T>> yields;
    for (std::size_t i = 0; i < apart_.size(); ++i) {
      const operation::Site<T>& site = network_->sites[i].site;
      how.count = std::max(how.count, apart_[i].other_years.outcomes.size());
      how.keep_calendar = how.keep_calendar || site.utility.tariff;
      for (std::size_t s = 0; s < site.sources.size(); ++s)
        yields.push_back({site.sources[s].per_kw, project_->sites[i].sources[s].variability});
    }
    const series::Series<T>& record = network_->sites.front().site.load_kw;
    const evidence::PlausibleYears all = evidence::plausible_years(record, yields, how);
    std::size_t first = 0;
    for (std::size_t i = 0; i < apart_.size(); ++i) {
      const std::size_t sources = project_->sites[i].sources.size();
      how.load_spread = project_->sites[i].load_spread;
      evidence::PlausibleYears own =
          how.load_spread > 0 ? evidence::plausible_years<T>(record, {}, how) : all;
      own.spreads.resize(sources);
      for (std::size_t s = 0; s < sources; ++s) own.spreads[s] = all.spreads[first + s];
      for (std::size_t y = 0; y < how.count; ++y) {
        std::vector<double> factors(all.years[y].stretches.size() * sources);
        for (std::size_t f = 0; f < factors.size(); ++f)
          factors[f] = all.years[y].factors[f / sources * yields.size() + first + f % sources];
        own.years[y].factors = std::move(factors);
      }
      simulators_[i].years().use(std::move(own));
      first += sources;
    }
    has_years_ = true;
  }

  const operation::Network<T>* network_;
  const NetworkProject* project_;
  const Options* options_;
  std::vector<Result> apart_;
  std::deque<ProjectSimulator<T>> simulators_;
  std::vector<LineCosts> line_costs_;
  bool has_years_ = false;
};

}  // namespace headroom::design::detail
