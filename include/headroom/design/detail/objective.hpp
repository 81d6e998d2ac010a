#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <concepts>
#include <cstddef>
#include <limits>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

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

// What the search minimises: the net present cost, subject to a limit on the record or on a quantile over the
// plausible years (a sample average approximation of the chance constraint).
//
// Most years are far better or far worse than the one at the quantile, and stay so for designs that are much
// alike. So `score` simulates only the critical years, those near the quantile, and takes the others to stay
// on their side of it. `verify` checks that on all years from time to time, and corrects the critical ones.
template <std::floating_point T>
class Objective {
 public:
  Objective(ProjectSimulator<T>& simulator, int periods, bool learned = false)
      : simulator_(&simulator),
        periods_(periods_of(simulator.project(), periods)),
        limits_(simulator.project()),
        margin_(learned ? 2 : 12) {
    if (limits_.any_probability()) all_ = simulator.years(learned);
    in_all_years_ = YearCache(all_);
  }

  // A copy's cache would refer to the years of the original.
  Objective(const Objective&) = delete;
  Objective(Objective&&) noexcept = default;

  bool uses_years() const { return !all_.empty(); }
  std::size_t evaluations() const { return evaluations_; }

  // From here on, a backup is tried on every outage and not on a sample.
  void follow_all_outages() { all_outages_ = true; }

  // `score` as a math::BatchObjective over the points of `space`.
  auto over(const Space& space) {
    return [this, &space](std::span<const math::Point> points, std::span<const Score> to_beat) {
      std::vector<Design> designs;
      designs.reserve(points.size());
      for (const math::Point& point : points) designs.push_back(space.design_at(point));
      return score(designs, to_beat);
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
      scores[d] = {critical_.empty() ? limits_.violation(runs[d].hardest) : 0, cost_of(designs[d], runs[d])};
      if (!to_beat.empty() && scores[d] > to_beat[d]) continue;
      std::swap(runs[open.size()], runs[d]);
      open.push_back(d);
      contenders.push_back(designs[d]);
    }
    if (limits_.any_on_record()) simulator_->try_every_year(contenders, runs);
    simulator_->try_outages(contenders, runs, all_outages_);
    const std::vector<Shares> shares = in_critical_years_.shares(*simulator_, contenders, runs);
    std::vector<Shares> years = assumed_;
    for (std::size_t i = 0; i < open.size(); ++i) {
      for (std::size_t c = 0; c < critical_.size(); ++c) {
        const Shares& year = shares[i * critical_.size() + c];
        years[critical_[c]] = {year.unserved, year.non_renewable * centring_};
      }
      Score& own = scores[open[i]];
      own.shares = limits_.constrained(runs[i].hardest, years);
      own.violation = limits_.violation(own.shares);
    }
    return scores;
  }

  struct Verified {
    std::vector<Score> scores{};  // On all years.
    bool changed = false;  // Whether the critical years did, which makes earlier results of `score` stale.
  };

  // The critical years are corrected by the first design. They are chosen `afresh`, or else only added to, so
  // that a search ends.
  Verified verify(std::span<const Design> designs, bool afresh) {
    std::vector<ProjectRun> runs = simulator_->run_coarsely(designs, periods_);
    simulator_->try_every_year(designs, runs);
    simulator_->try_outages(designs, runs, all_outages_);
    std::vector<Shares> shares = in_all_years_.shares(*simulator_, designs, runs);
    Verified found;
    for (std::size_t d = 0; d < designs.size(); ++d) {
      const std::span<Shares> years = std::span(shares).subspan(d * all_.size(), all_.size());
      const double factor = centre(years, runs[d].hardest);
      found.scores.push_back({limits_.violation(runs[d].hardest, years), cost_of(designs[d], runs[d])});
      if (d > 0 || !uses_years()) continue;
      // A stale factor matters if it is far off, or if it may be why the design breaks a limit.
      const double drift = limits_.non_renewable.probability ? factor - centring_ : 0;
      found.changed = std::abs(drift) > most_drift || (drift > 0 && !found.scores[d].meets_limits());
      if (found.changed) centring_ = factor;
      if (!afresh && critical_years_suffice(years)) continue;
      choose_critical_years(years, afresh || critical_.empty());
      found.changed = true;
    }
    return found;
  }

 private:
  // Stand for the share of a year that is taken to be worse, or better, than any that is simulated.
  static constexpr double worse = max_amount;
  static constexpr double better = -1;
  static constexpr double most_drift = 1e-3;

  // With no limit on unserved load, only its price keeps a rule from saving fuel by shedding it.
  double cost_of(const Design& design, const ProjectRun& run) const {
    double cost = simulator_->accounts(design, run.periods, run).net_present_cost();
    if (limits_.unserved.most) return cost;
    for (const PeriodTotals& period : run.periods)
      cost += period.present * operation::cost_parts(simulator_->site().plant, period.year).lost_load;
    return cost;
  }

  bool critical_years_suffice(std::span<const Shares> years) const {
    if (critical_.empty()) return false;
    std::vector<Shares> seen = assumed_;
    for (const std::size_t y : critical_) seen[y] = years[y];
    return limits_.constrained({}, seen) == limits_.constrained({}, years);
  }

  void choose_critical_years(std::span<const Shares> years, bool afresh) {
    std::vector<bool> chosen(years.size());
    if (afresh) assumed_.assign(years.size(), {});
    for (std::size_t c = 0; c < critical_.size() && !afresh; ++c) chosen[critical_[c]] = true;
    std::vector<std::size_t> order(years.size());
    for (const Limit& limit : limits_.both()) {
      if (!limit.probability) continue;
      const auto share = [&](std::size_t y) { return years[y].*limit.share; };
      std::iota(order.begin(), order.end(), std::size_t{0});
      std::ranges::stable_sort(order, {}, share);
      const std::size_t rank = math::quantile_rank(years.size(), *limit.probability);
      for (std::size_t i = 0; i < order.size(); ++i) {
        const std::size_t y = order[i];
        const double side = i > rank ? worse : better;
        // A year that ties with the quantile, as those that serve all load do, is not known to be worse.
        const bool close =
            i > rank ? i <= rank + margin_ || share(y) == share(order[rank]) : i + margin_ >= rank;
        if (close || (!afresh && assumed_[y].*limit.share != side)) chosen[y] = true;
        assumed_[y].*limit.share = side;
      }
    }
    critical_.clear();
    critical_years_.clear();
    for (std::size_t y = 0; y < years.size(); ++y) {
      if (!chosen[y]) continue;
      critical_.push_back(y);
      critical_years_.push_back(all_[y]);
    }
    in_critical_years_ = YearCache(critical_years_);
  }

  ProjectSimulator<T>* simulator_;
  std::vector<Period> periods_;
  Limits limits_;
  std::size_t margin_;  // The ranks on each side of a quantile that are critical.
  std::span<const evidence::Year> all_;
  std::vector<std::size_t> critical_;
  std::vector<evidence::Year> critical_years_;
  YearCache in_critical_years_;
  YearCache in_all_years_;
  std::vector<Shares> assumed_;
  double centring_ = 1;  // As at the last `verify`.
  bool all_outages_ = false;
  std::size_t evaluations_ = 0;
};

}  // namespace headroom::design::detail
