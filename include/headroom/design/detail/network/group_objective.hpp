#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/detail/network/group_simulator.hpp"

namespace headroom::design::detail {

// What the search of a group minimises, as Objective does for one site: the cost of its sites and of its
// lines' sizes, within every site's limits. The price of building the lines at all is left out.
template <std::floating_point T>
class GroupObjective {
 public:
  GroupObjective(const NetworkStudy<T>& study, GroupSimulator<T>& simulator)
      : study_(&study), simulator_(&simulator) {
    constexpr std::size_t margin = 5;
    limits_.reserve(simulator.size());
    critical_.reserve(simulator.size());
    for (std::size_t i = 0; i < simulator.size(); ++i)
      critical_.emplace_back(limits_.emplace_back(simulator.project(i)), margin);
    if (std::ranges::any_of(limits_, &Limits::any_probability)) all_ = simulator.years();
  }

  bool uses_years() const { return !all_.empty(); }
  std::size_t evaluations() const { return evaluations_; }

  // From here on, a backup is tried on every outage. Returns whether that makes earlier scores stale.
  bool follow_all_outages() {
    return !std::exchange(all_outages_, true) &&
           simulator_->any_site([](const Project& own) { return own.backup.has_value(); });
  }

  // As Objective::score.
  std::vector<Score> score(std::vector<GroupDesign> designs, std::span<const Score> to_beat) {
    evaluations_ += designs.size();
    std::vector<GroupRun> runs = simulator_->on_record(designs, false);
    std::vector<Score> scores(designs.size());
    std::vector<std::size_t> open;
    for (std::size_t d = 0; d < designs.size(); ++d) {
      scores[d] = {0, cost_of(designs[d], runs[d])};
      for (std::size_t i = 0; i < limits_.size(); ++i)
        if (critical_[i].places().empty())
          scores[d].violation += limits_[i].violation(runs[d].sites[i].hardest);
      if (!to_beat.empty() && scores[d] > to_beat[d]) continue;
      std::swap(designs[open.size()], designs[d]);
      std::swap(runs[open.size()], runs[d]);
      open.push_back(d);
    }
    designs.resize(open.size());
    simulator_->try_outages(designs, runs, all_outages_);
    const auto shares = simulator_->in_years(designs, runs, critical_years_);
    std::vector<Shares> own;
    for (std::size_t d = 0; d < open.size(); ++d) {
      scores[open[d]].violation = 0;
      for (std::size_t i = 0; i < limits_.size(); ++i) {
        own.resize(critical_[i].places().size());
        std::ranges::transform(critical_[i].places(), own.begin(), [&](std::size_t year) {
          return shares[d][i]
                       [static_cast<std::size_t>(std::ranges::lower_bound(places_, year) - places_.begin())];
        });
        scores[open[d]].violation +=
            limits_[i].violation(critical_[i].constrained(runs[d].sites[i].hardest, own));
      }
    }
    return scores;
  }

  struct Verified {
    std::vector<Score> scores{};  // In every year of the project, and in all plausible years.
    std::vector<GroupRun> runs{};
    bool changed = false;  // Whether earlier results of `score` are stale.
  };

  // As Objective::verify. A year of the project in which the first design breaks a limit is watched from here
  // on.
  Verified verify(std::span<const GroupDesign> designs, bool afresh) {
    Verified found{std::vector<Score>(designs.size()), simulator_->on_record(designs, true)};
    simulator_->try_outages(designs, found.runs, true);
    auto shares = simulator_->in_years(designs, found.runs, all_);
    for (std::size_t d = 0; d < designs.size(); ++d) {
      found.scores[d] = {0, cost_of(designs[d], found.runs[d])};
      for (std::size_t i = 0; i < limits_.size(); ++i) {
        const ProjectRun& run = found.runs[d].sites[i];
        const double factor = centre(shares[d][i], run.hardest);
        const double violation = limits_[i].violation(run.hardest, shares[d][i]);
        found.scores[d].violation += violation;
        if (d > 0) continue;
        if (violation > 0 && limits_[i].any_on_record()) found.changed |= simulator_->watch(run.hardest_year);
        if (!limits_[i].any_probability()) continue;
        found.changed |= critical_[i].recentre(factor, violation == 0);
        found.changed |= critical_[i].correct(shares[d][i], afresh);
      }
    }
    gather_critical_years();
    return found;
  }

 private:
  double cost_of(const GroupDesign& design, const GroupRun& run) const {
    double cost = 0;
    for (std::size_t i = 0; i < design.sites.size(); ++i)
      cost += searched_cost(simulator_->site(i), design.sites[i], run.sites[i]);
    for (std::size_t l = 0; l < design.line_kw.size(); ++l)
      cost += study_->line_costs(simulator_->group().lines[l]).of_size(design.line_kw[l]);
    return cost;
  }

  void gather_critical_years() {
    places_.clear();
    for (const CriticalYears& own : critical_)
      places_.insert(places_.end(), own.places().begin(), own.places().end());
    std::ranges::sort(places_);
    places_.erase(std::unique(places_.begin(), places_.end()), places_.end());
    critical_years_.resize(places_.size());
    for (std::size_t c = 0; c < places_.size(); ++c) critical_years_[c] = all_[places_[c]];
  }

  const NetworkStudy<T>* study_;
  GroupSimulator<T>* simulator_;
  std::vector<Limits> limits_;  // This and the next are by site.
  std::vector<CriticalYears> critical_;
  std::vector<operation::NetworkYear> all_;
  std::vector<std::size_t> places_;  // Of the years that are critical for any site.
  std::vector<operation::NetworkYear> critical_years_;
  bool all_outages_ = false;
  std::size_t evaluations_ = 0;
};

}  // namespace headroom::design::detail
