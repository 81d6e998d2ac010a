#pragma once

#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>

#include "headroom/math/toeplitz.hpp"
#include "headroom/ramp/detail/cell_weights.hpp"

namespace headroom::ramp::detail {

// Solves the small system of Woodbury's identity.
template <std::floating_point W>
math::Vector<W> solve_coupling(const math::Matrix<W>& coupling, const math::Vector<W>& right_side) {
  const Eigen::FullPivLU<math::Matrix<W>> factors(coupling);
  if (!factors.isInvertible()) throw NotConverged("ramp::nystrom: the equations on the mesh are singular");
  return factors.solve(right_side);
}

// G(b) = P(B > b) on one uniform mesh, from G(b) = P(X > b) + E[G(b - X); X <= b] at each node.
//
// The matrix is Toeplitz but for its first columns, where the stencil is one-sided, and its last, which
// carries G past the mesh. There G is its asymptote for a heavy tail, E[max(X - b, 0)] / drift, plus a
// multiple of the slower of exp(-decay b) and P(X > b). That is exact in the limit for light and heavy tails
// alike, so the mesh need not reach to where G vanishes.
template <std::floating_point W>
class MeshSolution {
 public:
  MeshSolution(std::shared_ptr<const StepLaw<W>> law, W spacing, Index cells)
      : law_(std::move(law)), spacing_(spacing), cells_(cells), range_(at(cells)) {
    // A sample's solution is rough, and high order would only amplify that.
    const Stencil<W> stencil(law_->is_sample ? 2 : 8);
    const Index reach = cells + stencil.points;
    const CellWeights<W> weights(*law_, stencil, spacing, reach);
    // kernel[span + d] is the weight of G(b - d spacing) in the equation at b.
    const Index span = reach + stencil.points;
    math::Vector<W> kernel = math::Vector<W>::Zero(2 * span + 1);
    for (Index d = -span; d <= span; ++d) {
      for (Index m = 0; m < stencil.points; ++m) kernel[span + d] += weights(d + m - stencil.lead - 1, m);
    }
    decay_ = find_decay(kernel, span, at(reach));
    // Far below the table's first value its digits are gone, and so is its weight in G.
    const W up_end = law_->up(range_);
    inverse_up_end_ = up_end > square(epsilon<W>()) * law_->up(0) ? 1 / up_end : 0;
    interpolate(stencil, solve(stencil, weights, kernel, span));
    mean_ = integrate_mean();
  }

  W tail(W b) const {
    if (b >= range_) return asymptote(b) + amplitude_ * shape(law_->lattice > 0 ? node_below(b) : b);
    const Index cell = cell_of(b);
    if (law_->lattice > 0) return polynomials_(0, cell);
    const W t = b / spacing_ - static_cast<W>(cell);
    W sum = 0;
    for (Index k = polynomials_.rows() - 1; k >= 0; --k) sum = sum * t + polynomials_(k, cell);
    return sum;
  }

  // On a lattice, each atom is spread over the cell below it.
  W pdf(W b) const {
    if (b >= range_) {
      const W step =
          law_->lattice > 0 ? spacing_ : std::cbrt(epsilon<W>()) * std::min(b, 1 / decay_ + b - range_);
      return law_->lattice > 0 || b - step < range_ ? (tail(b) - tail(b + step)) / step
                                                    : (tail(b - step) - tail(b + step)) / (2 * step);
    }
    const Index cell = cell_of(b);
    const W t = b / spacing_ - static_cast<W>(cell);
    W slope = 0;
    for (Index k = polynomials_.rows() - 1; k > 0; --k)
      slope = slope * t + static_cast<W>(k) * polynomials_(k, cell);
    return -slope / spacing_;
  }

  std::optional<W> mean() const { return mean_; }
  W spacing() const { return spacing_; }
  W range() const { return range_; }
  Index cells() const { return cells_; }

 private:
  W at(Index node) const { return static_cast<W>(node) * spacing_; }

  // On a lattice, 3 * 0.1 must count as the node 0.3.
  W nodes_below(W b) const { return std::floor(b / spacing_ + (law_->lattice > 0 ? W(1e-7) : 0)); }
  W node_below(W b) const { return nodes_below(b) * spacing_; }
  Index cell_of(W b) const { return std::min(static_cast<Index>(nodes_below(b)), cells_); }

  W asymptote(W b) const { return law_->up_integral(b) / law_->drift; }
  W shape(W b) const { return std::max(std::exp(-decay_ * (b - range_)), law_->up(b) * inverse_up_end_); }

  // The root of E[exp(decay X)] = 1, with X cut off at the kernel's reach.
  W find_decay(const math::Vector<W>& kernel, Index span, W cut) const {
    const W up_beyond = law_->up(cut);
    const W down_beyond = law_->down(cut);
    const auto excess = [&](W decay) {
      W sum = up_beyond * std::expm1(decay * cut) + down_beyond * std::expm1(-decay * cut);
      for (Index d = -span; d <= span; ++d) {
        if (kernel[span + d] != 0) sum += kernel[span + d] * std::expm1(decay * at(d));
      }
      return sum / decay;
    };
    // A faster decay would outrun the mesh or overflow exp; either way G is negligible past the mesh.
    const W fastest = std::min((law_->lattice > 0 ? 600 : 1) / spacing_, 600 / at(span));
    if (excess(epsilon<W>() / cut) >= 0) return 1 / cut;
    // Approach from below: far above the root, exp magnifies the rounding noise at the kernel's end.
    W above = std::min(fastest, law_->drift / square(law_->down_integral(0) + law_->up_integral(0)));
    for (; excess(above) <= 0; above = std::min(2 * above, fastest)) {
      if (above == fastest) return fastest;
    }
    return math::find_positive_root(excess, above, math::Slope::rising, {.relative = 1000 * epsilon<W>()});
  }

  // The columns by which the matrix differs from Toeplitz, and then the right side.
  math::Matrix<W> border(const Stencil<W>& stencil, const CellWeights<W>& weights,
                         const math::Vector<W>& kernel, Index span) const {
    const Index points = stencil.points;
    math::Matrix<W> columns = math::Matrix<W>::Zero(cells_ + 1, points + 2);
    for (Index cell = stencil.lead + 1 - points; cell < stencil.lead; ++cell) {
      for (Index m = 0; m < points; ++m) {
        const Index node = cell + m - stencil.lead;
        if ((cell < 0) == (node < 0)) continue;
        for (Index column = 0; column < points; ++column) {
          // A cell below zero does not exist; a node below zero is extrapolated.
          const W factor = cell < 0 ? W(column == node ? -1 : 0) : stencil.extrapolation(node, column);
          for (Index i = 0; factor != 0 && i <= cells_; ++i)
            columns(i, column) += factor * weights(i - cell - 1, m);
        }
      }
    }
    math::Vector<W> shapes(span);  // At the nodes past the mesh, farthest first.
    math::Vector<W> known(span);
    for (Index j = 0; j < span; ++j) {
      shapes[j] = shape(at(cells_ + span - j));
      known[j] = asymptote(at(cells_ + span - j)) - asymptote(range_) * shapes[j];
    }
    for (Index i = 0; i <= cells_; ++i) {
      const Index count = span - cells_ + i;
      columns(i, points) = kernel.head(count).dot(shapes.tail(count));
      columns(i, points + 1) = law_->up(at(i)) + kernel.head(count).dot(known.tail(count));
    }
    return columns;
  }

  // G at the nodes, by Levinson's recursion and Woodbury's identity.
  math::Vector<W> solve(const Stencil<W>& stencil, const CellWeights<W>& weights,
                        const math::Vector<W>& kernel, Index span) const {
    math::Vector<W> diagonals = -kernel.segment(span - cells_, 2 * cells_ + 1);
    diagonals[cells_] += 1;
    const math::Matrix<W> solved = math::solve_toeplitz<W>(diagonals, border(stencil, weights, kernel, span));
    const Index rank = stencil.points + 1;
    math::Matrix<W> edge(rank, rank + 1);  // The rows of the nodes that the border's columns multiply.
    edge << solved.topRows(stencil.points), solved.row(cells_);
    const math::Matrix<W> coupling = math::Matrix<W>::Identity(rank, rank) - edge.leftCols(rank);
    return solved.col(rank) + solved.leftCols(rank) * solve_coupling<W>(coupling, edge.col(rank));
  }

  void interpolate(const Stencil<W>& stencil, const math::Vector<W>& values) {
    amplitude_ = values[cells_] - asymptote(range_);
    const auto value = [&](Index node) {
      if (node > cells_) return asymptote(at(node)) + amplitude_ * shape(at(node));
      if (node >= 0) return values[node];
      W sum = 0;
      for (Index m = 0; m < stencil.points; ++m) sum += stencil.extrapolation(node, m) * values[m];
      return sum;
    };
    polynomials_ = math::Matrix<W>::Zero(stencil.points, cells_ + 1);
    for (Index cell = 0; cell <= cells_; ++cell) {
      for (Index m = 0; m < stencil.points; ++m) {
        polynomials_.col(cell) += value(cell + m - stencil.lead) * stencil.basis.col(m);
      }
    }
  }

  // Squaring Lindley's recursion gives drift E[B] = E[max(X, 0)^2] / 2 + the integral of G(b) E[max(-X - b,
  // 0)], which needs G only as far as one step can reach.
  std::optional<W> integrate_mean() const {
    if (!law_->half_square) return std::nullopt;
    W sum = *law_->half_square;
    integrate_by_cell(law_->down_integral, spacing_, cells_, true,
                      [&](Index, W b, W weight) { sum += weight * tail(b); });
    return sum / law_->drift;
  }

  std::shared_ptr<const StepLaw<W>> law_;
  W spacing_;
  Index cells_;
  W range_;
  W decay_ = 0;
  W inverse_up_end_ = 0;
  W amplitude_ = 0;
  math::Matrix<W> polynomials_;  // The coefficients of G in t, a column a cell.
  std::optional<W> mean_;
};

// How far `other` is from `best`: in the tail relative to the time the battery works, and relatively in the
// idle probability and the mean.
template <std::floating_point W>
W distance(const MeshSolution<W>& best, const MeshSolution<W>& other) {
  const W busy = std::abs(best.tail(0));
  const auto gap = [&](W b) { return std::abs(best.tail(b) - other.tail(b)); };
  W largest = gap(0) / std::max(1 - busy, epsilon<W>());
  for (Index node = 0; node < best.cells(); ++node) {
    largest = std::max(largest, gap(static_cast<W>(node) * best.spacing()) / busy);
  }
  for (int octave = 0; octave < 64; ++octave)
    largest = std::max(largest, gap(std::ldexp(best.range(), octave)) / busy);
  if (best.mean() && other.mean()) largest = std::max(largest, std::abs(*other.mean() / *best.mean() - 1));
  return largest;
}

}  // namespace headroom::ramp::detail
