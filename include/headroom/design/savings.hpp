#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/design/project.hpp"
#include "headroom/math/roots.hpp"
#include "headroom/math/statistics.hpp"

// What a lender asks of a cash flow. A flow has the start and then each year, and is positive where money is
// gained.
namespace headroom::design {

/// A figure that not every cash flow has.
struct Figure {
  std::optional<double> value{};  ///< Empty if there is none.
  std::string reason{};           ///< Why, in that case, in a sentence.
};

/// What a design saves over an alternative. Money is the alternative's less the design's.
struct Savings {
  double net_present_value = 0;          ///< Of the net present costs.
  Figure irr{};                          ///< The internal_rate_of_return of `cash_flow`.
  Figure payback_years{};                ///< The design::payback_years of `cash_flow`.
  double per_year = 0;                   ///< Of the first year's running costs, on the record.
  double co2_tonnes_per_year = 0;        ///< In the project's mean year.
  std::vector<double> cash_flow{};       ///< Of the totals of Costs::cash_flow.
  std::vector<double> present_values{};  ///< Of Costs::present_values. They sum to the net present value.
  /// `per_year` in each plausible year, with both designs under the same weather. Empty if they cannot be.
  std::vector<double> outcomes{};
  std::optional<math::Estimate<>> p50{};  ///< The median of those.
  std::optional<math::Estimate<>> p90{};  ///< The least that nine in ten of them save.
};

namespace detail {

// A flow's greatest size, or 0.
inline double checked_scale(std::string_view function, const std::vector<double>& flow) {
  check_size_between(function, "cash_flow", flow.size(), 1, max_project_years + 1);
  check_between(function, "cash_flow", flow, -1e300, 1e300);
  return std::max(std::ranges::max(flow), -std::ranges::min(flow));
}

// A sum below this share of a flow's greatest is rounding.
inline constexpr double money_rounding = 1e-12;

// The rates above -99% at which the present value changes its sign, in rising order. Each change is
// bracketed on a grid in log(1 + rate). No root lies beyond Cauchy's bound, since the flow is scaled to 1
// and starts with more than money_rounding.
inline std::vector<double> rates_of_return(const std::vector<double>& flow) {
  constexpr double step = 1.0 / 512;
  const auto value_at = [&](double growth) {
    const double factor = std::exp(-growth);
    return std::accumulate(flow.rbegin(), flow.rend(), 0.0,
                           [factor](double later, double own) { return own + factor * later; });
  };
  std::vector<double> rates;
  const double end = std::log(2 + 1 / std::abs(flow.front()));
  double growth = std::log(0.01);
  for (bool gains = value_at(growth) > 0; growth < end; growth += step) {
    if ((value_at(growth + step) > 0) == gains) continue;
    gains = !gains;
    rates.push_back(std::expm1(math::find_root(value_at, growth, growth + step, {.absolute = 1e-16})));
  }
  return rates;
}

}  // namespace detail

/// The discount rate, above -0.99, at which a flow is worth nothing, with each year's sum paid at its end.
///
/// A flow that does not start by paying has none. One that pays again later may have several: if only one of
/// those is positive it is taken, and otherwise there is none. Throws InvalidArgument unless there are from 1
/// to max_project_years + 1 sums, none above 1e300 in size.
inline Figure internal_rate_of_return(std::vector<double> cash_flow) {
  const double scale = detail::checked_scale("design::internal_rate_of_return", cash_flow);
  if (scale == 0) return {.reason = "Nothing is invested and nothing is saved."};
  for (double& sum : cash_flow) sum = std::abs(sum) > detail::money_rounding * scale ? sum / scale : 0;
  cash_flow.erase(cash_flow.begin(), std::ranges::find_if(cash_flow, [](double sum) { return sum != 0; }));
  while (cash_flow.back() == 0) cash_flow.pop_back();
  if (cash_flow.front() > 0) return {.reason = "Nothing is invested before the first saving."};
  const std::vector<double> rates = detail::rates_of_return(cash_flow);
  if (rates.empty()) return {.reason = "The savings repay the investment at no discount rate."};
  if (rates.size() == 1 || (rates.back() > 0 && rates[rates.size() - 2] <= 0)) return {rates.back()};
  std::string list;
  for (const double rate : rates) list += concat(list.empty() ? "" : " and ", to_percent(rate));
  return {.reason = concat("The flow changes its sign more than once, and is worth nothing at ", list,
                           ". Judge it by its net present value.")};
}

/// The years until the sum of a flow so far, not discounted, is no longer negative and stays so. Each year's
/// sum is taken to come evenly through it. It is 0 if the sum is never negative, and there is none if it ends
/// so. Throws as internal_rate_of_return does.
inline Figure payback_years(const std::vector<double>& cash_flow) {
  const double scale = detail::checked_scale("design::payback_years", cash_flow);
  if (scale == 0) return {.reason = "Nothing is invested and nothing is saved."};
  const auto is_owed = [&](double sum) { return sum < -detail::money_rounding * scale; };
  double years = 0;
  double sum = cash_flow.front();
  for (std::size_t year = 1; year < cash_flow.size(); ++year) {
    if (is_owed(sum) && !is_owed(sum + cash_flow[year]))
      years = static_cast<double>(year - 1) + std::min(-sum / cash_flow[year], 1.0);
    sum += cash_flow[year];
  }
  if (is_owed(sum)) return {.reason = "By the end of the project, less has been saved than was spent."};
  return {years};
}

}  // namespace headroom::design
