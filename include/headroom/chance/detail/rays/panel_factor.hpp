#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

#include "headroom/math/products.hpp"

namespace headroom::chance::detail {

// A factor F of the errors in block low-rank form, for fast products. For a triangular F of a process with a
// short memory, each panel of rows has low rank in the earlier columns. Other panels stay dense.
template <std::floating_point T>
class PanelFactor {
 public:
  explicit PanelFactor(const math::Matrix<T>& factor) : rows_(factor.rows()), columns_(factor.cols()) {
    Index used = 0;  // Columns, by the panels before.
    for (Index first = 0; first < rows_ && columns_ > 0; first += panel_rows) {
      const math::Matrix<T> rows = factor.middleRows(first, std::min(panel_rows, rows_ - first));
      const auto is_zero = [&](Index j) { return rows.col(j).cwiseAbs().sum() == 0; };
      Index begin = 0;
      Index end = columns_;
      while (end > 0 && is_zero(end - 1)) --end;
      while (begin < end && is_zero(begin)) ++begin;
      Panel panel{.first_row = first, .first_past = begin, .first_own = std::clamp(used, begin, end)};
      if (!compress(rows, panel)) panel = {.first_row = first, .first_own = begin};
      panel.own = Operand(rows.middleCols(panel.first_own, end - panel.first_own));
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
      const Columns<T> out(errors, panel.first_row, panel.own.plain.rows());
      add_product<T>(out, {z, panel.first_own, panel.own.plain.cols()}, panel.own.turned);
      if (panel.past.plain.size() == 0) continue;
      add_product<T>(out, product<T>({z, panel.first_past, panel.past.plain.rows()}, panel.past.plain),
                     panel.response.turned);
    }
  }

  // slopes F: from derivatives in the errors, one function a row, to those in z.
  math::Matrix<T> to_standard(const math::Matrix<T>& slopes) const {
    math::Matrix<T> result = math::Matrix<T>::Zero(slopes.rows(), columns_);
    for (const Panel& panel : panels_) {
      const Columns<const T> in(slopes, panel.first_row, panel.own.plain.rows());
      add_product<T>({result, panel.first_own, panel.own.plain.cols()}, in, panel.own.plain);
      if (panel.past.plain.size() == 0) continue;
      add_product<T>({result, panel.first_past, panel.past.plain.rows()},
                     product<T>(in, panel.response.plain), panel.past.turned);
    }
    return result;
  }

 private:
  static constexpr Index panel_rows = 48, most_rank = 16;

  // A matrix and its transpose.
  struct Operand {
    Operand() = default;
    explicit Operand(math::Matrix<T> matrix) : plain(std::move(matrix)), turned(transposed(plain)) {}

    math::Matrix<T> plain, turned;
  };

  // The rows are response past' in the columns from `first_past`, and `own` in those from `first_own`.
  struct Panel {
    Index first_row = 0, first_past = 0, first_own = 0;
    Operand response{}, past{}, own{};
  };

  // Pivoted Gram-Schmidt on the rows, until each residual is negligible. False if the rank is too high.
  static bool compress(const math::Matrix<T>& rows, Panel& panel) {
    const Index width = panel.first_own - panel.first_past;
    if (width <= panel_rows / 2) return false;
    const math::Matrix<T> whole = transposed(rows);
    math::Matrix<T> rest = whole.middleRows(panel.first_past, width);  // A column a row.
    math::Vector<T> lengths(whole.cols());
    for (Index i = 0; i < whole.cols(); ++i) lengths(i) = whole.col(i).norm();
    math::Matrix<T> past(width, most_rank + 1);
    math::Matrix<T> response(rest.cols(), most_rank + 1);
    for (Index rank = 0; rank <= most_rank; ++rank) {
      Index longest = 0;
      T most = 0;
      for (Index i = 0; i < rest.cols(); ++i) {
        const T share = lengths(i) > 0 ? rest.col(i).norm() / lengths(i) : 0;
        if (share > most) longest = i;
        most = std::max(most, share);
      }
      if (most <= std::pow(epsilon<T>(), T(2) / 3)) {
        panel.past = Operand(past.leftCols(rank));
        panel.response = Operand(response.leftCols(rank));
        return true;
      }
      math::Vector<T> direction = rest.col(longest);
      direction /= direction.norm();
      past.col(rank) = direction;
      response.col(rank) = transposed_times<T>(rest, direction);
      subtract_outer<T>(rest, direction, {response, rank, 1});
    }
    return false;
  }

  Index rows_, columns_;
  std::vector<Panel> panels_;
};

}  // namespace headroom::chance::detail
