#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <iterator>
#include <utility>
#include <vector>

#include "headroom/design/detail/network/group_simulator.hpp"

namespace headroom::design::detail {

// The designs that the search of a group may try: the open sizes of its sites, each under the controller of
// its own design, and then the sizes of its lines.
class GroupSpace {
 public:
  template <std::floating_point T>
  GroupSpace(const NetworkStudy<T>& study, const Group& group, std::vector<math::Variable> lines)
      : lines_(std::move(lines)) {
    constexpr double negligible_share = 0.002;  // Of the peaks, for a line.
    const auto& members = study.network().sites;
    const bool has_blackouts = std::ranges::any_of(group.sites, [&](std::size_t place) {
      return members[place].site.plant.is_connected() && members[place].site.utility.has_blackouts();
    });
    sites_.reserve(group.sites.size());
    for (const std::size_t place : group.sites) {
      const operation::Member<T>& member = members[place];
      Space own = sizes_open_in(member.site, study.project().sites[place]);
      own.base.setpoint = study.apart()[place].design.setpoint;
      own.base.tuned = study.apart()[place].design.tuned;
      // A site that is fed by a neighbour's grid may keep a reserve for when that fails.
      if (has_blackouts && !member.site.plant.is_connected() && !member.tuned && !member.setpoint &&
          study.options().policy.value_or(Policy::tuned) == Policy::tuned &&
          own.corner(true).sizes.energy_kwh > 0) {
        if (!own.base.tuned)
          own.base.tuned = operation::Tuned{.rows = {{.stop_soc = own.base.setpoint.value_or(0)}}};
        own.base.setpoint.reset();
        own.axes.push_back({Axis::Field::reserve_soc, 0, "controller.reserve_soc", {0, 1, 0.01}});
      }
      std::ranges::copy(own.variables(), std::back_inserter(variables_));
      sites_.push_back(std::move(own));
      peaks_kw_ += std::abs(static_cast<double>(std::ranges::max(member.site.load_kw.values)));
    }
    for (math::Variable& line : lines_) line.negligible = negligible_share * std::min(peaks_kw_, line.most);
    variables_.insert(variables_.end(), lines_.begin(), lines_.end());
  }

  const std::vector<math::Variable>& variables() const { return variables_; }

  bool is_open() const {
    return std::ranges::any_of(variables_,
                               [](const math::Variable& one) { return one.lowest() < one.highest(); });
  }

  GroupDesign design_at(const math::Point& point) const {
    GroupDesign design{std::vector<Design>(sites_.size())};
    auto next = point.begin();
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      const auto end = next + std::ssize(sites_[i].axes);
      design.sites[i] = sites_[i].design_at({std::exchange(next, end), end});
    }
    design.line_kw.assign(next, point.end());
    return design;
  }

  // The nearest point that is allowed.
  math::Point point_of(const GroupDesign& design) const {
    math::Point point;
    for (std::size_t i = 0; i < sites_.size(); ++i) {
      const Design own{.sizes = design.sites[i].sizes,
                       .tuned = design.sites[i].tuned.value_or(operation::Tuned{})};
      std::ranges::copy(sites_[i].point_of(own), std::back_inserter(point));
    }
    point.insert(point.end(), design.line_kw.begin(), design.line_kw.end());
    return math::nearest(variables_, point);
  }

  math::Point upper_corner() const {
    math::Point point(variables_.size());
    std::ranges::transform(variables_, point.begin(), &math::Variable::highest);
    return point;
  }

  // A point at random. The share `afresh` of its sizes lies anywhere, leaning to the small end, and the rest
  // about those of `start`.
  math::Point around(math::Point start, double afresh, math::RandomStream& random) const {
    for (std::size_t v = 0; v < start.size(); ++v) {
      const bool is_line = v + lines_.size() >= start.size();
      const auto [low, high] = math::member_bounds(variables_[v]);
      const double most = is_line ? std::clamp(2 * peaks_kw_, low, high) : high;
      const double chance = random.uniform();
      start[v] = random.uniform() < afresh || (is_line && start[v] == 0)
                     ? low + (most - low) * chance * chance * (is_line ? 1 : chance)
                     : std::clamp(start[v] * (0.3 + 1.2 * chance), low, high);
    }
    return start;
  }

 private:
  std::vector<Space> sites_;
  std::vector<math::Variable> lines_;
  std::vector<math::Variable> variables_;
  double peaks_kw_ = 0;  // The sum of the sites' peak loads.
};

}  // namespace headroom::design::detail
