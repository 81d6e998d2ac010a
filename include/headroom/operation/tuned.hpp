#pragma once

#include <concepts>
#include <cstddef>
#include <string_view>

#include "headroom/operation/detail/tuned_rule.hpp"
#include "headroom/operation/operate.hpp"

namespace headroom::operation {

namespace detail {

template <std::floating_point T>
Action<T> by_settings(const Plant<T>& plant, const PlantModel<T>& model, const Tuned& settings,
                      const State<T>& state) {
  const std::size_t row = settings.timetable.row(state.time, static_cast<double>(state.price));
  return action_of(by_settings(plant, model, settings, row, situation_of(plant, model, state), state.soc,
                               static_cast<T>(state.running)));
}

}  // namespace detail

/// What the tuned controller does in one step of `step_hours`. It allocates nothing. Throws InvalidArgument
/// if an argument is out of range.
template <std::floating_point T>
Action<T> decide(const Plant<T>& plant, double step_hours, const Tuned& settings, const State<T>& state) {
  constexpr std::string_view function = "operation::decide";
  detail::check_moment(function, plant, step_hours, state);
  detail::check_tuned(function, settings);
  return detail::by_settings(plant, detail::model_of(plant, step_hours), settings, state);
}

/// Runs a site under these settings, as they are. Throws InvalidArgument if an argument is out of range, and
/// Cancelled.
template <std::floating_point T>
Run<T> operate(const Site<T>& site, const Tuned& settings, const Options& options = {}) {
  detail::check_run(detail::operate_name, site, options);
  detail::check_tuned(detail::operate_name, settings);
  const detail::PlantModel<T> model = detail::model_of(site.plant, site.load_kw.step_hours);
  return detail::run(site, options, [&](const State<T>& state, std::size_t) {
    return detail::by_settings(site.plant, model, settings, state);
  });
}

}  // namespace headroom::operation
