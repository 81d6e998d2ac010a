#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "headroom/ramp/replay.hpp"

namespace headroom::ramp {

/// A run of steps on which the battery works in one direction.
template <std::floating_point T = double>
struct Event {
  std::size_t segment = 0;  ///< Its index in the record's segments.
  std::size_t first = 0;    ///< The index of its first step in the record's values.
  std::size_t steps = 0;    ///< Zero if the battery never works.
  series::Time start{};     ///< The time of its first step.
  T peak = 0;               ///< The largest power; negative when the battery charges.
  T energy = 0;             ///< In the record's unit times hours, with the same sign.
};

/// The events that ask most of the battery.
template <std::floating_point T = double>
struct WorstEvents {
  Event<T> by_power{};   ///< The event with the largest peak, in either direction.
  Event<T> by_energy{};  ///< The event that moves the most energy.
};

/// The worst events of a replay. Throws InvalidArgument unless the record is valid and as long as the replay.
template <std::floating_point T>
WorstEvents<T> worst_events(const series::Series<T>& record, const Replay<T>& replayed) {
  constexpr std::string_view function = "ramp::worst_events";
  detail::check_series(function, "record", record);
  detail::check_size(function, "replayed.power", replayed.power.size(), record.values.size());
  detail::check_finite(function, "replayed.power", replayed.power);
  WorstEvents<T> worst;
  for (std::size_t s = 0; s < record.segments.size(); ++s) {
    const series::Segment& segment = record.segments[s];
    const std::size_t end = segment.offset + segment.size;
    for (std::size_t i = segment.offset; i < end;) {
      if (replayed.power[i] == 0) {
        ++i;
        continue;
      }
      Event<T> event{.segment = s, .first = i, .start = record.time_at(segment, i - segment.offset)};
      const T sign = replayed.power[i] > 0 ? 1 : -1;
      for (; i < end && sign * replayed.power[i] > 0; ++i, ++event.steps) {
        event.peak = sign * std::max(sign * event.peak, sign * replayed.power[i]);
        event.energy += replayed.power[i] * static_cast<T>(record.step_hours);
      }
      if (std::abs(event.peak) > std::abs(worst.by_power.peak)) worst.by_power = event;
      if (std::abs(event.energy) > std::abs(worst.by_energy.energy)) worst.by_energy = event;
    }
  }
  return worst;
}

}  // namespace headroom::ramp
