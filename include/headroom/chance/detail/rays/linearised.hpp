#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "headroom/chance/detail/rays/panel_factor.hpp"
#include "headroom/chance/model.hpp"
#include "headroom/math/normal.hpp"

namespace headroom::chance::detail {

// Which of a model's events something is for.
using EventSet = Eigen::ArrayX<bool>;

// A model's rows linearised in the standard normal errors z: row i holds while normals.row(i) . z <=
// index(i). As in first-order reliability analysis, index = -value / sigma is the row's reliability index.
template <std::floating_point T>
class Linearised {
 public:
  Linearised(const Rows<T>& rows, const PanelFactor<T>& factor, Index events)
      : event_(rows.event), members_(static_cast<std::size_t>(events)) {
    check_size("chance", "a column of factor", factor.rows(), rows.by_errors.cols());
    math::Matrix<T> normals = factor.to_standard(rows.by_errors);
    sigma_.setZero(rows.value.size());
    if (rows.residual.size() > 0) sigma_ = rows.residual.cwiseAbs2();
    for (Index j = 0; j < normals.cols(); ++j) sigma_ += normals.col(j).cwiseAbs2();
    scale_.resize(sigma_.size());
    for (Index i = 0; i < sigma_.size(); ++i) {
      sigma_(i) = std::sqrt(sigma_(i));
      // A row may vary only in the second order.
      scale_(i) = std::max({sigma_(i), std::abs(rows.value(i)) / 10'000, square(epsilon<T>())});
    }
    for (Index j = 0; j < normals.cols(); ++j) normals.col(j) = normals.col(j).cwiseQuotient(scale_);
    normals_ = std::make_shared<const math::Matrix<T>>(std::move(normals));
    move_to(rows.value);
    for (Index i = 0; i < sigma_.size(); ++i) {
      const Index own = event(i);
      if (own != certain && own < events) members_[static_cast<std::size_t>(own)].push_back(i);
    }
  }

  // Gives the rows other values, and keeps their normals.
  void move_to(const math::Vector<T>& value) {
    value_ = value;
    index_ = value.cwiseQuotient(scale_);
    index_ *= -1;
  }

  // Each row's value, its standard deviation, and how many of those it is from failing.
  const math::Vector<T>& value() const { return value_; }
  const math::Vector<T>& sigma() const { return sigma_; }
  const math::Vector<T>& index() const { return index_; }

  // The deviation of row i, kept above zero.
  T scale(Index i) const { return scale_(i); }
  Index event(Index i) const { return event_[static_cast<std::size_t>(i)]; }
  const std::vector<Index>& members(Index event) const { return members_[static_cast<std::size_t>(event)]; }

  // The row of `event` that is likeliest to fail, or -1 if it has none.
  Index weakest(Index event) const {
    const auto found = std::ranges::min_element(members(event), {}, [&](Index i) { return index_(i); });
    return found == members(event).end() ? -1 : *found;
  }

  // Each row's share of an event's risk, and the mixed derivative of that risk in neighbouring rows.
  struct Shares {
    std::vector<Index> rows{};
    std::vector<T> share{};     // Sums to 1.
    std::vector<T> coupling{};  // Between rows[n] and rows[n + 1].
  };

  // Hunter's bound, sum P(i fails) - sum P(i and i + 1 fail), is close for a smooth process. Its slope in
  // index(i) gives the share, and its mixed derivative, a bivariate normal density, gives the coupling.
  Shares shares(Index event) const {
    Shares result;
    if (members(event).empty()) return result;
    const T least = index_(weakest(event));
    const T lowest = std::clamp(least, T(1), T(4));  // Far from the level only the order matters.
    std::vector<T> level;
    for (const Index i : members(event)) {
      if (const T shifted = index_(i) - least + lowest; square(shifted) < square(lowest) + 20) {
        result.rows.push_back(i);
        level.push_back(shifted);
      }
    }
    std::vector<T> alone(level.size(), T(1));
    result.coupling.assign(level.size(), T(0));
    T total = 0;
    for (std::size_t n = 0; n < level.size(); ++n) {
      T residual_sd = 1;
      if (n + 1 < level.size()) {
        const T rho = normals_->row(result.rows[n]).dot(normals_->row(result.rows[n + 1]));
        residual_sd = std::sqrt(std::max(1 - rho * rho, T(1e-4)));
        const T next = (level[n + 1] - rho * level[n]) / residual_sd;
        alone[n] -= math::normal_tail(next);
        alone[n + 1] -= math::normal_tail((level[n] - rho * level[n + 1]) / residual_sd);
        result.coupling[n] = math::normal_pdf(level[n]) * math::normal_pdf(next) / residual_sd;
      }
      result.share.push_back(math::normal_pdf(level[n]) * std::max(alone[n], residual_sd / 20));
      total += result.share.back();
    }
    for (T& share : result.share) share /= total;
    for (T& coupling : result.coupling) coupling /= total;
    return result;
  }

  // An event's normal quantile of probability is a soft minimum of its rows' indices, and so is concave.
  // Minus its second derivative along a change d in the rows' values is about min over t of |differences d -
  // on_mean t|^2. Both are empty if fewer than two rows are at risk.
  struct Curvature {
    math::SparseMatrix<T> differences{};
    math::Vector<T> on_mean{};
  };

  Curvature curvature(Index event) const {
    const Shares spread = shares(event);
    const std::size_t count = spread.rows.size();
    if (count < 2) return {};
    const T sharpness = std::clamp(index_(weakest(event)), T(1), T(4));
    Curvature result{.on_mean = math::Vector<T>::Zero(static_cast<Index>(2 * count - 1))};
    std::vector<Eigen::Triplet<T, Index>> entries;
    const auto add = [&](std::size_t to, std::size_t n, T weight) {
      entries.emplace_back(static_cast<Index>(to), spread.rows[n], weight / scale_(spread.rows[n]));
    };
    for (std::size_t n = 0; n < count; ++n) {
      add(n, n, result.on_mean(static_cast<Index>(n)) = std::sqrt(sharpness * spread.share[n]));
      if (n + 1 == count) break;
      add(count + n, n, std::sqrt(spread.coupling[n]));
      add(count + n, n + 1, -std::sqrt(spread.coupling[n]));
    }
    result.differences.resize(result.on_mean.size(), index_.size());
    result.differences.setFromTriplets(entries.begin(), entries.end());
    return result;
  }

  // The normals of the rows at risk, one a column.
  struct AtRisk {
    math::Matrix<T> by_importance{}, over_distance{};
  };

  AtRisk at_risk(const EventSet& wanted) const {
    std::vector<Index> rows;
    std::vector<T> importance;
    for (Index event = 0; event < wanted.size(); ++event) {
      if (!wanted(event)) continue;
      for (const auto& [row, share] : leading_rows(event)) {
        rows.push_back(row);
        importance.push_back(share * math::normal_pdf(std::min(std::abs(index_(weakest(event))), T(6))));
      }
    }
    const math::Matrix<T> none(normals_->cols(), static_cast<Index>(rows.size()));
    AtRisk result{none, none};
    for (Index column = 0; const Index i : rows) {
      result.by_importance.col(column) =
          normals_->row(i) * std::sqrt(importance[static_cast<std::size_t>(column)]);
      result.over_distance.col(column++) = normals_->row(i) / std::max(index_(i), T(1));
    }
    return result;
  }

  // The normal over the distance of each row of `event` at risk. None if the mean fails or nearly does.
  math::Matrix<T> faces(Index event) const {
    constexpr T least_index = T(0.01);
    const std::vector<std::pair<Index, T>> rows = leading_rows(event);
    if (rows.empty() || index_(weakest(event)) < least_index) return {};
    math::Matrix<T> result(normals_->cols(), std::ssize(rows));
    for (Index column = 0; const auto& [row, share] : rows)
      result.col(column++) = normals_->row(row) / index_(row);
    return result;
  }

 private:
  // The rows of `event` at risk, with their shares of it. If there are many, one represents its neighbours.
  std::vector<std::pair<Index, T>> leading_rows(Index event) const {
    constexpr std::size_t most_rows = 64;
    const Shares spread = shares(event);
    const std::size_t stride = spread.rows.size() / most_rows + 1;
    std::vector<std::pair<Index, T>> result;
    for (std::size_t n = 0; n < spread.rows.size(); n += stride) {
      const auto run = std::span(spread.share).subspan(n, std::min(stride, spread.rows.size() - n));
      const auto leader = static_cast<std::size_t>(std::ranges::max_element(run) - run.begin());
      result.emplace_back(spread.rows[n + leader], std::accumulate(run.begin(), run.end(), T(0)));
    }
    return result;
  }

  std::shared_ptr<const math::Matrix<T>> normals_;  // Copies share them.
  math::Vector<T> value_, sigma_, scale_, index_;
  std::vector<Index> event_;
  std::vector<std::vector<Index>> members_;
};

}  // namespace headroom::chance::detail
