#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "headroom/chance/model.hpp"
#include "headroom/chance/reliability.hpp"

// What the linear model and the model of a user's function share.
namespace headroom::chance::detail {

// One unit of each control and each row of a model, in the user's units.
template <std::floating_point T>
struct Units {
  math::Vector<T> controls{};
  math::Vector<T> rows{};
};

// Which rows make up each event.
class Events {
 public:
  // An empty `event` puts every row into event 0.
  Events(std::string_view function, std::vector<Eigen::Index> event, Eigen::Index rows)
      : of_row_(std::move(event)) {
    check_between(function, "the number of inequalities", rows, 1, max_errors);
    if (of_row_.empty()) of_row_.resize(static_cast<std::size_t>(rows));
    check_size(function, "event", of_row_.size(), rows);
    for (Eigen::Index i = 0; i < rows; ++i) {
      const Eigen::Index index = of_row_[static_cast<std::size_t>(i)];
      if (index < certain || index >= rows) {
        reject(function, concat("event[", i, ']'), index, concat("between ", certain, " and ", rows - 1));
      }
      if (index == certain) continue;
      if (index >= count()) members_.resize(static_cast<std::size_t>(index) + 1);
      members_[static_cast<std::size_t>(index)].push_back(i);
    }
  }

  Eigen::Index count() const { return static_cast<Eigen::Index>(members_.size()); }
  const std::vector<Eigen::Index>& of_row() const { return of_row_; }
  const std::vector<Eigen::Index>& members(Eigen::Index event) const {
    return members_[static_cast<std::size_t>(event)];
  }

  // The row of `event` at which `values` is largest, or -1 if it has none.
  template <class Values>
  Eigen::Index worst(Eigen::Index event, const Values& values) const {
    const auto found =
        std::ranges::max_element(members(event), {}, [&](Eigen::Index i) { return values(i); });
    return found == members(event).end() ? -1 : *found;
  }

 private:
  std::vector<Eigen::Index> of_row_;
  std::vector<std::vector<Eigen::Index>> members_;
};

template <std::floating_point T>
Rows<T> in_units(Rows<T> rows, const Units<T>& units) {
  const math::Vector<T> per_unit = units.rows.cwiseInverse();
  rows.value.array() *= per_unit.array();
  if (rows.residual.size() > 0) rows.residual.array() *= per_unit.array();
  rows.by_errors = per_unit.asDiagonal() * rows.by_errors;
  rows.by_controls = per_unit.asDiagonal() * rows.by_controls * units.controls.asDiagonal();
  return rows;
}

// A row's unit is its standard deviation, and a control's is the change that moves some row by one unit. A
// control that moves no row gets `typical`. `largest` caps either.
template <std::floating_point T>
Units<T> natural_units(const Rows<T>& rows, const math::Matrix<T>& factor, const math::Vector<T>& typical,
                       const math::Vector<T>& largest) {
  Units<T> units{typical, deviations(rows, factor)};
  // A deviation near the rounding of the row's value is no measure of it.
  const math::Vector<T> floor = std::sqrt(epsilon<T>()) * rows.value.cwiseAbs();
  for (Eigen::Index j = 0; j < typical.size(); ++j) {
    const auto slopes = rows.by_controls.col(j).array().abs() / units.rows.array();
    const T steepest = (units.rows.array() > floor.array()).select(slopes, T(0)).maxCoeff();
    if (steepest > 0) units.controls(j) = 1 / steepest;
    if (largest(j) > 0) units.controls(j) = std::min(units.controls(j), largest(j));
  }
  const math::Vector<T> reach = floor + times<T>(rows.by_controls.cwiseAbs().eval(), units.controls);
  for (Eigen::Index i = 0; i < floor.size(); ++i) {
    if (units.rows(i) <= floor(i)) units.rows(i) = reach(i) > 0 ? reach(i) : 1;
  }
  return units;
}

}  // namespace headroom::chance::detail
