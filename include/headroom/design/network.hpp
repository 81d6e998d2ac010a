#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "headroom/design/detail/network/line_search.hpp"
#include "headroom/design/network_project.hpp"
#include "headroom/operation/network_run.hpp"

namespace headroom::design {
namespace detail {

// Puts a group's sites and lines into `result`.
template <std::floating_point T>
void enter_group(NetworkStudy<T>& study, GroupAnswer& answer, NetworkResult& result) {
  const Group& group = answer.group;
  if (answer.appraised.empty())
    answer.appraised = GroupSimulator<T>(study, group).appraise(answer.design, answer.run);
  for (std::size_t i = 0; i < group.sites.size(); ++i) {
    const operation::Site<T>& site = study.network().sites[group.sites[i]].site;
    const Project& project = study.project().sites[group.sites[i]];
    Result& own = result.sites[group.sites[i]] = {answer.appraised[i].appraisal};
    own.evaluations = answer.evaluations;
    own.bounds = bounds_reached(sizes_open_in(site, project), own.design);
    own.status = answer.converged ? Status::converged : Status::not_converged;
    if (!answer.converged)
      own.message =
          "The search had not settled. This design meets the limits, but there may be a cheaper one.";
    if (!own.meets_limits) {
      own.status = Status::infeasible;
      own.message = why_infeasible(project, own);
    }
    own.warnings = warnings_on(site, project, study.options(), own);
  }
  for (std::size_t l = 0; l < group.lines.size(); ++l) {
    const LineCosts& costs = study.line_costs(group.lines[l]);
    const double kw = answer.design.line_kw[l];
    result.lines[group.lines[l]] = {kw, costs.capital(kw), costs.of_size(kw) + costs.of_building(kw),
                                    answer.run.lines[l]};
  }
}

template <std::floating_point T>
void value_line(const NetworkStudy<T>& study, const LineSearch<T>& search, std::size_t place,
                NetworkResult& result) {
  if (!search.may_build(place)) return;
  LineResult& line = result.lines[place];
  const Layout* with = search.best_with(place);
  const Score& without = search.best_without(place).score;
  const bool meets_with = with != nullptr && with->score.meets_limits();
  line.is_needed = meets_with && !without.meets_limits();
  if (without.meets_limits() && with == nullptr) line.worth = 0;
  if (without.meets_limits() && meets_with)
    line.worth = study.line_costs(place).worth(without.cost - with->score.cost);
  const math::Variable sizes = study.sizes_of_line(place);
  if (line.max_kw >= sizes.highest() && sizes.lowest() < sizes.highest()) {
    const std::string key =
        concat("lines.", operation::label_of(study.network().lines[place].name, place), ".max_kw");
    result.warnings.push_back(bound_warning({key, line.max_kw, true}, result.usable()));
  }
}

template <std::floating_point T>
void sum_up_sites(const operation::Network<T>& network, NetworkResult& result) {
  result.status = Status::converged;
  result.apart_cost = 0;
  for (std::size_t i = 0; i < result.sites.size(); ++i) {
    const Result& own = result.sites[i];
    const std::string place = concat("At ", operation::label_of(network.sites[i].name, i), ": ");
    result.net_present_cost += own.costs.net_present_cost;
    result.evaluations += result.apart[i].evaluations;
    if (!result.apart[i].usable()) result.apart_cost.reset();
    if (result.apart_cost) *result.apart_cost += result.apart[i].costs.net_present_cost;
    for (const std::string& warning : own.warnings) result.warnings.push_back(place + warning);
    if (own.status == Status::converged || !result.usable()) continue;
    result.status = own.status;
    result.message = place + own.message;
  }
}

}  // namespace detail

/// Finds which lines to build and what to buy at each site, for the least net present cost of all that keeps
/// each site's own limits, with their probabilities.
///
/// Each site is first designed alone, under its operation::Member's controller if that has one. Sites that
/// lines join keep those controllers, share power as in operation::operate, and have all their sizes searched
/// together. They draw the same weeks in plausible years, and sources of one kind share their bad years. A
/// site that no line reaches gets its own design. `converged` means that nothing cheaper was found, and is no
/// proof.
///
/// Throws InvalidArgument, naming the site or the line and the key, if an argument is out of range, or the
/// sites differ in their steps, project length or discount rate. Throws Cancelled if the progress asks.
template <std::floating_point T>
NetworkResult solve(const operation::Network<T>& network, const NetworkProject& project,
                    const NetworkOptions& options = {}) {
  constexpr double apart_share = 0.15;  // Of the progress.
  const Progress& progress = options.sites.progress;
  detail::check_network("design::solve", network, project, options.sites);
  detail::NetworkStudy<T> study(network, project, options.sites, stage(progress, 0, apart_share));
  detail::LineSearch<T> search(study, stage(progress, apart_share, 1));
  NetworkResult result{.sites = study.apart(),
                       .lines = std::vector<LineResult>(network.lines.size()),
                       .apart = study.apart(),
                       .evaluations = search.evaluations()};
  for (detail::GroupAnswer* answer : search.best().groups) detail::enter_group(study, *answer, result);
  detail::sum_up_sites(network, result);
  for (std::size_t l = 0; l < result.lines.size(); ++l) {
    result.net_present_cost += result.lines[l].net_present_cost;
    detail::value_line(study, search, l, result);
    if (options.try_line_sizes && search.may_build(l)) result.lines[l].by_size = search.by_size(l);
  }
  detail::report(progress, 1);
  return result;
}
HEADROOM_COMPILED_CALL(NetworkResult solve(const operation::Network<>&, const NetworkProject&,
                                           const NetworkOptions&));

/// `network` as `result` has designed it, with new equipment and each battery at its Appraisal::initial_soc,
/// for operation::operate. Throws InvalidArgument if the result is that of another network.
template <std::floating_point T>
operation::Network<T> as_designed(operation::Network<T> network, const NetworkResult& result) {
  detail::check_size("design::as_designed", "result.sites", result.sites.size(), network.sites.size());
  detail::check_size("design::as_designed", "result.lines", result.lines.size(), network.lines.size());
  for (std::size_t i = 0; i < network.sites.size(); ++i) {
    operation::Member<T>& member = network.sites[i];
    const Design& design = result.sites[i].design;
    member.site = operation::resized(std::move(member.site), {design.sizes});
    member.site.plant.battery.initial_soc = static_cast<T>(result.sites[i].initial_soc);
    member.setpoint = design.setpoint;
    member.tuned = design.tuned;
  }
  for (std::size_t l = 0; l < network.lines.size(); ++l) network.lines[l].max_kw = result.lines[l].max_kw;
  return network;
}

}  // namespace headroom::design
