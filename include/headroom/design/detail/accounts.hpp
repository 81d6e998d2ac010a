#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "headroom/design/detail/check.hpp"
#include "headroom/design/detail/item.hpp"
#include "headroom/design/payments.hpp"
#include "headroom/operation/cost.hpp"

namespace headroom::design::detail {

// The yearly totals of some years of a project that are operated alike.
struct PeriodTotals {
  double years = 1;
  double present = 1;  // What 1 paid at the end of each of them is worth at the start of the project.
  operation::Totals<> year{};
};

// What only a battery's states of charge tell of its life, as shares of that a year.
struct BatteryWear {
  std::optional<double> ageing{};
  std::optional<double> by_depth{};
};

// The life-cycle cost of one design, by account. With the discount rate r and the project's length N, an item
// of life L is bought n = ceil(N / L) times, the k-th time at the price C[k], and costs
//
//   sum over k < n of C[k] (1 + r)^(-k L)  -  C[n - 1] (n - N / L) (1 + r)^(-N)
//
// Yearly costs are paid as each year ends. These are the conventions of Microgrids.py.
class Accounts {
 public:
  // `periods` make up the project, and must outlive this.
  template <std::floating_point T>
  Accounts(const operation::Site<T>& site, const Project& project, const Sizes& sizes,
           std::span<const PeriodTotals> periods, const BatteryWear& battery)
      : costs_(project.costs), periods_(periods) {
    const operation::Plant<T> bought = operation::resized(site.plant, sizes);

    accounts_.reserve(project.sources.size() + project.gensets.size() + 5);
    for (std::size_t s = 0; s < project.sources.size(); ++s)
      add_source(source_name(site, s), project.sources[s], sizes.source_kw[s]);
    add_battery(project.battery, sizes, battery);
    for (std::size_t k = 0; k < bought.diesel.kinds(); ++k)
      add_gensets(project.kind(k), sizes.kind(k), bought.diesel, k);
    add({.name = "utility", .price_growth = project.utility.price_growth},
        [&](std::size_t p) { return Payments{.energy = operation::bill_total(periods_[p].year)}; });
    add({.name = "fixed", .capital = costs_.fixed_capital}, Upkeep{costs_.fixed_per_year});
  }

  double net_present_cost() const {
    double sum = 0;
    for (const Account& account : accounts_) sum += present(account).total();
    return sum;
  }

  double cost_per_kwh() const {
    double served = 0;
    for (const PeriodTotals& period : periods_) served += period.present * served_kwh(period.year);
    return served > 0 ? net_present_cost() / served : 0;
  }

  double first_year_cost() const {
    double sum = 0;
    for (const Account& account : accounts_) sum += account.running.front().running();
    return sum;
  }

  Costs costs() const {
    const auto rows = static_cast<std::size_t>(costs_.years) + 1;
    Costs all{.net_present_cost = net_present_cost(),
              .cost_per_kwh = cost_per_kwh(),
              .battery_life_years = battery_life_years_,
              .cash_flow = std::vector<Payments>(rows),
              .present_values = std::vector<double>(rows)};
    for (const Account& account : accounts_) {
      Component own = component(account);
      const Payments& paid = own.present;
      if (paid.capital == 0 && paid.replacement == 0 && paid.upkeep == 0 && paid.energy == 0) continue;
      for (std::size_t row = 0; row < rows; ++row) {
        all.cash_flow[row] += own.cash_flow[row];
        all.present_values[row] += own.present_values[row];
      }
      all.components.push_back(std::move(own));
    }
    all.capital = all.cash_flow.front().capital;
    return all;
  }

  // What rounding leaves of a load that goes wholly unserved is nothing.
  static double served_kwh(const operation::Totals<>& year) {
    constexpr double rounding = 1e-9;
    return year.unserved_kwh < year.load_kwh * (1 - rounding) ? year.load_kwh - year.unserved_kwh : 0;
  }

 private:
  struct Account {
    std::string name{};
    std::optional<Item> item{};
    double capital = item ? item->price.first : 0;
    double price_growth = 0;          // Of its energy.
    std::vector<Payments> running{};  // In a year of each period, at the first year's prices.
  };

  struct Upkeep {
    double per_year;

    Payments operator()(std::size_t) const { return {.upkeep = per_year}; }
  };

  template <std::invocable<std::size_t> Running>
  void add(Account account, Running in_period) {
    account.running.reserve(periods_.size());
    for (std::size_t p = 0; p < periods_.size(); ++p) account.running.push_back(in_period(p));
    accounts_.push_back(std::move(account));
  }

  double mean_of(double operation::Totals<>::* total) const {
    double mean = 0;
    for (const PeriodTotals& period : periods_) mean += period.year.*total * period.years / costs_.years;
    return mean;
  }

  void add_source(std::string name, const SourceTerms& terms, double size_kw) {
    add({std::move(name), Item{price_of(size_kw, terms), wear_of(terms.life_years, {}, costs_)}},
        Upkeep{size_kw * terms.upkeep_per_kw_year});
  }

  void add_battery(const BatteryTerms& terms, const Sizes& sizes, const BatteryWear& known) {
    std::optional<double> by_use = known.by_depth;
    if (terms.life_cycles)
      by_use = std::max(by_use.value_or(0), mean_of(&operation::Totals<>::cycles) / *terms.life_cycles);
    const double wear = known.ageing.value_or(wear_of(terms.life_years, by_use, costs_));
    const Price cells =
        price_of(sizes.energy_kwh, terms.existing, terms.capital_per_kwh, terms.replacement_per_kwh);
    const Price inverter = price_of(sizes.power_kw, terms);
    add({"battery", Item{terms.inverter_life_years ? cells : cells + inverter, wear}},
        Upkeep{sizes.energy_kwh * terms.upkeep_per_kwh_year});
    if (terms.inverter_life_years)
      add({"inverter", Item{inverter, 1 / *terms.inverter_life_years}}, Upkeep{0});
    if (sizes.energy_kwh > 0 && wear > 0) battery_life_years_ = 1 / wear;
  }

  template <std::floating_point T>
  void add_gensets(const DieselTerms& terms, const operation::GensetSize& size,
                   const operation::Gensets<T>& diesel, std::size_t kind) {
    const double size_kw = size.max_kw * size.count;
    const auto totals_in = [&](const PeriodTotals& period) {
      return operation::totals_of_kind(diesel, period.year, kind);
    };
    std::optional<double> by_use;
    if (terms.life_hours) {
      double hours = 0;
      for (const PeriodTotals& period : periods_)
        hours += totals_in(period).running_hours * period.years / costs_.years;
      by_use = hours / std::max(size.count, 1) / *terms.life_hours;
    }
    add({.name = diesel.key(kind),
         .item = Item{price_of(size_kw, terms), wear_of(terms.life_years, by_use, costs_)},
         .price_growth = terms.fuel_price_growth},
        [&](std::size_t p) {
          const operation::CostParts<> parts =
              operation::cost_parts(diesel.kind(kind), totals_in(periods_[p]));
          return Payments{.upkeep = parts.upkeep + parts.starts + size_kw * terms.upkeep_per_kw_year,
                          .energy = parts.fuel};
        });
  }

  Payments at_start(const Account& account) const {
    return {.capital = account.capital, .grant = 0 - costs_.grant_share * account.capital};
  }

  Payments present(const Account& account) const {
    Payments paid = at_start(account);
    double worth = 1 / (1 + costs_.discount_rate);  // Of the next year's energy, if the first year's costs 1.
    for (std::size_t p = 0; p < periods_.size(); ++p) {
      paid.upkeep += periods_[p].present * account.running[p].upkeep;
      if (account.price_growth == 0) paid.energy += periods_[p].present * account.running[p].energy;
      for (int year = 0; account.price_growth != 0 && year < periods_[p].years; ++year) {
        paid.energy += worth * account.running[p].energy;
        worth *= (1 + account.price_growth) / (1 + costs_.discount_rate);
      }
    }
    if (const std::optional<Item>& item = account.item) {
      paid.salvage = item->salvage(costs_) * discount(costs_, costs_.years);
      paid.replacement = item->present_cost(item->replacements(costs_.years), costs_.discount_rate);
    }
    return paid;
  }

  Component component(const Account& account) const {
    Component own{.name = account.name, .present = present(account), .cash_flow = {at_start(account)}};
    for (std::size_t p = 0; p < periods_.size(); ++p)
      own.cash_flow.insert(own.cash_flow.end(), static_cast<std::size_t>(periods_[p].years),
                           account.running[p]);
    const Item item = account.item.value_or(Item{});
    if (item.wear > 0) own.life_years = 1 / item.wear;
    own.cash_flow.back().salvage += item.salvage(costs_);
    own.present_values = {own.cash_flow.front().total()};
    for (int year = 1; year <= costs_.years; ++year) {
      Payments& paid = own.cash_flow[static_cast<std::size_t>(year)];
      paid.energy *= std::pow(1 + account.price_growth, year - 1);
      const double before = item.replacements_by(year - 1, costs_.years);
      const double by_now = item.replacements_by(year, costs_.years);
      own.present_values.push_back(paid.total() * discount(costs_, year) +
                                   (item.present_cost(by_now, costs_.discount_rate) -
                                    item.present_cost(before, costs_.discount_rate)));
      paid.replacement = item.price.replacement * (by_now - before);
    }
    return own;
  }

  Finance costs_;
  std::span<const PeriodTotals> periods_;

  std::vector<Account> accounts_;
  std::optional<double> battery_life_years_;
};

}  // namespace headroom::design::detail
