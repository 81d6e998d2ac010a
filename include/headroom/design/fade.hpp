#pragma once

#include <cmath>
#include <vector>

#include "headroom/math/roots.hpp"

namespace headroom::design {

/// The cells for which there is a model of ageing.
enum class Chemistry {
  nmc,  ///< Sanyo UR18650E, by Schmalstieg et al. (2014), J. Power Sources 257, 325.
  lfp,  ///< Sony US26650FTC1, by Naumann et al. (2018), J. Energy Storage 17, 153, and (2020), J. Power
        ///< Sources 451, 227666.
  /// A pouch cell of 50 Ah: B1 of NREL's BLAST-Lite, fitted to the tests of doi:10.1016/j.est.2023.109042.
  nmc_large,
  lfp_large,  ///< A prismatic cell of 250 Ah, from the same source.
};

/// How a battery loses capacity.
struct Ageing {
  Chemistry chemistry = Chemistry::lfp;   ///< Which model applies.
  std::vector<double> temperature_c{25};  ///< Of the cells, from -50 to 80: one value, or one for each step.
  double end_of_life = 0.8;               ///< The share of its capacity at which it is replaced, 0.3 to 0.99.
};

/// The share of its capacity that a battery loses, if it is used year after year in one way.
struct Fade {
  double calendar = 0;             ///< Lost in the first year to time alone.
  double cycling = 0;              ///< Lost in the first year to cycles.
  double calendar_exponent = 0.5;  ///< The power of time by which `calendar` grows.
  double cycling_exponent = 0.5;   ///< That by which `cycling` grows.

  /// The share lost after `years`, which must not be negative.
  double after(double years) const {
    return calendar * std::pow(years, calendar_exponent) + cycling * std::pow(years, cycling_exponent);
  }

  /// The years until the share `left` of the capacity is left. Throws InvalidArgument unless that is strictly
  /// between 0 and 1 and something fades.
  double years_until(double left) const {
    detail::check_probability("design::Fade::years_until", "left", left);
    detail::check_positive("design::Fade::years_until", "the first year's fade", calendar + cycling);
    return math::find_positive_root([&](double years) { return after(years) - (1 - left); },
                                    square((1 - left) / (calendar + cycling)), math::Slope::rising);
  }
};

}  // namespace headroom::design
