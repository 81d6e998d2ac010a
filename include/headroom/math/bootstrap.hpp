#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <type_traits>
#include <vector>

#include "headroom/core/seed.hpp"
#include "headroom/core/threads.hpp"
#include "headroom/math/random.hpp"
#include "headroom/math/statistics.hpp"

namespace headroom::math {

/// The most resamples that a bootstrap takes.
inline constexpr std::size_t max_resamples = 1'000'000;

/// The most blocks that a bootstrap draws from.
inline constexpr std::size_t max_bootstrap_blocks = 100'000'000;

/// How many times a resample holds each block.
using BlockCounts = std::span<const std::uint32_t>;

/// How to resample.
struct BootstrapOptions {
  std::size_t resamples = 1000;       ///< From 1 to max_resamples.
  std::uint64_t seed = default_seed;  ///< Equal seeds give equal bits on any number of threads.
  int threads = 0;                    ///< Zero takes one a core.
  Progress progress{};                ///< Told of the work done; may cancel it.
};

/// `statistic` on each resample of `blocks` blocks drawn with replacement. Blocks much longer than the data's
/// memory keep its dependence; blocks of one value give the plain bootstrap. The statistic gets counts rather
/// than data, so that it can sort or sum once beforehand. It is called concurrently.
/// Throws InvalidArgument unless the blocks and resamples are from 1 to their limits.
template <std::invocable<BlockCounts> Statistic>
auto block_bootstrap(std::size_t blocks, const Statistic& statistic, const BootstrapOptions& options = {}) {
  detail::check_between("math::block_bootstrap", "blocks", blocks, 1, max_bootstrap_blocks);
  detail::check_between("math::block_bootstrap", "resamples", options.resamples, 1, max_resamples);
  using Result = std::invoke_result_t<const Statistic&, BlockCounts>;
  static_assert(!std::same_as<Result, bool>, "threads cannot write to a vector<bool> at once");
  std::vector<Result> replicates(options.resamples);
  std::vector<std::vector<std::uint32_t>> workspace(worker_count(options.threads, options.resamples));
  parallel_for(
      options.resamples, options.threads,
      [&](std::size_t resample, std::size_t worker) {
        std::vector<std::uint32_t>& counts = workspace[worker];
        counts.assign(blocks, 0);
        RandomStream random(options.seed, resample);
        for (std::size_t draw = 0; draw < blocks; ++draw) ++counts[random.below(blocks)];
        replicates[resample] = statistic(BlockCounts(counts));
      },
      options.progress);
  return replicates;
}

/// The central interval that holds a share `confidence` of a bootstrap's replicates. For a one-sided bound
/// take their sample_quantile. Throws InvalidArgument unless they are finite and 0 < confidence < 1.
template <RealRange R>
Interval<ValueOf<R>> percentile_interval(const R& replicates, ValueOf<R> confidence) {
  detail::check_probability("math::percentile_interval", "confidence", confidence);
  return {sample_quantile(replicates, (1 - confidence) / 2),
          sample_quantile(replicates, (1 + confidence) / 2)};
}

}  // namespace headroom::math
