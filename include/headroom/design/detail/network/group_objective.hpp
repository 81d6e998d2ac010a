#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <iterator>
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
    critical_.reserve(simulator.size());
    for (std::size_t i = 0; i < simulator.size(); ++i) critical_.emplace_back(Limits(simulator.project(i)));
    if (std::ranges::none_of(limits(), &Limits::any_probability)) return;
    all_ = simulator.years();
    count_ = simulator.first_years();
  }

  bool uses_years() const { return !all_.empty(); }
  bool is_rough() const { return count_ < all_.size(); }  // As Objective::is_rough.
  std::size_t evaluations() const { return evaluations_; }

  std::vector<Limits> limits() const {
    std::vector<Limits> all;
    std::ranges::transform(critical_, std::back_inserter(all), &CriticalYears::limits);
    return all;
  }

  // From here on, the limits hold in all plausible years and not in the first, and `score` leaves those that
  // have a probability aside until the next `verify`. Returns whether that is new.
  bool use_all_years() {
    if (std::exchange(count_, all_.size()) == all_.size()) return false;
    for (CriticalYears& own : critical_) own.set_aside();
    gather_critical_years();
    return true;
  }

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
      for (std::size_t i = 0; i < critical_.size(); ++i)
        scores[d].violation += critical_[i].least_violation(runs[d].sites[i].hardest);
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
      for (std::size_t i = 0; i < critical_.size(); ++i) {
        own.resize(critical_[i].places().size());
        std::ranges::transform(critical_[i].places(), own.begin(), [&](std::size_t year) {
          return shares[d][i]
                       [static_cast<std::size_t>(std::ranges::lower_bound(places_, year) - places_.begin())];
        });
        scores[open[d]].violation +=
            critical_[i].violation(critical_[i].constrained(runs[d].sites[i].hardest, own));
      }
    }
    return scores;
  }

  struct Verified {
    std::vector<Assessed> designs{};  // In every year of the project too.
    std::vector<GroupRun> runs{};
    bool changed = false;  // Whether earlier results of `score` are stale.
  };

  // A year of the project in which the first design breaks a limit is watched from here on.
  Verified assess(std::span<const GroupDesign> designs) {
    Verified found{std::vector<Assessed>(designs.size()), simulator_->on_record(designs, true)};
    simulator_->try_outages(designs, found.runs, true);
    auto shares = simulator_->in_years(designs, found.runs, std::span(all_).first(count_));
    for (std::size_t d = 0; d < designs.size(); ++d) {
      found.designs[d].score = {0, cost_of(designs[d], found.runs[d])};
      for (std::size_t i = 0; i < critical_.size(); ++i) {
        const ProjectRun& run = found.runs[d].sites[i];
        const Limits& limits = critical_[i].limits();
        const double violation = found.designs[d].add_site(limits, run.hardest, std::move(shares[d][i]));
        if (d == 0 && violation > 0 && limits.any_on_record())
          found.changed |= simulator_->watch(run.hardest_year);
      }
    }
    return found;
  }

  // As Objective::verify.
  Verified verify(std::span<const GroupDesign> designs, bool afresh) {
    Verified found = assess(designs);
    const Assessed& first = found.designs.front();
    for (std::size_t i = 0; i < critical_.size(); ++i) {
      if (!critical_[i].limits().any_probability()) continue;
      found.changed |= critical_[i].recentre(first.centrings[i], first.score.meets_limits());
      found.changed |= critical_[i].correct(first.years[i], afresh);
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
  std::vector<CriticalYears> critical_;  // By site.
  std::vector<operation::NetworkYear> all_;
  std::size_t count_ = 0;            // Of those, the first so many are used.
  std::vector<std::size_t> places_;  // Of the years that are critical for any site.
  std::vector<operation::NetworkYear> critical_years_;
  bool all_outages_ = false;
  std::size_t evaluations_ = 0;
};

}  // namespace headroom::design::detail
