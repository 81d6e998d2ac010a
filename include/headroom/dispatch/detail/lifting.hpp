#pragma once

#include <Eigen/SparseCore>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "headroom/dispatch/detail/rows.hpp"
#include "headroom/math/lifted.hpp"

namespace headroom::dispatch::detail {

// Gathers the derivatives of rows in the controls, by way of the states between the steps.
//
// One step of the adjoint gives them all at once. The first lanes start from a state at the end of the step,
// and each further one from a quantity within it.
template <std::floating_point T, int Width>
class Lifting {
  using Pull = typename Physics<T, Width>::Pull;
  using Entries = std::vector<Eigen::Triplet<T, Index>>;

 public:
  explicit Lifting(const Physics<T, Width>& physics) : physics_(physics), layout_(physics.layout()) {
    carried_.push_back({&Pull::soc, layout_.soc});
    if (layout_.feedback) carried_.push_back({&Pull::diesel, layout_.power});
    if (physics.is_thermal()) carried_.insert(carried_.end(), {{&Pull::cell, 1}, {&Pull::enclosure, 1}});
  }

  // Appends `rows` along `paths`, which get states of their own.
  void add(std::span<const Row<T>> rows, Paths<T, Width>& paths) {
    const auto kinds = static_cast<Index>(carried_.size());
    Block<T, Width> by_controls(Width, layout_.size());
    Block<T, Width> by_errors(Width, physics_.inputs().size());
    for (Index column = 0; column < paths.seeds.cols(); ++column)
      paths.seeds(kinds + column / layout_.steps, column) = 1;
    std::vector<Pull> pulls(static_cast<std::size_t>(layout_.steps));

    const auto write = [&](Entries& entries, Index row, Index k, Index lane, T scale) {
      const auto put = [&](Index column, T slope) {
        if (slope != 0) entries.emplace_back(row, column, scale * slope);
      };
      for (Index control = 0; control < layout_.kinds; ++control) {
        if (layout_.has(control)) put(layout_.at(control, k), by_controls(lane, layout_.at(control, k)));
      }
      for (Index i = 0; k > 0 && i < kinds; ++i) {
        const auto [member, unit] = carried_[static_cast<std::size_t>(i)];
        put(layout_.size() + states_ + (k - 1) * kinds + i,
            unit * (pulls[static_cast<std::size_t>(k)].*member)(lane));
      }
    };
    for (Index k = 0; k < layout_.steps; ++k) {
      Pull& pull = pulls[static_cast<std::size_t>(k)];
      for (Index lane = 0; const Carried& state : carried_) (pull.*state.member)(lane++) = 1 / state.unit;
      physics_.sweep_step(k, pull, paths, by_controls, by_errors);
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
  struct Carried {
    Lanes<T, Width> Pull::* member;
    T unit;
  };

  const Physics<T, Width>& physics_;
  const Layout<T>& layout_;
  std::vector<Carried> carried_;
  Entries of_rows_, of_states_;
  Index rows_ = 0, states_ = 0;
};

// The lanes that a Lifting needs.
inline constexpr int lifting_lanes = 4 + quantities;

}  // namespace headroom::dispatch::detail
