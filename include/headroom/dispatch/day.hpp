#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <vector>

#include "headroom/dispatch/errors.hpp"
#include "headroom/dispatch/plant.hpp"
#include "headroom/dispatch/requirements.hpp"

namespace headroom::dispatch {

/// The most steps that one plan may have.
inline constexpr std::size_t max_steps = 768;

/// The mean of each source over each step, forecast or actual. `load_kw` sets the number of steps. Another
/// source may be empty, which means zero, but a plant with a thermal section needs `ambient_c`.
template <std::floating_point T = double>
struct Profile {
  std::vector<T> pv_kw{};
  std::vector<T> load_kw{};
  std::vector<T> ambient_c{};
  std::vector<T> wind_kw{};

  /// The number of steps.
  std::size_t steps() const { return load_kw.size(); }

  /// The member for `source`.
  std::vector<T>& operator[](Source source) { return this->*member(source); }
  const std::vector<T>& operator[](Source source) const { return this->*member(source); }

 private:
  static constexpr auto member(Source source) {
    return std::array{&Profile::pv_kw, &Profile::load_kw, &Profile::ambient_c,
                      &Profile::wind_kw}[static_cast<std::size_t>(source)];
  }
};

/// The plant at one instant.
template <std::floating_point T = double>
struct State {
  T soc = T(0.5);
  T cell_c = T(22.5);
  T enclosure_c = T(22.5);
  std::optional<T> diesel_kw{};  ///< Over the step just ended. Without it the first step has no ramp limit.
};

/// Everything that a plan depends on. A "day" is any number of equal steps.
template <std::floating_point T = double>
struct Day {
  Plant<T> plant{};
  State<T> initial{};
  T step_hours = 1;
  Profile<T> forecast{};
  Errors<T> errors{};
  Limits<T> limits{};
  Levels<T> levels{};
};

/// The controls, in kW for each step, none negative. As an argument, an empty one means zero.
template <std::floating_point T = double>
struct Schedule {
  std::vector<T> cooling_kw{};
  std::vector<T> diesel_kw{};
  std::vector<T> dump_kw{};
  std::vector<T> heating_kw{};
};

}  // namespace headroom::dispatch
