#pragma once

#include <Eigen/Core>

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "headroom/chance/detail/linearised.hpp"
#include "headroom/chance/detail/ray_search.hpp"
#include "headroom/chance/detail/sphere.hpp"
#include "headroom/chance/options.hpp"
#include "headroom/core/threads.hpp"

namespace headroom::chance::detail {

// Independent sequences of rays through the errors, aimed at the rows that are at risk at one u.
template <std::floating_point T>
struct RaySource {
  math::Matrix<T> turned{};  // The factor, rotated and transposed.
  std::uint64_t seed = 0;
  std::uint64_t first_replicate = 0;
  std::vector<math::ScrambledSobol> sequences{};
};

// What every estimate for one model and one law of errors shares: the tables and each thread's search.
template <RayModel Model>
class Sampler {
  using T = typename Model::Value;

 public:
  Sampler(const Model& model, const Uncertainty<T>& uncertainty, const RayOptions<T>& options)
      : model_(model),
        factor_(uncertainty.factor.cols() > 0 ? uncertainty.factor
                                              : math::Matrix<T>::Zero(model.errors(), 1)),
        segments_(options.segments * (uncertainty.degrees_of_freedom ? 3 : 1)),
        root_tolerance_(options.root_tolerance),
        sphere_(factor_.cols()),
        law_({static_cast<double>(factor_.cols()), std::optional<double>(uncertainty.degrees_of_freedom)},
             static_cast<double>(options.neglected_mass)) {}
  Sampler(const Sampler&) = delete;  // The searches refer to the law.
  Sampler& operator=(const Sampler&) = delete;

  const Model& model() const { return model_; }
  const math::Matrix<T>& factor() const { return factor_; }

  // No two sources of one sampler share a direction.
  RaySource<T> source(const math::Vector<T>& u, std::size_t replicates, std::uint64_t seed) {
    const Linearised<T> linear(model_.rows(u), factor_, model_.events());
    RaySource<T> result{linear.rotate(factor_).transpose(), seed, replicates_used_};
    for (std::size_t i = 0; i < replicates; ++i) {
      result.sequences.push_back(sphere_.sequence(seed, replicates_used_++));
    }
    return result;
  }

  // The rays of one task, one a row.
  math::Matrix<T> rays(const RaySource<T>& source, std::size_t replicate, std::size_t task) const {
    math::Matrix<T> directions(rays_per_task, factor_.cols());
    const std::uint64_t stream = ((source.first_replicate + replicate + 1) << 32U) + task;
    sphere_.draw(source.sequences[replicate], task * rays_per_task, math::RandomStream(source.seed, stream),
                 directions);
    return directions * source.turned;
  }

  // The tally of each task, whose rays are `rays_of(task)`.
  template <class RaysOf>
  std::vector<Tally<T>> search(const math::Vector<T>& u, std::size_t tasks, RaysOf rays_of, bool gradients,
                               int threads, const Progress& progress) {
    while (searches_.size() < worker_count(threads, tasks))
      searches_.emplace_back(model_, law_, root_tolerance_);
    // From a mean that fails, a ray can pass through the event between two knots even if the event is convex.
    const int segments = segments_ * (searches_.front().at_mean(u).maxCoeff() > 0 ? 3 : 1);
    std::vector<T> knots;
    for (int k = 0; k <= segments; ++k) knots.push_back(static_cast<T>(law_.knot(double(k) / segments)));

    std::vector<Tally<T>> tallies(tasks);
    const auto run = [&](std::size_t task, std::size_t worker) {
      tallies[task] = searches_[worker].run(u, rays_of(task), knots, gradients);
    };
    parallel_for(tasks, threads, run, progress);
    return tallies;
  }

 private:
  const Model& model_;
  math::Matrix<T> factor_;
  int segments_;
  T root_tolerance_;
  Sphere sphere_;
  RadialLaw law_;
  std::vector<RaySearch<Model>> searches_;
  std::uint64_t replicates_used_ = 0;
};

// One fixed set of directions, on which the risks are continuous functions of u that an optimiser can use.
template <RayModel Model>
class FixedDirections {
  using T = typename Model::Value;

 public:
  FixedDirections(Sampler<Model>& sampler, const math::Vector<T>& u, std::size_t directions,
                  std::uint64_t seed, int threads)
      : sampler_(sampler),
        source_(sampler.source(u, 1, seed)),
        tasks_(std::bit_ceil((directions + directions_per_task - 1) / directions_per_task)),
        threads_(threads) {
    const auto task_bytes = sizeof(T) * static_cast<std::size_t>(rays_per_task * sampler.model().errors());
    if (tasks_ > kept_bytes / task_bytes) return;
    kept_.resize(tasks_);
    parallel_for(tasks_, threads,
                 [&](std::size_t task, std::size_t) { kept_[task] = sampler_.rays(source_, 0, task); });
  }

  // The mean risk of each event, with its gradient.
  Tally<T> risks(const math::Vector<T>& u) const {
    const auto rays_of = [&](std::size_t task) {
      return kept_.empty() ? sampler_.rays(source_, 0, task) : kept_[task];
    };
    Tally<T> total;
    for (const Tally<T>& tally : sampler_.search(u, tasks_, rays_of, true, threads_, {})) total += tally;
    total.risk /= static_cast<T>(tasks_ * directions_per_task);
    total.gradient /= static_cast<T>(tasks_ * directions_per_task);
    return total;
  }

 private:
  static constexpr std::size_t kept_bytes = std::size_t{64} << 20U;  // Beyond it rays are drawn each time.

  Sampler<Model>& sampler_;
  RaySource<T> source_;
  std::size_t tasks_;
  int threads_;
  std::vector<math::Matrix<T>> kept_;
};

}  // namespace headroom::chance::detail
