#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>

#include "headroom/math/gauss_rules.hpp"
#include "headroom/math/matrix.hpp"
#include "headroom/ramp/detail/step_law.hpp"

// Product integration: the unknown is replaced by a polynomial on each cell of the mesh, and the kernel is
// integrated against it exactly, wherever the kernel's kinks and atoms fall.
namespace headroom::ramp::detail {

// Interpolation on the cell 0 <= t < 1 through the `points` nearest nodes, t = -lead to points - lead - 1.
template <std::floating_point W>
struct Stencil {
  explicit Stencil(Index count)
      : points(count), lead(count / 2 - 1), basis(math::Matrix<W>::Zero(count, count)) {
    for (Index m = 0; m < points; ++m) {
      basis(0, m) = 1;
      for (Index other = 0; other < points; ++other) {
        if (other == m) continue;
        for (Index k = points - 1; k >= 0; --k) {
          const W raised = k > 0 ? basis(k - 1, m) : 0;
          basis(k, m) = (raised - static_cast<W>(other - lead) * basis(k, m)) / static_cast<W>(m - other);
        }
      }
    }
  }

  // The weight of node m in the value at `node` of the polynomial through the nodes 0 to points - 1.
  W extrapolation(Index node, Index m) const {
    W weight = 1;
    for (Index other = 0; other < points; ++other) {
      if (other != m) weight *= static_cast<W>(node - other) / static_cast<W>(m - other);
    }
    return weight;
  }

  Index points;
  Index lead;
  math::Matrix<W> basis;  // basis(k, m) multiplies t^k in the Lagrange polynomial of the m-th node.
};

// Calls visit(cell, x, weight * table(x)) at Gauss nodes on each piece where a panel meets a cell. The
// table's whole range past the mesh counts as the cell `cells`, if it is wanted.
template <std::floating_point W, class Visit>
void integrate_by_cell(const TailTable<W>& table, W spacing, Index cells, bool past_mesh, Visit visit) {
  static const math::GaussRule<W> for_series = math::gauss_legendre<W>(13);
  static const math::GaussRule<W> for_steps = math::gauss_legendre<W>(3);
  const math::GaussRule<W>& rule = table.terms > 2 ? for_series : for_steps;
  W low = 0;
  Index cell = 0;
  for (std::size_t panel = 0; panel < table.panels() && (cell < cells || past_mesh);) {
    const W cell_end = cell < cells ? static_cast<W>(cell + 1) * spacing : table.edges[panel + 1];
    const W high = std::min(cell_end, table.edges[panel + 1]);
    const W half = (high - low) / 2;
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      const W x = low + half * (1 + rule.nodes[i]);
      visit(cell, x, half * rule.weights[i] * table.in_panel(panel, x));
    }
    if (cell < cells && high == cell_end) ++cell;
    if (high == table.edges[panel + 1]) ++panel;
    low = high;
  }
}

// E[L_m(t); X in cell c], where cell c is c < X / spacing <= c + 1, t = c + 1 - X / spacing, and L_m is the
// stencil's m-th polynomial. Cells beyond `reach` on either side weigh nothing.
template <std::floating_point W>
class CellWeights {
 public:
  CellWeights(const StepLaw<W>& law, const Stencil<W>& stencil, W spacing, Index reach)
      : reach_(reach), weights_(math::Matrix<W>::Zero(stencil.points, 2 * reach)) {
    const Index points = stencil.points;
    // The moments of t come from the tails by parts, so that the law needs no density.
    math::Matrix<W> moments = weights_;
    const auto add = [&](Index c, W t, W weight) {
      for (Index k = 1; k < points; ++k, weight *= t) moments(k, reach + c) += static_cast<W>(k) * weight;
    };
    integrate_by_cell(law.up, spacing, reach, false, [&](Index cell, W x, W weight) {
      add(cell, static_cast<W>(cell + 1) - x / spacing, -weight / spacing);
    });
    integrate_by_cell(law.down, spacing, reach, false, [&](Index cell, W x, W weight) {
      add(-cell - 1, x / spacing - static_cast<W>(cell), weight / spacing);
    });
    W up_near = law.up(0);
    W down_near = 1 - up_near;
    for (Index cell = 0; cell < reach; ++cell) {
      const W up_far = law.up(static_cast<W>(cell + 1) * spacing);
      const W down_far = law.down(static_cast<W>(cell + 1) * spacing);
      for (Index k = 0; k < points; ++k) {
        moments(k, reach + cell) += up_near - (k == 0 ? up_far : 0);
        moments(k, reach - cell - 1) += (k == 0 ? down_near : 0) - down_far;
      }
      up_near = up_far;
      down_near = down_far;
    }
    for (Index c = 0; c < 2 * reach; ++c) {
      for (Index m = 0; m < points; ++m) weights_(m, c) = stencil.basis.col(m).dot(moments.col(c));
    }
  }

  W operator()(Index cell, Index m) const {
    return cell < -reach_ || cell >= reach_ ? 0 : weights_(m, reach_ + cell);
  }

 private:
  Index reach_;
  math::Matrix<W> weights_;
};

}  // namespace headroom::ramp::detail
