#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "headroom/chance/solve.hpp"
#include "headroom/dispatch/detail/problem.hpp"
#include "headroom/dispatch/detail/settle.hpp"
#include "headroom/dispatch/detail/verdict.hpp"

namespace headroom::dispatch::detail {

// What a closest plan pays for one deviation of a final level that is out of reach, in typical hours of fuel.
// A range gets range_priority times as much.
inline constexpr double closest_price = 2;

// A plan, and what is needed to compare it with another or to go on from it.
template <std::floating_point T>
struct Attempt : Plan<T> {
  Brief<T> brief{};
  bool hedged = false;                  // Whether the search allowed for any error.
  PerRequirement<bool> missed{};        // The levels; or the limits, if not hedged.
  PerRequirement<bool> off_forecast{};  // The limits that fail on the forecast, unless waived for a recovery.
  // Less is better: how many requirements fail on the forecast, how many are missed, and the cost with the
  // price of their shortfall. The first two are zero for a plan that meets the request.
  std::tuple<int, int, T> rank{};

  bool meets_request() const { return std::get<1>(rank) == 0; }
};

// `options` for a search that only guides another.
template <std::floating_point T>
Options<T> roughly(Options<T> options) {
  options.standard_error = std::max(options.standard_error, T(2e-3));
  options.directions = std::min<std::size_t>(options.directions, 1024);
  options.tolerance = std::max(options.tolerance, T(1e-3));
  return options;
}

// The normal quantile of a probability, kept within the levels that can be asked for.
template <std::floating_point T>
T deviations_of(T probability) {
  return math::normal_quantile(std::clamp(probability, T(min_level), T(max_level)));
}

// Solves one Problem, and reads the answer back as a plan. Refers to the day.
template <std::floating_point T>
class Planner {
 public:
  Planner(const Day<T>& day, Options<T> options, Brief<T> brief)
      : options_(std::move(options)), brief_(std::move(brief)), problem_(day, options_, brief_) {}

  // `schedule` as a plan whose search ended with `status`.
  Attempt<T> judge(const Schedule<T>& schedule, Status status, const std::string& message) const {
    return read({.u = layout_.pack(schedule), .status = status, .message = message}, options_);
  }

  Attempt<T> run() {
    const double searched =
        layout_.feedback ? 0.9 : 1;  // A share of the progress; simulation takes the rest.
    math::Vector<T> start = deliverable(layout_.pack(options_.start.value_or(Schedule<T>{})));
    bool met_with_opposites = false;
    chance::Solution<T> solution;
    int iterations = 0;
    // A ramp, or a dump too small, can make it pay to run two opposite controls at once.
    for (int round = 0;; ++round) {
      const bool warm = round > 0 || (options_.start && !brief_.given_up);
      const Progress progress = stage(options_.progress, searched * (1 - std::pow(later_share, round)),
                                      searched * (1 - std::pow(later_share, round + 1)));
      solution =
          problem_.is_hedged() ? solve_hedged(start, warm, progress) : solve_on_forecast(start, progress);
      iterations += solution.iterations;
      if (!separate_opposites(day_, layout_, solution.u, round >= selective_rounds, program_)) break;
      start = solution.u;
      met_with_opposites = met_with_opposites || solution.status == Status::converged;
    }
    if (brief_.given_up) solution.status = Status::infeasible;
    Attempt<T> plan = read(solution, part_of(options_, searched, 1));
    plan.iterations = iterations;
    if (met_with_opposites && plan.status == Status::infeasible) {
      plan.message +=
          " The request could be met by running the diesel with the dump, or cooling with heating, which no "
          "plan does.";
    }
    report(options_.progress, 1);
    return plan;
  }

 private:
  // A level that costs more than this many typical hours of fuel for one deviation counts as out of reach.
  static constexpr T max_multiplier = 100;
  // Opposite controls are forbidden where they overlap in this many rounds, and then everywhere. Each round
  // leaves this share of the progress to any later ones.
  static constexpr int selective_rounds = 2;
  static constexpr double later_share = 0.2;
  // Errors blur the inverter's kink: |x + sigma z| has about the mean of |x| rounded over this many sigma. A
  // step without error keeps a true kink, rounded over a share of the largest sigma that no probability
  // feels.
  static constexpr T blur = T(1.6), unfelt_share = T(0.01);
  // Without errors the kink is sharpened in stages, over these shares of the typical power. They run to a
  // fraction of the tolerance, since no sampling error hides their gain. The last only restores feasibility.
  static constexpr std::array kink_widths{0.1, 3e-3, least_rounding, 0.0};
  static constexpr T tolerance_divisor = 20, restoring_tolerance = T(0.01);
  // Rows are kept this far inside, so that the search's tolerance leaves them within the limits themselves.
  static constexpr T forecast_margin = T(1.4 * limit_slack);

  // Beyond the cells' peak power the model has no slope to follow, so the search starts well within it.
  math::Vector<T> deliverable(math::Vector<T> u) const {
    for (Index k = 0; !layout_.feedback && k < layout_.steps; ++k) {
      const T demand = -model_.physics().net(u, k);
      if (demand <= 0) continue;
      u(layout_.at(diesel, k)) +=
          (demand - model_.physics().cells().peak_kw(2 * demand) / 2) / layout_.unit(diesel);
    }
    return u;
  }

  chance::SolveOptions<T> solve_options(const Progress& progress) const {
    chance::SolveOptions<T> options{.directions = options_.directions,
                                    .tolerance = options_.tolerance,
                                    .max_iterations = options_.max_iterations,
                                    .max_multiplier = brief_.given_up ? T(closest_price) : max_multiplier,
                                    .probability = probability_options(options_, program_.levels)};
    options.probability.progress = progress;
    return options;
  }

  chance::Solution<T> solve_hedged(const math::Vector<T>& start, bool warm, const Progress& progress) {
    math::Vector<T> in_rows = problem_.hedged.factor.topRows(layout_.steps).rowwise().norm();
    math::Vector<T> along_rays(layout_.steps);
    const T largest = in_rows.maxCoeff();
    const T least = 2 * T(least_rounding) * layout_.power;
    for (Index k = 0; k < layout_.steps; ++k) {
      along_rays(k) = problem_.varies(k) ? 0 : std::min(least, unfelt_share * largest);
      in_rows(k) = blur * in_rows(k) + (problem_.varies(k) ? 0 : least);
    }
    model_.round_kink(in_rows, along_rays);
    chance::SolveOptions<T> options = solve_options(progress);
    options.warm = warm;
    return chance::solve(model_, program_, problem_.hedged, start, options);
  }

  // The best plan often sits on the inverter's kink.
  chance::Solution<T> solve_on_forecast(const math::Vector<T>& start, const Progress& progress) {
    constexpr double share = 1.0 / kink_widths.size();
    chance::Solution<T> best{.u = start};
    for (double done = 0; const double width : kink_widths) {
      model_.round_kink(math::Vector<T>::Constant(layout_.steps, T(width) * layout_.power), {});
      chance::SolveOptions<T> options = solve_options(stage(progress, done, done + share));
      options.tolerance = width > 0 ? options_.tolerance / tolerance_divisor : restoring_tolerance;
      chance::Solution<T> found = chance::solve_at_mean(model_, program_, best.u, forecast_margin, options);
      found.iterations += best.iterations;
      if (found.row_multipliers.maxCoeff() >= max_multiplier) found.status = Status::infeasible;
      if (width > 0) best = found;
      best.u = found.u;
      best.iterations = found.iterations;
      done += share;
    }
    return best;
  }

  Attempt<T> read(const chance::Solution<T>& solution, const Options<T>& options) const {
    Attempt<T> plan;
    plan.brief = brief_;
    plan.hedged = problem_.is_hedged();
    plan.schedule = within_equipment(day_, layout_.unpack(solution.u));
    static_cast<Evaluation<T>&>(plan) = evaluate_on_forecast(day_, plan.schedule);
    plan.warnings.insert(plan.warnings.begin(), problem_.recovery.warnings().begin(),
                         problem_.recovery.warnings().end());
    const math::Vector<T> u = layout_.pack(plan.schedule);

    // Unlike the trajectory's own verdict, this one leaves out the limits waived for a recovery.
    PerRequirement<bool>& missed = plan.missed;
    PerRequirement<bool> surely_missed;
    const math::Vector<T> values = exact_.values(u);
    for (Index i = 0; i < values.size(); ++i) {
      const Row<T>& row = model_.limits()[static_cast<std::size_t>(i)];
      if (values(i) <= 0 || row.quantity == overload) continue;
      missed[row.requirement] = true;
      if (row.certain) surely_missed[row.requirement] = true;
    }
    for (Index event = 0; event < exact_.events(); ++event) {
      const Requirement requirement = exact_.requirement(event);
      missed[requirement] = missed[requirement] || !plan.expected.delivered;
      plan.probability[requirement] = missed[requirement] ? 0 : 1;
    }
    plan.off_forecast = missed;

    allow_for_errors(day_, exact_, u, problem_.errors, solution.confirmed, options, plan);
    if (layout_.feedback) {
      plan.schedule.diesel_kw = plan.mean_diesel_kw;
      plan.schedule.dump_kw = plan.mean_dump_kw;
    }
    for (const Requirement requirement : all_requirements) {
      if (!plan.hedged) break;
      if (surely_missed[requirement]) plan.probability[requirement] = plan.standard_error[requirement] = 0;
      missed[requirement] = !chance::confirms(plan.probability[requirement], plan.standard_error[requirement],
                                              day_.levels[requirement]);
    }
    read_multipliers(day_, model_, solution, missed, plan);
    warn_of_cycling(day_, exact_, plan);
    conclude(day_, exact_, problem_.hedged.factor, solution, missed, plan);
    plan.rank = rank_of(plan);
    return plan;
  }

  std::tuple<int, int, T> rank_of(const Attempt<T>& plan) const {
    int off_forecast = 0;
    int missed = 0;
    T shortfall = 0;
    for (const Requirement requirement : all_requirements) {
      if (!plan.missed[requirement]) continue;
      ++missed;
      off_forecast += plan.off_forecast[requirement] ? 1 : 0;
      shortfall += (is_final(requirement) ? 1 : T(range_priority)) *
                   (deviations_of(day_.levels[requirement]) - deviations_of(plan.probability[requirement]));
    }
    // Beyond a limit on the forecast the probability is about flat, so the distance counts instead.
    const T beyond = missed > 0 ? exact_.values(layout_.pack(plan.schedule)).cwiseMax(T(0)).sum() : 0;
    const T unit = day_.plant.diesel.fuel_price * cost_unit(day_, layout_);
    return {off_forecast, missed,
            plan.cost + unit * (T(closest_price) * shortfall + max_multiplier * beyond)};
  }

  Options<T> options_;
  Brief<T> brief_;
  Problem<T> problem_;
  const Day<T>& day_ = problem_.day;
  const Layout<T>& layout_ = problem_.layout;
  const Model<T>& exact_ = problem_.exact;
  Model<T>& model_ = problem_.model;
  chance::Program<T>& program_ = problem_.program;
};

}  // namespace headroom::dispatch::detail
