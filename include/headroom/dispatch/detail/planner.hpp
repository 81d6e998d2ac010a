#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "headroom/chance/solve.hpp"
#include "headroom/dispatch/detail/economics.hpp"
#include "headroom/dispatch/detail/recovery.hpp"
#include "headroom/dispatch/detail/settle.hpp"
#include "headroom/dispatch/detail/verdict.hpp"
#include "headroom/dispatch/evaluate.hpp"

namespace headroom::dispatch::detail {

// Turns a day into a chance-constrained program, solves it, and reads the answer back as a plan.
template <std::floating_point T>
class Planner {
 public:
  // Unless `hedge`, the errors are left out of the search and count only in the reported probabilities.
  Planner(const Day<T>& day, const Options<T>& options, bool hedge)
      : day_(day),
        options_(options),
        layout_(day, false),
        errors_(merged_errors(day)),
        hedged_(hedge && is_material(errors_) ? errors_ : chance::Uncertainty<T>{errors_.factor.leftCols(0)}),
        recovery_(day, layout_, hedged_),
        exact_(day, layout_, with_overload(recovery_.rows())),
        model_(day, layout_, mark_certain(exact_.limits())),
        program_(economics(day, model_)) {
    program_.lower = recovery_.lower();
    program_.upper = recovery_.upper();
    program_.levels = event_levels(day, model_);
    program_.priorities.resize(model_.events());
    for (Index event = 0; event < model_.events(); ++event) {
      program_.priorities(event) = is_final(model_.requirement(event)) ? 1 : T(range_priority);
    }
  }

  Plan<T> run() {
    math::Vector<T> start = deliverable(layout_.pack(options_.start.value_or(Schedule<T>{})));
    bool met_with_opposites = false;
    chance::Solution<T> solution;
    int iterations = 0;
    // A ramp, or a dump too small, can make it pay to run two opposite controls at once.
    for (int round = 0;; ++round) {
      const bool warm = round > 0 || options_.start.has_value();
      const Progress progress =
          stage(options_.progress, 1 - std::pow(later_share, round), 1 - std::pow(later_share, round + 1));
      solution = is_hedged() ? solve_hedged(start, warm, progress) : solve_on_forecast(start, progress);
      iterations += solution.iterations;
      if (!separate_opposites(day_, layout_, solution.u, round >= selective_rounds, program_)) break;
      start = solution.u;
      met_with_opposites = met_with_opposites || solution.status == Status::converged;
    }
    Plan<T> plan = read(solution);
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
  // Errors below this share of the typical power, or this many kelvin, cannot be told from rounding.
  static constexpr T negligible = T(1e-6);
  // A level that costs more than this many typical hours of fuel for one deviation counts as out of reach.
  static constexpr T max_multiplier = 100;
  // Opposite controls are forbidden where they overlap in this many rounds, and then everywhere. Each round
  // leaves this share of the progress to any later ones.
  static constexpr int selective_rounds = 2;
  static constexpr double later_share = 0.2;
  // The cells' peak power is in sight if it is below this many times the largest demand. The search then
  // keeps the overload, which is -1 at rest and 0 at the peak, below the limit, and counts it in tenths.
  static constexpr T peak_sight = 8, overload_limit = T(-0.01), overload_scale = 10;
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

  bool is_hedged() const { return hedged_.factor.cols() > 0; }

  bool varies(const chance::Uncertainty<T>& errors, Index input) const {
    return row_length(errors.factor, input) > negligible * (input < layout_.steps ? layout_.power : 1);
  }

  bool is_material(const chance::Uncertainty<T>& errors) const {
    for (Index input = 0; input < errors.factor.rows(); ++input) {
      if (varies(errors, input)) return true;
    }
    return false;
  }

  // Only a battery whose peak power is within sight of the demand needs rows that keep the search below it.
  std::vector<Row<T>> with_overload(std::vector<Row<T>> rows) const {
    const Physics<T> physics(day_, layout_, expected_profile(day_));
    const T sight =
        peak_sight * std::max(layout_.power, physics.inputs().head(layout_.steps).cwiseAbs().maxCoeff());
    for (Index k = 0; physics.peak_kw(sight) < sight && k < layout_.steps; ++k) {
      rows.push_back({Requirement::soc_range, overload, k, overload_limit, overload_scale});
    }
    return rows;
  }

  // Beyond the cells' peak power the model has no slope to follow, so the search starts well within it.
  math::Vector<T> deliverable(math::Vector<T> u) const {
    for (Index k = 0; k < layout_.steps; ++k) {
      const T demand = -model_.physics().net(u, k);
      if (demand <= 0) continue;
      u(layout_.at(diesel, k)) += (demand - model_.physics().peak_kw(2 * demand) / 2) / layout_.unit(diesel);
    }
    return u;
  }

  // A row that no error reaches would make its probability jump, so it is imposed as it stands.
  std::vector<Row<T>> mark_certain(std::vector<Row<T>> rows) const {
    const auto first_varying = [&](Index from) {
      Index k = 0;
      while (k < layout_.steps && !varies(hedged_, from + k)) ++k;
      return k;
    };
    const Index power = first_varying(0);
    const Index heat = day_.plant.thermal ? first_varying(layout_.steps) : 0;
    const bool joule = day_.plant.battery.resistance_ohm > 0;
    for (Row<T>& row : rows) {
      if (row.quantity == soc) {
        row.certain = row.step < power;
      } else if (row.quantity == cell_c) {
        row.certain = row.step < heat && (row.step < power || !joule);
      } else {
        row.certain = !varies(hedged_, row.step);
      }
    }
    return rows;
  }

  chance::SolveOptions<T> solve_options(const Progress& progress) const {
    chance::SolveOptions<T> options{.directions = options_.directions,
                                    .tolerance = options_.tolerance,
                                    .max_iterations = options_.max_iterations,
                                    .max_multiplier = max_multiplier,
                                    .probability = probability_options(options_, program_.levels)};
    options.probability.progress = progress;
    return options;
  }

  chance::Solution<T> solve_hedged(const math::Vector<T>& start, bool warm, const Progress& progress) {
    math::Vector<T> in_rows = hedged_.factor.topRows(layout_.steps).rowwise().norm();
    math::Vector<T> along_rays(layout_.steps);
    const T largest = in_rows.maxCoeff();
    const T least = 2 * T(least_rounding) * layout_.power;
    for (Index k = 0; k < layout_.steps; ++k) {
      along_rays(k) = varies(hedged_, k) ? 0 : std::min(least, unfelt_share * largest);
      in_rows(k) = blur * in_rows(k) + (varies(hedged_, k) ? 0 : least);
    }
    model_.round_kink(in_rows, along_rays);
    chance::SolveOptions<T> options = solve_options(progress);
    options.warm = warm;
    return chance::solve(model_, program_, hedged_, start, options);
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

  Plan<T> read(const chance::Solution<T>& solution) const {
    Plan<T> plan;
    plan.schedule = within_equipment(day_, layout_.unpack(solution.u));
    static_cast<Evaluation<T>&>(plan) = evaluate_on_forecast(day_, plan.schedule);
    plan.warnings.insert(plan.warnings.begin(), recovery_.warnings().begin(), recovery_.warnings().end());
    const math::Vector<T> u = layout_.pack(plan.schedule);

    // Unlike the trajectory's own verdict, this one leaves out the limits waived for a recovery.
    PerRequirement<bool> missed;
    PerRequirement<bool> surely_missed;
    const math::Vector<T> values = exact_.rows(u).value;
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

    if (is_hedged()) {
      record(exact_, solution.confirmed, plan);
      for (const Requirement requirement : all_requirements) {
        if (surely_missed[requirement]) plan.probability[requirement] = plan.standard_error[requirement] = 0;
        missed[requirement] = !chance::confirms(plan.probability[requirement],
                                                plan.standard_error[requirement], day_.levels[requirement]);
      }
    } else if (errors_.factor.cols() > 0) {
      const auto asked = solve_options(stage(options_.progress, 1, 1)).probability;
      record(exact_, chance::probabilities(exact_, u, errors_, asked), plan);
    }
    read_multipliers(day_, model_, solution, missed, plan);
    warn_of_cycling(day_, exact_, plan);
    conclude(day_, exact_, hedged_.factor, solution, missed, plan);
    return plan;
  }

  const Day<T>& day_;
  const Options<T>& options_;
  Layout<T> layout_;
  chance::Uncertainty<T> errors_, hedged_;
  Recovery<T> recovery_;
  Model<T> exact_;
  Model<T> model_;  // For the search: certain rows set apart, and the kink rounded.
  chance::Program<T> program_;
};

}  // namespace headroom::dispatch::detail
