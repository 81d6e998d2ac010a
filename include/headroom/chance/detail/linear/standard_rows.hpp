#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <optional>
#include <vector>

#include "headroom/chance/detail/linear/sampler_selector.hpp"
#include "headroom/chance/detail/models/row_model.hpp"
#include "headroom/chance/result.hpp"

namespace headroom::chance::detail {

// Estimates the probabilities of linear rows under Gaussian errors. At given controls each row is
// standardised to normal' z <= index, with z standard normal and |normal| = 1. Independent rows then have a
// closed form, and the others go to a SamplerSelector.
template <std::floating_point T>
class StandardRows {
 public:
  StandardRows(const math::Vector<T>& value, const math::Matrix<T>& by_controls,
               const math::Matrix<T>& by_errors, const math::Matrix<T>& factor)
      : value_(value.template cast<double>()),
        by_controls_(by_controls),
        normals_(math::Matrix<>::Zero(std::max<Index>(factor.cols(), 1), value.size())),
        deviation_(value.size()) {
    if (factor.cols() > 0)
      multiply(by_errors.template cast<double>(), transposed<double>(factor.template cast<double>()));
    for (Index i = 0; i < value.size(); ++i) {
      deviation_(i) = normals_.col(i).norm();
      if (deviation_(i) > 0) normals_.col(i) *= 1 / deviation_(i);
    }
    check_finite("chance::probabilities", "g", value_);
    check_finite("chance::probabilities", "the standard deviation of g", deviation_);
  }

  // Each `stream` gives an independent estimate.
  Probabilities<T> estimate(const Events& events, const ProbabilityOptions<T>& options,
                            std::uint64_t stream) const {
    const Index count = events.count();
    Probabilities<T> result{.probability = math::Vector<T>(count),
                            .risk = math::Vector<T>(count),
                            .standard_error = math::Vector<T>(count),
                            .status = Status::converged};
    if (options.gradients) result.gradient = result.gradient_error.setZero(count, by_controls_.cols());
    for (Index event = 0; event < count; ++event) {
      const auto share = [&](Index done) { return static_cast<double>(done) / static_cast<double>(count); };
      double reported = 0;  // Two samplers take turns, and the share must not fall.
      const Progress part = stage(options.progress, share(event), share(event + 1));
      const EventRequest request{
          static_cast<double>(options.standard_errors.size() > 0 ? options.standard_errors(event)
                                                                 : options.standard_error),
          options.gradients ? std::optional<double>(options.gradient_tolerance) : std::nullopt,
          options.min_directions,
          options.max_directions,
          options.method,
          options.threads,
          [&](double done) { return !part || part(reported = std::max(reported, done)); }};
      const math::RandomStream random(options.seed, (stream << 32U) + static_cast<std::uint64_t>(event));
      const SamplerState found =
          estimate_event(events.members(event), request, static_cast<double>(options.rays.neglected_mass),
                         random, event, result);
      result.risk(event) = static_cast<T>(std::clamp(found.risk, 0.0, 1.0));
      result.probability(event) = 1 - result.risk(event);
      result.standard_error(event) = static_cast<T>(found.standard_error);
      result.directions = std::max(result.directions, found.directions);
      if (found.standard_error > request.standard_error) result.status = Status::not_converged;
    }
    report(options.progress, 1);
    return result;
  }

 private:
  // A row often names one error or a few, and then the full product would take longer than the sampling.
  void multiply(const math::Matrix<>& by_errors, const math::Matrix<>& turned_factor) {
    constexpr Index sparse_share = 8;
    const Index zeros = std::count(by_errors.data(), by_errors.data() + by_errors.size(), 0.0);
    if (sparse_share * (by_errors.size() - zeros) > by_errors.size()) {
      add_product<double>(normals_, turned_factor, transposed(by_errors));
      return;
    }
    for (Index j = 0; j < by_errors.cols(); ++j) {
      for (Index i = 0; i < by_errors.rows(); ++i) {
        if (by_errors(i, j) != 0)
          add_scaled<double>({normals_, i, 1}, by_errors(i, j), {turned_factor, j, 1});
      }
    }
  }

  // Fills the event's row of the gradient, if there is one.
  SamplerState estimate_event(const std::vector<Index>& rows, EventRequest request, double neglected,
                              const math::RandomStream& random, Index event, Probabilities<T>& result) const {
    constexpr SamplerState always_fails{.risk = 1, .standard_error = 0};
    std::vector<Face> faces;
    faces.reserve(rows.size());
    double bound = 0;
    for (const Index i : rows) {
      if (value_(i) > open_side * deviation_(i)) return always_fails;
      if (deviation_(i) == 0) continue;
      const double index = -value_(i) / deviation_(i);
      faces.push_back({i, index, math::normal_tail(index)});
      bound += faces.back().risk;
    }
    // float is twice as fast, and serves unless its own error would be a tenth of that sought.
    const bool rough = request.standard_error >= 10 * lane_error<float> * bound;
    const double precision = rough ? lane_error<float> : lane_error<double>;
    const double least =
        std::max(neglected, precision * std::min(bound, 1.0) / static_cast<double>(10 * faces.size() + 1));
    std::erase_if(faces, [&](const Face& face) { return face.risk < least; });
    if (faces.empty()) return {.standard_error = 0};
    const Slabs slabs = to_slabs(normals_, std::move(faces), precision);
    for (Index i = 0; i < slabs.size(); ++i) {
      if (slabs.low(i) >= slabs.high(i)) return always_fails;
    }

    std::vector<bool> moved;
    if (request.gradient_tolerance && by_controls_.cols() > 0) {
      for (const Face& face : slabs.faces) moved.push_back(by_controls_.row(face.row).any());
    }
    if (std::ranges::count(moved, true) == 0) request.gradient_tolerance.reset();
    const bool exact = slabs.size() == 1 || (request.method == Method::automatic && slabs.are_independent());
    const EventEstimate found = exact   ? as_product(slabs)
                                : rough ? SamplerSelector<float>(slabs, request, random).run(moved)
                                        : SamplerSelector<double>(slabs, request, random).run(moved);
    if (request.gradient_tolerance) set_gradient(slabs, found, event, result);
    return found.state;
  }

  // Independent slabs hold with the product of their chances.
  static EventEstimate as_product(const Slabs& slabs) {
    EventEstimate result{{.standard_error = 0}};
    for (const double own : slabs.risk) result.state.risk += (1 - result.state.risk) * own;
    math::Vector<> holds = slabs.risk;
    for (double& chance : holds) chance = 1 - chance;
    result.slopes.resize(Eigen::NoChange, std::ssize(slabs.faces));
    for (Index k = 0; const Face& face : slabs.faces) {
      const double others = holds.head(face.slab).prod() * holds.tail(slabs.size() - face.slab - 1).prod();
      result.slopes.col(k++).setConstant(math::normal_pdf(face.index) * others);
    }
    return result;
  }

  void set_gradient(const Slabs& slabs, const EventEstimate& found, Index event,
                    Probabilities<T>& result) const {
    for (Index j = 0; j < by_controls_.cols(); ++j) {
      Replicates sum = Replicates::Zero();
      Index k = 0;
      for (const Face& face : slabs.faces) {
        sum -= static_cast<double>(by_controls_(face.row, j)) / deviation_(face.row) * found.slopes.col(k++);
      }
      result.gradient(event, j) = static_cast<T>(sum.mean());
      result.gradient_error(event, j) = static_cast<T>(std::sqrt(variance_of_mean(sum)));
    }
  }

  math::Vector<> value_;
  const math::Matrix<T>& by_controls_;
  math::Matrix<> normals_;  // A column a row.
  math::Vector<> deviation_;
};

}  // namespace headroom::chance::detail
