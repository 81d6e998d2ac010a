#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/design/detail/check.hpp"
#include "headroom/operation/cost.hpp"

namespace headroom::design {

/// Money paid, by what it is for.
struct Payments {
  double capital = 0;      ///< The first purchase.
  double replacement = 0;  ///< Later ones.
  double upkeep = 0;       ///< With the gensets' starts.
  double energy = 0;       ///< Fuel and imports.
  double salvage = 0;      ///< The share of its life that equipment has left at the end; not positive.

  /// The sum of the five.
  double total() const { return capital + replacement + upkeep + energy + salvage; }
};

/// What one part of the plant costs over the project.
struct Component {
  std::string name{};  ///< A source's, or "battery" (with its inverter), "diesel", "utility" or "fixed".
  Payments present{};  ///< Discounted to the start.
  std::optional<double> life_years{};  ///< Empty if it is not equipment, or is never used and so never wears.
};

/// What a design costs. Lost load and battery wear steer a policy, but are no cash and do not count.
struct Costs {
  double net_present_cost = 0;  ///< All payments, discounted to the start.
  /// The price of a kWh served that would pay for them, if it were the same every year; 0 if none is served.
  double cost_per_kwh = 0;
  double capital = 0;                          ///< Paid at the start.
  std::optional<double> battery_life_years{};  ///< Empty if there is no battery, or it never wears.
  std::vector<Component>
      components{};  ///< They sum to the net present cost. Those that cost nothing are left out.
  /// Not discounted: the start, then each year of the project, with the replacements that fall within it.
  std::vector<Payments> cash_flow{};
  /// What each row of `cash_flow` is worth at the start, with a replacement discounted from the day on which
  /// it is due. They sum to the net present cost.
  std::vector<double> present_values{};
};

namespace detail {

// The yearly totals of some years of a project that are operated alike.
struct PeriodTotals {
  double years = 1;
  double present = 1;  // What 1 paid at the end of each of them is worth at the start of the project.
  operation::Totals<> year{};
};

inline double discount(const Finance& costs, double years) {
  return std::pow(1 + costs.discount_rate, -years);
}

// A life that ends with a year but for this share does end with it.
inline constexpr double life_rounding = 1e-12;

// A piece of equipment, which uses up the share `wear` of its life each year.
struct Item {
  double price = 0;
  double wear = 0;
  double upkeep_per_year = 0;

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
    return price * (per_life == 0 ? count : -std::expm1(-count * per_life) / std::expm1(per_life));
  }
  double salvage(double years) const {
    return -price * std::max(replacements(years) + 1 - years * wear, 0.0);
  }
};

// The life-cycle cost of one design, by account. With the discount rate r and the project's length N, an item
// of price C and life L is bought n = ceil(N / L) times, and costs
//
//   C * (sum over k < n of (1 + r)^(-k L)  -  (n - N / L) (1 + r)^(-N))
//
// Yearly costs are paid as each year ends. These are the conventions of Microgrids.py.
class Accounts {
 public:
  // `periods` make up the project, and must outlive this.
  template <std::floating_point T>
  Accounts(const operation::Plant<T>& plant, const Project& project, const Sizes& sizes,
           std::span<const PeriodTotals> periods, std::optional<double> battery_life)
      : costs_(project.costs), periods_(periods) {
    const operation::Plant<T> bought = operation::resized(plant, sizes);
    const double years = costs_.years;
    double cycles = 0;
    double running_hours = 0;
    for (const PeriodTotals& period : periods) {
      running_costs_.push_back(operation::cost_parts(bought, period.year));
      cycles += period.year.cycles * period.years / years;
      running_hours += period.year.running_hours * period.years / years;
    }
    items_.reserve(project.sources.size() + 2);
    for (std::size_t s = 0; s < project.sources.size(); ++s) {
      const SourceTerms& source = project.sources[s];
      items_.push_back({sizes.source_kw[s] * source.capital_per_kw.value_or(0),
                        1 / source.life_years.value_or(years),
                        sizes.source_kw[s] * source.upkeep_per_kw_year});
    }
    const BatteryTerms& battery = project.battery;
    double wear = battery.life_cycles ? cycles / *battery.life_cycles : 0;
    if (battery.life_years || !battery.life_cycles)
      wear = std::max(wear, 1 / battery.life_years.value_or(years));
    items_.push_back({sizes.energy_kwh * battery.capital_per_kwh.value_or(0) +
                          sizes.power_kw * battery.capital_per_kw.value_or(0),
                      battery_life ? 1 / *battery_life : wear,
                      sizes.energy_kwh * battery.upkeep_per_kwh_year});
    const std::optional<double>& life_hours = project.diesel.life_hours;
    items_.push_back(
        {sizes.diesel_kw * sizes.diesel_count * project.diesel.capital_per_kw.value_or(0),
         life_hours ? running_hours / std::max(sizes.diesel_count, 1) / *life_hours : 1 / years});
  }

  // The accounts are the sources, the battery, the gensets, the utility and what is fixed.
  std::size_t size() const { return items_.size() + 2; }

  std::optional<double> life_years(std::size_t account) const {
    if (account >= items_.size() || items_[account].wear <= 0) return std::nullopt;
    return 1 / items_[account].wear;
  }

  Payments present(std::size_t account) const {
    Payments paid{.capital = capital(account)};
    for (std::size_t p = 0; p < periods_.size(); ++p) {
      paid.upkeep += periods_[p].present * upkeep(account, running_costs_[p]);
      paid.energy += periods_[p].present * energy(account, running_costs_[p]);
    }
    if (account >= items_.size()) return paid;
    const Item& item = items_[account];
    paid.salvage = item.salvage(costs_.years) * discount(costs_, costs_.years);
    paid.replacement = item.present_cost(item.replacements(costs_.years), costs_.discount_rate);
    return paid;
  }

  double net_present_cost() const {
    double sum = 0;
    for (std::size_t account = 0; account < size(); ++account) sum += present(account).total();
    return sum;
  }

  double cost_per_kwh() const {
    double served = 0;
    for (const PeriodTotals& period : periods_) served += period.present * served_kwh(period.year);
    return served > 0 ? net_present_cost() / served : 0;
  }

  // The start, then each year.
  std::vector<Payments> cash_flow() const {
    std::vector<Payments> flow(1);
    for (std::size_t account = 0; account < size(); ++account) flow.front().capital += capital(account);
    for (std::size_t p = 0; p < periods_.size(); ++p) {
      Payments paid;
      for (std::size_t account = 0; account < size(); ++account) {
        paid.upkeep += upkeep(account, running_costs_[p]);
        paid.energy += energy(account, running_costs_[p]);
      }
      flow.insert(flow.end(), static_cast<std::size_t>(periods_[p].years), paid);
    }
    for (const Item& item : items_) {
      const auto by = [&](int year) { return item.replacements_by(year, costs_.years); };
      for (int year = 1; year <= costs_.years; ++year) {
        flow[static_cast<std::size_t>(year)].replacement += item.price * (by(year) - by(year - 1));
      }
      flow.back().salvage += item.salvage(costs_.years);
    }
    return flow;
  }

  std::vector<double> present_values(const std::vector<Payments>& flow) const {
    std::vector<double> values;
    for (int year = 0; const Payments& paid : flow) {
      double& value = values.emplace_back((paid.total() - paid.replacement) * discount(costs_, year));
      for (const Item& item : items_) {
        const auto by = [&](int end) {
          return item.present_cost(item.replacements_by(end, costs_.years), costs_.discount_rate);
        };
        value += by(year) - by(year - 1);
      }
      ++year;
    }
    return values;
  }

  // What rounding leaves of a load that goes wholly unserved is nothing.
  static double served_kwh(const operation::Totals<>& year) {
    constexpr double rounding = 1e-9;
    return year.unserved_kwh < year.load_kwh * (1 - rounding) ? year.load_kwh - year.unserved_kwh : 0;
  }

 private:
  bool is_diesel(std::size_t account) const { return account + 1 == items_.size(); }
  bool is_utility(std::size_t account) const { return account == items_.size(); }

  double capital(std::size_t account) const {
    if (account < items_.size()) return items_[account].price;
    return is_utility(account) ? 0 : costs_.fixed_capital;
  }

  double upkeep(std::size_t account, const operation::CostParts<>& year) const {
    if (is_diesel(account)) return year.upkeep + year.starts;
    if (account < items_.size()) return items_[account].upkeep_per_year;
    return is_utility(account) ? 0 : costs_.fixed_per_year;
  }

  double energy(std::size_t account, const operation::CostParts<>& year) const {
    if (is_diesel(account)) return year.fuel;
    return is_utility(account) ? year.utility : 0;
  }

  Finance costs_;
  std::span<const PeriodTotals> periods_;
  std::vector<operation::CostParts<>> running_costs_;  // Of a year of each period.
  std::vector<Item> items_;
};

template <std::floating_point T>
Costs costs_of(const operation::Site<T>& site, const Sizes& sizes, const Accounts& accounts) {
  Costs costs{.net_present_cost = accounts.net_present_cost(),
              .cost_per_kwh = accounts.cost_per_kwh(),
              .cash_flow = accounts.cash_flow()};
  costs.present_values = accounts.present_values(costs.cash_flow);
  costs.capital = costs.cash_flow.front().capital;
  if (sizes.energy_kwh > 0) costs.battery_life_years = accounts.life_years(site.sources.size());
  std::vector<std::string> names(site.sources.size());
  for (std::size_t s = 0; s < names.size(); ++s) names[s] = source_name(site, s);
  names.insert(names.end(), {"battery", "diesel", "utility", "fixed"});
  for (std::size_t account = 0; account < accounts.size(); ++account) {
    const Payments paid = accounts.present(account);
    if (paid.capital == 0 && paid.upkeep == 0 && paid.energy == 0) continue;
    costs.components.push_back({names[account], paid, accounts.life_years(account)});
  }
  return costs;
}

}  // namespace detail

/// What equipment of `sizes` costs over a project, if every year is operated as `totals` say, scaled to a
/// year. Use it to cost a controller of your own; appraise also allows for ageing, growth and loss.
///
/// Equipment of price C and life L is bought at 0, L, 2L and so on, and the share of its life that is left at
/// the end comes back. Yearly sums are paid at the end of each year. These are the conventions of
/// Microgrids.py.
///
/// Throws InvalidArgument if an argument is out of range, or if the battery has `ageing`, which totals cannot
/// tell.
template <std::floating_point T>
Costs lifetime_costs(const operation::Site<T>& site, const Project& project, const Sizes& sizes,
                     const operation::Totals<>& totals) {
  constexpr std::string_view function = "design::lifetime_costs";
  detail::check_project(function, site, project);
  detail::check_sizes(function, sizes, site.sources.size());
  if (project.battery.ageing) detail::reject(function, "battery.ageing", "given", "empty; use appraise");
  detail::PeriodTotals all{
      .years = static_cast<double>(project.costs.years), .present = 0, .year = operation::per_year(totals)};
  operation::for_each_total(all.year, totals,
                            [&](double&, double total) { detail::check_finite(function, "a total", total); });
  for (int year = 1; year <= project.costs.years; ++year)
    all.present += detail::discount(project.costs, year);
  return detail::costs_of(site, sizes,
                          detail::Accounts(site.plant, project, sizes, std::span(&all, 1), std::nullopt));
}

}  // namespace headroom::design
