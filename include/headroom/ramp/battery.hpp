#pragma once

#include <concepts>
#include <optional>

#include "headroom/core/check.hpp"

namespace headroom::ramp {

/// What a battery is like at any size. States of charge are shares of its energy.
template <std::floating_point T = double>
struct Technology {
  Like<T> min_soc = static_cast<T>(0.1);
  Like<T> max_soc = static_cast<T>(0.9);
  Like<T> charge_efficiency = static_cast<T>(0.95);     ///< Energy stored over energy taken in.
  Like<T> discharge_efficiency = static_cast<T>(0.95);  ///< Energy given out over energy drawn from store.
};

/// A battery of finite size.
template <std::floating_point T = double>
struct Battery {
  Like<T> power = 0;   ///< The inverter's rating at its grid side, both ways, in the record's unit.
  Like<T> energy = 0;  ///< Nominal, from a state of charge of 0 to 1, in that unit times hours.
  Technology<T> technology{};
};

/// How the battery is run. It aims to deliver the plant's power plus gain * (energy stored above its resting
/// state), held within the ramp limit. It never charges from the grid to get back to rest.
template <std::floating_point T = double>
struct Controller {
  Like<T> gain = 1;  ///< Per hour. More than it takes to get back to rest in one step has no further effect.
  /// Where the battery starts and is pulled back to. Empty takes the top of the window if only falls are
  /// limited, the bottom if only rises are, and otherwise the middle.
  std::optional<Like<T>> resting_soc{};
  bool curtail = false;  ///< Throw away the part of a rise that the battery cannot take.
};

namespace detail {

template <std::floating_point T>
void check_operation(std::string_view function, const Technology<T>& technology,
                     const Controller<T>& controller) {
  check_between(function, "min_soc", technology.min_soc, 0, 1);
  check_between(function, "max_soc", technology.max_soc, 0, 1);
  if (technology.max_soc <= technology.min_soc) {
    reject(function, "max_soc", technology.max_soc, concat("above min_soc, ", technology.min_soc));
  }
  check_efficiency(function, "charge_efficiency", technology.charge_efficiency);
  check_efficiency(function, "discharge_efficiency", technology.discharge_efficiency);
  check_non_negative(function, "gain", controller.gain);
  if (controller.resting_soc) {
    check_between(function, "resting_soc", *controller.resting_soc, technology.min_soc, technology.max_soc);
  }
}

}  // namespace detail
}  // namespace headroom::ramp
