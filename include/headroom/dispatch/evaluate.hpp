#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/chance/program.hpp"
#include "headroom/dispatch/detail/hours.hpp"
#include "headroom/dispatch/detail/model.hpp"
#include "headroom/dispatch/simulate.hpp"

namespace headroom::dispatch {
namespace detail {

template <std::floating_point T, int Width>
math::Vector<T> event_levels(const Day<T>& day, const Model<T, Width>& model) {
  math::Vector<T> levels(model.events());
  for (Index event = 0; event < levels.size(); ++event) levels(event) = day.levels[model.requirement(event)];
  return levels;
}

// The limits are usually nearly linear in the errors, so the search starts from few probes a ray.
template <std::floating_point T>
chance::RayOptions<T> ray_options() {
  return {.segments = 2, .root_tolerance = T(0.02), .neglected_mass = T(1e-7)};
}

template <std::floating_point T>
chance::ProbabilityOptions<T> probability_options(const Options<T>& options, const math::Vector<T>& levels) {
  return {.standard_errors = chance::standard_errors_for(levels, options.standard_error),
          .rays = ray_options<T>(),
          .seed = options.seed,
          .threads = options.threads,
          .progress = options.progress};
}

// Everything but the probabilities, which are left as those of a day without errors.
template <std::floating_point T>
Evaluation<T> evaluate_on_forecast(const Day<T>& day, const Schedule<T>& schedule) {
  const Index steps = steps_of(day);
  const math::Vector<T> diesel_kw = or_zero(schedule.diesel_kw, steps);
  Evaluation<T> result{.diesel_kwh = day.step_hours * diesel_kw.sum(),
                       .dump_kwh = day.step_hours * or_zero(schedule.dump_kw, steps).sum(),
                       .expected = run_day(day, schedule, expected_profile(day))};
  result.fuel = day.plant.diesel.fuel_per_kwh * result.diesel_kwh +
                day.plant.diesel.fuel_per_kw2h * day.step_hours * diesel_kw.squaredNorm();
  result.cost = result.fuel + day.plant.dump.penalty_per_kwh * result.dump_kwh;
  for (const Requirement requirement : all_requirements) {
    result.probability[requirement] = result.expected.held[requirement] ? 1 : 0;
  }

  const auto warn_beyond = [&](T limit, T side, std::string_view consequence) {
    std::set<Index> beyond;
    for (Index k = 0; k < steps; ++k) {
      if (side * (math::as_vector(result.expected.soc)(k) - limit) > T(1e-5)) beyond.insert(k);
    }
    if (beyond.empty()) return;
    result.warnings.push_back(concat("On the forecast the battery is ", side > 0 ? "full " : "empty ",
                                     hours_text(beyond, day.step_hours), ", so ", consequence, '.'));
  };
  warn_beyond(0, -1, "load would go unserved: SOC below 0 is a shortfall, not energy");
  warn_beyond(1, 1, "generation would be curtailed: SOC above 1 is not stored");
  if (!result.expected.delivered) {
    result.warnings.emplace_back("On the forecast the cells cannot deliver the power that is asked of them.");
  }
  return result;
}

template <std::floating_point T>
void record(const Model<T>& model, const chance::Probabilities<T>& estimate, Evaluation<T>& result) {
  for (Index event = 0; event < model.events(); ++event) {
    result.probability[model.requirement(event)] = estimate.probability(event);
    result.standard_error[model.requirement(event)] = estimate.standard_error(event);
  }
  if (estimate.status != Status::converged) {
    result.warnings.push_back(concat(
        "After ", estimate.directions,
        " directions the probabilities are less precise than was sought; the largest standard error is ",
        to_text(estimate.standard_error.maxCoeff(), 2), '.'));
  }
}

// Warns where the schedule asks for more than the equipment can give.
template <std::floating_point T>
void check_equipment(const Day<T>& day, const Schedule<T>& schedule, std::vector<std::string>& warnings) {
  const Index steps = steps_of(day);
  const auto warn = [&](std::string_view what, const math::Vector<T>& kw, const std::optional<T>& limit) {
    std::set<Index> over;
    for (Index k = 0; limit && k < steps; ++k) {
      if (kw(k) > *limit + T(1e-4) * kw.maxCoeff()) over.insert(k);
    }
    if (over.empty()) return;
    warnings.push_back(concat("The schedule exceeds the ", what, " of ", *limit, ' ',
                              hours_text(over, day.step_hours), "; it is evaluated as given."));
  };
  const Plant<T>& plant = day.plant;
  warn("diesel.max_kw", or_zero(schedule.diesel_kw, steps), plant.diesel.max_kw);
  warn("diesel.max_ramp_kw_per_hour", ramps_of(day, schedule.diesel_kw), plant.diesel.max_ramp_kw_per_hour);
  warn("dump.max_kw", or_zero(schedule.dump_kw, steps), plant.dump.max_kw);
  warn("thermal.max_cooling_kw", or_zero(schedule.cooling_kw, steps),
       plant.thermal ? plant.thermal->max_cooling_kw : T(0));
  warn("thermal.max_heating_kw", or_zero(schedule.heating_kw, steps),
       plant.thermal ? plant.thermal->max_heating_kw : T(0));
}

template <std::floating_point T>
Evaluation<T> evaluate_schedule(const Day<T>& day, const Schedule<T>& schedule, const Options<T>& options) {
  const chance::Uncertainty<T> errors = merged_errors(day);
  Evaluation<T> result = evaluate_on_forecast(day, schedule);
  check_equipment(day, schedule, result.warnings);
  if (errors.factor.cols() == 0) return result;
  const Layout<T> layout(day, true);
  const Model<T> model(day, layout, list_rows(day, layout));
  const auto asked = probability_options(options, event_levels(day, model));
  record(model, chance::probabilities(model, layout.pack(schedule), errors, asked), result);
  return result;
}

}  // namespace detail

/// The cost of any `schedule` and the probability of each requirement under it. Throws InvalidArgument for a
/// day, schedule or option that breaks a rule, and Cancelled when `options.progress` says so.
template <std::floating_point T>
Evaluation<T> evaluate(const Day<T>& day, const Schedule<T>& schedule, const Options<T>& options = {}) {
  using W = detail::Wide<T>;
  detail::check_day("dispatch::evaluate", day);
  detail::check_schedule("dispatch::evaluate", "schedule", schedule, day.forecast.steps());
  detail::check_options("dispatch::evaluate", options, day.forecast.steps());
  return detail::convert<T>(detail::evaluate_schedule(detail::convert<W>(day), detail::convert<W>(schedule),
                                                      detail::convert<W>(options)));
}

HEADROOM_COMPILED_CALL(Evaluation<> evaluate(const Day<>&, const Schedule<>&, const Options<>&));

}  // namespace headroom::dispatch
