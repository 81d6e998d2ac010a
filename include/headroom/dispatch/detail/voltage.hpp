#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <vector>

#include "headroom/chance/lanes.hpp"
#include "headroom/dispatch/plant.hpp"

namespace headroom::dispatch::detail {

// An open-circuit voltage, constant beyond SOC 0 and 1, for many cells at once.
template <std::floating_point T>
class VoltageCurve {
 public:
  explicit VoltageCurve(const OpenCircuitVoltage<T>& ocv)
      : polynomial_(ocv.polynomial), soc_(ocv.soc), volts_(ocv.volts) {
    if (polynomial_.empty() && volts_.empty()) {
      // Within 7 mV of the Sanyo UR18650E of Ecker et al. and Schmalstieg et al. (2014).
      polynomial_ = {T(3.3295), T(2.2619), T(-7.0163), T(10.8882), T(-6.3228), T(1.0208)};
    }
    for (std::size_t i = soc_.size(); i < volts_.size(); ++i) {
      soc_.push_back(static_cast<T>(i) / static_cast<T>(volts_.size() - 1));
    }
  }

  // The voltage and its slope in SOC.
  template <int Width>
  void evaluate(const chance::Lanes<T, Width>& soc, chance::Lanes<T, Width>& volts,
                chance::Lanes<T, Width>& slope) const {
    const chance::Lanes<T, Width> z = soc.max(T(0)).min(T(1));
    const chance::Lanes<T, Width> inside = chance::unit_step<T, Width>(z * (1 - z));
    slope.setZero();
    if (!polynomial_.empty()) {
      volts.setConstant(polynomial_.back());
      for (std::size_t i = polynomial_.size() - 1; i-- > 0;) {
        slope = slope * z + volts;
        volts = volts * z + polynomial_[i];
      }
      slope *= inside;
      return;
    }
    // A sum of ramps needs no gather, and only those that some lane has reached count.
    const auto after = std::upper_bound(soc_.begin() + 1, soc_.end() - 1, z.minCoeff());
    auto i = static_cast<std::size_t>(after - soc_.begin()) - 1;
    volts.setConstant(volts_[i]);
    T before = 0;
    for (const T highest = z.maxCoeff(); i + 1 < soc_.size() && soc_[i] <= highest; ++i) {
      const T rise = (volts_[i + 1] - volts_[i]) / (soc_[i + 1] - soc_[i]);
      volts += rise * (z - soc_[i]).max(T(0)).min(soc_[i + 1] - soc_[i]);
      slope += (rise - before) * (1 - chance::unit_step<T, Width>(soc_[i] - z));
      before = rise;
    }
    slope *= inside;
  }

  T at(T soc) const {
    chance::Lanes<T> volts;
    chance::Lanes<T> slope;
    evaluate<chance::default_lanes>(chance::Lanes<T>::Constant(soc), volts, slope);
    return volts(0);
  }

  // The mean over SOC from 0 to 1.
  T mean() const {
    T sum = 0;
    for (std::size_t i = 0; i < polynomial_.size(); ++i) sum += polynomial_[i] / static_cast<T>(i + 1);
    for (std::size_t i = 1; i < volts_.size(); ++i) {
      sum += (soc_[i] - soc_[i - 1]) * (volts_[i] + volts_[i - 1]) / 2;
    }
    return sum;
  }

 private:
  std::vector<T> polynomial_, soc_, volts_;
};

}  // namespace headroom::dispatch::detail
