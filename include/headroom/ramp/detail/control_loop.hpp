#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include "headroom/core/lanes.hpp"
#include "headroom/ramp/battery.hpp"
#include "headroom/ramp/law.hpp"
#include "headroom/ramp/replay.hpp"

namespace headroom::ramp::detail {

// Powers in one step of the controller. Value is a real, or an Eigen array for several batteries at once.
template <class Value>
struct ControlStep {
  Value lowest;   // The least that may be delivered.
  Value highest;  // The most.
  Value battery;
  Value delivered;
  Value stored;  // After the step, above the resting state.

  Value excess() const { return greater<Value>(lowest - delivered, delivered - highest); }
};

// What a search may vary: the battery's size, and the fields of Controller.
template <class Value>
struct Settings {
  Value power;
  Value energy;
  Value gain;
  Value resting_soc;
  Value tracking;
  Value resting_slope;

  auto in_lane(int lane) const {
    return Settings<typename Value::Scalar>{power[lane],       energy[lane],   gain[lane],
                                            resting_soc[lane], tracking[lane], resting_slope[lane]};
  }

  template <int Width>
  auto in_all_lanes() const {
    using All = Lanes<Value, Width>;
    return Settings<All>{All::Constant(power),       All::Constant(energy),   All::Constant(gain),
                         All::Constant(resting_soc), All::Constant(tracking), All::Constant(resting_slope)};
  }
};

// Simulates a ramp-limiting battery on a record, for any Settings. At each step the battery is asked for
//   gain (stored - resting energy) + (1 - tracking) (last delivered - plant),
// clamped first to the ramp limit and then to its power and energy.
template <std::floating_point T>
class ControlLoop {
 public:
  using W = Wide<T>;

  ControlLoop(std::string_view function, const series::Series<T>& record, const Limit<T>& limit,
              const Technology<T>& cells, const Controller<T>& controller, bool daylight_only)
      : technology(cells), record_(&record), curtail_(controller.curtail) {
    check_operation(function, technology, controller);
    counted = counted_steps(function, record, daylight_only);
    steps = count_steps(record, counted, daylight_only);
    limit_ = in_steps(function, limit, record.step_hours, warnings);
    const auto [least, greatest] = std::ranges::minmax(record.values);
    range = W(greatest) - least;
    rounding = rounding_of<T>(std::abs(least) + std::abs(greatest));
    const T middle = (technology.bottom() + technology.top()) / 2;
    usual_rest_ = !limit.up ? technology.top() : !limit.down ? technology.bottom() : middle;
    greatest_gain = technology.discharge_efficiency / W(record.step_hours);
    swing_hours =
        std::max<W>(1, range / std::min(limit_.down, limit_.up)) * W(limit_.steps) * record.step_hours;
  }

  Settings<W> settings(W power, W energy, const Controller<T>& controller) const {
    return {power,
            energy,
            controller.gain,
            controller.resting_soc.value_or(usual_rest_),
            controller.tracking.value_or(1),
            controller.resting_slope.value_or(0)};
  }

  // 1 in the lanes whose step breaks the limit, and 0 in the others.
  template <int Width>
  Lanes<W, Width> violates(const ControlStep<Lanes<W, Width>>& step) const {
    return unit_step<W, Width>(step.excess() - rounding);
  }

  // The number of steps on which each lane breaks the limit.
  template <int Width>
  Lanes<W, Width> violations(const Settings<Lanes<W, Width>>& tried) const {
    Lanes<W, Width> count = Lanes<W, Width>::Zero();
    run(tried, [&](std::size_t, const ControlStep<Lanes<W, Width>>& step) { count += violates(step); });
    return count;
  }

  // Calls visit(index, step) for each step. At a gap the battery keeps its charge, and the limit restarts.
  template <class Value, class Visit>
  void run(const Settings<Value>& given, Visit visit) const {
    const Value power = given.power;
    const W hours = record_->step_hours;
    const W drawn = hours / technology.discharge_efficiency;  // Energy from store for a unit of power.
    const W kept = hours * technology.charge_efficiency;
    const W per_drawn = 1 / drawn;
    const W per_kept = 1 / kept;
    const W down = limit_.down;
    const W up = limit_.up;
    const Value zero = power * W(0);
    const Value intake = -power;
    const Value full = given.energy * (W(technology.top()) - given.resting_soc);
    const Value empty = given.energy * (W(technology.bottom()) - given.resting_soc);
    // The loop is unstable once gain * step reaches 2 (2 - tracking), so the gain stays below half of that.
    const Value gain =
        lesser<Value>(given.gain, lesser<Value>(zero + W(1), W(2) - given.tracking) * greatest_gain);
    const Value setpoint_slope =
        given.resting_slope * given.energy;  // Energy for each unit of the plant's power.
    const Value lag = W(1) - given.tracking;
    with_sliding_extremes<Value>(limit_.steps, [&, curtail = curtail_](auto recent) {
      Value stored = zero;
      for (const series::Segment& segment : record_->segments) {
        Value delivered = zero + W(record_->values[segment.offset]);
        recent.restart(delivered);
        for (std::size_t i = segment.offset + 1; i < segment.offset + segment.size; ++i) {
          const W plant = record_->values[i];
          const W output = greater<W>(plant, 0);
          const Value lowest = recent.highest - down;
          const Value highest = recent.lowest + up;
          const Value restoring = greater<Value>(
              gain * (stored - lesser<Value>(setpoint_slope * output, full)) + lag * (delivered - plant),
              zero - output);
          const Value asked = lesser<Value>(greater<Value>(restoring, lowest - plant), highest - plant);
          const Value most = lesser<Value>(power, (stored - empty) * per_drawn);
          const Value least = greater<Value>(intake, (stored - full) * per_kept);
          const Value battery = greater<Value>(lesser<Value>(asked, most), least);
          stored = stored - greater<Value>(battery * drawn, battery * kept);
          delivered = battery + plant;
          if (curtail) delivered = lesser<Value>(delivered, greater<Value>(highest, delivered - output));
          recent.push(delivered);
          visit(i, ControlStep<Value>{lowest, highest, battery, delivered, stored});
        }
      }
    });
  }

  Technology<T> technology;
  std::vector<bool> counted{};  // For each value, whether it ends a step that counts.
  std::size_t steps = 0;        // That count.
  W range = 0;                  // Of the record's values.
  W rounding = 0;               // An excess below this is no violation.
  W swing_hours = 0;            // How long the limit takes to cross the range.
  W greatest_gain = 0;
  std::vector<std::string> warnings{};

 private:
  const series::Series<T>* record_;
  StepLimit<T> limit_;
  bool curtail_;
  T usual_rest_ = 0;
};

}  // namespace headroom::ramp::detail
