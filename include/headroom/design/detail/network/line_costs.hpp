#pragma once

#include "headroom/design/detail/item.hpp"
#include "headroom/design/network_project.hpp"

namespace headroom::design::detail {

// The money for a line, by the conventions of Accounts. It gets no grant.
class LineCosts {
 public:
  LineCosts(const LineTerms& terms, Finance costs)
      : per_kw_(terms.capital_per_kw.value_or(0)), fixed_(terms.fixed_capital) {
    costs.grant_share = 0;
    const Item one{{1, 1}, wear_of(terms.life_years, {}, costs)};
    per_capital_ = 1 + one.present_cost(one.replacements(costs.years), costs.discount_rate) +
                   one.salvage(costs) * discount(costs, costs.years);
    for (int year = 1; year <= costs.years; ++year) upkeep_ += terms.upkeep_per_year * discount(costs, year);
  }

  double capital(double kw) const { return kw > 0 ? fixed_ + per_kw_ * kw : 0; }

  // Net present costs: the part that grows with the size, and the rest.
  double of_size(double kw) const { return per_capital_ * per_kw_ * kw; }
  double of_building(double kw) const { return kw > 0 ? per_capital_ * fixed_ + upkeep_ : 0; }

  // The fixed capital that would just use up `saving`; empty if a higher one costs no more.
  std::optional<double> worth(double saving) const {
    return per_capital_ > 0 ? std::optional(std::max(fixed_ + saving / per_capital_, 0.0)) : std::nullopt;
  }

 private:
  double per_kw_;
  double fixed_;
  double per_capital_ = 1;  // The net present cost of each unit of capital.
  double upkeep_ = 0;
};

}  // namespace headroom::design::detail
