#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/core/seed.hpp"
#include "headroom/core/status.hpp"
#include "headroom/evidence/result.hpp"
#include "headroom/ramp/smooth.hpp"

namespace headroom::ramp {

/// The most powers at which a frontier is traced.
inline constexpr int max_frontier_points = 1000;

/// What a battery has to achieve, and what it costs.
template <std::floating_point T = double>
struct FrontierOptions {
  Like<T> compliance = static_cast<T>(0.99);  ///< The share of steps within the limit, above 0 and at most 1.
  Like<T> power_cost = 1;                     ///< Of a unit of power. Not negative.
  Like<T> energy_cost = 1;     ///< Of that unit for an hour. Not negative, and not zero as well.
  Technology<T> technology{};  ///< The window of charge and the losses of every battery tried.
  Controller<T> controller{};  ///< How they are run. Its optional fields are tuned where they are empty.
  bool tune_gain = true;       ///< False keeps the whole controller as it is given.
  bool daylight_only = false;  ///< Leave out the dark steps; see daylight_share.
  int points = 12;             ///< The powers to trace, from 2 to max_frontier_points.
  int threads = 0;             ///< Zero takes one a core.
  Progress progress{};         ///< Told of the work done; may cancel it.
  /// That the recommended battery complies; from 0.5 to below 1. Cost rises steeply with it, so the default
  /// is lower than elsewhere.
  Like<T> confidence = static_cast<T>(0.8);
  std::uint64_t seed = default_seed;  ///< Of the search for the controller's settings.
};

/// A battery that meets the target. Handing `battery` and `controller` to smooth gives `performance`.
template <std::floating_point T = double>
struct Design {
  Battery<T> battery{};          ///< Its power, energy and technology.
  Controller<T> controller{};    ///< The settings with which it complies.
  T cost = 0;                    ///< power_cost * power + energy_cost * energy.
  Performance<T> performance{};  ///< On the record that it was sized on.
};

/// The trade between power and energy.
template <std::floating_point T = double>
struct Frontier {
  std::vector<Design<T>> points{};      ///< In rising order of power and falling order of energy.
  Design<T> cheapest{};                 ///< One of the points, with no margin; no battery if there are none.
  T compliance_without_battery = 0;     ///< The share of steps on which the plant alone complies.
  Status status = Status::converged;    ///< Status::infeasible if no battery meets the target.
  std::vector<std::string> warnings{};  ///< Sentences for the user; empty if nothing is amiss.
  /// The battery to buy: the cheapest with so few violations on the record that, with the confidence asked,
  /// it complies in a future like it. It can be a battery where `cheapest` is none.
  Design<T> recommended{};
  /// How far the record supports it. Its sizes are costs, its interval runs from the cheapest to the
  /// recommended, and its hold-out tunes on one half alone.
  evidence::Evidence<T> evidence{};

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

}  // namespace headroom::ramp
