#pragma once

#include <boost/math/constants/constants.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <deque>
#include <functional>
#include <utility>
#include <vector>

#include "headroom/core/real.hpp"

namespace headroom::ramp::detail {

// A function on [0, infinity) that decays to zero, as a Chebyshev series on each of many panels. Kinks and
// jumps sit at the panels' edges, so integrals over it are exact, and the user's function is called only once
// a point however often the mesh changes.
template <std::floating_point W>
struct TailTable {
  std::vector<W> edges{0};
  std::vector<W> coefficients{};  // `terms` for each panel.
  std::size_t terms = 1;
  W end_value = 0;  // Past the last edge it is taken to be end_value (x / edge)^-end_power.
  W end_power = 0;
  W error = 0;  // In its integral, from panels that could not be resolved.

  std::size_t panels() const { return edges.size() - 1; }

  // Clenshaw's recurrence.
  W in_panel(std::size_t panel, W x) const {
    const W* c = &coefficients[panel * terms];
    const W u = (2 * (x - edges[panel])) / (edges[panel + 1] - edges[panel]) - 1;
    W next = 0;
    W after = 0;
    for (std::size_t k = terms - 1; k > 0; --k) after = std::exchange(next, c[k] - after + 2 * u * next);
    return c[0] + u * next - after;
  }

  // Continuous from the right.
  W operator()(W x) const {
    if (x >= edges.back()) return end_value > 0 ? end_value * std::pow(x / edges.back(), -end_power) : 0;
    const auto above = std::upper_bound(edges.begin(), edges.end(), x);
    return std::max<W>(in_panel(static_cast<std::size_t>(above - edges.begin()) - 1, x), 0);
  }

  bool has_integral() const { return end_value == 0 || end_power > W(1.0001); }

  // The integral from x to infinity, summed from the far end so that small values keep their digits.
  TailTable integral() const {
    TailTable result{.edges = edges,
                     .coefficients = std::vector<W>(panels() * (terms + 1)),
                     .terms = terms + 1,
                     .error = error};
    if (end_value > 0) {
      result.end_value = end_value * edges.back() / (end_power - 1);
      result.end_power = end_power - 1;
    }
    W beyond = result.end_value;
    for (std::size_t panel = panels(); panel-- > 0;) {
      const auto c = [&](std::size_t k) { return k < terms ? coefficients[panel * terms + k] : W(0); };
      W* out = &result.coefficients[panel * result.terms];
      const W width = edges[panel + 1] - edges[panel];
      out[0] = beyond;
      for (std::size_t k = 1; k <= terms; ++k) {
        const W rise = ((k == 1 ? 2 : 1) * c(k - 1) - c(k + 1)) * width / static_cast<W>(4 * k);
        out[k] = -rise;
        out[0] += rise;
        if (k % 2 == 1) beyond += 2 * rise;
      }
    }
    return result;
  }
};

// How far a function's values can be trusted.
template <std::floating_point W>
struct Noise {
  W relative = 0;  // The epsilon of the type that it computes in.
  W absolute = 0;  // Values below this are zero.
  W largest_argument = 0;
};

inline constexpr std::size_t panel_terms = 17;
inline constexpr std::size_t max_panels = 8192;

// The Chebyshev series of a function on [low, high], and the range of its sampled values.
template <std::floating_point W>
struct Panel {
  W low = 0;
  W high = 0;
  std::array<W, panel_terms> coefficients{};
  W least = 0;
  W greatest = 0;

  W residual() const {
    return std::abs(coefficients[panel_terms - 1]) + std::abs(coefficients[panel_terms - 2]);
  }
};

// Interpolates at the Chebyshev extrema. They include both ends, so no jump of a cdf can hide between them.
template <std::floating_point W>
Panel<W> fit_panel(const std::function<W(W)>& f, W low, W high) {
  constexpr std::size_t n = panel_terms - 1;
  static const auto cosines = [] {
    std::array<W, 2 * n> table{};
    for (std::size_t j = 0; j < 2 * n; ++j)
      table[j] = std::cos(boost::math::constants::pi<W>() * static_cast<W>(j) / n);
    return table;
  }();
  Panel<W> panel{.low = low, .high = high};
  for (std::size_t j = 0; j <= n; ++j) {
    const W value = f(j == 0 ? high : low + (high - low) * (1 + cosines[j]) / 2);
    panel.least = j == 0 ? value : std::min(panel.least, value);
    panel.greatest = std::max(panel.greatest, value);
    const W weighted = value * (j % n == 0 ? 1 : 2) / n;
    for (std::size_t k = 0; k <= n; ++k) panel.coefficients[k] += weighted * cosines[j * k % (2 * n)];
  }
  panel.coefficients[0] /= 2;
  panel.coefficients[n] /= 2;
  return panel;
}

// Covers [0, first], then octaves until f is negligible, and halves each panel until it resolves f to noise.
template <std::floating_point W>
TailTable<W> tabulate(const std::function<W(W)>& f, W first, const Noise<W>& noise) {
  constexpr int max_octaves = 256;
  constexpr int max_empty_octaves = 64;
  const W negligible = std::pow(noise.relative, W(2.5));
  std::deque<Panel<W>> pending{fit_panel<W>(f, 0, first)};
  W peak = pending.back().greatest;
  W mass = peak * first;
  W end = first;
  for (int octave = 0; octave < (peak > 0 ? max_octaves : max_empty_octaves); ++octave) {
    if ((peak > 0 && f(end) * end <= negligible * mass) || 2 * end > noise.largest_argument) break;
    pending.push_back(fit_panel<W>(f, end, 2 * end));
    end *= 2;
    peak = std::max(peak, pending.back().greatest);
    mass = std::max(mass, pending.back().greatest * end);
  }

  TailTable<W> table{.terms = panel_terms};
  if (f(end) > noise.absolute && f(end / 2) > 0) {
    table.end_value = f(end);
    table.end_power = std::log2(f(end / 2) / f(end));
  }
  std::vector<Panel<W>> done;
  for (; !pending.empty(); pending.pop_front()) {
    const Panel<W> panel = pending.front();
    const W width = panel.high - panel.low;
    // Rounding the argument moves the value by about epsilon * x * slope.
    const W moved = 8 * (panel.high + first) * (panel.greatest - panel.least) / width;
    const W allowed = noise.relative * (64 * panel.greatest + moved) + noise.absolute +
                      negligible * mass / (panel.high + first);
    if (panel.residual() > allowed && done.size() + pending.size() < max_panels) {
      pending.push_back(fit_panel<W>(f, panel.low, panel.low + width / 2));
      pending.push_back(fit_panel<W>(f, panel.low + width / 2, panel.high));
      continue;
    }
    if (panel.residual() > allowed) table.error += panel.residual() * width;
    done.push_back(panel);
  }
  std::sort(done.begin(), done.end(), [](const Panel<W>& a, const Panel<W>& b) { return a.low < b.low; });
  for (const Panel<W>& panel : done) {
    table.edges.push_back(panel.high);
    table.coefficients.insert(table.coefficients.end(), panel.coefficients.begin(), panel.coefficients.end());
  }
  return table;
}

// The share of `total` values that exceed x, given the positive ones in rising order.
template <std::floating_point W>
TailTable<W> tabulate_steps(const std::vector<W>& sorted, std::size_t total) {
  TailTable<W> table;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    if (sorted[i] == table.edges.back()) continue;
    table.edges.push_back(sorted[i]);
    table.coefficients.push_back(static_cast<W>(sorted.size() - i) / static_cast<W>(total));
  }
  return table;
}

}  // namespace headroom::ramp::detail
