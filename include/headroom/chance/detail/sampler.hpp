#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "headroom/chance/detail/linearised.hpp"
#include "headroom/chance/detail/ray_search.hpp"
#include "headroom/chance/detail/sphere.hpp"
#include "headroom/chance/options.hpp"
#include "headroom/core/seed.hpp"
#include "headroom/core/threads.hpp"

namespace headroom::chance::detail {

// Independent sequences of rays through the errors, aimed at the rows that are at risk at one u.
template <std::floating_point T>
struct RaySource {
  math::Matrix<T> turned{};  // The factor, rotated and transposed.
  std::uint64_t seed = default_seed;
  std::uint64_t first_replicate = 0;
  std::vector<math::ScrambledSobol> sequences{};
  int segments = 1;       // Of each ray.
  bool resolved = false;  // Whether more segments find no more intervals.
};

// One thread's room for drawing rays.
template <std::floating_point T>
struct RayBuffers {
  math::Matrix<T> directions{};
  math::Matrix<T> rays{};
};

template <class Model>
struct SearchFor {
  using Type = RaySearch<Model>;
};

template <SearchesItself Model>
struct SearchFor<Model> {
  using Type = typename Model::RaySearch;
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
    choose_segments(u, result);
    return result;
  }

  // The rays of one task, one a row, in `buffers`.
  const math::Matrix<T>& draw(const RaySource<T>& source, std::size_t replicate, std::size_t task,
                              RayBuffers<T>& buffers) const {
    const std::uint64_t stream = ((source.first_replicate + replicate + 1) << 32U) + task;
    buffers.directions.resize(rays_per_task, factor_.cols());
    sphere_.draw(source.sequences[replicate], task * rays_per_task, math::RandomStream(source.seed, stream),
                 buffers.directions);
    buffers.rays.noalias() = buffers.directions * source.turned;
    return buffers.rays;
  }

  using RaysOf = std::function<const math::Matrix<T>&(std::size_t, RayBuffers<T>&)>;

  // The tally of each task, whose rays are `rays_of(task, buffers)`.
  std::vector<Tally<T>> search(const math::Vector<T>& u, int least_segments, std::size_t tasks,
                               const RaysOf& rays_of, bool gradients, int threads, const Progress& progress) {
    while (searches_.size() < worker_count(threads, tasks))
      searches_.emplace_back(model_, law_, root_tolerance_);
    buffers_.resize(searches_.size());
    // From a mean that fails, a ray can pass through the event between two knots even if the event is convex.
    const bool fails = searches_.front().at_mean(u).maxCoeff() > 0;
    const int segments = least_segments + (fails ? 2 * segments_ : 0);
    std::vector<T> knots;
    for (int k = 0; k <= segments; ++k) knots.push_back(static_cast<T>(law_.knot(double(k) / segments)));

    std::vector<Tally<T>> tallies(tasks);
    const auto run = [&](std::size_t task, std::size_t worker) {
      tallies[task] = searches_[worker].run(u, rays_of(task, buffers_[worker]), knots, gradients);
    };
    parallel_for(tasks, threads, run, progress);
    return tallies;
  }

 private:
  // An interval can hide within a segment. One batch of rays, searched again four times as finely, shows
  // whether such intervals hold any mass.
  void choose_segments(const math::Vector<T>& u, RaySource<T>& source) {
    RayBuffers<T> pilot;
    draw(source, 0, 0, pilot);
    const auto risks = [&](int segments) {
      const auto rays_of = [&](std::size_t, RayBuffers<T>&) -> const math::Matrix<T>& { return pilot.rays; };
      math::Vector<T> risk = search(u, segments, 1, rays_of, false, 1, {}).front().risk;
      return risk /= static_cast<T>(directions_per_task);
    };
    const auto agree = [](T a, T b) { return std::abs(a - b) <= T(2e-5) + std::min(b, 1 - b) / 1000; };
    math::Vector<T> coarse = risks(source.segments = segments_);
    for (; source.segments <= max_segments; source.segments *= 4) {
      const math::Vector<T> fine = risks(4 * source.segments);
      source.resolved = std::ranges::equal(coarse, fine, agree);
      if (source.resolved) return;
      coarse = fine;
    }
  }

  const Model& model_;
  math::Matrix<T> factor_;
  int segments_;
  T root_tolerance_;
  Sphere sphere_;
  RadialLaw law_;
  std::vector<typename SearchFor<Model>::Type> searches_;
  std::vector<RayBuffers<T>> buffers_;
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
    std::vector<RayBuffers<T>> buffers(worker_count(threads, tasks_));
    parallel_for(tasks_, threads, [&](std::size_t task, std::size_t worker) {
      kept_[task] = sampler_.draw(source_, 0, task, buffers[worker]);
    });
  }

  // The mean risk of each event, with its gradient.
  Tally<T> risks(const math::Vector<T>& u) const {
    const auto rays_of = [&](std::size_t task, RayBuffers<T>& buffers) -> const math::Matrix<T>& {
      return kept_.empty() ? sampler_.draw(source_, 0, task, buffers) : kept_[task];
    };
    Tally<T> total;
    for (const Tally<T>& tally : sampler_.search(u, source_.segments, tasks_, rays_of, true, threads_, {}))
      total += tally;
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
