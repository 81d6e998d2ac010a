#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "headroom/chance/detail/linear/slabs.hpp"

namespace headroom::chance::detail {

// Genz's separation of variables (1992): each z in turn is drawn from the interval that its slabs leave it,
// and the mass outside that interval adds to the risk. The slab most likely to fail comes next, given the
// means of the variables before it (Genz and Bretz, 2009). A slab that needs no new variable narrows the
// interval of its last one, so the correlation may be singular.
template <math::LaneReal S>
class SeparationSampler {
  using Sobol = math::ShiftedSobol;
  using V = SamplePack<S>;

 public:
  SeparationSampler(const Slabs& slabs, math::RandomStream& random)
      : slabs_(slabs), sobol_(static_cast<std::size_t>(slabs.size()), random) {
    const TriangularFactor triangle = in_order_of_risk();
    weights_.resize(triangle.factor.cols(), slabs.size());
    for (Index i = 0; i < slabs.size(); ++i) {
      const Index last = triangle.last[static_cast<std::size_t>(i)];
      const double own = triangle.factor(i, last);
      const auto [low, high] = std::minmax({slabs.low(i) / own, slabs.high(i) / own});
      for (Index j = 0; j <= last; ++j) weights_(j, i) = static_cast<S>(triangle.factor(i, j) / own);
      limits_.push_back({last, i, static_cast<S>(low), static_cast<S>(high), std::abs(own)});
    }
    std::ranges::sort(limits_, {}, [](const Limit& limit) { return std::pair(limit.variable, limit.slab); });
    state_.work = setup_work(slabs.size());
  }

  static double setup_work(Index slabs) {
    const auto size = static_cast<double>(slabs);
    return size * (size * size / 8 + 10 * size + 500);
  }

  const SamplerState& state() const { return state_; }

  // Draws `count` more groups of points.
  void extend(std::size_t count, int threads) {
    const double work = static_cast<double>(Sobol::group * count) * static_cast<double>(weights_.rows()) *
                        (3 * quantile_work + static_cast<double>(slabs_.size()) / 2);
    std::vector<Replicates> parts(task_count(count, work));
    split_groups(state_.groups, count, parts.size(), threads,
                 [&](std::size_t from, std::size_t to, std::size_t task) { parts[task] = run(from, to); });
    for (const Replicates& part : parts) sums_ += part;
    state_.groups += count;
    state_.directions += count * Sobol::width;
    state_.work += work;
    const Replicates risks = sums_ / static_cast<double>(state_.groups * Sobol::group);
    state_.risk = risks.mean();
    state_.standard_error = std::sqrt(variance_of_mean(risks) + square(unsampled_risk()) +
                                      square(lane_error<S> * std::min(slabs_.risk.sum(), 1.0)));
  }

 private:
  // low <= z[variable] + the weighted sum of the variables before it <= high.
  struct Limit {
    Index variable, slab;
    S low, high;
    double deviation;  // Of the slab's x, given those variables.
  };

  TriangularFactor in_order_of_risk() const {
    math::Vector<> mean = math::Vector<>::Zero(slabs_.size());
    const auto priority = [&](Index i, double variance) {
      const double excess = std::max(mean(i) - slabs_.high(i), slabs_.low(i) - mean(i));
      return excess * std::abs(excess) / variance;
    };
    return pivoted_cholesky(slabs_.correlation, priority, [&](Index pivot, const auto& column) {
      const double low = (slabs_.low(pivot) - mean(pivot)) / column(pivot);
      const double high = (slabs_.high(pivot) - mean(pivot)) / column(pivot);
      const double mass = std::max(math::normal_tail(low) - math::normal_tail(high), epsilon<double>());
      add_scaled<double>(
          mean, std::min(std::max((math::normal_pdf(low) - math::normal_pdf(high)) / mass, low), high),
          column);
    });
  }

  // An allowance for failures that need the earlier variables further out than any point so far.
  double unsampled_risk() const {
    const double one_point = 1 / static_cast<double>(state_.directions);
    const double reach = math::normal_tail_quantile(one_point);
    double sum = 0;
    for (const Limit& limit : limits_) {
      const double earlier = std::sqrt(std::max(1 - square(limit.deviation), 0.0));
      const double index = std::min(slabs_.high(limit.slab), -slabs_.low(limit.slab));
      sum +=
          earlier * slabs_.risk(limit.slab) * math::normal_tail((reach - earlier * index) / limit.deviation);
    }
    return std::min(sum, one_point);
  }

  [[gnu::flatten]] Replicates run(std::size_t from, std::size_t to) const {
    SampleBlock<S> z(Sobol::width, weights_.rows());
    Replicates sums = Replicates::Zero();
    for (std::size_t group = from; group < to; ++group) {
      Samples<S> held = Samples<S>::Ones();
      Samples<S> risk = Samples<S>::Zero();
      auto begin = limits_.begin();
      for (Index j = 0; j < z.cols(); ++j) {
        auto end = begin;
        while (end != limits_.end() && end->variable == j) ++end;
        Samples<S> depth;  // Of the lower end, below zero.
        Samples<S> height;
        for (std::size_t first = 0; first < Sobol::width; first += V::size) {
          V low = -S(open_side);
          V high = S(open_side);
          for (auto limit = begin; limit != end; ++limit) {
            const V earlier = weighted_sum(z, &weights_(0, limit->slab), j, first);
            low = low.max(limit->low - earlier);
            high = high.min(limit->high - earlier);
          }
          (0 - low).store(depth, first);
          high.store(height, first);
        }
        begin = end;
        const Samples<S> below = math::normal_tail_in_lanes<S, Sobol::width>(depth);
        const Samples<S> above = math::normal_tail_in_lanes<S, Sobol::width>(height);
        const Samples<S> outside = each_sample<S>(
            [](const V& a, const V& b) { return (a + b).min(1).max(negligible); }, below, above);
        risk =
            each_sample<S>([](const V& r, const V& h, const V& o) { return r + h * o; }, risk, held, outside);
        held = each_sample<S>([](const V& h, const V& o) { return (h * (1 - o)).max(negligible); }, held,
                              outside);
        if (j + 1 == z.cols()) break;
        const Samples<S> u = sobol_.template uniform<S>(group, static_cast<std::size_t>(j));
        Samples<S> lower;
        Samples<S> upper;
        for (std::size_t first = 0; first < Sobol::width; first += V::size) {
          const V inside = 1 - V::load(outside, first);
          (V::load(below, first) + V::load(u, first) * inside).store(lower, first);
          (V::load(above, first) + (1 - V::load(u, first)) * inside).store(upper, first);
        }
        z.col(j) = math::normal_quantile_in_lanes<S, Sobol::width>(lower, upper);
      }
      const Lanes<S, Sobol::replicates> by_replicate = Sobol::by_replicate<S>(risk);
      for (Index r = 0; r < Sobol::replicates; ++r) sums(r) += static_cast<double>(by_replicate(r));
    }
    return sums;
  }

  // The least factor of a product, which would otherwise become a slow subnormal number.
  static constexpr S negligible = std::same_as<S, float> ? S(1e-18) : S(1e-100);

  const Slabs& slabs_;
  Sobol sobol_;
  math::Matrix<S> weights_;  // A column a slab.
  std::vector<Limit> limits_;
  Replicates sums_ = Replicates::Zero();
  SamplerState state_;
};

}  // namespace headroom::chance::detail
