#pragma once

#include <concepts>
#include <string_view>
#include <vector>

#include "headroom/chance/detail/models/finite_differences.hpp"
#include "headroom/chance/detail/models/overrun.hpp"
#include "headroom/chance/detail/models/row_model.hpp"
#include "headroom/chance/inequalities.hpp"
#include "headroom/math/random.hpp"

namespace headroom::chance::detail {

// Adapts a user's Inequalities to a RayModel, in scaled units. It calls the function once a lane, and takes
// finite differences unless a gradient is given.
template <std::floating_point T>
class FunctionModel {
  using Vector = math::Vector<T>;

 public:
  using Value = T;
  static constexpr int lanes = 4;  // An idle lane costs a call.

  struct Workspace {
    Vector u, xi, g, by_controls, by_errors;  // In the user's units.
    FiniteDifferences<T> differences;
  };

  FunctionModel(std::string_view function, const Inequalities<T>& g, Index controls,
                const math::Matrix<T>& factor)
      : function_(function),
        g_(g),
        events_(events_of(function, g)),
        typical_(g.typical_controls),
        deviation_(factor.rows()),
        units_{Vector::Ones(controls), Vector::Ones(g.count)} {
    if (!g.values) reject(function, "values", "empty", "a function");
    if (typical_.size() == 0) typical_.setOnes(controls);
    check_size(function, "typical_controls", typical_.size(), controls);
    check_positive(function, "typical_controls", typical_);
    for (Index j = 0; j < factor.rows(); ++j) deviation_(j) = row_length(factor, j);
    math::RandomStream random(0);
    Vector z(factor.cols());
    for (int n = 0; n < probes / 2; ++n) {
      for (T& entry : z) entry = static_cast<T>(random.normal());
      const Vector xi = times<T>(factor, z);
      probes_.insert(probes_.end(), {xi, Vector(-xi)});
    }
  }

  Index controls() const { return typical_.size(); }
  Index errors() const { return deviation_.size(); }
  Index events() const { return events_.count(); }

  Workspace workspace() const {
    return {Vector(controls()), Vector::Zero(errors()), Vector(g_.count),
            Vector(controls()), Vector(errors()),       FiniteDifferences<T>(g_.count)};
  }

  void worst(const Vector& u, const Block<T, lanes>& xi, Workspace& work, Block<T, lanes>& values) const {
    for (Index lane = 0; lane < lanes; ++lane) {
      evaluate_lane(u, xi, lane, work);
      const auto scaled = work.g.cwiseQuotient(units_.rows);
      for (Index event = 0; event < events(); ++event) {
        const Index row = events_.worst(event, scaled);
        values(lane, event) = row < 0 ? -1 : scaled(row);
      }
    }
  }

  void gradient(Index event, const Vector& u, const Block<T, lanes>& xi, Workspace& work,
                Lanes<T, lanes>& value, Block<T, lanes>& by_controls, Block<T, lanes>& by_errors) const {
    for (Index lane = 0; lane < lanes; ++lane) {
      evaluate_lane(u, xi, lane, work);
      const Index row = events_.worst(event, work.g.cwiseQuotient(units_.rows));
      if (g_.gradient) {
        call_gradient(row, work);
      } else {
        difference(
            work, [&](Index j, const Vector& slope) { work.by_controls(j) = slope(row); },
            [&](Index j, const Vector& slope) { work.by_errors(j) = slope(row); });
      }
      value(lane) = work.g(row) / units_.rows(row);
      if (controls() > 0)
        by_controls.row(lane) = work.by_controls.cwiseProduct(units_.controls) / units_.rows(row);
      by_errors.row(lane) = work.by_errors / units_.rows(row);
    }
  }

  Rows<T> rows(const Vector& u) const { return in_units(user_rows(u.cwiseProduct(units_.controls)), units_); }

  void set_units(const Units<T>& units) { units_ = units; }
  Units<T> units_at(const Vector& u, const math::Matrix<T>& factor, Vector largest) const {
    check_count(u);
    const Rows<T> at_u = user_rows(u);
    check_finite(function_, "g", at_u.value);
    // Where g is flat in a control, its slope says little about how far the control may go.
    const Vector size = u.cwiseAbs().cwiseMax(typical_);
    for (Index j = 0; j < controls(); ++j) {
      if (largest(j) == 0 || largest(j) > 100 * size(j)) largest(j) = 100 * size(j);
    }
    return natural_units(at_u, factor, size, largest);
  }

 private:
  static constexpr int probes = 32;  // Fixed errors at which each row is compared with its tangent.
  static constexpr std::string_view count_hint = ", which is count, the number of rows";

  static Events events_of(std::string_view function, const Inequalities<T>& g) {
    if (!g.event.empty() && std::ssize(g.event) != g.count) {
      reject(function, "the size of event", g.event.size(), concat(g.count, count_hint));
    }
    return {function, g.event, g.count};
  }

  void check_count(const Vector& u) const {
    const Vector none = Vector::Zero(errors());
    if (overruns<T>(g_.count, max_errors, [&](Vector& g) { g_.values(u, none, g); })) {
      reject(function_, "count", g_.count,
             concat("the number of rows, and values writes g(", g_.count, ") too"));
    }
  }

  void call(const Vector& u, const Vector& xi, Vector& g) const {
    g.setZero();
    g_.values(u, xi, g);
    if (g.size() != g_.count) reject(function_, "the size of g", g.size(), concat(g_.count, count_hint));
  }

  void evaluate_lane(const Vector& u, const Block<T, lanes>& xi, Index lane, Workspace& work) const {
    work.u = u.cwiseProduct(units_.controls);
    work.xi = xi.row(lane);
    call(work.u, work.xi, work.g);
    check_finite(function_, "g", work.g);
  }

  void call_gradient(Index row, Workspace& work) const {
    work.by_controls.setZero();
    work.by_errors.setZero();
    g_.gradient(row, work.u, work.xi, work.by_controls, work.by_errors);
    check_size(function_, "by_controls", work.by_controls.size(), controls());
    check_size(function_, "by_errors", work.by_errors.size(), errors());
    check_finite(function_, "by_controls", work.by_controls);
    check_finite(function_, "by_errors", work.by_errors);
  }

  // Hands on the slope of every row in each control, then in each error.
  template <class ByControl, class ByError>
  void difference(Workspace& work, ByControl by_control, ByError by_error) const {
    const auto of_u = [&](const Vector& u, Vector& g) { call(u, work.xi, g); };
    const auto of_xi = [&](const Vector& xi, Vector& g) { call(work.u, xi, g); };
    for (Index j = 0; j < controls(); ++j) {
      by_control(j, work.differences.partial(of_u, work.u, j, typical_(j), work.g));
    }
    for (Index j = 0; j < errors(); ++j) {
      by_error(j, work.differences.partial(of_xi, work.xi, j, deviation_(j) > 0 ? deviation_(j) : 1, work.g));
    }
  }

  // A value that is not finite stays in the result: it tells the optimiser to take a shorter step.
  Rows<T> user_rows(const Vector& u) const {
    Workspace work = workspace();
    work.u = u;
    call(work.u, work.xi, work.g);
    Rows<T> result{events_.of_row(), work.g, math::Matrix<T>::Zero(g_.count, controls()),
                   math::Matrix<T>::Zero(g_.count, errors())};
    if (!is_finite(work.g.sum())) return result;
    if (!g_.gradient) {
      difference(
          work, [&](Index j, const Vector& slope) { result.by_controls.col(j) = slope; },
          [&](Index j, const Vector& slope) { result.by_errors.col(j) = slope; });
    }
    for (Index row = 0; g_.gradient && row < g_.count; ++row) {
      call_gradient(row, work);
      if (controls() > 0) result.by_controls.row(row) = work.by_controls;
      result.by_errors.row(row) = work.by_errors;
    }
    result.residual.setZero(g_.count);
    for (const Vector& xi : probes_) {
      call(u, xi, work.g);
      check_finite(function_, "g", work.g);
      result.residual += (work.g - result.value - times<T>(result.by_errors, xi)).cwiseAbs2();
    }
    result.residual = (result.residual / probes).cwiseSqrt();
    return result;
  }

  std::string_view function_;
  const Inequalities<T>& g_;
  Events events_;
  Vector typical_, deviation_;
  std::vector<Vector> probes_;
  Units<T> units_;
};

}  // namespace headroom::chance::detail
