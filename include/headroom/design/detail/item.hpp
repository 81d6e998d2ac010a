#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "headroom/design/project.hpp"

namespace headroom::design::detail {

inline double discount(const Finance& costs, double years) {
  return std::pow(1 + costs.discount_rate, -years);
}

// A life that ends with a year but for this share does end with it.
inline constexpr double life_rounding = 1e-12;

// The money for some equipment: at first, and each time that it is replaced.
struct Price {
  double first = 0;
  double replacement = 0;

  Price operator+(const Price& other) const { return {first + other.first, replacement + other.replacement}; }
};

inline Price price_of(double size, bool existing, std::optional<double> capital,
                      std::optional<double> replacement) {
  return {existing ? 0 : size * capital.value_or(0), size * replacement.value_or(capital.value_or(0))};
}

template <EquipmentTerms Terms>
Price price_of(double size_kw, const Terms& terms) {
  return price_of(size_kw, terms.existing, terms.capital_per_kw, terms.replacement_per_kw);
}

// A piece of equipment, which uses up the share `wear` of its life each year.
struct Item {
  Price price{};
  double wear = 0;

  // How often it is replaced in the first `years`. One that ends with them is not.
  double replacements(double years) const {
    return std::max(std::ceil(years * wear * (1 - life_rounding)) - 1, 0.0);
  }
  // The same by the end of a `year`. One that is due as a year ends is paid in that year, unless it is the
  // last.
  double replacements_by(int year, double years) const {
    return std::min(std::floor(year * wear * (1 + life_rounding)), replacements(years));
  }
  // The present cost of the first `count`: a geometric series, in a form that keeps its digits at a rate near
  // 0.
  double present_cost(double count, double discount_rate) const {
    if (count <= 0) return 0;
    const double per_life = std::log1p(discount_rate) / wear;
    return price.replacement *
           (per_life == 0 ? count : -std::expm1(-count * per_life) / std::expm1(per_life));
  }
  // A share of its last price, and no more than the owner paid of that, or a grant would make idle equipment
  // worth buying.
  double salvage(const Finance& costs) const {
    const double count = replacements(costs.years);
    const double left = std::max(count + 1 - costs.years * wear, 0.0);
    return count > 0 ? -price.replacement * left : -price.first * std::min(left, 1 - costs.grant_share);
  }
};

// The share of its life that equipment uses in a year, by age or by use, whichever is more.
inline double wear_of(std::optional<double> life_years, std::optional<double> by_use, const Finance& costs) {
  if (!by_use) return 1 / life_years.value_or(costs.years);
  return std::max(*by_use, life_years ? 1 / *life_years : 0);
}

}  // namespace headroom::design::detail
