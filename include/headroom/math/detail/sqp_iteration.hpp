#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
#include <string_view>
#include <utility>

#include "headroom/math/detail/hessian_updates.hpp"
#include "headroom/math/detail/quadratic_models.hpp"

namespace headroom::math::detail {

// Sequential quadratic programming with a line search on the merit function f + weights . violation(c). Each
// step d solves the elastic subproblem, which is always feasible:
//   minimise g'd + d'Hd / 2 + penalty * sum of violation(c + J d), within the bounds.
// `Model` is DenseModel or LiftedModel.
template <std::floating_point T, template <std::floating_point> class Model>
class SqpIteration {
  struct Point : Model<T>::Values {
    Vector<T> x{};
  };

 public:
  SqpIteration(const typename Model<T>::Program& program, const SqpOptions<T>& options)
      : program_(program), options_(options), model_(program, options) {}

  SqpResult<T> run(const Vector<T>& start) {
    if (!evaluate(start, current_)) {
      reject(sqp_function, "start", "outside the model's domain",
             "a point with finite values and derivatives");
    }
    weights_ = multipliers_ = Vector<T>::Zero(program_.constraints);
    const bool warm = options_.multipliers.size() > 0;
    if (warm) multipliers_ = options_.multipliers;
    for (Index i = model_.equalities(); i < multipliers_.size(); ++i)
      multipliers_(i) = std::max(multipliers_(i), T(0));
    damping_ = Damping<T>(largest_magnitude(current_.gradient));
    reset_hessian();
    penalty_ = 1000 * std::max(T(1), largest_magnitude(current_.gradient));
    max_penalty_ = options_.max_penalty.value_or(penalty_ / std::pow(epsilon<T>(), T(0.4)));
    penalty_ = std::min(penalty_, max_penalty_);
    bound_multipliers_ = Vector<T>::Zero(start.size());
    // An earlier answer lies on its bounds only up to rounding.
    const T on_bound = std::sqrt(epsilon<T>());
    for (Index j = 0; j < program_.lower.size(); ++j)
      bound_multipliers_(j) = current_.x(j) - program_.lower(j) <= on_bound ? 1 : 0;

    // A given Hessian needs multipliers.
    if (program_.hessian && !warm && find_step()) reset_hessian();

    for (int failures = 0;; ++iterations_) {
      if (!find_step()) return finish(Status::not_converged, "The quadratic subproblem could not be solved");
      if (program_.hessian && is_stationary() && (is_feasible() || is_elastic()) && damping_.relax()) {
        reset_hessian();
        --iterations_;
        continue;
      }
      if (is_stationary() && is_feasible() && should_restart_bfgs()) {
        reset_hessian();
        restarted_at_ = current_.objective;
        --iterations_;
        continue;
      }
      if (is_stationary() && is_feasible()) return finish(Status::converged, "Converged");
      if (is_stationary() && is_elastic()) {
        const bool again = restore_feasibility() && ++restorations_ <= max_restorations;
        if (!again && !is_feasible()) return finish(Status::infeasible, "No nearby point is feasible");
        if (iterations_ < options_.max_iterations) continue;
      }
      if (iterations_ == options_.max_iterations)
        return finish(Status::not_converged, "Reached max_iterations");
      report_progress();
      failures = line_search() ? 0 : failures + 1;
      if (failures == 3) reset_hessian();
      if (failures == 5) {
        return finish(Status::not_converged,
                      "No step improves the point, so a derivative may be wrong or noisy");
      }
    }
  }

 private:
  static constexpr int max_restorations = 5, max_restoration_steps = 20;

  bool evaluate(const Vector<T>& x, Point& point) {
    point.x = within_bounds(x, program_.lower, program_.upper);
    point.objective = 0;
    point.gradient.setZero(x.size());
    point.constraints.setZero(program_.constraints);
    ++evaluations_;
    if (!model_.evaluate(point.x, point)) return false;
    check_size(sqp_function, "the evaluated gradient", point.gradient.size(), x.size());
    check_size(sqp_function, "the evaluated constraints", point.constraints.size(), program_.constraints);
    return is_finite(point.objective + point.gradient.sum() + point.constraints.sum());
  }

  void reset_hessian() { model_.reset_hessian(current_.x, current_, multipliers_, damping_.value()); }

  Vector<T> violated(const Vector<T>& values) const { return violations(values, model_.equalities()); }
  T violation() const { return largest_magnitude(violated(current_.constraints)); }
  T merit(const Point& point) const { return point.objective + weights_.dot(violated(point.constraints)); }
  bool is_feasible() const { return violation() <= options_.feasibility_tolerance; }
  bool is_elastic() const { return largest_magnitude(multipliers_) >= penalty_; }
  bool is_stationary() const { return predicted_ <= threshold(); }

  T threshold() const {
    const T penalties = is_elastic() ? weights_.dot(violated(current_.constraints)) : 0;
    return options_.tolerance * (1 + std::abs(current_.objective) + penalties);
  }

  Vector<T> lagrangian_gradient(const Point& point) const {
    return point.gradient - model_.pull_back(point, multipliers_);
  }

  T stationarity() const { return largest_magnitude<T>(lagrangian_gradient(current_) - bound_multipliers_); }

  // A BFGS matrix that is far too large fakes convergence. A large gradient of the Lagrangian means either
  // that or a kink; it is a kink if a restart gains nothing.
  bool should_restart_bfgs() const {
    if (program_.hessian) return false;
    const T steep = std::pow(options_.tolerance, T(0.25)) * (1 + largest_magnitude(current_.gradient));
    return stationarity() > steep &&
           (!restarted_at_ || *restarted_at_ - current_.objective > 10 * threshold());
  }

  bool start_subproblem(const Point& at) {
    const Index n = current_.x.size();
    const T reach = options_.max_step < DualActiveSet<T>::unlimited ? options_.max_step
                                                                    : std::numeric_limits<T>::infinity();
    Vector<T> lower = Vector<T>::Constant(n, -reach);
    Vector<T> upper = Vector<T>::Constant(n, reach);
    for (Index j = 0; j < program_.lower.size(); ++j)
      lower(j) = std::max(lower(j), program_.lower(j) - current_.x(j));
    for (Index j = 0; j < program_.upper.size(); ++j)
      upper(j) = std::min(upper(j), program_.upper(j) - current_.x(j));
    return model_.start(at, lower, upper, multipliers_, bound_multipliers_, penalty_);
  }

  bool find_step() {
    if (start_subproblem(current_) && solve_subproblem()) return true;
    reset_hessian();
    multipliers_.setZero();
    return start_subproblem(current_) && solve_subproblem();
  }

  // Solves the subproblem, and raises the penalty while the step gives up feasibility or cannot gain any.
  bool solve_subproblem() {
    const Vector<T> before = violated(current_.constraints);
    for (;; penalty_ = std::min(10 * penalty_, max_penalty_)) {
      if (model_.solve(current_.constraints, penalty_) != Status::converged) return false;
      step_ = model_.solution().x();
      multipliers_ = model_.solution().row_multipliers();
      bound_multipliers_ = model_.solution().bound_multipliers();
      const Vector<T> after = violated(current_.constraints + model_.push_forward(current_, step_));
      update_weights();
      predicted_ = weights_.dot(before - after) - current_.gradient.dot(step_);
      const bool less_feasible = after.sum() > T(1.1) * before.sum() + options_.feasibility_tolerance;
      const bool stuck = is_stationary() && !is_feasible();
      if (!is_elastic() || penalty_ >= max_penalty_ || !(less_feasible || stuck)) return true;
    }
  }

  // Powell's rule: the merit weights track the multipliers. The floor is about the multiplier that a
  // constraint would have if it alone were active, and stops a step from grossly violating an inactive one.
  void update_weights() {
    const Vector<T> squares = model_.squared_row_norms(current_);
    const T slope = T(0.1) * current_.gradient.norm();
    for (Index i = 0; i < weights_.size(); ++i) {
      const T floor = slope / std::sqrt(std::max(squares(i), T(1)));
      const T needed = std::max(T(1.5) * std::abs(multipliers_(i)), floor);
      weights_(i) = std::min(std::max(needed, (weights_(i) + needed) / 2), penalty_);
    }
  }

  bool is_acceptable(const Point& point, T length) const {
    const T rounding = 4 * epsilon<T>() * std::abs(merit(current_));
    return merit(point) <= merit(current_) - T(1e-4) * length * predicted_ + (length == 1 ? rounding : 0);
  }

  // The second-order correction, for a full step that failed only through the constraints' curvature.
  bool correct_second_order() {
    const Vector<T> curved = trial_.constraints - model_.push_forward(current_, step_);
    const T curvature = trial_.objective - current_.objective - current_.gradient.dot(step_) -
                        multipliers_.dot(Vector<T>(curved - current_.constraints));
    if (curvature >= predicted_) return false;
    if (model_.solve(curved, penalty_) != Status::converged) return false;
    if (Vector<T>(model_.solution().x() - step_).norm() > step_.norm() / 2) return false;
    return evaluate(current_.x + model_.solution().x(), scratch_) && is_acceptable(scratch_, 1);
  }

  // Backtracks along the step until the merit falls, then updates the Hessian. False if it never falls.
  bool line_search() {
    const Vector<T> slope = lagrangian_gradient(current_);
    const auto secant = [&] { return Secant<T>{trial_.x - current_.x, lagrangian_gradient(trial_) - slope}; };
    Secant<T> rejected_pair;
    T length = 1;
    bool accepted = false;
    for (int rejected = 0; rejected < 8 && length > epsilon<T>();) {
      if (!evaluate(current_.x + length * step_, trial_)) {
        length /= 4;
        continue;
      }
      accepted = is_acceptable(trial_, length);
      if (!accepted && length == 1 && correct_second_order()) {
        std::swap(trial_, scratch_);
        accepted = true;
      }
      if (accepted) break;
      rejected_pair = secant();
      const T excess = merit(trial_) - merit(current_) + length * predicted_;
      length *= excess > 0 ? std::clamp(length * predicted_ / (2 * excess), T(0.1), T(0.5)) : T(0.5);
      ++rejected;
    }

    if (program_.hessian) {
      damping_.update(accepted ? length : 0, accepted ? (merit(current_) - merit(trial_)) / predicted_ : 0);
      if (accepted) std::swap(current_, trial_);
      reset_hessian();
      return accepted;
    }

    model_.update_hessian(accepted ? secant() : Secant<T>{}, rejected_pair, length);
    if (accepted) std::swap(current_, trial_);
    return accepted;
  }

  // When one constraint cannot be met, its penalty hides the others' violations. This restores those by steps
  // of least norm, since one that also lowered f could violate a curved one again. False if the point stays.
  bool restore_feasibility() {
    const auto kept_or = [&](Vector<T> values, const Vector<T>& otherwise) {
      for (Index i = 0; i < values.size(); ++i) {
        if (std::abs(multipliers_(i)) >= penalty_) values(i) = otherwise(i);
      }
      return values;
    };
    const Vector<T> zeros = Vector<T>::Zero(multipliers_.size());
    const auto missed = [&](const Point& point) { return kept_or(violated(point.constraints), zeros); };
    // An inequality that cannot be met is made inactive.
    Vector<T> inactive = zeros;
    for (Index i = model_.equalities(); i < inactive.size(); ++i)
      inactive(i) = std::abs(current_.constraints(i)) + 1;
    int steps = 0;
    for (; steps < max_restoration_steps; ++steps) {
      if (largest_magnitude(missed(current_)) <= options_.feasibility_tolerance) break;
      scratch_ = current_;
      scratch_.gradient.setZero();
      if (!start_subproblem(scratch_)) break;
      if (model_.solve(kept_or(current_.constraints, inactive), penalty_) != Status::converged) break;
      const auto helps = [&](T length) {
        return evaluate(current_.x + length * model_.solution().x(), trial_) &&
               missed(trial_).sum() < missed(current_).sum();
      };
      if (!helps(1) && !helps(T(0.25))) break;
      std::swap(current_, trial_);
    }
    return steps > 0;
  }

  // The predicted decrease falls about geometrically, so its logarithm measures the progress.
  void report_progress() {
    const T remaining = std::log(std::max(predicted_ / threshold(), T(1)));
    largest_gap_ = std::max(largest_gap_, remaining);
    if (largest_gap_ > 0) done_ = std::max(done_, static_cast<double>(1 - remaining / largest_gap_));
    report(options_.progress, done_);
  }

  SqpResult<T> finish(Status status, std::string_view reason) {
    report(options_.progress, 1);
    // A multiplier of the max_step limit belongs to no bound of the program.
    for (Index j = 0; j < step_.size(); ++j) {
      if (std::abs(step_(j)) >= T(0.999) * options_.max_step) bound_multipliers_(j) = 0;
    }
    return {
        .x = current_.x,
        .objective = current_.objective,
        .constraints = current_.constraints,
        .multipliers = multipliers_,
        .bound_multipliers = bound_multipliers_,
        .hessian = model_.hessian(),
        .violation = violation(),
        .stationarity = stationarity(),
        .iterations = iterations_,
        .evaluations = evaluations_,
        .status = status,
        .message = concat(reason, ": after ", iterations_, " iterations the predicted decrease is ",
                          to_text(std::max(predicted_, T(0)), 3), is_stationary() ? " <= " : " > ",
                          to_text(threshold(), 3), " and the violation is ", to_text(violation(), 3),
                          is_feasible() ? " <= " : " > ", to_text(options_.feasibility_tolerance, 3), '.')};
  }

  const typename Model<T>::Program& program_;
  const SqpOptions<T>& options_;
  Point current_, trial_, scratch_;
  Model<T> model_;
  Damping<T> damping_{1};
  Vector<T> step_, multipliers_, bound_multipliers_, weights_;
  T penalty_ = 0;
  T max_penalty_ = 0;
  T predicted_ = 0;  // The fall in merit that the linearised program predicts for the full step.
  std::optional<T> restarted_at_;
  T largest_gap_ = 0;
  double done_ = 0;
  int iterations_ = 0;
  int evaluations_ = 0;
  int restorations_ = 0;
};

}  // namespace headroom::math::detail
