#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "headroom/chance/detail/linear/separation_sampler.hpp"
#include "headroom/chance/detail/linear/union_sampler.hpp"
#include "headroom/chance/options.hpp"

namespace headroom::chance::detail {

// The accuracy and the budget for one event.
struct EventRequest {
  double standard_error = 0;
  std::optional<double> gradient_tolerance{};  // Absent when no gradient is wanted.
  std::size_t min_directions = 0;
  std::size_t max_directions = 0;
  Method method = Method::automatic;
  int threads = 0;
  Progress progress{};
};

// One event's risk and gradient.
struct EventEstimate {
  SamplerState state{};
  // The probability's derivative in each face's index, a column a face and a row a replicate.
  Block<double, math::ShiftedSobol::replicates> slopes{};
};

// Extends `sampler`, whose error is `excess` times the target. The sample doubles while the target is far,
// and then grows by less so as not to overshoot.
template <class FaceSampler>
void advance(FaceSampler& sampler, double excess, const EventRequest& request) {
  constexpr double close = 1.3, very_close = 1.12;  // What a half and a quarter more points should mend.
  const SamplerState& now = sampler.state();
  const auto directions = static_cast<double>(now.directions);
  report(request.progress, std::min(1 / square(std::max(excess, 1.0)),
                                    directions / static_cast<double>(request.max_directions)));
  const bool too_few = now.directions < request.min_directions;
  const std::size_t divisor = too_few || excess > close ? 1 : excess > very_close ? 2 : 4;
  const std::size_t aligned = now.groups & (~now.groups + 1);
  sampler.extend(std::max<std::size_t>(1, std::min(std::bit_floor(now.groups) / divisor, aligned)),
                 request.threads);
}

// Chooses between union sampling, which suits small risks, and separation of variables, which suits large
// ones. The leader is the one with the smaller variance times work. The other gets a small share of the work,
// since it may overtake, as separation does when its Sobol points begin to fill the leading dimensions.
template <math::LaneReal S>
class SamplerSelector {
 public:
  SamplerSelector(const Slabs& slabs, const EventRequest& request, math::RandomStream random)
      : slabs_(slabs), request_(request), random_(random) {}

  // `moved` says which faces the controls move.
  EventEstimate run(const std::vector<bool>& moved) {
    EventEstimate result{find_risk()};
    if (!request_.gradient_tolerance) return result;
    result.slopes.resize(Eigen::NoChange, std::ssize(moved));
    if (!by_union_) step(Method::union_sampling);
    if (request_.method != Method::separation) result.state = state(most_precise());
    by_union_->narrow_to_slopes(moved);
    for (;;) {
      double variance = 0;
      double size = 0;
      for (std::size_t k = 0; k < moved.size(); ++k) {
        const Replicates slope = result.slopes.col(static_cast<Eigen::Index>(k)) = by_union_->slope(k);
        if (!moved[k]) continue;
        variance += variance_of_mean(slope);
        size += square(slope.mean());
      }
      const double excess = size > 0 ? std::sqrt(variance / size) / *request_.gradient_tolerance : 2;
      const std::size_t used = by_union_->state().directions;
      if (used >= request_.max_directions || (excess <= 1 && used >= request_.min_directions)) break;
      advance(*by_union_, excess, request_);
    }
    result.state.directions = std::max(result.state.directions, by_union_->state().directions);
    return result;
  }

 private:
  static constexpr double large_risk = 0.4;  // From this bound on the risk, separation starts in the lead.
  static constexpr double trailing_share = 1.0 / 12;

  static Method other(Method method) {
    return method == Method::separation ? Method::union_sampling : Method::separation;
  }

  SamplerState state(Method method) const {
    if (method == Method::union_sampling) return by_union_ ? by_union_->state() : unstarted();
    return by_separation_ ? by_separation_->state() : unstarted();
  }

  SamplerState unstarted() const {
    return {.standard_error = std::numeric_limits<float>::max(),
            .work = SeparationSampler<S>::setup_work(slabs_.size())};
  }

  Method most_precise() const {
    const bool by_union =
        state(Method::union_sampling).standard_error <= state(Method::separation).standard_error;
    return by_union ? Method::union_sampling : Method::separation;
  }

  void step(Method method) {
    const double excess = state(method).standard_error / request_.standard_error;
    if (method == Method::union_sampling) {
      if (!by_union_) by_union_.emplace(slabs_, request_.gradient_tolerance.has_value(), random_);
      advance(*by_union_, excess, request_);
    } else {
      if (!by_separation_) by_separation_.emplace(slabs_, random_);
      advance(*by_separation_, excess, request_);
    }
  }

  SamplerState find_risk() {
    const bool automatic = request_.method == Method::automatic;
    Method leader = !automatic                       ? request_.method
                    : slabs_.risk.sum() > large_risk ? Method::separation
                                                     : Method::union_sampling;
    const auto cost = [&](Method method) {
      return square(state(method).standard_error) * state(method).work;
    };
    const auto spent = [&](Method method) { return state(method).directions >= request_.max_directions; };
    for (;;) {
      step(leader);
      const SamplerState now = state(leader);
      const bool precise = now.standard_error <= request_.standard_error;
      if (precise && now.directions >= request_.min_directions) return now;
      const bool may_switch = automatic && !precise && !spent(other(leader));
      if (spent(leader)) {
        // A fixed number of directions is not a request for a second sample.
        if (!may_switch || request_.min_directions == request_.max_directions) return state(most_precise());
        leader = other(leader);
      } else if (may_switch) {
        if (state(other(leader)).work < trailing_share * now.work) step(other(leader));
        if (!spent(other(leader)) && cost(other(leader)) < cost(leader)) leader = other(leader);
      }
    }
  }

  const Slabs& slabs_;
  const EventRequest& request_;
  math::RandomStream random_;
  std::optional<UnionSampler<S>> by_union_;
  std::optional<SeparationSampler<S>> by_separation_;
};

}  // namespace headroom::chance::detail
