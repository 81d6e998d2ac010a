#pragma once

#include <Eigen/SparseCholesky>

#include <concepts>

#include "headroom/math/matrix.hpp"

namespace headroom::math::detail {

// The LDL' of a sparse symmetric matrix of which only the diagonal changes. Eigen would reorder the matrix
// for each factorisation, and each solution in place, which takes a third as long again as the work itself.
template <std::floating_point T>
class ReorderedLdlt {
  using Sparse = Eigen::SparseMatrix<T>;

 public:
  // `lower` is the lower triangle, with an entry for all of the diagonal.
  void analyse(const Sparse& lower) {
    Eigen::AMDOrdering<int>()(lower.template selfadjointView<Eigen::Lower>(), to_given_);
    to_reordered_ = to_given_.inverse();
    upper_.resize(lower.rows(), lower.cols());
    upper_.template selfadjointView<Eigen::Upper>() =
        lower.template selfadjointView<Eigen::Lower>().twistedBy(to_reordered_);
    // The entries of a column are not sorted now.
    diagonal_at_.resize(lower.rows());
    for (Index j = 0; j < upper_.cols(); ++j) {
      Index at = upper_.outerIndexPtr()[j];
      while (upper_.innerIndexPtr()[at] != j) ++at;
      diagonal_at_(to_given_.indices()(j)) = at;
    }
    factor_.analyzePattern(upper_);
  }

  // False if a pivot is zero.
  bool factorise(const Vector<T>& diagonal) {
    for (Index i = 0; i < diagonal.size(); ++i) upper_.valuePtr()[diagonal_at_(i)] = diagonal(i);
    factor_.factorize(upper_);
    return factor_.info() == Eigen::Success;
  }

  Index positive_pivots() const { return (factor_.vectorD().array() > 0).count(); }

  Vector<T> solve(const Vector<T>& b) const {
    const Vector<T> reordered = factor_.solve(to_reordered_ * b);
    return to_given_ * reordered;
  }

 private:
  Eigen::PermutationMatrix<Eigen::Dynamic> to_given_, to_reordered_;
  Sparse upper_;
  Eigen::ArrayX<Index> diagonal_at_;
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> factor_;
};

}  // namespace headroom::math::detail
