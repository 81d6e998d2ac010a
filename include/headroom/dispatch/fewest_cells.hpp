#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/dispatch/battery.hpp"
#include "headroom/dispatch/solve.hpp"
#include "headroom/dispatch/validate.hpp"
#include "headroom/math/bisect.hpp"

namespace headroom::dispatch {

/// The most days that fewest_cells takes.
inline constexpr std::size_t max_cell_search_days = 1000;

/// Options of fewest_cells.
template <std::floating_point T = double>
struct CellSearchOptions {
  T tolerance = T(0.01);  ///< The answer is within this share of a count that fails, or within one cell.
  T max_factor = 32;  ///< A count that passes is sought up to this factor above and below the first day's.
  Options<T> plan{};  ///< For each plan. Its `progress` is told about the whole search.
};

/// One battery tried on the days.
template <std::floating_point T = double>
struct CellTrial {
  T cells = 0;       ///< The number of cells, a whole number.
  T energy_kwh = 0;  ///< Their energy from SOC 0 to 1.
  T diesel_kwh = 0;  ///< The energy generated over the days up to the failed one, or over all.
  std::optional<std::size_t> failed_day{};  ///< The index of a day whose levels were not met.
  bool passed = false;                      ///< The levels were met within the budget.
};

/// The smallest battery found. If infeasible, the one that came closest.
template <std::floating_point T = double>
struct CellSearch : CellTrial<T> {
  /// Converged if a battery passed; not converged if none did and some plan did not converge.
  Status status = Status::not_converged;
  std::string message{};                ///< The answer in a sentence, or what would help.
  std::vector<Plan<T>> plans{};         ///< With that battery: one a day, up to any failed one.
  std::vector<CellTrial<T>> trials{};   ///< Every battery tried, by rising count.
  std::vector<std::string> warnings{};  ///< Caveats, each a whole sentence.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }
};

namespace detail {

template <std::floating_point T>
class CellSearcher {
 public:
  CellSearcher(const std::vector<Day<T>>& days, T budget, const CellSearchOptions<T>& options)
      : days_(days), budget_(budget), options_(options) {}

  CellSearch<T> run() {
    const T first = std::max(T(1), std::round(cell_count(days_.front().plant.battery)));
    // A large battery can also fail, if diesel must raise its charge or cool it. So look both ways.
    if (!passes(first) && !climb(first, 2) && !climb(first, T(0.5))) return finish();
    // Each count that passes becomes best_.
    math::bisect([this](T cells) { return passes(cells); }, highest_failure(), best_.cells,
                 {.relative = options_.tolerance, .absolute = 1, .midpoint = math::Midpoint::integer});
    return finish();
  }

 private:
  // Multiplies the count by `factor` until one passes, or more steps that way no longer help.
  bool climb(T first, T factor) {
    CellTrial<T> before = best_.trials.front();
    for (T ratio = factor; std::max(ratio, 1 / ratio) <= options_.max_factor && first * ratio >= 1;
         ratio *= factor) {
      if (passes(std::round(first * ratio))) return true;
      const CellTrial<T> now = best_.trials.back();
      if (!before.failed_day && (now.failed_day || now.diesel_kwh >= before.diesel_kwh)) break;
      before = now;
    }
    return false;
  }

  T highest_failure() const {
    T low = 0;
    for (const CellTrial<T>& trial : best_.trials)
      low = trial.cells < best_.cells ? std::max(low, trial.cells) : low;
    return low;
  }

  bool passes(T cells) {
    CellTrial<T> trial{.cells = cells};
    std::vector<Plan<T>> plans;
    Options<T> each = options_.plan;
    for (Day<T> day : days_) {
      day.plant.battery.cells = cells;
      day.plant.battery.energy_kwh = 0;
      trial.energy_kwh = energy_kwh(day.plant.battery);
      each.progress = stage(options_.plan.progress, done(plans.size()), done(plans.size() + 1));
      plans.push_back(solve(day, each));
      trial.diesel_kwh += plans.back().diesel_kwh;
      if (plans.back().usable()) continue;
      trial.failed_day = plans.size() - 1;
      if (plans.back().status == Status::not_converged) unsure_.push_back(cells);
      break;
    }
    trial.passed = !trial.failed_day && trial.diesel_kwh <= budget_;
    if (best_.trials.empty() || is_better(trial)) {
      static_cast<CellTrial<T>&>(best_) = trial;
      best_.plans = std::move(plans);
    }
    best_.trials.push_back(trial);
    return trial.passed;
  }

  bool is_better(const CellTrial<T>& trial) const {
    if (trial.passed || best_.passed) return trial.passed;
    if (trial.failed_day) return best_.failed_day && *trial.failed_day > *best_.failed_day;
    return best_.failed_day || trial.diesel_kwh < best_.diesel_kwh;
  }

  // The number of trials is not known ahead; about nine is usual.
  double done(std::size_t days) const {
    const double trials = static_cast<double>(best_.trials.size()) +
                          static_cast<double>(days) / static_cast<double>(days_.size());
    return std::tanh(trials / 7);
  }

  CellSearch<T> finish() {
    report(options_.plan.progress, 1);
    std::sort(best_.trials.begin(), best_.trials.end(),
              [](const auto& a, const auto& b) { return a.cells < b.cells; });
    const auto whole = [](T cells) { return to_text(cells, 15); };
    const std::string battery = concat(whole(best_.cells), " cells (", to_text(best_.energy_kwh, 4), " kWh)");
    const std::string diesel = concat(to_text(best_.diesel_kwh, 4), " kWh of diesel");
    const std::string tried = concat("No battery tried, from ", whole(best_.trials.front().cells), " to ",
                                     whole(best_.trials.back().cells), " cells, meets the levels ");
    if (best_.passed) {
      best_.message =
          concat(battery, " meet the levels with ", diesel, ", within the budget of ", budget_, " kWh.");
    } else if (best_.failed_day) {
      best_.message = concat(tried, "on every day. With ", battery, ", on day ", *best_.failed_day + 1, ": ",
                             best_.plans.back().message);
    } else {
      best_.message = concat(tried, "within ", budget_, " kWh of diesel. The closest is ", battery, " with ",
                             diesel, ": raise the budget to that, or lower the levels.");
    }
    best_.status = best_.passed      ? Status::converged
                   : unsure_.empty() ? Status::infeasible
                                     : Status::not_converged;
    for (const T cells : unsure_) {
      best_.warnings.push_back(
          concat("A plan for ", whole(cells), " cells did not converge, and counts as a failure."));
    }
    return best_;
  }

  const std::vector<Day<T>>& days_;
  T budget_;
  const CellSearchOptions<T>& options_;
  CellSearch<T> best_;
  std::vector<T> unsure_;
};

}  // namespace detail

/// The fewest cells with which every one of `days` meets its levels, on at most `diesel_budget_kwh` for all
/// of them together. Each day starts from its own initial state. Only the count changes: the enclosure and
/// the inverter stay. The search bisects, so it takes the counts that pass to be one interval. Throws
/// InvalidArgument for a bad day, budget or options, and Cancelled.
template <std::floating_point T>
CellSearch<T> fewest_cells(const std::vector<Day<T>>& days, Like<T> diesel_budget_kwh,
                           const CellSearchOptions<T>& options = {}) {
  constexpr std::string_view function = "dispatch::fewest_cells";
  detail::check_size_between(function, "days", days.size(), 1, max_cell_search_days);
  detail::check_non_negative(function, "diesel_budget_kwh", diesel_budget_kwh);
  detail::check_between(function, "options.tolerance", options.tolerance, 0, 0.5);
  detail::check_between(function, "options.max_factor", options.max_factor, 1, 1e6);
  for (const Day<T>& day : days) validate(day);
  return detail::CellSearcher<T>(days, diesel_budget_kwh, options).run();
}

HEADROOM_COMPILED_CALL(CellSearch<> fewest_cells(const std::vector<Day<>>&, double,
                                                 const CellSearchOptions<>&));

}  // namespace headroom::dispatch
