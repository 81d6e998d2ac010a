#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "headroom/chance/detail/solve/subproblem.hpp"
#include "headroom/chance/probability.hpp"
#include "headroom/chance/program.hpp"

namespace headroom::chance::detail {

// Controls that grow by this factor show a cost without a minimum.
inline constexpr double divergence_factor = 1e12;

// Minimises a cost subject to P(event j holds) >= level j, by SQP on a sample average approximation.
// 1. Far from feasibility a probability is flat, so the start satisfies individual chance constraints
//    instead.
// 2. The joint problem is solved on a few directions and then on more, each set aimed at the current rows.
// 3. The solution is biased towards its own sample. Independent directions measure that bias, the targets are
//    shifted by it, and further independent directions confirm the result.
template <RayModel Model>
class JointSolver {
  using T = typename Model::Value;

 public:
  JointSolver(const Model& model, const Program<T>& program, const Uncertainty<T>& uncertainty,
              const SolveOptions<T>& options)
      : model_(model),
        program_(program),
        options_(options),
        factor_(uncertainty.factor),
        sampler_(model, uncertainty, options.probability.rays),
        nu_(uncertainty.degrees_of_freedom),
        stage_{model, program},
        confirming_(options.probability),
        on_faces_(uses_faces("chance::solve", confirming_.method, has_faces && !nu_)) {
    if (confirming_.standard_errors.size() == 0) {
      confirming_.standard_errors = standard_errors_for(program.levels, confirming_.standard_error);
    }
    const T rarest = std::min(program.levels.minCoeff(), 1 - program.levels.maxCoeff());
    directions_ = std::max(options.directions,
                           static_cast<std::size_t>(std::min(rare_directions / rarest, most_directions)));
    if (options.probability.rays.aimed) thin_for_rare_levels();
  }

  Solution<T> run(const math::Vector<T>& start) {
    result_.x = detail::within_bounds(start, program_.lower, program_.upper);
    divergence_limit_ = T(divergence_factor) * (1 + result_.x.cwiseAbs().maxCoeff());
    if (!options_.warm || !rules().is_near_feasible()) find_start();
    stage_.targets = program_.levels.unaryExpr([](T level) { return math::normal_quantile(level); });
    stage_.sampler = &sampler_;
    solve_on(directions_ / first_sample_divisor, first_sample_slack, first_sample_done);
    if (!is_unbounded()) solve_on(directions_, 1, full_sample_done);
    // The corrections have a loose tolerance, and must not hide that this solve ran out of iterations.
    const bool ran_out =
        result_.status == Status::not_converged && result_.iterations == options_.max_iterations;
    const std::string reason = result_.message;

    Probabilities<T> fresh = confirm();
    for (int round = 0; round < max_corrections && !is_unbounded() && correct(fresh, round); ++round) {
      optimise(stage_, round == 0 ? correction_slack : rough_slack, done_);
      fresh = confirm();
    }
    if (ran_out || is_unbounded()) {
      result_.status = Status::not_converged;
      result_.message =
          is_unbounded() ? "The controls grow without end: the cost may have no minimum." : reason;
    }
    report(options_.probability.progress, 1);
    return finish(std::move(fresh));
  }

 private:
  static constexpr bool has_faces = requires { &Model::on_faces; };
  // Below this an event has no useful gradient, and counts as unattainable.
  static constexpr T least_probability = T(1e-4);
  // The sample is made large enough for this many directions to fall on a level's rarer side, up to a cap
  // on the time. The first sample has a fraction of them.
  static constexpr T rare_directions = 40, most_directions = 1 << 18;
  static constexpr std::size_t first_sample_divisor = 4;
  // Factors on the tolerance, for a stage that only prepares the next or moves the answer slightly.
  static constexpr T rough_slack = 10, first_sample_slack = 5, correction_slack = 3;
  // One correction is nearly always enough. Each loosening relaxes the safeguards twice as far as the one
  // before, from first_loosening deviations, so that none is active after the last.
  static constexpr int max_corrections = 4, max_loosenings = 12;
  static constexpr T first_loosening = T(0.5);
  // Narrower margins are kept only if they leave no more than this share of the failure at the mean.
  static constexpr T worthwhile_share = T(0.9);
  // A constraint that is violated by this many feasibility tolerances counts as infeasible.
  static constexpr T infeasible_factor = 10;
  // In deviations. Near last_sampled_index the sampled probability is flat, so no target is put there.
  static constexpr T trusted_index = T(last_sampled_index - 0.1),
                     highest_target = T(last_sampled_index - 0.2);
  // The usual share of the time that has passed after each phase, for the progress callback.
  static constexpr double start_done = 0.15, first_sample_done = 0.35, full_sample_done = 0.7;

  // The callback for the work from here until the share `done`.
  Progress until(double done) {
    return stage(options_.probability.progress, std::exchange(done_, done), done);
  }

  bool is_unbounded() const { return result_.x.cwiseAbs().maxCoeff() > divergence_limit_; }

  MarginRules<T> rules() { return {sampler_.linearised(result_.x), program_.levels, nu_}; }

  // For levels near 1, the extra directions are candidates for importance sampling, and few are searched.
  void thin_for_rare_levels() {
    const auto needed = [](T share) {
      return static_cast<std::size_t>(std::min(rare_directions / share, most_directions));
    };
    const std::size_t common =
        std::max({options_.directions, directions_per_task, needed(program_.levels.minCoeff())});
    if (directions_ < least_thinning * common) return;
    thinning_ = std::min(std::bit_ceil(directions_ / common), most_thinning);
    directions_ = std::max(common, directions_ / thinning_);
    rare_ = program_.levels.unaryExpr([&](T level) { return needed(1 - level) > directions_; });
  }

  void find_start() {
    // Twice, because the deviations depend on the controls.
    for (const double done : {start_done / 2, start_done}) satisfy_margins(rules().initial(), done);
    if (result_.status != Status::infeasible) return;
    const MarginRules<T> before = rules();
    const Margins<T> wide = stage_.rows;
    if (before.failure_at_mean(wide) == 0) return;
    const math::SqpResult<T> kept = result_;
    satisfy_margins(before.narrowed(wide), start_done);
    if (rules().failure_at_mean(wide) > worthwhile_share * before.failure_at_mean(wide)) result_ = kept;
  }

  // Fixed margins ignore how the deviations depend on u, so the cost may be unbounded under them. Unless the
  // program gives its curvature, this finds the nearest point that satisfies them, not the cheapest.
  void satisfy_margins(Margins<T> margins, double done) {
    stage_.rows = std::move(margins);
    if (program_.curvature) return optimise(stage_, rough_slack, done);
    const T distance =
        1 + std::max(T(0), (rows_in_errors(model_, result_.x).value + stage_.rows.margin).maxCoeff());
    Program<T> nearest = program_;
    nearest.cost = [origin = result_.x, distance](const math::Vector<T>& u, math::Vector<T>& gradient) {
      gradient = u - origin;
      gradient /= distance;
      return distance * gradient.squaredNorm() / 2;
    };
    optimise({model_, nearest, stage_.rows}, rough_slack, done);
  }

  // The joint problem on `count` directions aimed at the present controls.
  void solve_on(std::size_t count, T slack, double done) {
    sample_.emplace(sampler_, result_.x, count, options_.probability.seed, options_.probability.threads,
                    rare_, thinning_);
    stage_.directions = &*sample_;
    stage_.sought = sample_->risks(result_.x).risk;
    for (T& risk : stage_.sought) risk = risk < 1 - least_probability ? 1 : 0;
    const MarginRules<T> here = rules();
    stage_.rows = here.safeguards(stage_.sought);
    optimise(stage_, slack, done);
    T deviations = first_loosening;
    for (int round = 0; round < max_loosenings && !is_unbounded(); ++round, deviations *= 2) {
      if (!here.loosen(stage_.rows, stage_.sought, row_multipliers(), deviations)) break;
      optimise(stage_, slack, done);
    }
  }

  math::Vector<T> row_multipliers() const {
    return result_.multipliers.segment(model_.events(), stage_.rows.margin.size());
  }

  void optimise(const Subproblem<Model>& problem, T slack, double done) {
    SolveOptions<T> options = options_;
    options.tolerance *= slack;
    result_ = problem.run(result_, options, until(done));
    iterations_ += result_.iterations;
  }

  // The number of these is not known ahead, so each takes half of the progress that is left.
  Probabilities<T> confirm() {
    confirming_.progress = until((done_ + 1) / 2);
    if constexpr (has_faces) {
      if (on_faces_) return model_.on_faces(result_.x, with_a_column(factor_), confirming_, ++confirmations_);
    }
    return estimate(sampler_, result_.x, confirming_);
  }

  bool is_met(const Probabilities<T>& fresh, Index event) const {
    return confirms(fresh.probability(event), fresh.standard_error(event), program_.levels(event));
  }

  bool is_unattainable(Index event) const {
    return stage_.sought(event) == 0 ||
           result_.constraints(event) < -infeasible_factor * stage_.feasibility_tolerance;
  }

  // Shifts each target by the sample's bias, plus one standard error. False if no further solve is needed.
  bool correct(const Probabilities<T>& fresh, int round) {
    bool needed = false;
    for (Index event = 0; event < model_.events(); ++event) {
      const T level = program_.levels(event);
      const T sampled = result_.constraints(event) + stage_.targets(event);
      if (stage_.sought(event) == 0 || std::abs(sampled) > trusted_index) {
        needed = needed || (stage_.sought(event) == 1 && sampled > 0 && !is_met(fresh, event));
        continue;
      }
      // Never more than a quarter of the way from the level to certainty.
      const T aim = math::normal_quantile(level + std::min(fresh.standard_error(event), (1 - level) / 4));
      const T target = aim + sampled - index_of(fresh.risk(event));
      const bool moves = target > sampled || result_.multipliers(event) > 0;
      needed = needed || (!is_unattainable(event) && (round == 0 ? moves : !is_met(fresh, event)));
      stage_.targets(event) = std::min(target, highest_target);
    }
    return needed;
  }

  Solution<T> finish(Probabilities<T> fresh) {
    const Index events = model_.events();
    const Linearised<T>& rows = sampler_.linearised(result_.x);
    Solution<T> solution{
        .u = result_.x,
        .cost = result_.objective,
        .multipliers = result_.multipliers.head(events),
        .row_multipliers = row_multipliers().cwiseProduct(stage_.rows.weight),
        .iterations = iterations_,
        .status = result_.status == Status::not_converged ? Status::not_converged : Status::converged,
        .message = result_.message};
    bool unconfirmed = false;
    bool impossible =
        program_.offsets.size() > 0 && result_.constraints.tail(program_.offsets.size()).minCoeff() <
                                           -infeasible_factor * stage_.feasibility_tolerance;
    for (Index i = 0; i < rows.value().size(); ++i) {
      impossible = impossible || (rows.event(i) == certain && rows.value()(i) > 0);
    }
    for (Index event = 0; event < events; ++event) {
      solution.multipliers(event) /= math::normal_pdf(math::normal_quantile(program_.levels(event)));
      if (!is_met(fresh, event)) (is_unattainable(event) ? impossible : unconfirmed) = true;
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
  const math::Matrix<T>& factor_;
  Sampler<Model> sampler_;
  std::optional<double> nu_;
  Subproblem<Model> stage_;
  ProbabilityOptions<T> confirming_;
  bool on_faces_;  // Whether the levels are confirmed on faces rather than on rays.
  std::uint64_t confirmations_ = 0;
  std::size_t directions_ = 0;
  std::size_t thinning_ = 1;
  EventSet rare_;
  std::optional<FixedDirections<Model>> sample_;
  math::SqpResult<T> result_;
  T divergence_limit_ = 0;
  double done_ = 0;
  int iterations_ = 0;
};

}  // namespace headroom::chance::detail
