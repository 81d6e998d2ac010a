#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "headroom/math/empirical.hpp"
#include "headroom/ramp/changes.hpp"
#include "headroom/ramp/detail/tail_table.hpp"
#include "headroom/ramp/law.hpp"

namespace headroom::ramp::detail {

inline constexpr std::string_view nystrom_name = "ramp::nystrom";

// The law of the increment X = -Y - limit in Lindley's recursion B' = max(B + X, 0), where Y is the plant's
// change and B the battery's power. Every kind of law is converted to these tables for the solver.
template <std::floating_point W>
struct StepLaw {
  TailTable<W> up{};    // P(X > x)
  TailTable<W> down{};  // P(X < -x)
  TailTable<W> up_integral{};
  TailTable<W> down_integral{};
  W drift = 0;                     // -E[X], positive.
  std::optional<W> half_square{};  // E[max(X, 0)^2] / 2, if finite.
  W error = 0;                     // Of the drift, relative.
  bool is_sample = false;
  W lattice = 0;  // If positive, X takes only multiples of it.
};

template <std::floating_point W>
StepLaw<W> make_step_law(TailTable<W> up, TailTable<W> down, W limit, W noise) {
  if (!up.has_integral() || !down.has_integral()) {
    reject(nystrom_name, up.has_integral() ? "the mean rise" : "the mean fall", "infinite",
           "finite for a stationary law: the cdf has to reach 0 and 1 faster than 1 / |change|");
  }
  StepLaw<W> law{.up = std::move(up), .down = std::move(down)};
  law.up_integral = law.up.integral();
  law.down_integral = law.down.integral();
  law.drift = law.down_integral(0) - law.up_integral(0);
  const W uncertainty = law.up.error + law.down.error + 4 * noise * law.down_integral(0);
  check_drift(nystrom_name,
              law.drift > 4 * uncertainty ? law.drift - limit : std::min<W>(law.drift, 0) - limit, limit);
  law.error = uncertainty / law.drift;
  if (law.up_integral.has_integral()) law.half_square = law.up_integral.integral()(0);
  return law;
}

template <std::floating_point T>
Noise<Wide<T>> noise_of(T absolute = 0) {
  return {.relative = epsilon<T>(),
          .absolute = absolute + std::numeric_limits<T>::min() / epsilon<T>(),
          .largest_argument = sizeof(T) < sizeof(double) ? 1e30 : 1e150};
}

// The user's function at y, refused unless it is between 0 and `most`.
template <std::floating_point T, class F>
Wide<T> value_at(const F& f, std::string_view name, T y, T most) {
  const T value = f(y);
  const T slack = 16 * epsilon<T>();
  if (!is_finite(value) || value < -slack || value - slack > most) {
    reject(nystrom_name, concat(name, '(', y, ')'), value,
           most == 1 ? "between 0 and 1" : "finite and not negative");
  }
  return std::clamp<T>(value, 0, most);
}

template <std::floating_point T, class Cdf, class Tail>
StepLaw<Wide<T>> step_law_of_tails(const Cdf& cdf, const Tail& tail, Wide<T> limit, T tail_noise) {
  using W = Wide<T>;
  const auto up = [&](W x) {
    // A fall of exactly the limit needs no battery, so an atom there is left out.
    return value_at<T>(cdf, "cdf",
                       std::nextafter(static_cast<T>(-limit - x), std::numeric_limits<T>::lowest()), 1);
  };
  const auto down = [&](W x) { return value_at<T>(tail, "1 - cdf", static_cast<T>(x - limit), 1); };
  std::array tables{tabulate<W>(up, limit, noise_of<T>()), tabulate<W>(down, limit, noise_of<T>(tail_noise))};
  for (const TailTable<W>& table : tables) {
    for (std::size_t i = 1; i < table.panels(); ++i) {
      const W x = table.edges[i];
      const W before = table.edges[i - 1];
      const auto at = [&](W point) { return &table == tables.data() ? up(point) : down(point); };
      if (at(x) > at(before) + W(1e-5)) {
        reject(nystrom_name, concat("the cdf near ", &table == tables.data() ? -limit - x : x - limit),
               "falling", "rising");
      }
    }
  }
  return make_step_law<W>(std::move(tables[0]), std::move(tables[1]), limit, epsilon<T>());
}

template <Distribution Law>
auto step_law(const Law& changes, RealOf<Law> limit) {
  using T = RealOf<Law>;
  check_drift(nystrom_name, changes.mean(), limit);
  return step_law_of_tails<T>([&](T y) { return changes.cdf(y); }, [&](T y) { return changes.tail(y); },
                              limit, 0);
}

template <std::floating_point T>
StepLaw<Wide<T>> step_law(const Cumulative<T>& changes, T limit) {
  if (!changes.cdf) reject(nystrom_name, "cdf", "empty", "a function");
  const auto tail = [&](T y) { return static_cast<T>(1 - value_at<T>(changes.cdf, "cdf", y, 1)); };
  return step_law_of_tails<T>(changes.cdf, tail, limit, 4 * epsilon<T>());
}

template <std::floating_point T>
StepLaw<Wide<T>> step_law(const Density<T>& changes, T limit) {
  using W = Wide<T>;
  if (!changes.pdf) reject(nystrom_name, "pdf", "empty", "a function");
  const auto side = [&](W sign) {
    const auto density = [&](W x) {
      return value_at<T>(changes.pdf, "pdf", static_cast<T>(sign * x - limit), std::numeric_limits<T>::max());
    };
    const TailTable<W> table = tabulate<W>(density, limit, noise_of<T>());
    if (!table.has_integral()) reject(nystrom_name, "the integral of pdf", "infinite", "1");
    return table.integral();
  };
  std::array tables{side(-1), side(1)};
  const W mass = tables[0](0) + tables[1](0);
  if (std::abs(mass - 1) > std::max<W>(1e-6, 1000 * epsilon<T>())) {
    reject(nystrom_name, "the integral of pdf", mass, "1 (give a law with narrow peaks by its cdf)");
  }
  for (TailTable<W>& table : tables) {
    for (W& coefficient : table.coefficients) coefficient /= mass;
    if (table.has_integral()) table.error *= table.integral()(0) + limit;  // From mass to mean.
  }
  return make_step_law<W>(std::move(tables[0]), std::move(tables[1]), limit, epsilon<T>());
}

// The coarsest spacing, down to a 2048th of the largest value, of which all values are multiples; or zero.
template <std::floating_point W>
W common_spacing(std::vector<W> sorted, W rounding) {
  constexpr int most_multiples = 2048;
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  const W largest = std::max(-sorted.front(), sorted.back());
  for (int multiples = 1; multiples <= most_multiples; ++multiples) {
    const W spacing = largest / static_cast<W>(multiples);
    const auto fits = [&](W x) {
      return std::abs(x - spacing * std::round(x / spacing)) <= rounding * largest;
    };
    if (std::ranges::all_of(sorted, fits)) return spacing;
  }
  return 0;
}

template <std::floating_point T>
StepLaw<Wide<T>> step_law(const math::Empirical<T>& changes, T limit) {
  using W = Wide<T>;
  check_drift(nystrom_name, changes.mean(), limit);
  std::vector<W> steps;
  steps.reserve(changes.values.size());
  for (const W change : changes.values) steps.push_back(-change - limit);
  std::sort(steps.begin(), steps.end());
  const W lattice = common_spacing<W>(steps, std::max<W>(1e-10, 8 * epsilon<T>()));
  std::vector<W> ups;
  std::vector<W> downs;
  for (W step : steps) {
    if (lattice > 0) step = std::round(step / lattice) * lattice;
    if (step != 0) (step > 0 ? ups : downs).push_back(std::abs(step));
  }
  std::reverse(downs.begin(), downs.end());
  StepLaw<W> law = make_step_law<W>(tabulate_steps(ups, steps.size()), tabulate_steps(downs, steps.size()),
                                    limit, epsilon<W>());
  law.is_sample = true;
  law.lattice = lattice;
  return law;
}

}  // namespace headroom::ramp::detail
