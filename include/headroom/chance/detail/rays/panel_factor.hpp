#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "headroom/math/matrix.hpp"

namespace headroom::chance::detail {

// A factor F of the errors in block low-rank form, for fast products. For a triangular F of a process with a
// short memory, each panel of rows has low rank in the earlier columns. Other panels stay dense.
template <std::floating_point T>
class PanelFactor {
 public:
  explicit PanelFactor(const math::Matrix<T>& factor) : rows_(factor.rows()), columns_(factor.cols()) {
    Index used = 0;  // Columns, by the panels before.
    for (Index first = 0; first < rows_ && columns_ > 0; first += panel_rows) {
      const auto rows = factor.middleRows(first, std::min(panel_rows, rows_ - first));
      Index begin = 0;
      Index end = columns_;
      while (end > 0 && rows.col(end - 1).isZero(0)) --end;
      while (begin < end && rows.col(begin).isZero(0)) ++begin;
      Panel panel{.first_row = first, .first_past = begin, .first_own = std::clamp(used, begin, end)};
      if (!compress(rows.middleCols(begin, panel.first_own - begin), rows.rowwise().norm(), panel))
        panel = {.first_row = first, .first_own = begin};
      panel.own = rows.middleCols(panel.first_own, end - panel.first_own);
      panels_.push_back(std::move(panel));
      used = std::max(used, end);
    }
  }

  Index rows() const { return rows_; }
  Index cols() const { return columns_; }

  // errors = z F', with one z a row.
  void to_errors(const math::Matrix<T>& z, math::Matrix<T>& errors) const {
    errors.setZero(z.rows(), rows_);
    for (const Panel& panel : panels_) {
      auto out = errors.middleCols(panel.first_row, panel.own.rows());
      if (panel.own.size() > 0)
        out.noalias() += z.middleCols(panel.first_own, panel.own.cols()) * panel.own.transpose();
      if (panel.past.size() == 0) continue;
      const math::Matrix<T> seen = z.middleCols(panel.first_past, panel.past.rows()) * panel.past;
      out.noalias() += seen * panel.response.transpose();
    }
  }

  // slopes F: from derivatives in the errors, one function a row, to those in z.
  math::Matrix<T> to_standard(const math::Matrix<T>& slopes) const {
    math::Matrix<T> result = math::Matrix<T>::Zero(slopes.rows(), columns_);
    for (const Panel& panel : panels_) {
      if (slopes.rows() == 0) break;
      const auto in = slopes.middleCols(panel.first_row, panel.own.rows());
      if (panel.own.size() > 0)
        result.middleCols(panel.first_own, panel.own.cols()).noalias() += in * panel.own;
      if (panel.past.size() == 0) continue;
      const math::Matrix<T> seen = in * panel.response;
      result.middleCols(panel.first_past, panel.past.rows()).noalias() += seen * panel.past.transpose();
    }
    return result;
  }

 private:
  static constexpr Index panel_rows = 48, most_rank = 16;

  // The rows are response past' in the columns from `first_past`, and `own` in those from `first_own`.
  struct Panel {
    Index first_row = 0, first_past = 0, first_own = 0;
    math::Matrix<T> response{}, past{}, own{};
  };

  // Pivoted Gram-Schmidt on the rows, until each residual is negligible. False if the rank is too high.
  static bool compress(math::Matrix<T> rest, const math::Vector<T>& lengths, Panel& panel) {
    if (rest.cols() <= panel_rows / 2) return false;
    const math::Vector<T> scale = (lengths.array() > 0).select(lengths.cwiseInverse(), T(0));
    for (Index rank = 0; rank <= most_rank; ++rank) {
      Index longest = 0;
      if (rest.rowwise().norm().cwiseProduct(scale).maxCoeff(&longest) <= std::pow(epsilon<T>(), T(2) / 3))
        return true;
      panel.past.conservativeResize(rest.cols(), rank + 1);
      panel.response.conservativeResize(rest.rows(), rank + 1);
      panel.past.col(rank) = rest.row(longest).normalized();
      panel.response.col(rank).noalias() = rest * panel.past.col(rank);
      rest.noalias() -= panel.response.col(rank) * panel.past.col(rank).transpose();
    }
    return false;
  }

  Index rows_, columns_;
  std::vector<Panel> panels_;
};

}  // namespace headroom::chance::detail
