#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "headroom/chance/detail/rays/sampler.hpp"

namespace headroom::chance::detail {

// The sample average approximation of the risks: on one fixed set of directions they are continuous,
// deterministic functions of u, as an optimiser needs.
template <RayModel Model>
class FixedDirections {
  using T = typename Model::Value;

 public:
  // The `rare` events get as many directions of their own, each chosen from `thinning` candidates.
  FixedDirections(Sampler<Model>& sampler, const math::Vector<T>& u, std::size_t directions,
                  std::uint64_t seed, int threads, const EventSet& rare = {}, std::size_t thinning = 1)
      : sampler_(sampler),
        tasks_(std::bit_ceil((directions + directions_per_task - 1) / directions_per_task)),
        threads_(threads) {
    const EventSet common = rare.size() > 0 ? EventSet(!rare) : sampler.all_events();
    if (common.any()) add(sampler.source(u, common, 1, 1, seed));
    if (!common.all()) add(sampler.source(u, rare, thinning, 1, seed));
  }

  // The mean risk of each event, with its gradient. The last is kept, since a stage starts where one ended.
  const RiskSums<T>& risks(const math::Vector<T>& u) {
    if (last_.risk.size() > 0 && u == last_at_) return last_;
    RiskSums<T> total;
    for (const Part& part : parts_) {
      const auto rays_of = [&](std::size_t task, RayBuffers<T>& buffers) -> const Rays<T>& {
        return part.kept.empty() ? sampler_.draw(part.source, 0, task, buffers) : part.kept[task];
      };
      for (const RiskSums<T>& totals :
           sampler_.search(u, part.source.segments, tasks_, rays_of, true, threads_, {}))
        total += totals;
    }
    total.risk /= static_cast<T>(tasks_ * directions_per_task);
    total.gradient /= static_cast<T>(tasks_ * directions_per_task);
    last_at_ = u;
    return last_ = std::move(total);
  }

 private:
  static constexpr std::size_t kept_bytes = std::size_t{64} << 20U;  // Beyond it rays are drawn each time.

  struct Part {
    RaySource<T> source;
    std::vector<Rays<T>> kept{};
  };

  void add(RaySource<T> source) {
    parts_.push_back({std::move(source)});
    Part& part = parts_.back();
    const auto task_bytes = sizeof(T) * static_cast<std::size_t>(rays_per_task * sampler_.model().errors());
    if (tasks_ > kept_bytes / task_bytes) return;
    part.kept.resize(tasks_);
    std::vector<RayBuffers<T>> buffers(worker_count(threads_, tasks_));
    parallel_for(tasks_, threads_, [&](std::size_t task, std::size_t worker) {
      part.kept[task] = sampler_.draw(part.source, 0, task, buffers[worker]);
    });
  }

  Sampler<Model>& sampler_;
  std::size_t tasks_;
  int threads_;
  std::vector<Part> parts_;
  RiskSums<T> last_;
  math::Vector<T> last_at_;
};

}  // namespace headroom::chance::detail
