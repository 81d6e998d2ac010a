#pragma once

#include <concepts>
#include <cstddef>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/operation/detail/network/mix.hpp"
#include "headroom/operation/detail/network/sharing.hpp"
#include "headroom/operation/rules.hpp"
#include "headroom/operation/tuned.hpp"

namespace headroom::operation {

/// A line through the record.
template <std::floating_point T = double>
struct LineRun {
  LineTotals totals{};  ///< Over the steps operated.
  LineTotals year{};    ///< Scaled as Run::year.
  /// With Options::trace, the power sent in each step: positive from its `from` to its `to`.
  std::vector<T> flow_kw{};
};

/// A network run through its record.
template <std::floating_point T = double>
struct NetworkRun {
  /// Step::net_load_kw is a site's own, so what lines bring and take completes each step's balance.
  std::vector<Run<T>> sites{};
  std::vector<LineRun<T>> lines{};  ///< In the order of the lines.
  double cost_per_year = 0;         ///< The sum of the sites' Totals::cost in Run::year.
};

namespace detail {

// One site of a network under its own controller.
template <std::floating_point T>
class MemberSimulator {
 public:
  MemberSimulator(const Member<T>& member, const Options& options)
      : member_(&member),
        utility_(member.site, member.tuned && member.tuned->shaving, options.bill),
        simulator_(utility_, member.site.plant, options.steps,
                   member.tuned ? member.tuned->shaving : std::nullopt,
                   member.tuned ? member.tuned->reserve_soc : 0) {}

  const PlantModel<T>& model() const { return simulator_.plant().model(); }
  const std::vector<evidence::WeightedSteps>& seasons() const { return simulator_.seasons(); }

  void tell(Sharing<T>& sharing, std::size_t place, std::size_t step, series::Time time) const {
    const std::optional<Tuned>& tuned = member_->tuned;
    Levels<T> levels{};
    if (tuned) {
      levels = levels_of(tuned->rows[utility_.grid.row(tuned->timetable, step, time)], tuned->reserve_soc,
                         member_->site.plant.battery);
    }
    sharing.observe(place, simulator_.plant().carried(), utility_.grid.conditions(step, time),
                    tuned ? &levels : nullptr);
  }

  void run_step(std::size_t step, series::Time time, T line_kw, bool trace) {
    const State<T> state = simulator_.observe(step, time, line_kw);
    Step<T> done = simulator_.apply(decide(state));
    done.net_load_kw = member_->site.net_load_kw(step);
    done.cap_kw = state.cap_kw;
    run_.final_soc = done.soc;
    if (trace) run_.trace.push_back(done);
  }

  void end_season(double weight) {
    const Totals<Wide<T>> own = simulator_.close_ledger();
    add_totals(totals_, own);
    add_totals(weighted_, own, weight);
  }

  Run<T> finish() {
    if (simulator_.keeps_bill()) run_.bill = simulator_.settle(totals_, weighted_, run_.trace);
    add_totals(run_.totals, totals_);
    add_totals(run_.year, per_year(weighted_));
    return std::move(run_);
  }

 private:
  Action<T> decide(const State<T>& state) const {
    const Plant<T>& plant = member_->site.plant;
    if (member_->tuned) return by_settings(plant, model(), *member_->tuned, state);
    if (member_->setpoint) return by_rule(plant, model(), CycleCharging{*member_->setpoint}, state);
    return by_rule(plant, model(), LoadFollowing{}, state);
  }

  const Member<T>* member_;
  UtilityModel<T> utility_;
  SiteSimulator<T> simulator_;
  Totals<Wide<T>> totals_{};
  Totals<Wide<T>> weighted_{};
  Run<T> run_{};
};

template <std::floating_point T>
void trace_mix(std::span<const Line> lines, NetworkRun<T>& run, LineTotals LineRun<T>::* of_line,
               Totals<T> Run<T>::* of_site) {
  std::vector<LineTotals> carried(lines.size());
  std::vector<Totals<T>*> totals(run.sites.size());
  for (std::size_t l = 0; l < lines.size(); ++l) carried[l] = run.lines[l].*of_line;
  for (std::size_t i = 0; i < totals.size(); ++i) totals[i] = &(run.sites[i].*of_site);
  trace_mix(lines, carried, totals);
}

}  // namespace detail

/// Runs sites that share power through their record, each under its own controller.
///
/// As far as the lines allow, no site spills what another could use, starts a genset for load that another's
/// battery or connection can cover, or goes short while another's genset stands idle. Beyond that, the fuller
/// batteries send power to the emptier, but for a gap that grows with the loss between them.
///
/// Throws InvalidArgument, naming the site or the line, if an argument is out of range or the sites' steps
/// differ. Throws Cancelled if `options.progress` asks.
template <std::floating_point T>
NetworkRun<T> operate(const Network<T>& network, const Options& options = {}) {
  constexpr std::size_t steps_between_reports = 1024;
  detail::check_members(detail::operate_name, network);
  const series::Series<T>& record = network.sites.front().site.load_kw;
  const std::size_t first = options.steps.first;
  const std::size_t count =
      detail::check_steps(detail::operate_name, options.steps, record.values.size()) - first;
  const std::vector<Line>& lines = network.lines;
  std::deque<detail::MemberSimulator<T>> sites;
  std::vector<const detail::PlantModel<T>*> models;
  models.reserve(network.sites.size());
  for (const Member<T>& member : network.sites)
    models.push_back(&sites.emplace_back(member, options).model());
  std::vector<T> max_kw(lines.size());
  for (std::size_t l = 0; l < lines.size(); ++l) max_kw[l] = static_cast<T>(lines[l].max_kw);
  const std::vector<detail::Route> routes = detail::routes_of(lines, sites.size());
  detail::Sharing<T> sharing(lines, routes, max_kw, models);

  NetworkRun<T> run{.lines = std::vector<LineRun<T>>(lines.size())};
  double weighted_steps = 0;
  for (const evidence::WeightedSteps& part : sites.front().seasons())
    weighted_steps += part.weight * static_cast<double>(part.size);
  for (const evidence::WeightedSteps& part : sites.front().seasons()) {
    for_each_step(record, {part.first, part.first + part.size}, [&](std::size_t step, series::Time time) {
      if ((step - first) % steps_between_reports == 0)
        detail::report(options.progress, static_cast<double>(step - first) / static_cast<double>(count));
      for (std::size_t i = 0; i < sites.size(); ++i) sites[i].tell(sharing, i, step, time);
      sharing.share();
      for (std::size_t i = 0; i < sites.size(); ++i)
        sites[i].run_step(step, time, sharing.taken_kw(i), options.trace);
      for (std::size_t l = 0; l < lines.size(); ++l) {
        const auto forward = static_cast<double>(sharing.forward_kw(l));
        const auto backward = static_cast<double>(sharing.backward_kw(l));
        const LineTotals hour{forward, backward, lines[l].loss * (forward + backward)};
        run.lines[l].totals.add(hour, record.step_hours);
        run.lines[l].year.add(hour, part.weight * hours_per_year / weighted_steps);
        if (options.trace) run.lines[l].flow_kw.push_back(static_cast<T>(forward - backward));
      }
    });
    for (detail::MemberSimulator<T>& site : sites) site.end_season(part.weight);
  }
  run.sites.reserve(sites.size());
  for (detail::MemberSimulator<T>& site : sites)
    run.cost_per_year += static_cast<double>(run.sites.emplace_back(site.finish()).year.cost);
  detail::trace_mix(lines, run, &LineRun<T>::totals, &Run<T>::totals);
  detail::trace_mix(lines, run, &LineRun<T>::year, &Run<T>::year);
  detail::report(options.progress, 1);
  return run;
}
HEADROOM_COMPILED_CALL(NetworkRun<> operate(const Network<>&, const Options&));

}  // namespace headroom::operation
