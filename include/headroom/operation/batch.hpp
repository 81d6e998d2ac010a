#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/core/threads.hpp"
#include "headroom/evidence/year.hpp"
#include "headroom/operation/detail/lane_simulator.hpp"
#include "headroom/operation/variant.hpp"

namespace headroom::operation {

/// The most runs of one batch, which is its variants times its years.
inline constexpr std::size_t max_batch_runs = 10'000'000;

/// The most states of charge that one batch keeps.
inline constexpr std::size_t max_batch_soc = 500'000'000;

/// What a batch is run through, and what is kept of it.
struct BatchOptions {
  Steps steps{};  ///< The whole record by default. Not used if there are `years`.
  /// Plausible years of the site's record, to run one by one in its place, each from the plant's initial
  /// state.
  std::span<const evidence::Year> years{};
  bool keep_soc = false;  ///< Whether to fill BatchRun::soc.
  int threads = 0;        ///< 0 for one a core. The results are the same on any number.
  Progress progress{};    ///< May cancel the call.
};

/// One variant, run through the record or through one plausible year.
template <std::floating_point T = double>
struct BatchRun {
  Totals<T> totals{};    ///< Those of operate, up to rounding.
  std::vector<T> soc{};  ///< After each step, if BatchOptions::keep_soc asks for it.
};

namespace detail {

inline std::size_t steps_of(const evidence::Year& year) {
  std::size_t steps = 0;
  for (const evidence::Stretch& stretch : year.stretches) steps += stretch.size;
  return steps;
}

inline void check_year(std::string_view function, const evidence::Year& year, std::size_t steps,
                       std::size_t sources) {
  check_not_empty(function, "a year's stretches", year.stretches.size());
  if (!year.factors.empty()) {
    check_size(function, "a year's factors", year.factors.size(), year.stretches.size() * sources);
  }
  check_amount(function, "a year's factors", year.factors);
  for (const evidence::Stretch& stretch : year.stretches) {
    check_between(function, "a stretch's first", stretch.first, 0, steps - 1);
    check_between(function, "a stretch's size", stretch.size, 1, steps - stretch.first);
  }
}

template <std::floating_point T>
std::vector<Conditions<T>> conditions_by_step(const Site<T>& site) {
  if (!site.plant.is_connected()) return {};
  std::vector<Conditions<T>> conditions(site.steps());
  for_each_step(site.load_kw, {}, [&](std::size_t step, series::Time time) {
    conditions[step] = conditions_at(site, step, time);
  });
  return conditions;
}

// The variants in groups that run together: each under one rule, and as even in size as whole packs allow.
inline std::vector<std::vector<const Variant*>> lane_groups(std::span<const Variant> variants,
                                                            std::size_t pack_size) {
  const std::size_t packs_at_once = std::max<std::size_t>(default_lanes / pack_size, 1);
  std::vector<std::vector<const Variant*>> groups;
  for (const bool cycle_charging : {false, true}) {
    std::vector<const Variant*> alike;
    for (const Variant& variant : variants) {
      if (variant.setpoint.has_value() == cycle_charging) alike.push_back(&variant);
    }
    const std::size_t packs = (alike.size() + pack_size - 1) / pack_size;
    const std::size_t count = (packs + packs_at_once - 1) / packs_at_once;
    const auto edge = [&](std::size_t i) {
      return alike.begin() +
             static_cast<std::ptrdiff_t>(std::min(i * packs / count * pack_size, alike.size()));
    };
    for (std::size_t i = 0; i < count; ++i) groups.emplace_back(edge(i), edge(i + 1));
  }
  return groups;
}

}  // namespace detail

/// Runs many variants of a site under the two rules, one to a vector lane, which is tens of times faster than
/// operate for each. It does best on 32 or more under one rule, in an order in which neighbours are alike.
///
/// Returns a run for each variant. With `options.years`, that of variant v in year y is at v * years + y.
/// Throws InvalidArgument if an argument is out of range, and Cancelled.
template <std::floating_point T>
std::vector<BatchRun<T>> operate_batch(const Site<T>& site, std::span<const Variant> variants,
                                       const BatchOptions& options = {}) {
  constexpr std::string_view function = "operation::operate_batch";
  detail::check_site(function, site);
  const std::size_t end = detail::check_steps(function, options.steps, site.steps());
  for (const Variant& variant : variants) detail::check_variant(function, variant, site.sources.size());
  for (const evidence::Year& year : options.years) {
    detail::check_year(function, year, site.steps(), site.sources.size());
  }
  const evidence::Year record{
      .stretches = {{.first = options.steps.first, .size = end - options.steps.first}}};
  const std::span<const evidence::Year> years = options.years.empty() ? std::span(&record, 1) : options.years;
  detail::check_between(function, "the number of runs", variants.size() * years.size(), 0, max_batch_runs);
  if (options.keep_soc) {
    std::size_t kept = 0;
    for (const evidence::Year& year : years) kept += variants.size() * detail::steps_of(year);
    detail::check_between(function, "the number of states of charge to keep", kept, 0, max_batch_soc);
  }

  const std::vector<detail::Conditions<T>> conditions = detail::conditions_by_step(site);
  const std::vector<std::vector<const Variant*>> groups =
      detail::lane_groups(variants, detail::PlantPack<T>::size);
  std::vector<BatchRun<T>> runs(variants.size() * years.size());
  const auto run_group = [&](std::size_t task, std::size_t) {
    const std::vector<const Variant*>& group = groups[task / years.size()];
    const std::size_t y = task % years.size();
    const auto run_of = [&](std::size_t i) -> BatchRun<T>& {
      return runs[static_cast<std::size_t>(group[i] - variants.data()) * years.size() + y];
    };
    std::vector<std::vector<T>*> soc;
    for (std::size_t i = 0; options.keep_soc && i < group.size(); ++i) {
      soc.emplace_back(&run_of(i).soc)->reserve(detail::steps_of(years[y]));
    }
    detail::LaneSimulator<T> simulator(site, conditions, group);
    simulator.run(years[y], soc);
    for (std::size_t i = 0; i < group.size(); ++i) add_totals(run_of(i).totals, simulator.totals(i));
  };
  parallel_for(groups.size() * years.size(), options.threads, run_group, options.progress);
  return runs;
}
HEADROOM_COMPILED_CALL(std::vector<BatchRun<>> operate_batch(const Site<>&, std::span<const Variant>,
                                                             const BatchOptions&));

}  // namespace headroom::operation
