#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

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

  Value excess() const { return larger<Value>(lowest - delivered, delivered - highest); }
};

// A record and everything about the controller but its gain and the battery's size.
template <std::floating_point T>
class ControlLoop {
 public:
  using W = Wide<T>;

  ControlLoop(std::string_view function, const series::Series<T>& record, const Limit<T>& limit,
              const Technology<T>& technology, const Controller<T>& controller, bool daylight_only)
      : record_(&record), technology_(technology), curtail_(controller.curtail) {
    check_operation(function, technology, controller);
    steps = count_steps(record, counted_steps(function, record, daylight_only), daylight_only);
    limit_ = in_steps(function, limit, record.step_hours, warnings);
    const auto [least, greatest] = std::ranges::minmax(record.values);
    range = W(greatest) - least;
    rounding = rounding_of<T>(std::abs(least) + std::abs(greatest));
    const T middle = (technology.bottom() + technology.top()) / 2;
    resting_soc = controller.resting_soc.value_or(!limit.up     ? technology.top()
                                                  : !limit.down ? technology.bottom()
                                                                : middle);
    greatest_gain = technology.discharge_efficiency / W(record.step_hours);
  }

  // Calls visit(index, step) for each step. The battery keeps its charge across a gap, but the limit starts
  // afresh.
  template <class Value, class Visit>
  void run(const Value& power, const Value& energy, const Value& asked_gain, Visit visit) const {
    const W hours = record_->step_hours;
    const W drawn = hours / technology_.discharge_efficiency;  // Energy from store for a unit of power.
    const W kept = hours * technology_.charge_efficiency;
    const W per_drawn = 1 / drawn;
    const W per_kept = 1 / kept;
    const W down = limit_.down;
    const W up = limit_.up;
    const Value zero = power * W(0);
    const Value intake = -power;
    const Value full = energy * (technology_.top() - resting_soc);
    const Value empty = energy * (technology_.bottom() - resting_soc);
    const Value gain = smaller<Value>(asked_gain, zero + greatest_gain);
    with_recent<Value>(limit_.steps, [&, curtail = curtail_](auto recent) {
      Value stored = zero;
      for (const series::Segment& segment : record_->segments) {
        recent.restart(zero + W(record_->values[segment.offset]));
        for (std::size_t i = segment.offset + 1; i < segment.offset + segment.size; ++i) {
          const W plant = record_->values[i];
          const W output = larger<W>(plant, 0);
          const Value lowest = recent.highest - down;
          const Value highest = recent.lowest + up;
          const Value pull = larger<Value>(gain * stored, zero - output);
          const Value asked = smaller<Value>(larger<Value>(pull, lowest - plant), highest - plant);
          const Value most = smaller<Value>(power, (stored - empty) * per_drawn);
          const Value least = larger<Value>(intake, (stored - full) * per_kept);
          const Value battery = larger<Value>(smaller<Value>(asked, most), least);
          stored = stored - larger<Value>(battery * drawn, battery * kept);
          Value delivered = battery + plant;
          if (curtail) delivered = smaller<Value>(delivered, larger<Value>(highest, delivered - output));
          recent.push(delivered);
          visit(i, ControlStep<Value>{lowest, highest, battery, delivered, stored});
        }
      }
    });
  }

  std::size_t steps = 0;  // That count.
  W range = 0;            // Of the record's values.
  W rounding = 0;         // An excess below this is no violation.
  W resting_soc = 0;
  W greatest_gain = 0;
  std::vector<std::string> warnings{};

 private:
  const series::Series<T>* record_;
  Technology<T> technology_;
  StepLimit<T> limit_;
  bool curtail_;
};

}  // namespace headroom::ramp::detail
