#pragma once

#include <concepts>
#include <cstdint>
#include <utility>
#include <vector>

#include "headroom/chance/detail/linear/standard_rows.hpp"
#include "headroom/chance/detail/models/row_model.hpp"
#include "headroom/chance/detail/rays/ray_search.hpp"

namespace headroom::chance::detail {

template <std::floating_point T>
class LinearSearch;

// The rows offsets + by_controls u + by_errors xi <= 0 as a RayModel, in scaled units.
template <std::floating_point T>
class LinearModel {
 public:
  using Value = T;
  using RaySearch = LinearSearch<T>;

  // `at_zero` holds the rows at u = 0.
  LinearModel(std::string_view function, Rows<T> at_zero)
      : events_(function, at_zero.event, at_zero.value.size()), given_(std::move(at_zero)) {
    given_.event = events_.of_row();
    scaled_ = given_;
  }

  Index controls() const { return given_.by_controls.cols(); }
  Index errors() const { return given_.by_errors.cols(); }
  Index events() const { return events_.count(); }
  const std::vector<Index>& members(Index event) const { return events_.members(event); }
  const Rows<T>& at_zero() const { return scaled_; }

  Rows<T> rows(const math::Vector<T>& u) const { return moved(scaled_, u); }
  math::Vector<T> values(const math::Vector<T>& u) const { return scaled_.value + scaled_.by_controls * u; }

  // Under Gaussian errors. Each `stream` gives an independent estimate.
  Probabilities<T> on_faces(const math::Vector<T>& u, const math::Matrix<T>& factor,
                            const ProbabilityOptions<T>& options, std::uint64_t stream) const {
    return StandardRows<T>(values(u), scaled_.by_controls, scaled_.by_errors, factor)
        .estimate(events_, options, stream);
  }

  // A row that no error affects would make its event's probability jump, so it becomes deterministic.
  void set_apart_certain_rows(const math::Matrix<T>& factor) {
    const math::Vector<T> deviation = deviations(given_, factor);
    for (Index i = 0; i < deviation.size(); ++i) {
      if (deviation(i) == 0) given_.event[static_cast<std::size_t>(i)] = certain;
    }
  }

  void set_units(const Units<T>& units) { scaled_ = in_units(given_, units); }
  Units<T> units_at(const math::Vector<T>& u, const math::Matrix<T>& factor,
                    const math::Vector<T>& largest) const {
    return natural_units<T>(moved(given_, u), factor, u.cwiseAbs().cwiseMax(T(1)), largest);
  }

 private:
  static Rows<T> moved(Rows<T> rows, const math::Vector<T>& u) {
    rows.value += rows.by_controls * u;
    return rows;
  }

  Events events_;
  Rows<T> given_, scaled_;
};

// Along a line xi = r v, row i is value(i) + r rate(i), so an event holds on one interval of signed r whose
// ends are ratios. One matrix product gives every rate, and no interval is too thin to be found.
template <std::floating_point T>
class LinearSearch {
 public:
  LinearSearch(const LinearModel<T>& model, const RadialLaw& law, T /*root_tolerance*/)
      : model_(model), law_(law) {}

  math::Vector<T> at_mean(const math::Vector<T>& u) const { return model_.values(u); }

  RiskSums<T> run(const math::Vector<T>& u, const Rays<T>& rays, const std::vector<T>& knots,
                  bool gradients) {
    const Rows<T>& rows = model_.at_zero();
    const math::Vector<T> value = model_.values(u);
    rates_.noalias() = rows.by_errors * rays.errors.transpose();
    RiskSums<T> totals{math::Vector<T>::Zero(model_.events()),
                       math::Matrix<T>::Zero(gradients ? model_.controls() : 0, model_.events())};
    math::Vector<T> by_value(value.size());  // The risk's derivative in each row's value.
    for (Index event = 0; event < model_.events(); ++event) {
      by_value.setZero();
      for (Index ray = 0; ray < rays.errors.rows() && rays.wanted(event); ++ray) {
        const auto [low, high] = interval(model_.members(event), value, ray, knots.back());
        const T weight = rays.weights(ray);
        totals.risk(event) += weight * (risk(low, high, ray, weight, knots, by_value) +
                                        risk(high.mirrored(), low.mirrored(), ray, weight, knots, by_value));
      }
      if (gradients) totals.gradient.col(event) = rows.by_controls.transpose() * by_value;
    }
    return totals;
  }

 private:
  struct End {
    T r = 0;
    Index row = -1;

    End mirrored() const { return {-r, row}; }
  };

  std::pair<End, End> interval(const std::vector<Index>& members, const math::Vector<T>& value, Index ray,
                               T reach) const {
    End low{-reach};
    End high{reach};
    for (const Index i : members) {
      const T rate = rates_(i, ray);
      if (value(i) + std::max(low.r * rate, high.r * rate) <= 0) continue;
      if (value(i) + std::min(low.r * rate, high.r * rate) >= 0) return {};
      (rate > 0 ? high : low) = End{-value(i) / rate, i};
    }
    return {low, high};
  }

  // The mass of positive r outside [low, high].
  T risk(const End& low, const End& high, Index ray, T weight, const std::vector<T>& knots,
         math::Vector<T>& by_value) const {
    if (high.r <= knots.front() || low.r >= high.r) return 1;
    const auto tail = [&](const End& end) {
      const auto [mass, density] = law_.at(static_cast<double>(end.r));
      by_value(end.row) += weight * static_cast<T>(density) / std::abs(rates_(end.row, ray));
      return static_cast<T>(mass);
    };
    return (low.r > knots.front() ? 1 - tail(low) : 0) + (high.row >= 0 ? tail(high) : 0);
  }

  const LinearModel<T>& model_;
  const RadialLaw& law_;
  math::Matrix<T> rates_;  // One column a ray.
};

}  // namespace headroom::chance::detail
