#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/operation/detail/bellman.hpp"
#include "headroom/operation/detail/cheapest_caps.hpp"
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

inline constexpr Eigen::Index default_floats_held = Eigen::Index{1} << 20;

// The cost that follows each step of a known record. A long record is cut into stretches, of which one is
// held at a time and solved again from the values at its end (checkpointing).
template <std::floating_point T>
class HindsightValues {
 public:
  HindsightValues(const Site<T>& site, Hindsight policy, const Steps& steps, const Progress& progress,
                  Eigen::Index floats_held = default_floats_held, double genset_markup = 1)
      : first_(steps.first),
        bellman_(site.plant, site.load_kw.step_hours,
                 hindsight_points(site.plant, site.load_kw.step_hours,
                                  steps.end.value_or(site.steps()) - steps.first),
                 policy.serve_all) {
    const Grid<T> grid(site);
    for_each_step(site.load_kw, steps, [&](std::size_t step, series::Time time) {
      conditions_.push_back(grid.conditions(step, time));
    });
    const double searching = site.utility.charges_peaks() ? 0.8 : 0;  // Of the progress.
    if (searching > 0)
      hold(CapSearch<T>(grid, first_, conditions_, genset_markup).run(stage(progress, 0, searching)));
    const auto count = std::ssize(conditions_);
    const auto root = static_cast<Eigen::Index>(std::sqrt(count));
    later_.resize(bellman_.size(),
                  std::min<Eigen::Index>(count, std::max(floats_held / bellman_.size(), root)));
    ends_.setZero(bellman_.size(), (count - 1) / later_.cols() + 2);
    for (Eigen::Index stretch = ends_.cols() - 2; stretch >= 0; --stretch) {
      report(progress,
             1 - (1 - searching) * static_cast<double>(stretch + 1) / static_cast<double>(ends_.cols() - 1));
      solve_stretch(stretch);
    }
  }

  Action<T> decide(State<T>& state, std::size_t step) {
    if (!caps_.empty()) {
      const Cap<T>& cap = caps_[step - first_];
      const PlantModel<T>& model = bellman_.stage().model();
      state.cap_kw =
          std::max(cap.kw, state.net_load_kw - model.battery.give_kw(state.soc, model.battery.soc_min) -
                               model.fleet.range(model.fleet.count).max_kw);
      state.peak_soc = cap.soc;
    }
    const auto index = static_cast<Eigen::Index>(step - first_);
    if (index / later_.cols() != held_) solve_stretch(index / later_.cols());
    const float* const later = later_.col(index % later_.cols()).data();
    const StageProblem<T>& problem = bellman_.stage();
    return problem.best(state, bellman_.modes(), [&](int mode) { return later + mode * problem.points(); });
  }

 private:
  // The grid of the values is too coarse to hold a cap exactly. So each step also gets the least SOC from
  // which all later caps can be held.
  void hold(const std::vector<T>& caps_kw) {
    const PlantModel<T>& model = bellman_.stage().model();
    const Storage<T>& battery = model.battery;
    caps_.resize(caps_kw.size());
    T soc = battery.soc_min;
    for (std::size_t i = caps_.size(); i-- > 0;) {
      const Conditions<T>& now = conditions_[i];
      caps_[i] = {std::min(caps_kw[i], now.max_import_kw), soc};
      if (now.max_import_kw == 0) continue;
      const T over_kw = now.net_kw - caps_[i].kw;
      const T spare_kw = battery.from_grid > 0 ? -over_kw : -now.net_kw;
      const T rise = battery.soc_after(
          0, clamped<T>(spare_kw, 0, battery.max_kw),
          clamped<T>(over_kw - model.fleet.range(model.fleet.count).max_kw, 0, battery.max_kw));
      soc = clamped(soc - rise, battery.soc_min, battery.soc_max);
    }
  }

  void solve_stretch(Eigen::Index stretch) {
    held_ = stretch;
    const Eigen::Index first = stretch * later_.cols();
    const Eigen::Index count = std::min<Eigen::Index>(later_.cols(), std::ssize(conditions_) - first);
    later_.col(count - 1) = ends_.col(stretch + 1);
    for (Eigen::Index i = count - 1; i >= 0; --i) {
      auto values = i > 0 ? later_.col(i - 1) : ends_.col(stretch);
      const auto place = static_cast<std::size_t>(first + i);
      bellman_.back(conditions_[place], caps_.empty() ? T(max_amount) : caps_[place].kw, later_.col(i).data(),
                    values.data());
      values -= float{values(bellman_.stage().points() - 1)};  // Counted from a full battery, to keep digits.
    }
  }

  std::size_t first_;
  Bellman<T> bellman_;
  std::vector<Conditions<T>> conditions_;
  std::vector<Cap<T>> caps_;  // Empty without demand charges.
  Eigen::ArrayXXf later_;     // A column for each step of the stretch that is held.
  Eigen::ArrayXXf ends_;      // The values before each stretch, and after the last.
  Eigen::Index held_ = 0;
};

}  // namespace detail

/// Runs a site with hindsight, by dynamic programming on a grid of 256 to 1024 states of charge. The schedule
/// is then replayed, so its cost can really be had, and lies a little above the least. Energy left in the
/// battery at the end counts for nothing. Under demand charges it first searches each month's cheapest
/// caps on imports. It prices energy as State::price does, and does not plan around tiers or minimum charges.
/// Time is linear in the steps. Throws InvalidArgument if an argument is out of range, and Cancelled.
template <std::floating_point T>
Run<T> operate(const Site<T>& site, Hindsight policy, const Options& options = {}) {
  detail::check_run(detail::operate_name, site, options);
  // The search for caps knows nothing of idling and starts, which make a genset's kWh dearer by an unknown
  // factor. So several are tried.
  constexpr std::array markups{1.0, 1.5, 3.0, 10.0, 1e6};
  const std::size_t tries =
      site.utility.charges_peaks() && site.plant.diesel.usable() > 0 ? markups.size() : 1;
  Run<T> best;
  for (std::size_t i = 0; i < tries; ++i) {
    const auto part = [&](double from) {
      const double first = (static_cast<double>(i) + from) / static_cast<double>(tries);
      return stage(options.progress, first, first + 0.5 / static_cast<double>(tries));
    };
    detail::HindsightValues<T> future(site, policy, options.steps, part(0), detail::default_floats_held,
                                      markups[i]);
    Run<T> run = detail::run(site, {options.steps, options.trace, part(0.5), options.bill},
                             [&](State<T>& state, std::size_t step) { return future.decide(state, step); });
    if (i == 0 || run.totals.cost < best.totals.cost) best = std::move(run);
  }
  return best;
}
HEADROOM_COMPILED_CALL(Run<> operate(const Site<>&, Hindsight, const Options&));

}  // namespace headroom::operation
