#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <concepts>
#include <cstddef>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/detail/critical_years.hpp"
#include "headroom/design/detail/space.hpp"
#include "headroom/design/detail/year_cache.hpp"
#include "headroom/math/statistics.hpp"

namespace headroom::design::detail {

// Less is better: any design that meets the limits beats any that does not.
struct Score {
  double violation = std::numeric_limits<double>::max();  // Of the limits; 0 if they are met.
  double cost = 0;
  Shares shares{};  // What the limits are on. They do not order scores.

  bool meets_limits() const { return violation == 0; }
  auto operator<=>(const Score& other) const {
    return std::pair(violation, cost) <=> std::pair(other.violation, other.cost);
  }
  bool operator==(const Score& other) const { return violation == other.violation && cost == other.cost; }
};

struct Candidate {
  Design design{};
  Score score{};
};

// A design in all plausible years.
struct Assessed {
  Score score{};
  std::vector<std::vector<Shares>> years{};  // By site and year.
  std::vector<double> centrings{};           // By site, from `centre`.

  // Returns by how much that site breaks its limits.
  double add_site(const Limits& limits, const Shares& on_record, std::vector<Shares> in_years) {
    centrings.push_back(centre(in_years, on_record));
    const double violation = limits.violation(on_record, years.emplace_back(std::move(in_years)));
    score.violation += violation;
    return violation;
  }
};

// With no limit on unserved load, only its price keeps a rule from saving fuel by shedding it.
template <std::floating_point T>
double searched_cost(const ProjectSimulator<T>& simulator, const Design& design, const ProjectRun& run) {
  double cost = simulator.accounts(design, run.periods, run).net_present_cost();
  if (simulator.project().unserved_limit()) return cost;
  for (const PeriodTotals& period : run.periods)
    cost += period.present * operation::cost_parts(simulator.site().plant, period.year).lost_load;
  return cost;
}

// The plausible years that an Objective holds its limits in: ProjectYears::searched, or those that a
// design is judged on, under the learned policy or another.
enum class Years { first, learned, all };

// What the search minimises: the net present cost, subject to a limit on the record or on a quantile over the
// plausible years (a sample average approximation of the chance constraint).
//
// Most years are far better or far worse than the one at the quantile, and stay so for designs that are much
// alike. So `score` simulates only the critical years, those near the quantile, and takes the others to stay
// on their side of it. `verify` checks that on all years from time to time, and corrects the critical ones.
template <std::floating_point T>
class Objective {
 public:
  Objective(ProjectSimulator<T>& simulator, Years years)
      : simulator_(&simulator),
        periods_(periods_of(simulator.project(), years == Years::learned ? learned_periods : search_periods)),
        critical_(Limits(simulator.project())),
        is_rough_(years == Years::first && simulator.years().is_rough()) {
    if (limits().any_probability())
      all_ = years == Years::first ? simulator.years().searched()
                                   : simulator.years().judged(years == Years::learned);
    in_all_years_ = YearCache(all_);
  }

  // A copy's cache would refer to the years of the original.
  Objective(const Objective&) = delete;
  Objective(Objective&&) noexcept = default;

  const Limits& limits() const { return critical_.limits(); }
  bool uses_years() const { return !all_.empty(); }
  bool is_rough() const { return is_rough_; }  // Whether there are more years than it uses.
  std::size_t evaluations() const { return evaluations_; }

  // Until the next `verify`, `score` leaves out the limits that have a probability.
  void leave_years_aside() { critical_.set_aside(); }

  // From here on, a backup is tried on every outage and not on a sample.
  void follow_all_outages() { all_outages_ = true; }

  // `score` as a math::BatchObjective over the points of `space`.
  auto over(const Space& space) {
    return [this, &space](std::span<const math::Point> points, std::span<const Score> to_beat) {
      return score(space.designs_at(points), to_beat);
    };
  }

  // Until the first `verify`, the limits are on the record. A closer look can only make a score worse, so a
  // design whose coarse run already loses to `to_beat` keeps that run's score.
  std::vector<Score> score(std::span<const Design> designs, std::span<const Score> to_beat = {}) {
    evaluations_ += designs.size();
    std::vector<ProjectRun> runs = simulator_->run_coarsely(designs, periods_);
    std::vector<Score> scores(designs.size());
    std::vector<std::size_t> open;
    std::vector<Design> contenders;
    for (std::size_t d = 0; d < designs.size(); ++d) {
      scores[d] = {critical_.least_violation(runs[d].hardest), cost_of(designs[d], runs[d])};
      if (!to_beat.empty() && scores[d] > to_beat[d]) continue;
      std::swap(runs[open.size()], runs[d]);
      open.push_back(d);
      contenders.push_back(designs[d]);
    }
    if (limits().any_on_record()) simulator_->try_every_year(contenders, runs);
    simulator_->try_outages(contenders, runs, all_outages_);
    const std::vector<Shares> shares = in_critical_years_.shares(*simulator_, contenders, runs);
    const std::size_t count = critical_years_.size();
    for (std::size_t i = 0; i < open.size(); ++i) {
      Score& own = scores[open[i]];
      own.shares = critical_.constrained(runs[i].hardest, std::span(shares).subspan(i * count, count));
      own.violation = critical_.violation(own.shares);
    }
    return scores;
  }

  std::vector<Assessed> assess(std::span<const Design> designs) {
    std::vector<ProjectRun> runs = simulator_->run_coarsely(designs, periods_);
    simulator_->try_every_year(designs, runs);
    simulator_->try_outages(designs, runs, all_outages_);
    const std::vector<Shares> shares = in_all_years_.shares(*simulator_, designs, runs);
    std::vector<Assessed> found(designs.size());
    for (std::size_t d = 0; d < designs.size(); ++d) {
      const auto own = std::span(shares).subspan(d * all_.size(), all_.size());
      found[d].score = {0, cost_of(designs[d], runs[d])};
      found[d].add_site(limits(), runs[d].hardest, {own.begin(), own.end()});
    }
    return found;
  }

  struct Verified {
    std::vector<Score> scores{};  // On all years.
    bool changed = false;  // Whether the critical years did, which makes earlier results of `score` stale.
  };

  // The critical years are corrected by the first design. They are chosen `afresh`, or else only added to, so
  // that a search ends.
  Verified verify(std::span<const Design> designs, bool afresh) {
    const std::vector<Assessed> assessed = assess(designs);
    Verified found{std::vector<Score>(designs.size())};
    std::ranges::transform(assessed, found.scores.begin(), &Assessed::score);
    if (!uses_years()) return found;
    const Assessed& first = assessed.front();
    found.changed = critical_.recentre(first.centrings.front(), first.score.meets_limits());
    if (!critical_.correct(first.years.front(), afresh)) return found;
    critical_years_.resize(critical_.places().size());
    std::ranges::transform(critical_.places(), critical_years_.begin(),
                           [this](std::size_t y) { return all_[y]; });
    in_critical_years_ = YearCache(critical_years_);
    found.changed = true;
    return found;
  }

 private:
  double cost_of(const Design& design, const ProjectRun& run) const {
    return searched_cost(*simulator_, design, run);
  }

  ProjectSimulator<T>* simulator_;
  std::vector<Period> periods_;
  CriticalYears critical_;
  std::span<const evidence::Year> all_;
  std::vector<evidence::Year> critical_years_;
  YearCache in_critical_years_;
  YearCache in_all_years_;
  bool is_rough_;
  bool all_outages_ = false;
  std::size_t evaluations_ = 0;
};

}  // namespace headroom::design::detail
