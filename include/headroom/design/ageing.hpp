#pragma once

#include <concepts>
#include <cstddef>
#include <span>
#include <string_view>
#include <variant>

#include "headroom/design/detail/large_cell.hpp"
#include "headroom/design/detail/small_cell.hpp"

namespace headroom::design {

namespace detail {

inline void check_ageing(std::string_view function, const Ageing& ageing, std::size_t steps) {
  if (ageing.temperature_c.size() != 1) {
    check_size(function, "battery.temperature_c", ageing.temperature_c.size(), steps);
  }
  check_between(function, "battery.temperature_c", ageing.temperature_c, -50, 80);
  check_between(function, "battery.end_of_life", ageing.end_of_life, 0.3, 0.99);
}

// Each model is a sum of terms k x^p, in time and in throughput, for a constant stress k. Carrying a term on
// by its equivalent x, the one at which the new stress would have done as much, makes k^(1/p) dx add up. So
// the order of the stresses does not matter, and one pass over a record gives the fade at any age.
class AgeingModel {
 public:
  explicit AgeingModel(const Ageing& ageing)
      : cell_(is_large(ageing.chemistry) ? Cell(LargeCell(ageing)) : Cell(SmallCell(ageing))) {}

  static bool is_large(Chemistry chemistry) {
    return chemistry == Chemistry::nmc_large || chemistry == Chemistry::lfp_large;
  }

  // `soc` starts at the step `first`, and is a share of the present `capacity`, itself a share of the first.
  template <std::floating_point T>
  Fade fade(std::span<const T> soc, double step_hours, std::size_t first, double capacity) const {
    return std::visit([&](const auto& cell) { return cell.fade(soc, step_hours, first, capacity); }, cell_);
  }

 private:
  using Cell = std::variant<SmallCell, LargeCell>;

  Cell cell_;
};

}  // namespace detail

/// How a battery fades if its state of charge goes through `soc`, at steps of `step_hours`, again and again.
/// A full charge is the share `capacity` of a new battery's; appraise takes that halfway to the end of life.
///
/// The models were fitted to single cells under constant stress, the small ones at about 25 to 60 C and the
/// large at 10 to 45 C; they know nothing of a sudden loss late in life or of charging in frost. Throws
/// InvalidArgument unless there are states of charge, all from 0 to 1, the step is positive, `capacity` is
/// above 0 and at most 1, and `ageing` is in range.
template <RealRange R>
Fade fade(const R& soc, double step_hours, const Ageing& ageing, double capacity = 1) {
  constexpr std::string_view function = "design::fade";
  detail::check_not_empty(function, "soc", soc.size());
  detail::check_between(function, "soc", soc, 0, 1);
  detail::check_positive(function, "step_hours", step_hours);
  detail::check_efficiency(function, "capacity", capacity);
  detail::check_ageing(function, ageing, as_span(soc).size());
  return detail::AgeingModel(ageing).fade(as_span(soc), step_hours, 0, capacity);
}

}  // namespace headroom::design
