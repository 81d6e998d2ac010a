#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "headroom/design/detail/network/group_objective.hpp"
#include "headroom/design/detail/network/group_space.hpp"

namespace headroom::design::detail {

// The best design of a group.
struct GroupAnswer {
  Group group{};
  GroupDesign design{};
  GroupRun run{};
  Score score{};  // As GroupObjective's.
  bool converged = true;
  std::size_t evaluations = 0;
  std::vector<Appraised> appraised{};  // By site; empty until it is needed.
};

// Differential evolution of all sizes of a group at once, from members spread about some known designs.
template <std::floating_point T>
class GroupSearch {
 public:
  // `lines` has the sizes that each of the group's lines may take.
  GroupSearch(NetworkStudy<T>& study, const Group& group, std::vector<math::Variable> lines,
              std::uint64_t stream)
      : simulator_(study, group),
        objective_(study, simulator_),
        space_(study, group, std::move(lines)),
        random_(study.options().seed, stream),
        best_{group} {}

  // The objective points at the simulator.
  GroupSearch(const GroupSearch&) = delete;
  GroupSearch& operator=(const GroupSearch&) = delete;

  // `tick` is called before each round.
  GroupAnswer run(std::span<const GroupDesign> starts, const std::function<void()>& tick) {
    populate(starts);
    do {
      if (space_.is_open()) settle(tick);
      if (!space_.is_open()) verify(1, true);
    } while (fails_in_another_year());
    best_.evaluations = objective_.evaluations();
    return std::move(best_);
  }

 private:
  static constexpr int most_rounds = 400;
  static constexpr int generations_a_round = 8;
  static constexpr int exploring_rounds = 2;  // In these no member follows the leaders.
  static constexpr int most_idle_rounds = 4;
  static constexpr double tolerance = 3e-4;   // Of the cost.
  static constexpr std::size_t verified = 8;  // As many cost no more than one.

  auto scores() {
    return [this](std::span<const math::Point> points, std::span<const Score> to_beat) {
      std::vector<GroupDesign> designs(points.size());
      std::ranges::transform(points, designs.begin(),
                             [&](const math::Point& point) { return space_.design_at(point); });
      return objective_.score(std::move(designs), to_beat);
    };
  }

  void rank() { math::rank_population(members_, scores(), space_.variables()); }

  void populate(std::span<const GroupDesign> starts) {
    constexpr std::size_t members_a_size = 5;
    constexpr std::size_t most_members = 96;
    constexpr std::size_t samples_a_member = 4;
    constexpr std::size_t grain = 16;
    members_ = {{space_.upper_corner()}};
    if (!space_.is_open()) return;
    const std::size_t size = std::clamp<std::size_t>(
        (members_a_size * space_.variables().size() + grain - 1) / grain * grain, 2 * grain, most_members);
    members_.reserve(samples_a_member * size + starts.size());
    // A polished design that lacks a line would draw all members to it before they have tried that line.
    for (const GroupDesign& start : starts)
      if (std::ranges::count(start.line_kw, 0) == 0) members_.push_back({space_.point_of(start)});
    for (std::size_t i = 0; members_.size() < samples_a_member * size; ++i) {
      const double afresh = static_cast<double>(i % samples_a_member) / (samples_a_member - 1);
      members_.push_back(
          {space_.around(space_.point_of(starts[random_.below(starts.size())]), afresh * afresh, random_)});
    }
    rank();
    members_.resize(size);
  }

  void settle(const std::function<void()>& tick) {
    best_.converged = false;
    for (int round = 0, idle = 0; round < most_rounds && !best_.converged; ++round) {
      tick();
      const Score before = members_.front().score;
      const Score median_before = members_[members_.size() / 2].score;
      math::Mutation mutation;
      if (round < exploring_rounds) mutation.elite_share = 1;
      for (int generation = 0; generation < generations_a_round; ++generation)
        math::evolve(members_, scores(), space_.variables(), mutation, random_);
      const Score& now = members_.front().score;
      const Score& median = members_[members_.size() / 2].score;
      const double close = tolerance * std::abs(now.cost);
      const auto gains = [&](const Score& from, const Score& to) {
        return to.violation < from.violation * (1 - tolerance) || to.cost < from.cost - close;
      };
      idle = gains(before, now) || gains(median_before, median) ? 0 : idle + 1;
      const bool agree = median.violation == now.violation && median.cost - now.cost <= close;
      const bool settled = round >= exploring_rounds && (agree || idle >= most_idle_rounds);
      // A verification is dear, so it comes in the rounds whose number is a power of two, and at the end.
      if (!settled && ((round & (round - 1)) != 0 || round == 0)) continue;
      const bool is_stale =
          verify(verified, round <= exploring_rounds) || (settled && objective_.follow_all_outages());
      best_.converged = settled && !is_stale;
      if (!is_stale) continue;
      idle = 0;
      reopen(settled || round > exploring_rounds);
    }
    if (!best_.converged) verify(verified, false);
  }

  // After the limits have turned out tighter, members that have drawn together may all break them. So the
  // worse half is spread out again towards larger sizes.
  void reopen(bool spreads) {
    constexpr double reach = 0.1;
    for (std::size_t m = members_.size() / 2; spreads && m < members_.size(); ++m) {
      const double growth = reach * random_.uniform();
      for (double& size : members_[m].point) size *= 1 + growth * (2 * random_.uniform() - 0.5);
      members_[m].point = math::nearest(space_.variables(), members_[m].point);
    }
    members_.back().point = space_.point_of(best_.design);
    rank();
  }

  // Verifies the leaders, and returns whether the members' scores are stale.
  bool verify(std::size_t count, bool afresh) {
    std::vector<GroupDesign> designs(count);
    for (std::size_t d = 0; d < count; ++d)
      designs[d] = space_.design_at(math::nearest(space_.variables(), members_[d].point));
    auto found = objective_.verify(designs, afresh);
    for (std::size_t d = 0; d < count; ++d) {
      if (found.scores[d] >= best_.score) continue;
      best_.design = designs[d];
      best_.run = std::move(found.runs[d]);
      best_.score = found.scores[d];
    }
    return found.changed;
  }

  // In plausible years the search tries only the watched years of the project, and the appraisal all.
  bool fails_in_another_year() {
    if (simulator_.is_steady() || !objective_.uses_years() || !best_.score.meets_limits()) return false;
    best_.appraised = simulator_.appraise(best_.design, best_.run);
    bool again = false;
    for (const Appraised& own : best_.appraised) {
      if (own.appraisal.meets_limits) continue;
      best_.score = {};
      again = (own.harder && simulator_.watch(own.harder->end)) || again;
    }
    if (!again) return false;
    best_.appraised.clear();
    if (space_.is_open()) reopen(true);
    return true;
  }

  GroupSimulator<T> simulator_;
  GroupObjective<T> objective_;
  GroupSpace space_;
  math::RandomStream random_;
  std::vector<math::Scored<Score>> members_;  // The best first.
  GroupAnswer best_;
};

}  // namespace headroom::design::detail
