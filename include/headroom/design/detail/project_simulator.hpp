#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/detail/battery_use.hpp"
#include "headroom/design/detail/project_run.hpp"
#include "headroom/design/detail/project_years.hpp"
#include "headroom/operation/batch.hpp"
#include "headroom/operation/learned_batch.hpp"
#include "headroom/operation/outage_batch.hpp"

namespace headroom::design::detail {

template <std::floating_point T>
operation::Outage<T> outage_in(const operation::Outage<>& given) {
  const auto real = [](std::optional<double> x) {
    return x ? std::optional(static_cast<T>(*x)) : std::nullopt;
  };
  return {.hours = given.hours,
          .critical_share = static_cast<T>(given.critical_share),
          .critical_kw = {given.critical_kw.begin(), given.critical_kw.end()},
          .fuel_in_tank = real(given.fuel_in_tank),
          .genset_availability = static_cast<T>(given.genset_availability),
          .genset_hours_to_failure = real(given.genset_hours_to_failure)};
}

// Runs designs through the years of a project, with its growth, loss and ageing, on the record's weather or
// on that of plausible years. The site and the project have been checked, and outlive it. The designs of one
// call are all learned, or none is.
template <std::floating_point T>
class ProjectSimulator {
 public:
  ProjectSimulator(const operation::Site<T>& site, const Project& project, const Options& options)
      : site_(&site),
        project_(&project),
        options_(&options),
        batch_(site, options.steps),
        seasons_(evidence::season_weights(site.load_kw, options.steps.first, options.steps.end)),
        whole_(period_of(project, 0, project.costs.years)),
        extremes_(extremes_of(project)),
        watched_(extremes_),
        years_(site, project, options) {
    if (project.battery.ageing) ageing_.emplace(*project.battery.ageing);
    if (project.backup) {
      outages_.emplace(
          site, outage_in<T>(project.backup->outage),
          operation::OutageOptions{.steps = options.steps, .seed = options.seed, .threads = options.threads});
    }
  }

  const operation::Site<T>& site() const { return *site_; }
  const Project& project() const { return *project_; }

  std::span<const StressCase> extremes() const { return extremes_; }

  // What a search tries in plausible years: the extremes, and each period that has proved harder.
  std::span<const StressCase> watched() const { return watched_; }

  // Returns false if it was watched already.
  bool watch(const Period& period) {
    const auto same = [&](const StressCase& stress) {
      return stress.battery == StressCase::Battery::as_then && stress.period.first == period.first &&
             stress.period.end == period.end;
    };
    if (std::any_of(watched_.begin(), watched_.end(), same)) return false;
    watched_.push_back({period});
    return true;
  }

  ProjectYears<T>& years() { return years_; }

  // The same project, in the plausible years of a record of this length that showed the same weather.
  ProjectSimulator as_if_years(std::size_t years) const {
    ProjectSimulator other(*site_, *project_, *options_);
    other.watched_ = watched_;
    other.years_.use(plausible_years_of(*site_, *project_, *options_, years));
    return other;
  }

  // That from which the record is run with new equipment.
  double initial_soc(const Design& design) const {
    const operation::Variant variant{design.sizes, 1, design.setpoint, design.tuned};
    return static_cast<double>(
        run_variants(std::span(&variant, 1), design.learned, false).front().initial_soc);
  }

  Accounts accounts(const Design& design, std::span<const PeriodTotals> periods,
                    const ProjectRun& run) const {
    return {*site_,
            *project_,
            design.sizes,
            periods,
            {run.battery ? std::optional(1 / run.battery->years) : std::nullopt, run.wear_by_depth}};
  }

  double least_capacity(const ProjectRun& run) const {
    return run.battery ? run.battery->least_capacity(project_->costs.years) : 1;
  }

  // Every year of the project, and its extremes.
  std::vector<ProjectRun> on_record(std::span<const Design> designs) const {
    const std::vector<Period> periods = finest_periods(*project_, designs.front().learned);
    std::vector<ProjectRun> runs = run_coarsely(designs, periods);
    for (ProjectRun& run : runs) {
      for (std::size_t p = 0; p < periods.size(); ++p) run.track_hardest(periods[p], run.periods[p].year);
    }
    try_outages(designs, runs, true);
    return runs;
  }

  // In a few periods, which is enough for costs. Only the extremes count for the hardest year.
  std::vector<ProjectRun> run_coarsely(std::span<const Design> designs,
                                       std::span<const Period> periods) const {
    std::vector<ProjectRun> runs(designs.size());
    if (designs.empty()) return runs;
    const bool learned = designs.front().learned;
    if (ageing_ || project_->battery.cycle_life) age(designs, runs);
    // In a steady project the one period is also the hardest year.
    const std::size_t each = periods.size() + (project_->is_steady() ? 0 : extremes_.size());
    std::vector<operation::Variant> variants;
    variants.reserve(designs.size() * each);
    for (std::size_t d = 0; d < designs.size(); ++d) {
      add_periods(variants, designs[d], runs[d], periods);
      if (each > periods.size()) add_cases(variants, designs[d], runs[d], extremes_);
    }
    const std::vector<operation::BatchRun<T>> batch = run_variants(variants, learned, false);
    const auto own = [&](const auto& all, std::size_t d) { return std::span(all).subspan(d * each, each); };
    for (std::size_t d = 0; d < designs.size(); ++d) {
      for (std::size_t p = 0; p < periods.size(); ++p) {
        runs[d].periods.push_back(period_totals(periods[p], batch[d * each + p], runs[d]));
      }
      track_extremes(own(batch, d), runs[d]);
      runs[d].hardest.gensets_lacking = gensets_lacking(designs[d]);
    }
    return runs;
  }

  // Gives coarse runs the hardest year of on_record. Whether a genset runs at a peak is nearly a matter of
  // chance, so any year may leave more unserved than the extremes.
  void try_every_year(std::span<const Design> designs, std::span<ProjectRun> runs) const {
    if (project_->is_steady() || designs.empty()) return;
    const std::vector<Period> periods = finest_periods(*project_, designs.front().learned);
    std::vector<operation::Variant> variants;
    for (std::size_t d = 0; d < designs.size(); ++d) add_periods(variants, designs[d], runs[d], periods);
    const std::vector<operation::BatchRun<T>> batch = run_variants(variants, designs.front().learned, false);
    for (std::size_t i = 0; i < batch.size(); ++i)
      runs[i / periods.size()].track_hardest(periods[i % periods.size()], year_of(batch[i]));
  }

  // Adds the share of outages that are lost in the project's extremes, if it has a backup. A search can
  // afford only a sample of the starts, and `all` is for its last steps.
  void try_outages(std::span<const Design> designs, std::span<ProjectRun> runs, bool all) const {
    constexpr std::size_t at_once = 2 * default_lanes;  // Bounds the memory for states of charge.
    if (!outages_) return;
    std::vector<operation::Variant> variants;
    for (std::size_t d = 0; d < designs.size(); ++d) add_cases(variants, designs[d], runs[d], extremes_);
    for (std::size_t first = 0; first < variants.size(); first += at_once) {
      const auto some = std::span(variants).subspan(first, std::min(at_once, variants.size() - first));
      const std::vector<T> risks = outage_risks(some, run_variants(some, false, true), all);
      for (std::size_t i = 0; i < risks.size(); ++i) {
        double& lost = runs[(first + i) / extremes_.size()].hardest.outages_lost;
        lost = std::max(lost, static_cast<double>(risks[i]));
      }
    }
  }

  // The worst shares of design d over `cases`, with the weather of year y, at d * years + y.
  std::vector<Shares> in_years(std::span<const Design> designs, std::span<const ProjectRun> runs,
                               std::span<const StressCase> cases,
                               std::span<const evidence::Year> years) const {
    if (designs.empty() || years.empty()) return {};
    std::vector<operation::Variant> variants;
    for (std::size_t d = 0; d < designs.size(); ++d) add_cases(variants, designs[d], runs[d], cases);
    const auto batch = run_variants(variants, designs.front().learned, false, years);
    std::vector<Shares> shares(designs.size() * years.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const std::size_t d = i / years.size() / cases.size();
      Shares own = shares_of(year_of(batch[i]));
      // Fuel is a sum over many hours, in which chance evens out, so the extremes stand for it.
      if (cases[i / years.size() % cases.size()].battery == StressCase::Battery::as_then)
        own.non_renewable = 0;
      Shares& worst = shares[d * years.size() + i % years.size()];
      worst = worse_of(worst, own);
    }
    return shares;
  }

  // For each of `years`, the whole project with that weather every year.
  std::vector<std::vector<PeriodTotals>> totals_in(const Design& design, const ProjectRun& run,
                                                   std::span<const Period> periods,
                                                   std::span<const evidence::Year> years) const {
    std::vector<operation::Variant> variants;
    add_periods(variants, design, run, periods);
    const auto batch = run_variants(variants, design.learned, false, years);
    std::vector<std::vector<PeriodTotals>> totals(years.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      totals[i % years.size()].push_back(period_totals(periods[i / years.size()], batch[i], run));
    }
    return totals;
  }

  // The rest of the public part also serves a network, which runs the variants itself.

  // Of a project with a backup, from runs that have kept their states of charge.
  std::vector<T> outage_risks(std::span<const operation::Variant> variants,
                              std::span<const operation::BatchRun<T>> batch, bool all) const {
    constexpr double least_starts = 256;
    constexpr double least_lost = 12;
    const auto sample =
        static_cast<std::size_t>(std::max(least_starts, least_lost / (1 - project_->backup->probability)));
    return outages_->risks(variants, batch, all ? std::nullopt : std::optional(sample));
  }

  // As Shares::gensets_lacking.
  double gensets_lacking(const Design& design) const {
    const int least = site_->plant.diesel.least_running;
    const int count = design.sizes.genset_count();
    return count < least ? 1 - static_cast<double>(count) / least : 0;
  }

  // The variant whose states of charge age_by takes.
  operation::Variant ageing_variant(const Design& design) const {
    return variant_in(whole_, design, half_faded());
  }

  void age_by(std::span<const T> soc, ProjectRun& run) const {
    if (ageing_) {
      const Fade fade = fade_in_a_year(*ageing_, seasons_, soc, site_->load_kw.step_hours, half_faded());
      run.battery = BatteryLife{fade, fade.years_until(project_->battery.ageing->end_of_life)};
    } else if (project_->battery.cycle_life) {
      run.wear_by_depth =
          wear_in_a_year(*project_->battery.cycle_life, seasons_, soc, site_->load_kw.step_hours);
    }
  }

  static operation::Totals<> year_of(const operation::BatchRun<T>& one) {
    operation::Totals<> totals;
    operation::add_totals(totals, one.totals);
    return totals;
  }

  static double capacity_in(const Period& period, const ProjectRun& run) {
    return run.battery ? run.battery->mean_capacity(period) : 1;
  }

  static PeriodTotals period_totals(const Period& period, const operation::BatchRun<T>& one,
                                    const ProjectRun& run) {
    PeriodTotals totals{static_cast<double>(period.end - period.first), period.present, year_of(one)};
    totals.year.cycles *= capacity_in(period, run);  // They count in the capacity when new.
    return totals;
  }

  static void add_periods(std::vector<operation::Variant>& variants, const Design& design,
                          const ProjectRun& run, std::span<const Period> periods) {
    for (const Period& period : periods)
      variants.push_back(variant_in(period, design, capacity_in(period, run)));
  }

  void add_cases(std::vector<operation::Variant>& variants, const Design& design, const ProjectRun& run,
                 std::span<const StressCase> cases) const {
    for (const auto& [period, battery] : cases) {
      const double at_extreme = battery == StressCase::Battery::worn ? least_capacity(run) : 1;
      variants.push_back(variant_in(
          period, design, battery == StressCase::Battery::as_then ? capacity_in(period, run) : at_extreme));
    }
  }

 private:
  double half_faded() const { return ageing_ ? (1 + project_->battery.ageing->end_of_life) / 2 : 1; }

  // `batch` ends with those of the extremes.
  void track_extremes(std::span<const operation::BatchRun<T>> batch, ProjectRun& run) const {
    batch = batch.last(extremes_.size());
    for (std::size_t e = 0; e < batch.size(); ++e) run.track_hardest(extremes_[e].period, year_of(batch[e]));
  }

  // A battery ages as it is used in the project's mean year, when it is halfway through its fade.
  void age(std::span<const Design> designs, std::span<ProjectRun> runs) const {
    constexpr std::size_t at_once = 2 * default_lanes;  // Bounds the memory for states of charge.
    for (std::size_t first = 0; first < designs.size(); first += at_once) {
      std::vector<operation::Variant> variants;
      for (std::size_t d = first; d < std::min(first + at_once, designs.size()); ++d) {
        variants.push_back(ageing_variant(designs[d]));
      }
      const std::vector<operation::BatchRun<T>> batch = run_variants(variants, designs.front().learned, true);
      parallel_for(batch.size(), options_->threads,
                   [&](std::size_t i, std::size_t) { age_by(batch[i].soc, runs[first + i]); });
    }
  }

  std::vector<operation::BatchRun<T>> run_variants(std::span<const operation::Variant> variants, bool learned,
                                                   bool keep_soc,
                                                   std::span<const evidence::Year> years = {}) const {
    const operation::BatchOptions how{.steps = options_->steps,
                                      .years = years,
                                      .keep_soc = keep_soc,
                                      .threads = options_->threads,
                                      .as_year = true};
    return learned ? operation::operate_batch(*site_, variants, operation::Learned{.serve_all = true}, how)
                   : batch_.operate(variants, how);
  }

  const operation::Site<T>* site_;
  const Project* project_;
  const Options* options_;
  operation::BatchSite<T> batch_;
  std::vector<evidence::WeightedSteps> seasons_;
  Period whole_;
  std::vector<StressCase> extremes_, watched_;
  std::optional<AgeingModel> ageing_;
  std::optional<operation::OutageBatch<T>> outages_;
  ProjectYears<T> years_;
};

}  // namespace headroom::design::detail
