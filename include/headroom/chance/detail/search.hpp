#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>

#include "headroom/chance/detail/stage.hpp"
#include "headroom/chance/probability.hpp"
#include "headroom/chance/program.hpp"

namespace headroom::chance::detail {

// One solve under joint chance constraints.
//
// 1. Far from feasibility a probability is flat, so the start keeps each row some deviations from failing.
// 2. The joint problem is solved on a few directions, then on more, aimed anew each time.
// 3. An optimiser flatters its own sample. Fresh directions measure by how much, the targets move by that
//    amount, and further fresh directions confirm the result.
template <RayModel Model>
class Search {
  using T = typename Model::Value;
  using Index = Eigen::Index;

 public:
  Search(const Model& model, const Program<T>& program, const Uncertainty<T>& uncertainty,
         const SolveOptions<T>& options)
      : model_(model),
        program_(program),
        options_(options),
        sampler_(model, uncertainty, options.probability.rays),
        nu_(uncertainty.degrees_of_freedom),
        stage_{model, program} {
    const math::Vector<T> nearest_end = program.levels.cwiseMin((1 - program.levels.array()).matrix());
    confirming_ = options.probability;
    if (confirming_.standard_errors.size() == 0) {
      confirming_.standard_errors = (nearest_end / 25).cwiseMin(confirming_.standard_error);
    }
    // Enough directions for some tens of them to fail.
    const auto needed = static_cast<std::size_t>(std::min(40 / nearest_end.minCoeff(), T(1 << 18)));
    directions_ = std::max(options.directions, needed);
  }

  Solution<T> run(const math::Vector<T>& start) {
    result_.x = math::detail::within_bounds(start, program_.lower, program_.upper);
    if (!options_.warm || !is_near()) find_start();
    stage_.targets = program_.levels.unaryExpr([](T level) { return math::normal_quantile(level); });
    stage_.factor = &sampler_.factor();
    aim(directions_ / 4);
    optimise(5, 0.15, 0.35);
    aim(directions_);
    optimise(1, 0.35, 0.7);

    Probabilities<T> fresh = confirm(0.7, 0.8);
    for (int round = 0; round < 4 && correct(fresh, round); ++round) {
      const double from = 1 - 0.2 / (round + 1);
      const double to = 1 - 0.2 / (round + 2);
      optimise(round == 0 ? 3 : 10, from, from);
      fresh = confirm(from, to);
    }
    report(options_.probability.progress, 1);
    return finish(std::move(fresh));
  }

 private:
  static constexpr T certain_weight = 100;  // Holds a certain row to a hundredth of the stage's tolerance.
  static constexpr T hopeless = T(1e-4);    // A probability too small to climb from.

  T quantile(T level) const { return static_cast<T>(marginal_quantile(static_cast<double>(level), nu_)); }

  // Margins of `deviations(event, rows in it)` for uncertain rows. Certain ones keep clear of rounding.
  template <class Deviations>
  void set_margins(const Linearised<T>& linear, Deviations deviations) {
    stage_.margins = 8 * linear.sigma().array() + 20 * stage_.feasibility_tolerance / certain_weight;
    stage_.weights.setConstant(linear.sigma().size(), certain_weight);
    for (Index event = 0; event < model_.events(); ++event) {
      const T count = deviations(event, linear.members(event).size());
      for (const Index i : linear.members(event)) {
        stage_.margins(i) = count * linear.sigma()(i);
        stage_.weights(i) = 1;
      }
    }
  }

  Linearised<T> linearise() const { return {model_.rows(result_.x), sampler_.factor(), model_.events()}; }

  bool is_near() const {
    const Linearised<T> linear = linearise();
    for (Index event = 0; event < model_.events(); ++event) {
      const Index row = linear.weakest(event);
      if (row >= 0 && linear.index()(row) < quantile(program_.levels(event)) - 2) return false;
    }
    for (Index i = 0; i < linear.index().size(); ++i) {
      if (linear.index()(i) < -10) return false;
    }
    return true;
  }

  // Twice, because the deviations depend on the controls.
  void find_start() {
    for (int round = 0; round < 2; ++round) {
      set_margins(linearise(), [&](Index event, std::size_t rows) {
        const T level = program_.levels(event);
        return quantile(rows > 1 ? 1 - (1 - level) / 3 : level);
      });
      optimise(10, 0.075 * round, 0.075 * (round + 1));
    }
  }

  // Draws the directions of the next stage. No row of an event can be less reliable than the event, so a
  // looser form of that keeps each step clear of rows too safe for the directions to have met. An event out
  // of reach has only those rows, which keep it from getting worse.
  void aim(std::size_t count) {
    sample_.emplace(sampler_, result_.x, count, options_.probability.seed, options_.probability.threads);
    stage_.directions = &*sample_;
    const Linearised<T> linear = linearise();
    set_margins(linear, [&](Index event, std::size_t) {
      const T needed = quantile(program_.levels(event));
      return needed - (std::abs(needed) + 1) / 4;
    });
    const math::Vector<T> risk = sample_->risks(result_.x).risk;
    const math::Vector<T> attained = -model_.rows(result_.x).value;
    for (Index i = 0; i < attained.size(); ++i) {
      if (stage_.weights(i) == certain_weight && attained(i) < 0) stage_.margins(i) = attained(i);
    }
    stage_.sought = risk.unaryExpr([](T value) { return T(value < 1 - hopeless ? 1 : 0); });
    for (Index event = 0; event < model_.events(); ++event) {
      const auto& rows = linear.members(event);
      const bool broken = std::ranges::any_of(rows, [&](Index i) { return attained(i) < stage_.margins(i); });
      for (const Index i : rows) {
        if (stage_.sought(event) == 0) stage_.margins(i) = std::min(stage_.margins(i), attained(i));
        if (stage_.sought(event) == 1 && broken) stage_.weights(i) = 0;
      }
    }
  }

  void optimise(T slack, double from, double to) {
    SolveOptions<T> options = options_;
    options.tolerance *= slack;
    result_ = stage_.run(result_.x, options, stage(options_.probability.progress, from, to));
    iterations_ += result_.iterations;
  }

  Probabilities<T> confirm(double from, double to) {
    confirming_.progress = stage(options_.probability.progress, from, to);
    return estimate(sampler_, result_.x, confirming_);
  }

  bool is_met(const Probabilities<T>& fresh, Index event) const {
    return confirms(fresh.probability(event), fresh.standard_error(event), program_.levels(event));
  }

  bool is_out_of_reach(Index event) const {
    return stage_.sought(event) == 0 || result_.constraints(event) < -10 * stage_.feasibility_tolerance;
  }

  // Moves each target by the sample's error, aiming one standard error high. False if nothing needs it.
  bool correct(const Probabilities<T>& fresh, int round) {
    bool needed = false;
    for (Index event = 0; event < model_.events(); ++event) {
      const T level = program_.levels(event);
      const T sampled = result_.constraints(event) + stage_.targets(event);
      if (stage_.sought(event) == 0 || std::abs(sampled) > T(last_sampled_index - 0.1)) {
        needed = needed || (stage_.sought(event) == 1 && sampled > 0 && !is_met(fresh, event));
        continue;
      }
      const T aim = math::normal_quantile(level + std::min(fresh.standard_error(event), (1 - level) / 4));
      const T target = aim + sampled - index_of(fresh.risk(event));
      const bool moves = target > sampled || result_.multipliers(event) > 0;
      needed = needed || (!is_out_of_reach(event) && (round == 0 ? moves : !is_met(fresh, event)));
      stage_.targets(event) = std::min(target, T(last_sampled_index - 0.2));
    }
    return needed;
  }

  Solution<T> finish(Probabilities<T> fresh) const {
    const Index events = model_.events();
    const Rows<T> rows = model_.rows(result_.x);
    Solution<T> solution{
        .u = result_.x,
        .cost = result_.objective,
        .multipliers = result_.multipliers.head(events),
        .row_multipliers =
            result_.multipliers.segment(events, rows.value.size()).cwiseProduct(stage_.weights),
        .iterations = iterations_,
        .status = result_.status == Status::not_converged ? Status::not_converged : Status::converged,
        .message = result_.message};
    bool unconfirmed = false;
    bool impossible =
        program_.offsets.size() > 0 &&
        result_.constraints.tail(program_.offsets.size()).minCoeff() < -10 * stage_.feasibility_tolerance;
    for (Index i = 0; i < rows.value.size(); ++i) {
      impossible = impossible || (rows.event[static_cast<std::size_t>(i)] == certain && rows.value(i) > 0);
    }
    for (Index event = 0; event < events; ++event) {
      solution.multipliers(event) /= math::normal_pdf(math::normal_quantile(program_.levels(event)));
      if (!is_met(fresh, event)) (is_out_of_reach(event) ? impossible : unconfirmed) = true;
    }
    if (impossible) {
      solution.status = Status::infeasible;
    } else if (unconfirmed) {
      solution.status = Status::not_converged;
      solution.message =
          "Fresh directions do not confirm every level; more directions for the search may help.";
    }
    solution.confirmed = std::move(fresh);
    return solution;
  }

  const Model& model_;
  const Program<T>& program_;
  const SolveOptions<T>& options_;
  Sampler<Model> sampler_;
  std::optional<double> nu_;
  Stage<Model> stage_;
  ProbabilityOptions<T> confirming_;
  std::size_t directions_ = 0;
  std::optional<FixedDirections<Model>> sample_;
  math::SqpResult<T> result_;
  int iterations_ = 0;
};

}  // namespace headroom::chance::detail
