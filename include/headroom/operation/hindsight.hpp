#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/operation/detail/bellman.hpp"
#include "headroom/operation/operate.hpp"

namespace headroom::operation {

/// The cheapest way to run a site when its whole record is known in advance. No controller can do that; the
/// cost shows how much the others leave to gain.
struct Hindsight {
  /// Whether to serve all the load that can be served, even where Plant::lost_load_per_kwh is cheaper.
  bool serve_all = false;
};

namespace detail {

// Interpolation blurs the values a little at each step, so a battery that fills slowly gets a finer grid. So
// does a short record, as far as it then takes no longer than a year of hours; the work grows with the points
// squared.
template <std::floating_point T>
int hindsight_points(const Plant<T>& plant, double step_hours, std::size_t steps) {
  constexpr double fewest_blocks = 4;
  constexpr double blocks_for_a_year = 6;
  constexpr double most_blocks = 16;
  const PlantModel<T> model = model_of(plant, step_hours);
  const Storage<T>& battery = model.battery;
  const T supplied = model.fleet.range(model.fleet.count).max_kw + plant.max_import_kw;
  const T filled = battery.soc_after(0, std::min(supplied, battery.max_kw), 0);
  const auto steps_to_fill =
      static_cast<double>(filled > 0 ? (battery.soc_max - battery.soc_min) / filled : 0);
  const double affordable = blocks_for_a_year * std::sqrt(hours_per_year / static_cast<double>(steps));
  return grid_block *
         static_cast<int>(std::clamp(std::max(steps_to_fill / 2, affordable), fewest_blocks, most_blocks));
}

// The cost that follows each step of a known record. A long record is cut into stretches, of which one is
// held at a time and solved again from the values at its end (checkpointing).
template <std::floating_point T>
class HindsightValues {
 public:
  HindsightValues(const Site<T>& site, Hindsight policy, const Steps& steps, const Progress& progress,
                  Eigen::Index floats_held = Eigen::Index{1} << 20)
      : first_(steps.first),
        bellman_(site.plant, site.load_kw.step_hours,
                 hindsight_points(site.plant, site.load_kw.step_hours,
                                  steps.end.value_or(site.steps()) - steps.first),
                 policy.serve_all) {
    for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
      conditions_.push_back(conditions_at(site, step, time));
    });
    const auto count = std::ssize(conditions_);
    const auto root = static_cast<Eigen::Index>(std::sqrt(count));
    later_.resize(bellman_.size(),
                  std::min<Eigen::Index>(count, std::max(floats_held / bellman_.size(), root)));
    ends_.setZero(bellman_.size(), (count - 1) / later_.cols() + 2);
    for (Eigen::Index stretch = ends_.cols() - 2; stretch >= 0; --stretch) {
      report(progress, 1 - static_cast<double>(stretch + 1) / static_cast<double>(ends_.cols() - 1));
      solve_stretch(stretch);
    }
  }

  Action<T> decide(const State<T>& state, std::size_t step) {
    const auto index = static_cast<Eigen::Index>(step - first_);
    if (index / later_.cols() != held_) solve_stretch(index / later_.cols());
    const float* const later = later_.col(index % later_.cols()).data();
    const StageProblem<T>& problem = bellman_.stage();
    return problem.best(state, bellman_.modes(), [&](int mode) { return later + mode * problem.points(); });
  }

 private:
  void solve_stretch(Eigen::Index stretch) {
    held_ = stretch;
    const Eigen::Index first = stretch * later_.cols();
    const Eigen::Index count = std::min<Eigen::Index>(later_.cols(), std::ssize(conditions_) - first);
    later_.col(count - 1) = ends_.col(stretch + 1);
    for (Eigen::Index i = count - 1; i >= 0; --i) {
      auto values = i > 0 ? later_.col(i - 1) : ends_.col(stretch);
      bellman_.back(conditions_[static_cast<std::size_t>(first + i)], later_.col(i).data(), values.data());
      values -= float{values(bellman_.stage().points() - 1)};  // Counted from a full battery, to keep digits.
    }
  }

  std::size_t first_;
  Bellman<T> bellman_;
  std::vector<Conditions<T>> conditions_;
  Eigen::ArrayXXf later_;  // A column for each step of the stretch that is held.
  Eigen::ArrayXXf ends_;   // The values before each stretch, and after the last.
  Eigen::Index held_ = 0;
};

}  // namespace detail

/// Runs a site with hindsight, by dynamic programming on a grid of 256 to 1024 states of charge. The schedule
/// is then replayed, so its cost can really be had, and lies a little above the least. Energy left in the
/// battery at the end counts for nothing. Time is linear in the steps. Throws InvalidArgument if an argument
/// is out of range, and Cancelled.
template <std::floating_point T>
Run<T> operate(const Site<T>& site, Hindsight policy, const Options& options = {}) {
  detail::check_run(detail::operate_name, site, options);
  detail::HindsightValues<T> future(site, policy, options.steps, stage(options.progress, 0, 0.5));
  return detail::run(site, {options.steps, options.trace, stage(options.progress, 0.5, 1)},
                     [&](const State<T>& state, std::size_t step) { return future.decide(state, step); });
}
HEADROOM_COMPILED_CALL(Run<> operate(const Site<>&, Hindsight, const Options&));

}  // namespace headroom::operation
