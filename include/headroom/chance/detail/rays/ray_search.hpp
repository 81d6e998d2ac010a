#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "headroom/chance/detail/rays/linearised.hpp"
#include "headroom/chance/detail/rays/radial_law.hpp"
#include "headroom/chance/model.hpp"
#include "headroom/core/pack.hpp"

namespace headroom::chance::detail {

// How many lines through the mean one task searches. Each gives two opposite directions.
inline constexpr Eigen::Index rays_per_task = 256;
inline constexpr std::size_t directions_per_task = 2 * rays_per_task;

// The rays of one task.
template <std::floating_point T>
struct Rays {
  math::Matrix<T> errors{};        // At a radius of one; a row for each ray.
  math::Vector<T> weights{};       // Importance weights.
  EventSet wanted{};               // The others are not searched, and get no risk.
  math::Vector<T> tangent_risk{};  // As in RiskSums.
};

// The radial mass on which each event fails, and its gradient, summed over directions.
template <std::floating_point T>
struct RiskSums {
  math::Vector<T> risk{};
  math::Matrix<T> gradient{};      // One column an event. Empty when not wanted.
  math::Vector<T> tangent_risk{};  // The risk if the rows were their tangents. Likewise.

  RiskSums& operator+=(const RiskSums& other) {
    if (risk.size() == 0) return *this = other;
    risk += other.risk;
    gradient += other.gradient;
    tangent_risk += other.tangent_risk;
    return *this;
  }
};

// One thread's part of the spherical-radial decomposition. It finds the intervals of r on which each event
// holds along xi = r L v. Each end r* adds +-P(R > r*) to the risk, and pdf(r*) (dg/du) / |dg/dr| to its
// gradient.
//
// Every ray is probed at the same knots. Each change of sign is refined by Newton's method within its
// bracket, a full set of lanes at a time. The adjoint sweep that gives Newton's slope gives dg/du too.
template <RunsInLanes Model>
class RaySearch {
  using T = typename Model::Value;
  static constexpr int width = Model::lanes;
  using V = PackOf<T, width>;
  static_assert(rays_per_task % width == 0, "the lanes must be a power of two, at most 256");

  struct Crossing {
    Index ray = 0;
    T sense = 1;  // Along the ray or against it.
    T holds = 0;  // The end of the bracket at which the event holds.
    T fails = 0;
    T r = 0;
    T chord = 0;  // The absolute secant slope of the first bracket.
    int rounds = 0;
  };

 public:
  RaySearch(const Model& model, const RadialLaw& law, T root_tolerance)
      : model_(model),
        law_(law),
        tolerance_(root_tolerance * static_cast<T>(law.spread())),
        workspace_(model.workspace()),
        xi_(width, model.errors()),
        by_errors_(width, model.errors()),
        by_controls_(width, model.controls()),
        gradient_(width, model.controls()),
        before_(width, model.events()),
        after_(width, model.events()),
        crossings_(static_cast<std::size_t>(model.events())) {}

  // The largest row of each event when there is no error.
  math::Vector<T> at_mean(const math::Vector<T>& u) {
    xi_.setZero();
    probe(u);
    return after_.row(0).transpose();
  }

  RiskSums<T> run(const math::Vector<T>& u, const Rays<T>& rays, const std::vector<T>& knots,
                  bool gradients) {
    RiskSums<T> totals{math::Vector<T>::Zero(model_.events()),
                       math::Matrix<T>::Zero(gradients ? model_.controls() : 0, model_.events())};
    for (Index first = 0; first < rays.errors.rows(); first += width) {
      for (const T sense : {T(1), T(-1)}) bracket(u, rays, first, sense, knots, totals);
    }
    for (Index event = 0; event < model_.events(); ++event) {
      if (gradients) gradient_.setZero();
      while (!crossings(event).empty()) refine(event, u, rays, gradients, totals);
      for (Index j = 0; j < totals.gradient.rows(); ++j) totals.gradient(j, event) = gradient_.col(j).sum();
    }
    return totals;
  }

 private:
  static constexpr int newton_rounds = 8;  // Then bisection, which always ends.

  std::vector<Crossing>& crossings(Index event) { return crossings_[static_cast<std::size_t>(event)]; }

  void probe(const math::Vector<T>& u) {
    model_.worst(u, xi_, workspace_, after_);
    if (!is_finite(after_.sum())) reject("chance", "a value of the model", after_.sum(), "finite");
  }

  // Sets the errors to those of the rays from `first` on, at this radius.
  [[gnu::flatten]] void place(const Rays<T>& rays, Index first, T radius) {
    for (Index j = 0; j < xi_.cols(); ++j) {
      const T* const from = &rays.errors(first, j);
      T* const to = &xi_(0, j);
      for (std::size_t lane = 0; lane < width; lane += V::size)
        (radius * V::load(from + lane)).store(to + lane);
    }
  }

  void bracket(const math::Vector<T>& u, const Rays<T>& rays, Index first, T sense,
               const std::vector<T>& knots, RiskSums<T>& totals) {
    for (std::size_t k = 0; k < knots.size(); ++k) {
      place(rays, first, sense * knots[k]);
      before_.swap(after_);
      probe(u);
      for (Index event = 0; event < model_.events(); ++event) {
        for (Index lane = 0; lane < width && rays.wanted(event); ++lane) {
          const T outer = after_(lane, event);
          if (k == 0) {
            totals.risk(event) += outer > 0 ? rays.weights(first + lane) : T(0);
          } else if (const T inner = before_(lane, event); (inner > 0) != (outer > 0)) {
            const T slope = (outer - inner) / (knots[k] - knots[k - 1]);
            crossings(event).push_back({first + lane, sense, knots[outer > 0 ? k - 1 : k],
                                        knots[outer > 0 ? k : k - 1], knots[k - 1] - inner / slope,
                                        std::abs(slope)});
          }
        }
      }
    }
  }

  // One Newton step for the last crossings in the queue. Those that have not converged stay in it.
  void refine(Index event, const math::Vector<T>& u, const Rays<T>& rays, bool gradients,
              RiskSums<T>& totals) {
    std::vector<Crossing>& queue = crossings(event);
    const Index count = std::min<Index>(width, static_cast<Index>(queue.size()));
    const std::size_t first = queue.size() - static_cast<std::size_t>(count);
    Eigen::Array<Index, width, 1> ray;
    Lanes<T, width> radius;
    for (Index lane = 0; lane < width; ++lane) {
      const Crossing& crossing = queue[first + static_cast<std::size_t>(std::min(lane, count - 1))];
      ray(lane) = crossing.ray;
      radius(lane) = crossing.sense * crossing.r;
    }
    for (Index j = 0; j < xi_.cols(); ++j) {
      for (Index lane = 0; lane < width; ++lane) xi_(lane, j) = radius(lane) * rays.errors(ray(lane), j);
    }

    Lanes<T, width> value;
    model_.gradient(event, u, xi_, workspace_, value, by_controls_, by_errors_);
    Lanes<T, width> slope = Lanes<T, width>::Zero();
    for (Index j = 0; j < xi_.cols(); ++j) slope += by_errors_.col(j) * xi_.col(j);
    if (!is_finite(slope.sum() + value.sum())) {
      reject("chance", "a value or derivative of the model", slope.sum() + value.sum(), "finite");
    }

    Lanes<T, width> weight = Lanes<T, width>::Zero();
    std::size_t kept = first;
    for (Index lane = 0; lane < count; ++lane) {
      Crossing crossing = queue[first + static_cast<std::size_t>(lane)];
      const T rate = slope(lane) / crossing.r;
      const T side = crossing.fails > crossing.holds ? 1 : -1;
      if (!advance(crossing, value(lane), rate)) {
        queue[kept++] = crossing;
        continue;
      }
      // The risk gains side P(R > r), and dr/du = -by_controls / rate. The floor on the rate bounds the
      // weight of a ray that is nearly tangent to the boundary.
      const auto [tail, density] = law_.at(static_cast<double>(crossing.r));
      totals.risk(event) += side * rays.weights(crossing.ray) * static_cast<T>(tail);
      weight(lane) = rays.weights(crossing.ray) * static_cast<T>(density) /
                     std::max(std::abs(rate), crossing.chord / 1000);
    }
    queue.resize(kept);
    for (Index j = 0; gradients && j < gradient_.cols(); ++j)
      gradient_.col(j) += weight * by_controls_.col(j);
  }

  // Narrows the bracket and moves r. True when r is the root.
  bool advance(Crossing& crossing, T value, T rate) const {
    const T from = crossing.r;
    (value > 0 ? crossing.fails : crossing.holds) = from;
    const T low = std::min(crossing.holds, crossing.fails);
    const T high = std::max(crossing.holds, crossing.fails);
    const T tolerance = std::max(tolerance_, 8 * epsilon<T>() * high);
    if (std::abs(value) < std::abs(rate) * (high - low) && ++crossing.rounds <= newton_rounds) {
      crossing.r = from - value / rate;
      if (crossing.r >= low && crossing.r <= high) return std::abs(crossing.r - from) <= tolerance;
    }
    crossing.r = (low + high) / 2;
    return high - low <= std::max(tolerance / 64, 8 * epsilon<T>() * high);
  }

  const Model& model_;
  const RadialLaw& law_;
  T tolerance_;
  typename Model::Workspace workspace_;
  Block<T, width> xi_, by_errors_, by_controls_, gradient_, before_, after_;
  std::vector<std::vector<Crossing>> crossings_;
};

}  // namespace headroom::chance::detail
