#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "headroom/core/threads.hpp"
#include "headroom/math/statistics.hpp"
#include "headroom/sizing/detail/network_paths.hpp"

namespace headroom::sizing::detail {

// Estimates a high quantile of the capacity that paths need, with an interval from order statistics. All
// paths are run with coarse steps, and the worst again with fine ones, until the rest lie below the interval
// by more than any refinement has added.
class NeedQuantile {
 public:
  NeedQuantile(const NetworkPaths& source, std::size_t split, double risk, double confidence, int threads)
      : source_(&source),
        split_(split),
        risk_(risk),
        deviations_(math::normal_tail_quantile((1 - confidence) / 2)),
        threads_(threads) {}

  double value = 0;
  math::Interval<double> interval{};

  std::size_t paths() const { return coarse_.size(); }
  double relative_error() const {
    return value > 0 ? std::max(interval.upper - value, value - interval.lower) / value : 0;
  }

  // Adds paths until there are `count`, and estimates anew.
  void extend(std::size_t count, const Progress& progress) {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    const std::size_t known = paths();
    coarse_.resize(count);
    fine_.resize(count, unknown);
    run(std::span(order).subspan(known), 1, coarse_, stage(progress, 0, 0.3));
    std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return coarse_[a] > coarse_[b] || (coarse_[a] == coarse_[b] && a < b);
    });

    // The number of paths above the true quantile is binomial.
    const double above = risk_ * static_cast<double>(count);
    const double spread = deviations_ * std::sqrt(above * (1 - risk_)) + 0.5;
    const auto rank = [&](double x) {
      return std::min(count - 1, static_cast<std::size_t>(std::max(0.0, x)));
    };
    const std::size_t round = rank(above + spread) / 2 + 4 * lane_count;
    std::vector<double> worst;
    double gain = 0;
    while (worst.size() < count) {
      const auto next = std::span(order).subspan(worst.size(), std::min(round, count - worst.size()));
      const auto done = [&](std::size_t refined) {
        return 1 - 0.7 * std::exp(-static_cast<double>(refined) / (3 * above));
      };
      refine(next, stage(progress, done(worst.size()), done(worst.size() + next.size())));
      for (const std::size_t path : next) {
        worst.push_back(fine_[path]);
        gain = std::max(gain, fine_[path] - coarse_[path]);
      }
      std::sort(worst.begin(), worst.end(), std::greater<>());
      const std::size_t lowest = rank(above + spread);
      if (worst.size() > lowest && coarse_[next.back()] + gain <= worst[lowest]) break;
    }
    value = worst[rank(above)];
    interval = {worst[rank(above + spread)], worst[rank(above - spread)]};
  }

 private:
  static constexpr double unknown = -1;

  void refine(std::span<const std::size_t> paths, const Progress& progress) {
    std::vector<std::size_t> fresh;
    std::copy_if(paths.begin(), paths.end(), std::back_inserter(fresh),
                 [&](std::size_t path) { return fine_[path] < 0; });
    run(fresh, split_, fine_, progress);
  }

  void run(std::span<const std::size_t> paths, std::size_t split, std::vector<double>& needs,
           const Progress& progress) const {
    const auto run_batch = [&](std::size_t task, std::size_t) {
      const auto batch =
          paths.subspan(task * lane_count, std::min(lane_count, paths.size() - task * lane_count));
      Lanes found = source_->needs(batch, split);
      for (std::size_t i = 0; i < batch.size(); ++i) needs[batch[i]] = lane(found, i);
    };
    parallel_for((paths.size() + lane_count - 1) / lane_count, threads_, run_batch, progress);
  }

  const NetworkPaths* source_;
  std::size_t split_;
  double risk_;
  double deviations_;
  int threads_;
  std::vector<double> coarse_;
  std::vector<double> fine_;
};

}  // namespace headroom::sizing::detail
