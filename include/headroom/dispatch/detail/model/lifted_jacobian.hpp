#pragma once

#include <Eigen/SparseCore>

#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/dispatch/detail/model/rows.hpp"
#include "headroom/math/lifted.hpp"

namespace headroom::dispatch::detail {

// Builds the rows' Jacobian in the sparse form of math::Lifted, in which the states x between steps are
// further unknowns: x[k + 1] = f(x[k], u[k]) and row = g(x[k], u[k]). One adjoint step gives all partial
// derivatives of f and g, since each lane is seeded with another state or quantity.
template <std::floating_point T, int Width>
class LiftedJacobian {
  using Adjoint = typename Physics<T, Width>::Adjoint;
  using Entries = std::vector<Eigen::Triplet<T, Index>>;

 public:
  explicit LiftedJacobian(const Physics<T, Width>& physics) : physics_(physics), layout_(physics.layout()) {
    variables_.push_back({&Adjoint::soc, layout_.soc});
    if (layout_.feedback) variables_.push_back({&Adjoint::diesel, layout_.power});
    if (physics.is_thermal())
      variables_.insert(variables_.end(), {{&Adjoint::cell, 1}, {&Adjoint::enclosure, 1}});
  }

  // Appends `rows` along `paths`, which get states of their own.
  void add(std::span<const Row<T>> rows, Paths<T, Width>& paths) {
    const auto kinds = static_cast<Index>(variables_.size());
    Block<T, Width> by_controls(Width, layout_.size());
    Block<T, Width> by_errors(Width, physics_.inputs().size());
    for (Index column = 0; column < paths.seeds.cols(); ++column)
      paths.seeds(kinds + column / layout_.steps, column) = 1;
    std::vector<Adjoint> adjoints(static_cast<std::size_t>(layout_.steps));

    const auto write = [&](Entries& entries, Index row, Index k, Index lane, T scale) {
      const auto put = [&](Index column, T slope) {
        if (slope != 0) entries.emplace_back(row, column, scale * slope);
      };
      for (Index control = 0; control < layout_.kinds; ++control) {
        if (layout_.has(control)) put(layout_.at(control, k), by_controls(lane, layout_.at(control, k)));
      }
      for (Index i = 0; k > 0 && i < kinds; ++i) {
        const auto [member, unit] = variables_[static_cast<std::size_t>(i)];
        put(layout_.size() + states_ + (k - 1) * kinds + i,
            unit * (adjoints[static_cast<std::size_t>(k)].*member)(lane));
      }
    };
    for (Index k = 0; k < layout_.steps; ++k) {
      Adjoint& adjoint = adjoints[static_cast<std::size_t>(k)];
      for (Index lane = 0; const StateVariable& state : variables_)
        (adjoint.*state.member)(lane++) = 1 / state.unit;
      physics_.adjoint_step(k, adjoint, paths, by_controls, by_errors);
      for (Index i = 0; i < kinds; ++i) write(of_states_, states_ + k * kinds + i, k, i, 1);
    }
    for (const Row<T>& row : rows) write(of_rows_, rows_++, row.step, kinds + row.quantity, row.scale);
    states_ += kinds * layout_.steps;
  }

  math::Lifted<T> result() const {
    math::Lifted<T> lifted{{rows_, layout_.size() + states_}, {states_, layout_.size() + states_}};
    lifted.outputs.setFromTriplets(of_rows_.begin(), of_rows_.end());
    lifted.states.setFromTriplets(of_states_.begin(), of_states_.end());
    return lifted;
  }

 private:
  struct StateVariable {
    Lanes<T, Width> Adjoint::* member;
    T unit;
  };

  const Physics<T, Width>& physics_;
  const Layout<T>& layout_;
  std::vector<StateVariable> variables_;
  Entries of_rows_, of_states_;
  Index rows_ = 0, states_ = 0;
};

// The lanes that a LiftedJacobian needs.
inline constexpr int lifting_lanes = 4 + quantities;

}  // namespace headroom::dispatch::detail
