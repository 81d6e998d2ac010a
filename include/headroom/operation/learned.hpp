#pragma once

#include <concepts>
#include <cstddef>

#include "headroom/core/compiled.hpp"
#include "headroom/operation/detail/learner.hpp"

namespace headroom::operation {

/// The policy with the least expected cost on a model of the site's own past. It plans anew every few hours,
/// from the steps before and the forecasts issued by then. For its first days it charges by cycles.
struct Learned {
  bool use_forecasts = true;  ///< False ignores the site's forecasts, to see what they are worth.
  /// Whether to serve all the load that can be served, even where Plant::lost_load_per_kwh is cheaper.
  bool serve_all = false;
};

namespace detail {

template <std::floating_point T>
Learner<T> learner_before(const Site<T>& site, Learned policy, std::size_t end) {
  Learner<T> learner(site, policy.use_forecasts, policy.serve_all);
  for_each_step(site.load_kw, {0, end},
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
  detail::Learner<T> learner = detail::learner_before(site, policy, options.steps.first);
  return detail::run(site, options, [&](const State<T>& state, std::size_t step) {
    const Action<T> action = learner.plan_for(state.time).decide(state);
    learner.study(step, state.time);
    return action;
  });
}
HEADROOM_COMPILED_CALL(Run<> operate(const Site<>&, Learned, const Options&));

}  // namespace headroom::operation
