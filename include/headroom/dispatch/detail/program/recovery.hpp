#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "headroom/chance/reliability.hpp"
#include "headroom/dispatch/detail/program/schedule_program.hpp"

namespace headroom::dispatch::detail {

// Handles an initial SOC or temperature outside its range. Until the first step at which the limit can hold
// with a margin, the correcting control is fixed at full effort and that side of the range is waived.
template <std::floating_point T>
class Recovery {
 public:
  Recovery(const Day<T>& day, const Layout<T>& layout, const chance::Uncertainty<T>& errors)
      : day_(day), errors_(errors), model_(day, layout, list_rows(day, layout)) {
    const chance::Program<T> program = schedule_program(day, model_);
    lower_ = program.lower;
    upper_ = program.upper;
    const Limits<T>& limits = day.limits;
    if (day.plant.thermal) {
      const T now = day.initial.cell_c;
      if (now > limits.cell_c_max) recover(Requirement::temperature_range, true, cooling, heating);
      if (now < limits.cell_c_min) recover(Requirement::temperature_range, false, heating, cooling);
    }
    if (day.initial.soc > limits.soc_max) recover(Requirement::soc_range, true, dump, diesel);
    if (day.initial.soc < limits.soc_min) recover(Requirement::soc_range, false, diesel, dump);
  }

  // `rows` without those that are waived.
  std::vector<Row<T>> waive(std::vector<Row<T>> rows) const {
    for (const Row<T>& first : first_kept_) {
      std::erase_if(rows, [&](const Row<T>& row) {
        return row.requirement == first.requirement && row.is_upper() == first.is_upper() &&
               row.step < first.step;
      });
    }
    return rows;
  }

  // On the controls of a fixed schedule.
  const math::Vector<T>& lower() const { return lower_; }
  const math::Vector<T>& upper() const { return upper_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  const Layout<T>& layout() const { return model_.layout(); }

  // The margin, in standard deviations, whose tail is the share `part` of a requirement's risk.
  T deviations(Requirement requirement, T part) const {
    const auto level = static_cast<double>(1 - part * (1 - day_.levels[requirement]));
    return static_cast<T>(
        chance::marginal_quantile(level, std::optional<double>(errors_.degrees_of_freedom)));
  }

  // `control` at its limit, or as near as the ramp and the inverter allow.
  math::Vector<T> full_effort(Index control) const {
    math::Vector<T> u = lower_;
    if (control >= layout().kinds) return u;
    const Battery<T>& battery = day_.plant.battery;
    const auto& inverter = control == diesel ? battery.max_charge_kw : battery.max_discharge_kw;
    const auto& ramp = day_.plant.diesel.max_ramp_kw_per_hour;
    const T margin = deviations(Requirement::power_range, 1 / static_cast<T>(2 * layout().steps));
    const T unit = layout().unit(control);
    // Beyond this, heating or cooling would only drain the battery into its own resistance.
    const T useful_limit = control < cooling
                               ? upper_.maxCoeff()
                               : model_.physics().cells().peak_kw(20 * layout().power) / unit / 4;
    for (Index k = 0; k < layout().steps; ++k) {
      const Index i = layout().at(control, k);
      T most = std::min(upper_(i), useful_limit);
      if (inverter && control < cooling) {
        const T used = (control == diesel ? 1 : -1) * model_.physics().net(u, k);
        const T reserve = margin * row_length(errors_.factor, k) + layout().power / 1000;
        most = std::min(most, u(i) + (*inverter - used - reserve) / unit);
      }
      if (ramp && control == diesel && k > 0)
        most = std::min(most, u(i - 1) + *ramp * day_.step_hours / unit);
      u(i) = std::max(u(i), most);
    }
    for (Index k = layout().steps - 1; ramp && control == diesel && k-- > 0;) {
      u(k) = std::max(lower_(k), std::min(u(k), u(k + 1) + *ramp * day_.step_hours / unit));
    }
    return u;
  }

  // The first step after which the limit holds with `margin` deviations to spare, or the number of steps.
  Index first_inside(const math::Vector<T>& u, Requirement requirement, bool upper, T margin) const {
    const chance::Rows<T> at = model_.rows_in_errors(u);
    const math::Vector<T> sigma = chance::deviations(at, errors_.factor);
    for (Index i = 0; i < at.value.size(); ++i) {
      const Row<T>& row = model_.limits()[static_cast<std::size_t>(i)];
      if (row.requirement != requirement || row.is_upper() != upper) continue;
      if (at.value(i) + margin * sigma(i) + T(1e-3) <= 0) return row.step;
    }
    return layout().steps;
  }

  void recover(Requirement requirement, bool upper, Index control, Index opposite) {
    const bool charge = requirement == Requirement::soc_range;
    const Limits<T>& limits = day_.limits;
    const T soc_limit = upper ? limits.soc_max : limits.soc_min;
    const T cell_limit = upper ? limits.cell_c_max : limits.cell_c_min;
    std::string warning =
        concat(charge ? "SOC starts at " : "The cell temperature starts at ",
               charge ? day_.initial.soc : day_.initial.cell_c, charge ? "" : " C",
               upper ? ", above" : ", below", " its limit of ", charge ? soc_limit : cell_limit);

    const math::Vector<T> effort = full_effort(control);
    Index back = first_inside(effort, requirement, upper, deviations(requirement, T(0.25)));
    if (back == layout().steps) back = first_inside(effort, requirement, upper, 0);
    if (back == layout().steps) {
      warnings_.push_back(warning + ".");
      return;
    }
    for (Index k = 0; k < back; ++k) {
      if (control < layout().kinds) lower_(layout().at(control, k)) = effort(layout().at(control, k));
      const bool idle = control < cooling && effort(layout().at(control, k)) == 0;
      if (opposite < layout().kinds && !idle)
        upper_(layout().at(opposite, k)) = lower_(layout().at(opposite, k));
    }
    first_kept_.push_back({.requirement = requirement, .step = back, .scale = upper ? T(1) : T(-1)});
    const std::string hour = to_text(static_cast<T>(back + 1) * day_.step_hours, 4);
    warning += back == 0 ? "; the plan aims to bring it back within the first step."
                         : concat("; the plan brings it back as fast as the equipment allows, by hour ", hour,
                                  ", and ", to_string(requirement), " counts that limit only from then on.");
    warnings_.push_back(warning);
  }

  const Day<T>& day_;
  const chance::Uncertainty<T>& errors_;
  ConstraintModel<T> model_;
  std::vector<Row<T>> first_kept_;
  math::Vector<T> lower_, upper_;
  std::vector<std::string> warnings_;
};

}  // namespace headroom::dispatch::detail
