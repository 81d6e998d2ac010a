#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>

#include "headroom/reserve/detail/moment_control.hpp"
#include "headroom/reserve/detail/put_lanes.hpp"

namespace headroom::reserve::detail {

// Accumulates a rule's points into PutSums. It uses vector lanes if the type and the pool allow, and `many`
// says that there are enough points to fill them.
template <std::floating_point T>
class PointSum {
 public:
  PointSum(const ConditionalPut<T>& put, bool many) : put_(put), sums_(put.sites()) {
    if constexpr (std::same_as<T, double>) {
      if (many) lanes_ = PutLanes<T>::of(put);
      if (lanes_) growth_.setZero(put_width, put.sites());
    }
  }

  // Also adds the points, which must fill the lanes and weigh alike, to a replicate of `control`.
  void feed(MomentControl<T>& control, std::size_t replicate) {
    control_ = &control;
    replicate_ = replicate;
  }

  // `shift` points at residual y.
  void add(const T* shift, T weight) {
    if (!lanes_) return put_.add(shift, weight, sums_);
    if constexpr (std::same_as<T, double>) {
      for (Eigen::Index i = 0; i < put_.sites(); ++i) growth_(waiting_, i) = shift[i];
      weights_(waiting_) = weight;
      if (++waiting_ == put_width) flush();
    }
  }

  // Call it last.
  PutSums<T> finish() {
    if constexpr (std::same_as<T, double>) {
      if (waiting_ > 0) flush();
    }
    return std::move(sums_);
  }

 private:
  [[gnu::flatten]] void flush() {
    using V = Pack<T, put_width>;
    for (Eigen::Index i = 0; i < put_.sites(); ++i)
      (V::load(&growth_(0, i)) - square(put_.spread()(i)) / 2).exp().store(&growth_(0, i));
    lanes_->run(growth_, outcome_);
    if (control_ != nullptr) control_->add(replicate_, growth_, outcome_);
    sums_.points += static_cast<std::size_t>(std::exchange(waiting_, 0));
    const V weights = V::load(weights_.data());
    sums_.weight += weights.sum();
    sums_.chance += (weights * V::load(outcome_.chance.data())).sum();
    for (Eigen::Index i = 0; i < put_.sites(); ++i) {
      sums_.growth(i) += (weights * V::load(&growth_(0, i))).sum();
      sums_.committed(i) += (weights * V::load(&outcome_.committed(0, i))).sum();
    }
    growth_.setZero();
    weights_.setZero();
  }

  const ConditionalPut<T>& put_;
  PutSums<T> sums_;
  std::optional<PutLanes<T>> lanes_;
  Block<T, put_width> growth_;  // Holds the shifts until they are flushed.
  Lanes<T, put_width> weights_ = Lanes<T, put_width>::Zero();
  typename PutLanes<T>::Outcome outcome_;
  Eigen::Index waiting_ = 0;
  MomentControl<T>* control_ = nullptr;
  std::size_t replicate_ = 0;
};

}  // namespace headroom::reserve::detail
