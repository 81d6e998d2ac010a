#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "headroom/chance/detail/rays/importance_sampling.hpp"
#include "headroom/chance/detail/rays/linearised.hpp"
#include "headroom/chance/detail/rays/ray_search.hpp"
#include "headroom/chance/detail/rays/sphere.hpp"
#include "headroom/chance/options.hpp"
#include "headroom/core/seed.hpp"
#include "headroom/core/threads.hpp"

namespace headroom::chance::detail {

// The range of candidates for each ray that is kept. Fewer gain nothing, and more cost as much as the search.
inline constexpr std::size_t least_thinning = 4, most_thinning = 64;

// Independent sequences of rays through the errors, aimed at the rows that are at risk at one u.
template <std::floating_point T>
struct RaySource {
  EventSet wanted{};
  PrincipalRotation<T> rotation;
  std::size_t thinning = 1;  // Candidates for each ray; a power of two.
  math::Matrix<T> faces{};   // Weigh the candidates, as in tangent_masses, before the rotation.
  std::uint64_t seed = default_seed;
  std::uint64_t first_replicate = 0;
  std::vector<math::ScrambledSobol> sequences{};
  int segments = 1;       // Of each ray.
  bool resolved = false;  // Whether more segments find no more intervals.
  std::vector<math::Matrix<T>>
      tangents{};  // For a TangentControlVariate: the `faces` of each event alone, or none.
};

// One thread's buffers for drawing rays.
template <std::floating_point T>
struct RayBuffers {
  std::vector<math::Matrix<T>> candidates{};
  math::Matrix<T> directions{};
  Rays<T> rays{};
};

// A model's own ray search if it has one, and otherwise the general one.
template <class Model>
struct SearchFor {
  using Type = RaySearch<Model>;
};

template <SearchesItself Model>
struct SearchFor<Model> {
  using Type = typename Model::RaySearch;
};

// `factor`, or one column of zeros if it has none.
template <std::floating_point T>
math::Matrix<T> with_a_column(const math::Matrix<T>& factor) {
  return factor.cols() > 0 ? factor : math::Matrix<T>::Zero(factor.rows(), 1);
}

// Draws rays and searches them in parallel, for the spherical-radial decomposition xi = R L v with v uniform
// on the sphere: risk = E[P(the event fails at R | v)]. It holds the tables and workspaces that all estimates
// for one model and one law of errors share.
template <RayModel Model>
class Sampler {
  using T = typename Model::Value;

 public:
  Sampler(const Model& model, const Uncertainty<T>& uncertainty, const RayOptions<T>& options)
      : model_(model),
        factor_(with_a_column(uncertainty.factor)),
        segments_(options.segments * (uncertainty.degrees_of_freedom ? 3 : 1)),
        root_tolerance_(options.root_tolerance),
        resolution_(options.resolution),
        gaussian_(!uncertainty.degrees_of_freedom),
        sphere_(factor_.cols()),
        law_({static_cast<double>(factor_.cols()), std::optional<double>(uncertainty.degrees_of_freedom)},
             static_cast<double>(options.neglected_mass)) {}
  Sampler(const Sampler&) = delete;  // The searches refer to the law.
  Sampler& operator=(const Sampler&) = delete;

  const Model& model() const { return model_; }
  EventSet all_events() const { return EventSet::Constant(model_.events(), true); }

  // The rows at u. The last are kept, since each stage of a search asks for them several times.
  const Linearised<T>& linearised(const math::Vector<T>& u) {
    if (!linear_ || u != linear_at_) {
      linear_.reset();
      linear_.emplace(rows_in_errors(model_, u), factor_, model_.events());
      linear_at_ = u;
    }
    return *linear_;
  }

  // No two sources of one sampler share a direction.
  RaySource<T> source(const math::Vector<T>& u, const EventSet& wanted, std::size_t thinning,
                      std::size_t replicates, std::uint64_t seed) {
    const auto normals = linearised(u).at_risk(wanted);
    const PrincipalRotation<T> rotation(normals.by_importance);
    RaySource<T> result{wanted, rotation,        thinning, rotation.undo(normals.over_distance),
                        seed,   replicates_used_};
    for (std::size_t i = 0; i < replicates; ++i) {
      result.sequences.push_back(sphere_.sequence(seed, replicates_used_++));
    }
    choose_segments(u, result);
    return result;
  }

  // Under Gaussian errors, makes the rays of `source` also sum the risk of the linearised rows.
  void add_tangents(const math::Vector<T>& u, RaySource<T>& source) {
    for (Eigen::Index event = 0; gaussian_ && event < model_.events(); ++event)
      source.tangents.push_back(source.rotation.undo(linearised(u).faces(event)));
  }

  // The rays of one task, in `buffers`.
  const Rays<T>& draw(const RaySource<T>& source, std::size_t replicate, std::size_t task,
                      RayBuffers<T>& buffers) const {
    const auto stream = [&](std::size_t batch) {
      return math::RandomStream(source.seed, ((source.first_replicate + replicate + 1) << 32U) + batch);
    };
    const auto fill = [&](std::size_t batch, math::Matrix<T>& directions) {
      directions.resize(rays_per_task, factor_.cols());
      sphere_.draw(source.sequences[replicate], batch * rays_per_task, stream(batch), directions);
    };
    Rays<T>& rays = buffers.rays;
    rays.wanted = source.wanted;
    if (source.thinning == 1) {
      fill(task, buffers.directions);
      rays.weights.setOnes(rays_per_task);
    } else {
      buffers.candidates.resize(source.thinning);
      math::Vector<T> masses(static_cast<Eigen::Index>(source.thinning) * rays_per_task);
      for (std::size_t i = 0; i < source.thinning; ++i) {
        fill(task * source.thinning + i, buffers.candidates[i]);
        masses.segment(static_cast<Eigen::Index>(i) * rays_per_task, rays_per_task) =
            tangent_masses(buffers.candidates[i], source.faces, law_);
      }
      const Subsample<T> thinned =
          subsample(masses, rays_per_task, stream((std::size_t{1} << 31U) + task).uniform());
      buffers.directions.resize(rays_per_task, factor_.cols());
      for (Eigen::Index ray = 0; const Eigen::Index kept : thinned.kept) {
        buffers.directions.row(ray++) =
            buffers.candidates[static_cast<std::size_t>(kept / rays_per_task)].row(kept % rays_per_task);
      }
      rays.weights = thinned.weights;
    }
    rays.tangent_risk.setZero(std::ssize(source.tangents));
    for (Eigen::Index event = 0; const math::Matrix<T>& faces : source.tangents) {
      if (faces.cols() > 0)
        rays.tangent_risk(event) = rays.weights.dot(tangent_masses(buffers.directions, faces, law_));
      ++event;
    }
    source.rotation.apply(buffers.directions);
    factor_.to_errors(buffers.directions, rays.errors);
    return rays;
  }

  using RaysOf = std::function<const Rays<T>&(std::size_t, RayBuffers<T>&)>;

  // The sums of each task, whose rays are `rays_of(task, buffers)`.
  std::vector<RiskSums<T>> search(const math::Vector<T>& u, int least_segments, std::size_t tasks,
                                  const RaysOf& rays_of, bool gradients, int threads,
                                  const Progress& progress) {
    while (searches_.size() < worker_count(threads, tasks))
      searches_.emplace_back(model_, law_, root_tolerance_);
    buffers_.resize(searches_.size());
    // From a mean that fails, a ray can pass through the event between two knots even if the event is convex.
    const bool fails = searches_.front().at_mean(u).maxCoeff() > 0;
    const int segments = least_segments + (fails ? 2 * segments_ : 0);
    std::vector<T> knots;
    for (int k = 0; k <= segments; ++k) knots.push_back(static_cast<T>(law_.knot(double(k) / segments)));

    std::vector<RiskSums<T>> task_sums(tasks);
    const auto run = [&](std::size_t task, std::size_t worker) {
      const Rays<T>& rays = rays_of(task, buffers_[worker]);
      task_sums[task] = searches_[worker].run(u, rays, knots, gradients);
      task_sums[task].tangent_risk = rays.tangent_risk;
    };
    parallel_for(tasks, threads, run, progress);
    return task_sums;
  }

 private:
  // An interval can hide within a segment. One batch of rays, searched again four times as finely, shows
  // whether such intervals hold any mass.
  void choose_segments(const math::Vector<T>& u, RaySource<T>& source) {
    RayBuffers<T> pilot;
    draw(source, 0, 0, pilot);
    const auto risks = [&](int segments) {
      const auto rays_of = [&](std::size_t, RayBuffers<T>&) -> const Rays<T>& { return pilot.rays; };
      math::Vector<T> risk = search(u, segments, 1, rays_of, false, 1, {}).front().risk;
      return risk /= static_cast<T>(directions_per_task);
    };
    const auto agree = [&](T a, T b) { return std::abs(a - b) <= resolution_ + std::min(b, 1 - b) / 1000; };
    math::Vector<T> coarse = risks(source.segments = segments_);
    for (; source.segments <= max_segments; source.segments *= 4) {
      const math::Vector<T> fine = risks(4 * source.segments);
      source.resolved = std::ranges::equal(coarse, fine, agree);
      if (source.resolved) return;
      coarse = fine;
    }
  }

  const Model& model_;
  PanelFactor<T> factor_;
  int segments_;
  T root_tolerance_, resolution_;
  bool gaussian_;
  Sphere sphere_;
  RadialLaw law_;
  std::vector<typename SearchFor<Model>::Type> searches_;
  std::vector<RayBuffers<T>> buffers_;
  std::uint64_t replicates_used_ = 0;
  std::optional<Linearised<T>> linear_;
  math::Vector<T> linear_at_;
};

}  // namespace headroom::chance::detail
