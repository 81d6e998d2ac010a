#pragma once

#include <Eigen/SparseCholesky>

#include <algorithm>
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
    const Eigen::PermutationMatrix<Eigen::Dynamic> to_reordered = to_given_.inverse();
    upper_.resize(lower.rows(), lower.cols());
    upper_.template selfadjointView<Eigen::Upper>() =
        lower.template selfadjointView<Eigen::Lower>().twistedBy(to_reordered);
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
    if (factor_.info() != Eigen::Success) return false;
    inverse_pivots_ = factor_.vectorD().cwiseInverse();
    return true;
  }

  Index positive_pivots() const {
    return std::count_if(inverse_pivots_.data(), inverse_pivots_.data() + inverse_pivots_.size(),
                         [](T inverse) { return inverse > 0; });
  }

  Vector<T> solve(Vector<T> b) const {
    Vector<T> reordered(b.size());
    for (Index i = 0; i < b.size(); ++i) reordered(i) = b(to_given_.indices()(i));
    factor_.matrixL().solveInPlace(reordered);
    reordered = reordered.cwiseProduct(inverse_pivots_);
    factor_.matrixU().solveInPlace(reordered);
    for (Index i = 0; i < b.size(); ++i) b(to_given_.indices()(i)) = reordered(i);
    return b;
  }

 private:
  Eigen::PermutationMatrix<Eigen::Dynamic> to_given_;
  Sparse upper_;
  Vector<T> inverse_pivots_;
  Eigen::ArrayX<Index> diagonal_at_;
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> factor_;
};

}  // namespace headroom::math::detail
