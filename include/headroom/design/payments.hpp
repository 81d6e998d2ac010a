#pragma once

#include <optional>
#include <string>
#include <vector>

namespace headroom::design {

/// Money paid, by what it is for.
struct Payments {
  double capital = 0;      ///< The first purchase.
  double replacement = 0;  ///< Later ones.
  double upkeep = 0;       ///< With the gensets' starts.
  double energy = 0;       ///< Fuel, and the utility's bill.
  double salvage = 0;      ///< The share of its life that equipment has left at the end; not positive.
  double grant = 0;        ///< The part of `capital` that others pay; not positive.

  /// The sum of the six.
  double total() const { return capital + replacement + upkeep + energy + salvage + grant; }

  /// The running costs: `upkeep` and `energy`.
  double running() const { return upkeep + energy; }

  /// Adds each field of `other`.
  Payments& operator+=(const Payments& other) {
    capital += other.capital;
    replacement += other.replacement;
    upkeep += other.upkeep;
    energy += other.energy;
    salvage += other.salvage;
    grant += other.grant;
    return *this;
  }
};

/// What one part of the plant costs over the project.
struct Component {
  /// A source's, or "battery", "inverter", "diesel", "gensets.NAME", "utility" or "fixed". An inverter
  /// without a life of its own is part of the battery.
  std::string name{};
  Payments present{};                  ///< Discounted to the start.
  std::optional<double> life_years{};  ///< Empty if it is not equipment, or is never used and so never wears.
  std::vector<Payments> cash_flow{};   ///< Its part of Costs::cash_flow.
  std::vector<double> present_values{};  ///< Its part of Costs::present_values.
};

/// What a design costs. Lost load and battery wear steer a policy, but are no cash and do not count.
struct Costs {
  double net_present_cost = 0;  ///< All payments, discounted to the start.
  /// The price of a kWh served that would pay for them, if it were the same every year; 0 if none is served.
  double cost_per_kwh = 0;
  double capital = 0;                          ///< Paid at the start, before any grant.
  std::optional<double> battery_life_years{};  ///< Empty if there is no battery, or it never wears.
  std::vector<Component>
      components{};  ///< They sum to the net present cost. Those that cost nothing are left out.
  /// Not discounted: the start, then each year of the project, with the replacements that fall within it.
  std::vector<Payments> cash_flow{};
  /// What each row of `cash_flow` is worth at the start, with a replacement discounted from the day on which
  /// it is due. They sum to the net present cost.
  std::vector<double> present_values{};
};

}  // namespace headroom::design
