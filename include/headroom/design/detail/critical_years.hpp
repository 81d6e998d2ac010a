#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "headroom/design/detail/limits.hpp"

namespace headroom::design::detail {

// A site's limits as a search scores them: in the plausible years near the quantiles that they are on. The
// other years are taken to stay on their side of those.
class CriticalYears {
 public:
  explicit CriticalYears(const Limits& limits) : limits_(limits), scored_(limits) {}

  const Limits& limits() const { return limits_; }

  // Forgets the years. Until the next `correct`, the limits that have a probability do not count.
  void set_aside() {
    *this = CriticalYears(limits_);
    scored_ = limits_.without_probabilities();
  }

  // Of shares from `constrained`.
  double violation(const Shares& shares) const { return scored_.violation(shares); }

  // What is certain of that before any plausible year has been run.
  double least_violation(const Shares& on_record) const {
    return critical_.empty() ? violation(on_record) : 0;
  }

  // Their places among all years, rising; none before the first `correct`.
  const std::vector<std::size_t>& places() const { return critical_; }

  // As Limits::constrained, from the shares in these years alone.
  Shares constrained(const Shares& on_record, std::span<const Shares> critical) const {
    std::vector<Shares> years = assumed_;
    for (std::size_t c = 0; c < critical_.size(); ++c)
      years[critical_[c]] = {critical[c].unserved, critical[c].non_renewable * centring_};
    return limits_.constrained(on_record, years);
  }

  // Takes a design's factor from `centre` if the last is far off, or may be why the design breaks a limit.
  // Returns whether it did.
  bool recentre(double factor, bool meets_limits) {
    const double drift = limits_.non_renewable.probability ? factor - centring_ : 0;
    const bool is_stale = std::abs(drift) > most_drift || (drift > 0 && !meets_limits);
    if (is_stale) centring_ = factor;
    return is_stale;
  }

  // Chooses them `afresh` by a design's shares in all years, or else adds to them if they do not give its
  // quantiles. Returns whether it did either.
  bool correct(std::span<const Shares> years, bool afresh) {
    scored_ = limits_;
    if (!afresh && suffice(years)) return false;
    choose(years, afresh || critical_.empty());
    return true;
  }

 private:
  // Stand for the share of a year that is taken to be worse, or better, than any that is simulated.
  static constexpr double worse = max_amount;
  static constexpr double better = -1;
  static constexpr double most_drift = 1e-3;

  bool suffice(std::span<const Shares> years) const {
    if (critical_.empty()) return false;
    std::vector<Shares> seen = assumed_;
    for (const std::size_t y : critical_) seen[y] = years[y];
    return limits_.constrained({}, seen) == limits_.constrained({}, years);
  }

  void choose(std::span<const Shares> years, bool afresh) {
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
      // A year that is wrongly taken to be better is found out by the next verification. One that is wrongly
      // taken to be worse hides a cheaper design for good, so only the very worst are.
      const std::size_t below = std::clamp<std::size_t>(years.size() / 64, 2, 6);
      const std::size_t above = std::clamp<std::size_t>(2 * (years.size() - rank) / 3, 2, 40);
      for (std::size_t i = 0; i < order.size(); ++i) {
        const std::size_t y = order[i];
        const double side = i > rank ? worse : better;
        // A year that ties with the quantile, as those that serve all load do, is not known to be worse.
        const bool close = i > rank ? i <= rank + above || share(y) == share(order[rank]) : i + below >= rank;
        if (close || (!afresh && assumed_[y].*limit.share != side)) chosen[y] = true;
        assumed_[y].*limit.share = side;
      }
    }
    critical_.clear();
    for (std::size_t y = 0; y < years.size(); ++y)
      if (chosen[y]) critical_.push_back(y);
  }

  Limits limits_;
  Limits scored_;  // Those that `violation` counts.
  std::vector<std::size_t> critical_;
  std::vector<Shares> assumed_;
  double centring_ = 1;
};

}  // namespace headroom::design::detail
