#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/io/text.hpp"

namespace headroom::cli {

using io::join, io::nearest;

/// A number for a person: `digits` significant digits, and no exponent from 0.0001 to 1e12. NaN is "n/a".
std::string figure(double number, int digits = 4);

/// The same, followed by `unit` unless that is empty: "326.5 MW".
std::string figure(double number, std::string_view unit, int digits = 4);

/// A large amount for a sentence, to `digits` digits and with its unit if there is one: "1,542,000 EUR".
std::string amount(double number, std::string_view unit = "", int digits = 4);

/// A share as a percentage: 0.0234 gives "2.34%". Takes more digits rather than round 0.9999 to "100%".
std::string percent(double share, int digits = 3);

/// "Capacity (MWh)", or "Capacity" when `unit` is empty.
std::string with_unit(std::string_view label, std::string_view unit);

/// The unit of energy for a unit of power: "MW" gives "MWh", "W/m2" gives "W/m2 × h", and none gives none.
std::string energy_unit(std::string_view power_unit);

/// The parts as a sentence lists them: "a, b and c".
std::string in_words(std::vector<std::string> parts);

}  // namespace headroom::cli
