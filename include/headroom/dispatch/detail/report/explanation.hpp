#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "headroom/chance/reliability.hpp"
#include "headroom/dispatch/detail/model/constraint_model.hpp"
#include "headroom/dispatch/detail/report/hours_text.hpp"
#include "headroom/dispatch/plan.hpp"

namespace headroom::dispatch::detail {

// Words the message for a missed requirement: the steps at which it fails or has the least reliability index,
// and the ratings or limits whose change would help.
template <std::floating_point T>
class Explanation {
 public:
  // `factor` has no columns for a plan made on the forecast alone.
  Explanation(const Day<T>& day, const ConstraintModel<T>& model, const math::Matrix<T>& factor,
              const Plan<T>& plan)
      : day_(day),
        model_(model),
        plan_(plan),
        uncertain_(factor.cols() > 0),
        indices_(
            chance::reliability_indices(model.rows_in_errors(model.layout().pack(plan.schedule)), factor)) {}

  std::string of(Requirement requirement) const {
    const Violations violations = locate(requirement);
    std::vector<std::string> where;
    const auto describe = [&](const std::set<Index>& steps, const std::string& what) {
      if (!steps.empty()) where.push_back(concat(what, ' ', hours_text(steps, day_.step_hours)));
    };
    const std::string verb = violations.on_forecast ? " is " : " may be ";
    describe(violations.low, concat(subject(requirement), verb, "below ", limit(requirement, false)));
    describe(violations.high, concat(subject(requirement), verb, "above ", limit(requirement, true)));
    describe(violations.overloaded,
             concat("the cells ", violations.on_forecast ? "cannot" : "may not", " deliver the power"));
    if (where.empty()) where.emplace_back("the cells may not deliver the power");

    std::vector<std::string> help = remedies(requirement, violations);
    if (uncertain_ && !violations.on_forecast) help.emplace_back("a lower level");
    const std::string head =
        uncertain_
            ? concat(" reaches ", to_text(std::round(plan_.probability[requirement] * 10'000) / 10'000),
                     " where ", day_.levels[requirement], " is asked: ")
            : " cannot be met: ";
    return concat(to_string(requirement), head, violations.on_forecast ? "even on the forecast " : "",
                  join(where, "and"), ". What would help: ", join(help, "or"), '.');
  }

 private:
  struct Violations {
    std::set<Index> low{}, high{}, overloaded{};
    bool on_forecast = false;
  };

  // The rows that fail on the forecast; or else those too risky even alone, or nearly the riskiest.
  Violations locate(Requirement requirement) const {
    const std::vector<Row<T>>& rows = model_.limits();
    const auto matters = [&](const Row<T>& row) {
      return row.requirement == requirement || row.quantity == overload;
    };
    T weakest = 1000;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (matters(rows[i])) weakest = std::min(weakest, indices_(static_cast<Index>(i)));
    }
    Violations violations{.on_forecast = weakest < 0};
    const T needed = math::normal_quantile(day_.levels[requirement]);
    const T threshold = violations.on_forecast ? 0 : std::max(needed, weakest + T(0.3));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (!matters(rows[i]) || indices_(static_cast<Index>(i)) >= threshold) continue;
      auto& side = rows[i].is_upper() ? violations.high : violations.low;
      (rows[i].quantity == overload ? violations.overloaded : side).insert(rows[i].step);
    }
    return violations;
  }

  static std::string subject(Requirement requirement) {
    if (requirement == Requirement::power_range) return "the power into the battery";
    return is_thermal(requirement) ? "the cell temperature" : "SOC";
  }

  std::string limit(Requirement requirement, bool upper) const {
    const Limits<T>& limits = day_.limits;
    const Battery<T>& battery = day_.plant.battery;
    switch (requirement) {
      case Requirement::soc_range:
        return concat(upper ? limits.soc_max : limits.soc_min);
      case Requirement::temperature_range:
        return concat(upper ? limits.cell_c_max : limits.cell_c_min, " C");
      case Requirement::soc_final:
        return concat(limits.final_soc_min);
      case Requirement::temperature_final:
        return concat(limits.final_cell_c_max, " C");
      case Requirement::power_range:
        break;
    }
    return concat(upper ? battery.max_charge_kw.value_or(0) : 0 - battery.max_discharge_kw.value_or(0),
                  " kW");
  }

  // Whether `kw` reaches its limit at or before the last of the `steps`. An empty `kw` stands for feedback,
  // which always saturates before it fails.
  static bool saturates(const std::vector<T>& kw, const std::optional<T>& most,
                        const std::set<Index>& steps) {
    if (!most || steps.empty()) return false;
    return kw.empty() || *std::max_element(kw.begin(), kw.begin() + *steps.rbegin() + 1) >= T(0.99) * *most;
  }

  std::vector<std::string> remedies(Requirement requirement, const Violations& violations) const {
    const Plant<T>& plant = day_.plant;
    Schedule<T> schedule = plan_.schedule;
    const bool feedback = model_.layout().feedback;
    if (feedback) schedule.diesel_kw = schedule.dump_kw = {};
    std::vector<std::string> help;
    const auto more = [&](const std::string& what, const std::vector<T>& kw, const std::optional<T>& most,
                          const std::set<Index>& steps) {
      if (!saturates(kw, most, steps)) return;
      help.push_back(*most > 0 ? concat("more ", what, " than the present ", *most, " kW") : "some " + what);
    };
    if (is_thermal(requirement)) {
      more("heating", schedule.heating_kw, plant.thermal->max_heating_kw, violations.low);
      more("cooling", schedule.cooling_kw, plant.thermal->max_cooling_kw, violations.high);
      if (help.empty() && !feedback)
        more("diesel power", schedule.diesel_kw, plant.diesel.max_kw, violations.high);
      help.emplace_back("better insulation");
    } else {
      std::set<Index> short_of_power = violations.low;
      short_of_power.insert(violations.overloaded.begin(), violations.overloaded.end());
      more("diesel power", schedule.diesel_kw, plant.diesel.max_kw, short_of_power);
      more("dump power", schedule.dump_kw, plant.dump.max_kw, violations.high);
      const std::vector<T> ramps =
          feedback ? std::vector<T>() : math::to_std_vector(ramps_of(day_, schedule.diesel_kw));
      const auto& ramp = plant.diesel.max_ramp_kw_per_hour;
      if (saturates(ramps, ramp, short_of_power) || saturates(ramps, ramp, violations.high)) {
        help.emplace_back("a faster diesel ramp");
      }
      if (plant.diesel.min_kw() > 0 && plant.dump.max_kw && !violations.high.empty())
        help.emplace_back("a lower minimum load");
      if (requirement == Requirement::power_range || plan_.binding.power_range) {
        help.emplace_back("a larger inverter");
      }
      if (requirement != Requirement::power_range &&
          (help.empty() || requirement == Requirement::soc_range)) {
        help.emplace_back("a larger battery");
      }
    }
    if (requirement == Requirement::soc_final) help.emplace_back("a lower final SOC");
    if (requirement == Requirement::temperature_final) help.emplace_back("a higher final temperature");
    if (requirement == Requirement::soc_range) help.emplace_back("a wider SOC range");
    if (requirement == Requirement::temperature_range) help.emplace_back("a wider temperature range");
    if (uncertain_ && !violations.on_forecast && requirement != Requirement::power_range) {
      help.emplace_back("re-planning during the day");
    }
    return help;
  }

  const Day<T>& day_;
  const ConstraintModel<T>& model_;
  const Plan<T>& plan_;
  bool uncertain_;
  math::Vector<T> indices_;
};

}  // namespace headroom::dispatch::detail
