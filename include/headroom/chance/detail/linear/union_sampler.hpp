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

 public:
  UnionSampler(const Slabs& slabs, bool gradients, math::RandomStream& random)
      : slabs_(slabs),
        gradients_(gradients),
        bound_(slabs.risk.sum()),
        sampled_bound_(bound_),
        correlation_(slabs.correlation.template cast<S>()),
        centre_(((slabs.high + slabs.low) / 2).template cast<S>()),
        half_width_(((slabs.high - slabs.low) / 2).template cast<S>()),
        sobol_(static_cast<std::size_t>(slabs.size()) + 1, random),
        visits_(slabs.faces.size()),
        sums_(Sums<double>::Zero(Sobol::replicates, std::ssize(slabs.faces) * (gradients ? 2 : 1))) {
    // The first coordinates, where Sobol points are best, then explain most of the slabs that matter.
    TriangularFactor triangle = pivoted_cholesky(
        slabs.correlation, [&](Index i, double variance) { return square(variance) * slabs.risk(i); },
        [](Index, const auto&) {});
    weights_ = triangle.factor.transpose().template cast<S>();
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
    std::vector<Sums<S>> parts(task_count(count, work), Sums<S>::Zero(Sobol::replicates, sums_.cols()));
    split_groups(
        first, count, parts.size(), threads,
        [&](std::size_t from, std::size_t to, std::size_t task) { run(from, to, plan, parts[task]); });
    for (const Sums<S>& part : parts) sums_ += part.template cast<double>();
    state_.work += work;
    state_.directions += planned * Sobol::width;
    if (samples_risk()) summarise();
  }

  // The probability's derivative in the index of face k, by each replicate.
  Replicates slope(std::size_t k) const {
    return math::normal_pdf(slabs_.faces[k].index) * mean(k, std::ssize(visits_));
  }

 private:
  // A column a face of the sums of its shares, and then one of the times that it alone was reached.
  template <class Value>
  using Sums = Block<Value, Sobol::replicates>;

  struct Visit {
    Index face;
    std::size_t from, to;  // Groups.
  };

  bool samples_risk() const { return only_slopes_.empty(); }

  Replicates mean(std::size_t k, Index offset) const {
    return sums_.col(offset + static_cast<Index>(k)) / static_cast<double>(visits_[k] * Sobol::group);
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
                            Sums<S>& sums) const {
    SampleBlock<S> z(Sobol::width, weights_.rows());
    SampleBlock<S> x(Sobol::width, slabs_.size());  // From each slab's centre.
    for (std::size_t group = from; group < to; ++group) {
      for (Index j = 0; j < z.cols(); ++j) {
        const Samples<S> u = sobol_.template uniform<S>(group, static_cast<std::size_t>(j) + 1);
        z.col(j) = math::normal_quantile_in_lanes<S, Sobol::width>(u, 1 - u);
      }
      for (Index i = 0; i < x.cols(); ++i) {
        x.col(i) = weighted_sum(z, &weights_(0, i), last_[static_cast<std::size_t>(i)] + 1) - centre_(i);
      }
      for (const Visit& visit : plan) {
        if (group < visit.from || group >= visit.to) continue;
        if (samples_risk()) add_share(visit.face, group, x, sums);
        if (gradients_) add_slope(visit.face, x, sums);
      }
    }
  }

  void add_share(Index k, std::size_t group, const SampleBlock<S>& x, Sums<S>& sums) const {
    constexpr std::uint32_t golden_ratio = 0x9e37'79b9;  // Decorrelates the faces that share a point.
    const Face& face = slabs_.faces[static_cast<std::size_t>(k)];
    const auto index = static_cast<S>(face.index);
    const Samples<S> u = sobol_.template uniform<S>(group, 0, static_cast<std::uint32_t>(k) * golden_ratio);
    const Samples<S> beyond = static_cast<S>(face.risk) * u;
    const Samples<S> depth = math::normal_quantile_in_lanes<S, Sobol::width>(1 - beyond, beyond);
    const Samples<S> own = (depth - index).max(epsilon<S>());
    sums.col(k) += Sobol::by_replicate<S>(own / (own + other_excesses(face, depth, x)));
  }

  void add_slope(Index k, const SampleBlock<S>& x, Sums<S>& sums) const {
    const Face& face = slabs_.faces[static_cast<std::size_t>(k)];
    const Samples<S> others = other_excesses(face, Samples<S>::Constant(static_cast<S>(face.index)), x);
    sums.col(std::ssize(visits_) + k) += Sobol::by_replicate<S>(1 - unit_step(others));
  }

  // By how much the other slabs fail in all, when x is moved along the face's normal to this depth.
  Samples<S> other_excesses(const Face& face, const Samples<S>& depth, const SampleBlock<S>& x) const {
    const Samples<S> move = static_cast<S>(face.sign) * depth - centre_(face.slab) - x.col(face.slab);
    const S* const correlation = &correlation_(0, face.slab);
    Samples<S> sum = Samples<S>::Zero();
    for (Index i = 0; i < x.cols(); ++i) {
      if (i != face.slab) sum += ((x.col(i) + correlation[i] * move).abs() - half_width_(i)).max(S(0));
    }
    return sum;
  }

  const Slabs& slabs_;
  bool gradients_;
  double bound_, sampled_bound_;  // Boole's bound on the risk, and on that of the faces still sampled.
  math::Matrix<S> correlation_;
  math::Vector<S> centre_;
  math::Vector<S> half_width_;
  math::Matrix<S> weights_;  // Of z, a column a slab.
  std::vector<Index> last_;
  Sobol sobol_;
  std::vector<std::size_t> visits_;  // The groups in which each face was sampled.
  std::vector<bool> only_slopes_;
  Sums<double> sums_;
  SamplerState state_;
};

}  // namespace headroom::chance::detail
