#pragma once

#include <concepts>
#include <optional>

#include "headroom/operation/detail/billing.hpp"
#include "headroom/operation/detail/lookahead.hpp"

namespace headroom::operation::detail {

// All that a site's connection holds for any plant and policy, laid out once. The site outlives it.
template <std::floating_point T>
struct UtilityModel {
  // With `bills`, a site without a tariff gets a billing too.
  UtilityModel(const Site<T>& site, bool shaves, bool bills = false) : grid(site) {
    if (bills || site.utility.tariff) billing.emplace(grid);
    if (shaves && site.utility.charges_peaks()) lookahead.emplace(grid);
  }

  const Site<T>& site() const { return grid.site(); }

  Grid<T> grid;
  std::optional<Billing<T>> billing{};
  std::optional<Lookahead<T>> lookahead{};  // If peaks are shaved.
};

}  // namespace headroom::operation::detail
