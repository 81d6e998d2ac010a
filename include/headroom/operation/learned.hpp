#pragma once

#include <concepts>
#include <cstddef>

#include "headroom/core/compiled.hpp"
#include "headroom/operation/detail/learner.hpp"

namespace headroom::operation {

/// The policy with the least expected cost on a model of the site's own past. It plans anew every few hours,
/// from the steps before and the forecasts issued by then. For its first days it charges by cycles.
/// It learns how often the grid fails and comes back, and keeps to the cap of peak_shaving_for.
struct Learned {
  bool use_forecasts = true;  ///< False ignores the site's forecasts, to see what they are worth.
  /// Whether to serve all the load that can be served, even where Plant::lost_load_per_kwh is cheaper.
  bool serve_all = false;
};

namespace detail {

// The learner of a simulator whose first step is `first`.
template <std::floating_point T>
Learner<T> learner_of(SiteSimulator<T>& simulator, Learned policy, std::size_t first) {
  const Site<T>& site = simulator.grid().site();
  Learner<T> learner(simulator.grid(), policy.use_forecasts, policy.serve_all,
                     [&simulator](series::Time time) { return simulator.cap_at(time); });
  for_each_step(site.load_kw, {0, first},
                [&](std::size_t step, series::Time time) { learner.study(step, time); });
  return learner;
}

}  // namespace detail

/// Runs a site under the learned policy. No decision depends on a later step, or on a forecast not yet
/// issued. Time and memory are linear in the steps. Throws InvalidArgument if an argument is out of range,
/// and Cancelled.
template <std::floating_point T>
Run<T> operate(const Site<T>& site, Learned policy, const Options& options = {}) {
  detail::check_run(detail::operate_name, site, options);
  const detail::UtilityModel<T> utility(site, true, options.bill);
  detail::SiteSimulator<T> simulator(utility, site.plant, options.steps, peak_shaving_for(site.utility));
  detail::Learner<T> learner = detail::learner_of(simulator, policy, options.steps.first);
  return detail::run(simulator, options, [&](const State<T>& state, std::size_t step) {
    const Action<T> action = learner.plan_for(state.time).decide(state);
    learner.study(step, state.time);
    return action;
  });
}
HEADROOM_COMPILED_CALL(Run<> operate(const Site<>&, Learned, const Options&));

}  // namespace headroom::operation
