#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/core/compiled.hpp"
#include "headroom/operation/learned.hpp"
#include "headroom/operation/written_out.hpp"

namespace headroom::operation {

namespace detail {

// A run starts at the battery's floor, since no run can end emptier than that. It is run again from the SOC
// at which it ends if the empty start shows: in a short record, or as unserved load on the first day.
template <std::floating_point T>
Run<T> learned_as_year(Site<T>& site, Learned policy, const Steps& steps, bool is_short) {
  Battery<T>& battery = site.plant.battery;
  const T given_soc = std::exchange(battery.initial_soc, battery.soc_min);
  Run<T> run = operate(site, policy, {.steps = steps, .trace = true});
  const auto day =
      std::min(static_cast<std::size_t>(steps_in(24, site.load_kw.step_hours)), run.trace.size());
  const bool fails = std::ranges::any_of(std::span(run.trace).first(day),
                                         [](const Step<T>& step) { return step.unserved_kw > 0; });
  if (!fails && !is_short) return run;
  battery.initial_soc = std::min(given_soc, run.trace.back().soc);
  Run<T> again = operate(site, policy, {.steps = steps, .trace = true});
  if (again.trace.back().soc >= battery.initial_soc - 16 * rounding_share<T>) return again;
  battery.initial_soc = battery.soc_min;
  return run;
}

}  // namespace detail

/// operate_batch under the learned policy, which takes the place of each variant's rule. Each run is a whole
/// call of `operate` on one thread, and in a plausible year the policy learns that year from its start.
/// Throws as operate_batch does.
template <std::floating_point T>
std::vector<BatchRun<T>> operate_batch(const Site<T>& site, std::span<const Variant> variants, Learned policy,
                                       const BatchOptions& options = {}) {
  const std::size_t end = detail::check_run(detail::batch_name, site, {.steps = options.steps});
  const evidence::Year record{.stretches = {{options.steps.first, end - options.steps.first}}};
  const std::span<const evidence::Year> years = options.years.empty() ? std::span(&record, 1) : options.years;
  detail::check_batch(site, variants, years, options.keep_soc);
  std::vector<BatchRun<T>> runs(variants.size() * years.size());
  const auto run_one = [&](std::size_t i, std::size_t) {
    const evidence::Year& year = years[i % years.size()];
    const std::size_t steps = detail::steps_of(detail::legs_of(year));
    const double hours = static_cast<double>(steps) * site.load_kw.step_hours;
    const auto passes =
        static_cast<std::size_t>(options.as_year ? std::ceil(steps_in(detail::settling_hours, hours)) : 1);
    evidence::Year repeated{.load_factor = year.load_factor};
    for (std::size_t pass = 0; pass < passes; ++pass) {
      repeated.stretches.insert(repeated.stretches.end(), year.stretches.begin(), year.stretches.end());
      repeated.factors.insert(repeated.factors.end(), year.factors.begin(), year.factors.end());
    }
    const bool in_place = options.years.empty() && passes == 1;
    Site<T> own = resized(in_place ? site : written_out(site, repeated), variants[i / years.size()]);
    const Steps part = in_place ? options.steps : Steps{};
    const Run<T> run = options.as_year
                           ? detail::learned_as_year(own, policy, part, detail::passes_in_a_year(hours) > 1)
                           : operate(own, policy, {.steps = part, .trace = true});
    const std::size_t before = run.trace.size() - steps;
    runs[i].totals = options.as_year ? run.year : run.totals;
    runs[i].initial_soc = before > 0 ? run.trace[before - 1].soc : own.plant.battery.initial_soc;
    for (std::size_t step = before; options.keep_soc && step < run.trace.size(); ++step)
      runs[i].soc.push_back(run.trace[step].soc);
  };
  parallel_for(runs.size(), options.threads, run_one, options.progress);
  return runs;
}
HEADROOM_COMPILED_CALL(std::vector<BatchRun<>> operate_batch(const Site<>&, std::span<const Variant>, Learned,
                                                             const BatchOptions&));

}  // namespace headroom::operation
