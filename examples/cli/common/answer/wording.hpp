#pragma once

#include <string>
#include <string_view>

#include "cli/common/answer/answer.hpp"
#include "headroom/core/text.hpp"

// Words that size, ramp and reserve share.
namespace headroom::cli {

/// The title of a table of figures that nobody should order.
inline std::string not_for_buying(std::string_view what) {
  return concat("For comparison, not for buying: ", what);
}

/// "400 kW and 950 kWh", or without a unit of power "power 400 and energy 950".
inline std::string power_and_energy(double power, double energy, std::string_view unit) {
  return concat(unit.empty() ? "power " : "", figure(power, unit), " and ", unit.empty() ? "energy " : "",
                figure(energy, energy_unit(unit)));
}

/// Says how to get units into the answer, if `unit` is empty.
inline void note_missing_unit(Answer& answer, std::string_view unit) {
  if (!unit.empty()) return;
  answer.notes.emplace_back(
      "The input names no unit of power: add --power-unit kW, or whichever it is. A unit of energy is one "
      "unit of power for an hour.");
}

}  // namespace headroom::cli
