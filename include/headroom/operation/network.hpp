#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/operation/variant.hpp"

// Sites joined by lines. Flows are chosen freely within the lines' limits; voltage is not modelled.
namespace headroom::operation {

/// The most sites of a network.
inline constexpr std::size_t max_network_sites = 10;

/// The most lines of a network.
inline constexpr std::size_t max_network_lines = 12;

/// The largest Line::loss.
inline constexpr double max_line_loss = 0.5;

/// A line between two sites. Power flows either way.
struct Line {
  std::string name{};    ///< For messages and reports.
  std::size_t from = 0;  ///< The place of a site in its network. A flow from it counts as positive.
  std::size_t to = 0;    ///< That of another.
  double max_kw = 0;     ///< At the sending end; not negative.
  double loss = 0;       ///< The share of what is sent that does not arrive, from 0 to max_line_loss.
};

/// A site of a network, with the controller of its own gensets and connection.
template <std::floating_point T = double>
struct Member {
  std::string name{};                ///< For messages and reports.
  Site<T> site{};                    ///< Its load has the same steps and times as those of the others.
  std::optional<double> setpoint{};  ///< That of cycle charging, from 0 to 1. Empty means load following.
  std::optional<Tuned> tuned{};      ///< If given, these settings run the site, and `setpoint` is not used.
};

/// Sites and the lines between them.
template <std::floating_point T = double>
struct Network {
  std::vector<Member<T>> sites{};  ///< From 1 to max_network_sites.
  std::vector<Line> lines{};       ///< At most max_network_lines. They may form rings.
};

/// What a line carried, in kWh at the sending end.
struct LineTotals {
  double forward_kwh = 0;   ///< From its `from` to its `to`.
  double backward_kwh = 0;  ///< The other way.
  double lost_kwh = 0;      ///< The part of both that did not arrive.

  /// Adds `weight` times `part`.
  void add(const LineTotals& part, double weight = 1) {
    forward_kwh += weight * part.forward_kwh;
    backward_kwh += weight * part.backward_kwh;
    lost_kwh += weight * part.lost_kwh;
  }
};

/// What messages call the site or line at `place`: its name, or else its place counted from 1.
inline std::string label_of(const std::string& name, std::size_t place) {
  return name.empty() ? concat(place + 1) : name;
}

}  // namespace headroom::operation

namespace headroom::detail {

inline void check_network_lines(std::string_view function, std::span<const operation::Line> lines,
                                std::size_t sites) {
  check_size_between(function, "sites", sites, 1, operation::max_network_sites);
  check_size_between(function, "lines", lines.size(), 0, operation::max_network_lines);
  for (std::size_t l = 0; l < lines.size(); ++l) {
    const operation::Line& line = lines[l];
    const std::string key = concat("lines.", operation::label_of(line.name, l), '.');
    const std::string known = concat("the place of a site, from 0 to ", sites - 1);
    if (line.from >= sites) reject(function, key + "from", line.from, known);
    if (line.to >= sites) reject(function, key + "to", line.to, known);
    if (line.from == line.to) reject(function, key + "to", line.to, "another site than from");
    check_amount(function, key + "max_kw", line.max_kw);
    check_between(function, key + "loss", line.loss, 0, operation::max_line_loss);
  }
}

template <std::floating_point T>
void check_same_steps(std::string_view function, const operation::Site<T>& site,
                      const operation::Site<T>& first) {
  if (site.load_kw.step_hours != first.load_kw.step_hours || site.load_kw.segments != first.load_kw.segments)
    reject(function, "load_kw", "on other steps or times",
           "on those of the first site; series::align gives them");
}

// The start of a message on one site of a network.
inline std::string at_site(std::string_view function, const std::string& name, std::size_t place) {
  return concat(function, ": sites.", operation::label_of(name, place));
}

template <std::floating_point T>
void check_members(std::string_view function, const operation::Network<T>& network) {
  check_network_lines(function, network.lines, network.sites.size());
  for (std::size_t i = 0; i < network.sites.size(); ++i) {
    const operation::Member<T>& member = network.sites[i];
    const std::string own = at_site(function, member.name, i);
    check_site(own, member.site);
    check_same_steps(own, member.site, network.sites.front().site);
    check_between(own, "setpoint", member.setpoint.value_or(0), 0, 1);
    if (member.tuned) check_tuned(own, *member.tuned, member.site.utility);
  }
}

}  // namespace headroom::detail
