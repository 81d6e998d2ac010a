#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>

#include "headroom/core/lanes.hpp"
#include "headroom/ramp/detail/control_loop.hpp"

namespace headroom::ramp::detail {

// The result of a SizeSearch.
template <std::floating_point W>
struct SizeAndGain {
  W size = 0;  // A power or an energy that was seen to comply.
  W gain = 0;
};

// Finds the least power or energy that has at most the allowed violations, by geometric bisection. The
// controller's steps cannot run in parallel, so each vector lane bisects for a different gain.
template <std::floating_point T>
class SizeSearch {
 public:
  using W = Wide<T>;

  SizeSearch(const series::Series<T>& record, const ControlLoop<T>& loop, const Settings<W>& controller,
             std::size_t allowed_violations, std::optional<T> fixed_gain)
      : loop_(&loop),
        controller_(controller.template in_all_lanes<lanes>()),
        allowed_(static_cast<W>(allowed_violations)),
        step_hours_(record.step_hours),
        ample_hours_(
            4 * step_hours_ * static_cast<W>(record.values.size()) /
            (loop.technology.discharge_efficiency * (loop.technology.top() - loop.technology.bottom()))),
        greatest_gain_(fixed_gain ? W(*fixed_gain) : loop.greatest_gain),
        gain_ratio_(fixed_gain ? 1 : std::pow(std::max<W>(100, 100 * greatest_gain_), W(1) / (lanes - 1))) {}

  // With more energy than the record can use.
  std::optional<SizeAndGain<W>> least_power() const {
    const W most = 4 * loop_->range;
    return tune(most * W(1e-6), most, [&](const Lanes& power, const Lanes& gain) {
      return violations(power, power * ample_hours_, gain);
    });
  }

  std::optional<SizeAndGain<W>> least_energy(W power) const {
    return tune(power * step_hours_ / 1000, power * ample_hours_,
                [&](const Lanes& energy, const Lanes& gain) {
                  return violations(Lanes::Constant(power), energy, gain);
                });
  }

 private:
  static constexpr int lanes = default_lanes / 4;  // More gains would cost time and find no better one.
  using Lanes = headroom::Lanes<W, lanes>;

  Lanes violations(const Lanes& power, const Lanes& energy, const Lanes& gain) const {
    return loop_->template violations<lanes>(
        {power, energy, gain, controller_.resting_soc, controller_.tracking, controller_.resting_slope});
  }

  // Bisects each lane on a logarithmic scale to within `precision`, and returns the best.
  template <class Count>
  std::optional<SizeAndGain<W>> bisect(W low, W high, W precision, const Lanes& gain, Count count) const {
    Lanes fails = Lanes::Constant(low);
    Lanes holds = Lanes::Constant(high);
    for (W width = std::log(high / low); width > precision; width /= 2) {
      const Lanes middle = fails.sqrt() * holds.sqrt();
      const Lanes at_middle = count(middle, gain);
      for (int lane = 0; lane < lanes; ++lane)
        (at_middle[lane] <= allowed_ ? holds : fails)[lane] = middle[lane];
    }
    // The upper end is worth a run only if nothing below it complied.
    const Lanes at_high = holds.minCoeff() < high ? Lanes::Constant(allowed_ + 1) : count(holds, gain);
    std::optional<SizeAndGain<W>> best;
    for (int lane = lanes - 1; lane >= 0; --lane) {  // Ties go to the lowest gain, which cycles least.
      const bool complies = holds[lane] < high || at_high[lane] <= allowed_;
      if (complies && (!best || holds[lane] < best->size)) best = {holds[lane], gain[lane]};
    }
    return best;
  }

  // First over gains from one a step down to one in a hundred hours, then around the best of those.
  template <class Count>
  std::optional<SizeAndGain<W>> tune(W low, W high, Count count) const {
    Lanes gain;
    for (int lane = 0; lane < lanes; ++lane) gain[lane] = greatest_gain_ * std::pow(gain_ratio_, W(-lane));
    const std::optional<SizeAndGain<W>> rough = bisect(low, high, W(0.2), gain, count);
    if (!rough) return rough;
    for (int lane = 0; lane < lanes; ++lane) {
      gain[lane] = std::min(greatest_gain_, rough->gain * std::pow(gain_ratio_, W(3 - lane) / 4));
    }
    return bisect(rough->size / 4, rough->size, W(0.003), gain, count).value_or(*rough);
  }

  const ControlLoop<T>* loop_;
  Settings<Lanes> controller_;
  W allowed_;
  W step_hours_;
  W ample_hours_;
  W greatest_gain_;
  W gain_ratio_;
};

}  // namespace headroom::ramp::detail
