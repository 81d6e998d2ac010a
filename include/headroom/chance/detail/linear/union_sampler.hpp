#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "headroom/chance/detail/linear/slabs.hpp"

namespace headroom::chance::detail {

// The risk as a sum over the faces of P(the face fails) E[its share of the failure | it fails], after Owen,
// Maximov and Chertkov (2019). They share a failure equally; here each face's share is its excess over the
// sum of all excesses, which is continuous and so gains more from Sobol points. Shares lie in [0, 1], so the
// relative error is bounded however small the risk.
//
// The risk's derivative in a face's index is minus the density there times P(no other face fails | x is on
// it). Moving one sample of x along a face's normal serves both, for many faces.
template <math::LaneReal S>
class UnionSampler {
  using Sobol = math::ShiftedSobol;
  using V = SamplePack<S>;

 public:
  UnionSampler(const Slabs& slabs, bool gradients, math::RandomStream& random)
      : slabs_(slabs),
        gradients_(gradients),
        bound_(slabs.risk.sum()),
        sampled_bound_(bound_),
        correlation_(slabs.correlation.template cast<S>()),

        sobol_(static_cast<std::size_t>(slabs.size()) + 1, random),
        visits_(slabs.faces.size()),
        sums_(math::Matrix<>::Zero(Sobol::replicates, std::ssize(slabs.faces) * (gradients ? 2 : 1))) {
    // The first coordinates, where Sobol points are best, then explain most of the slabs that matter.
    TriangularFactor triangle = pivoted_cholesky(
        slabs.correlation, [&](Index i, double variance) { return square(variance) * slabs.risk(i); },
        [](Index, const auto&) {});
    weights_ = transposed(triangle.factor).template cast<S>();
    for (Index i = 0; i < slabs.size(); ++i) {
      extents_.push_back({static_cast<S>((slabs.high(i) + slabs.low(i)) / 2),
                          static_cast<S>((slabs.high(i) - slabs.low(i)) / 2)});
    }
    last_ = std::move(triangle.last);
  }

  const SamplerState& state() const { return state_; }

  // From now on only the slopes of the `wanted` faces are sampled, and the risk stays as it is.
  void narrow_to_slopes(const std::vector<bool>& wanted) {
    only_slopes_ = wanted;
    sampled_bound_ = 0;
    for (std::size_t k = 0; k < wanted.size(); ++k) sampled_bound_ += wanted[k] ? slabs_.faces[k].risk : 0;
  }

  // Draws `count` more groups of points, a power of two.
  void extend(std::size_t count, int threads) {
    const std::size_t first = state_.groups;
    state_.groups += count;
    const auto size = static_cast<double>(slabs_.size());
    const auto rank = static_cast<double>(weights_.rows());
    // Faces are sampled in proportion to their risk. Several share each point, which is costly to draw.
    const double visits_a_point = 4 * std::sqrt(size);
    std::vector<Visit> plan;
    std::size_t planned = 0;
    for (std::size_t k = 0; k < visits_.size(); ++k) {
      const double rate = std::min(1.0, visits_a_point * slabs_.faces[k].risk / sampled_bound_);
      const auto due = static_cast<std::size_t>(std::ceil(rate * static_cast<double>(state_.groups)));
      if (due <= visits_[k] || !(samples_risk() || only_slopes_[k])) continue;
      const std::size_t more = std::min(std::bit_ceil(due - visits_[k]), count);  // An aligned run is a net.
      const std::size_t from = first + k * more % count;
      plan.push_back({static_cast<Index>(k), from, from + more});
      visits_[k] += more;
      planned += more;
    }
    const double work = Sobol::group * (static_cast<double>(count) * rank * (quantile_work + size / 2) +
                                        static_cast<double>(planned) * (quantile_work + 5 * size));
    const Sums none(static_cast<std::size_t>(sums_.size()));
    std::vector<Sums> parts(task_count(count, work), none);
    split_groups(
        first, count, parts.size(), threads,
        [&](std::size_t from, std::size_t to, std::size_t task) { run(from, to, plan, parts[task]); });
    for (const Sums& part : parts) {
      for (Index i = 0; const S sum : part) sums_(i++) += static_cast<double>(sum);
    }
    state_.work += work;
    state_.directions += planned * Sobol::width;
    if (samples_risk()) summarise();
  }

  // The probability's derivative in the index of face k, by each replicate.
  Replicates slope(std::size_t k) const {
    return math::normal_pdf(slabs_.faces[k].index) * mean(k, std::ssize(visits_));
  }

 private:
  // The replicates' sums of the shares of each face, and then of the times that each alone was reached.
  using Sums = std::vector<S>;

  struct Extent {
    S centre, half_width;
  };

  struct Visit {
    Index face;
    std::size_t from, to;  // Groups.
  };

  const Extent& extent(Index slab) const { return extents_[static_cast<std::size_t>(slab)]; }
  bool samples_risk() const { return only_slopes_.empty(); }

  Replicates mean(std::size_t k, Index offset) const {
    Replicates sums;
    std::copy_n(&sums_(0, offset + static_cast<Index>(k)), Sobol::replicates, sums.data());
    return sums / static_cast<double>(visits_[k] * Sobol::group);
  }

  void summarise() {
    Replicates risks = Replicates::Zero();
    for (std::size_t k = 0; k < visits_.size(); ++k) risks += slabs_.faces[k].risk * mean(k, 0);
    // Joint failures may be too rare to have been sampled. Each would halve a share, so allow for them.
    const auto points = static_cast<double>(state_.groups * Sobol::width);
    const double unsampled =
        bound_ / 2 * (std::min(bound_, 1 / points) + 1 / static_cast<double>(state_.directions));
    state_.risk = risks.mean();
    state_.standard_error =
        std::sqrt(variance_of_mean(risks) + square(unsampled) + square(lane_error<S> * bound_));
  }

  [[gnu::flatten]] void run(std::size_t from, std::size_t to, const std::vector<Visit>& plan,
                            Sums& sums) const {
    SampleBlock<S> z(Sobol::width, weights_.rows());
    SampleBlock<S> x(Sobol::width, slabs_.size());  // From each slab's centre.
    for (std::size_t group = from; group < to; ++group) {
      for (Index j = 0; j < z.cols(); ++j) {
        const Samples<S> u = sobol_.template uniform<S>(group, static_cast<std::size_t>(j) + 1);
        z.col(j) = math::normal_quantile_in_lanes<S, Sobol::width>(u, complement(u));
      }
      for (Index i = 0; i < x.cols(); ++i) {
        const Index count = last_[static_cast<std::size_t>(i)] + 1;
        for (std::size_t first = 0; first < Sobol::width; first += V::size)
          (weighted_sum(z, &weights_(0, i), count, first) - extent(i).centre).store(&x(0, i) + first);
      }
      for (const Visit& visit : plan) {
        if (group < visit.from || group >= visit.to) continue;
        if (samples_risk()) add_share(visit.face, group, x, sums);
        if (gradients_) add_slope(visit.face, x, sums);
      }
    }
  }

  static Samples<S> complement(const Samples<S>& u) {
    return each_sample<S>([](const V& some) { return 1 - some; }, u);
  }

  static void add(const Samples<S>& values, Index column, Sums& sums) {
    using ByReplicate = Pack<S, Sobol::replicates>;
    S* const sum = sums.data() + column * Sobol::replicates;
    (ByReplicate::load(sum) + ByReplicate::load(Sobol::by_replicate<S>(values), 0)).store(sum);
  }

  void add_share(Index k, std::size_t group, const SampleBlock<S>& x, Sums& sums) const {
    constexpr std::uint32_t golden_ratio = 0x9e37'79b9;  // Decorrelates the faces that share a point.
    const Face& face = slabs_.faces[static_cast<std::size_t>(k)];
    const auto index = static_cast<S>(face.index);
    const Samples<S> u = sobol_.template uniform<S>(group, 0, static_cast<std::uint32_t>(k) * golden_ratio);
    const Samples<S> beyond =
        each_sample<S>([risk = static_cast<S>(face.risk)](const V& some) { return risk * some; }, u);
    const Samples<S> depth = math::normal_quantile_in_lanes<S, Sobol::width>(complement(beyond), beyond);
    Samples<S> shares;
    for (std::size_t first = 0; first < Sobol::width; first += V::size) {
      const V own = (V::load(depth, first) - index).max(epsilon<S>());
      (own / (own + other_excesses(face, V::load(depth, first), x, first))).store(shares, first);
    }
    add(shares, k, sums);
  }

  void add_slope(Index k, const SampleBlock<S>& x, Sums& sums) const {
    const Face& face = slabs_.faces[static_cast<std::size_t>(k)];
    Samples<S> alone;
    for (std::size_t first = 0; first < Sobol::width; first += V::size)
      (1 - where_positive<V>(other_excesses(face, static_cast<S>(face.index), x, first))).store(alone, first);
    add(alone, std::ssize(visits_) + k, sums);
  }

  // By how much the other slabs fail in all, when the samples of x from `first` on are moved along the face's
  // normal to this depth.
  V other_excesses(const Face& face, const V& depth, const SampleBlock<S>& x, std::size_t first) const {
    const auto of = [&](Index slab) { return V::load(&x(0, slab) + first); };
    const V move = static_cast<S>(face.sign) * depth - extent(face.slab).centre - of(face.slab);
    const S* const correlation = &correlation_(0, face.slab);
    V sum;
    for (Index i = 0; i < x.cols(); ++i) {
      if (i != face.slab) sum = sum + ((of(i) + correlation[i] * move).abs() - extent(i).half_width).max(0);
    }
    return sum;
  }

  const Slabs& slabs_;
  bool gradients_;
  double bound_, sampled_bound_;  // Boole's bound on the risk, and on that of the faces still sampled.
  math::Matrix<S> correlation_;
  std::vector<Extent> extents_;
  math::Matrix<S> weights_;  // Of z, a column a slab.
  std::vector<Index> last_;
  Sobol sobol_;
  std::vector<std::size_t> visits_;  // The groups in which each face was sampled.
  std::vector<bool> only_slopes_;
  math::Matrix<> sums_;  // A row a replicate.
  SamplerState state_;
};

}  // namespace headroom::chance::detail
