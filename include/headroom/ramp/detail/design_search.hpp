#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "headroom/core/threads.hpp"
#include "headroom/ramp/detail/evolution_strategy.hpp"
#include "headroom/ramp/frontier_result.hpp"
#include "headroom/ramp/recommend.hpp"

namespace headroom::ramp::detail {

// The most independent searches for the cheapest battery, and for that of a half of the record.
inline constexpr std::size_t thorough_searches = 8;
inline constexpr std::size_t quick_searches = 2;

// Finds the cheapest design that meets a compliance on one record, from independent runs of an
// EvolutionStrategy, and the stricter one that meets it with confidence.
template <std::floating_point T>
class DesignSearch {
 public:
  using W = Wide<T>;

  DesignSearch(const series::Series<T>& record, const Limit<T>& limit, const FrontierOptions<T>& options)
      : loop("ramp::frontier", record, limit, options.technology, options.controller, options.daylight_only),
        allowed(loop.steps - 1 - math::quantile_rank(loop.steps, options.compliance)),
        record_(&record),
        options_(&options) {
    none = run(loop.settings(0, 0, options.controller));
  }

  const series::Series<T>& record() const { return *record_; }
  const FrontierOptions<T>& options() const { return *options_; }
  bool complies(const Design<T>& design) const { return design.performance.violations.total() <= allowed; }

  Settings<W> settings_of(const Design<T>& design) const {
    return loop.settings(design.battery.power, design.battery.energy, design.controller);
  }

  Design<T> run(const Settings<W>& tried) const {
    Design<T> design{
        {static_cast<T>(tried.power), static_cast<T>(tried.energy), options_->technology},
        {static_cast<T>(tried.gain), static_cast<T>(tried.resting_soc), options_->controller.curtail,
         static_cast<T>(tried.tracking), static_cast<T>(tried.resting_slope)}};
    design.cost = options_->power_cost * design.battery.power + options_->energy_cost * design.battery.energy;
    design.performance =
        measure(*record_, loop, design.battery, design.controller, [](std::size_t, const auto&) {});
    return design;
  }

  // The cheapest design found that has at most `most` violations, from `start` unless that is no battery.
  std::optional<Design<T>> tune(std::size_t most, std::size_t most_searches, const Design<T>& start,
                                int threads, const Progress& progress) const {
    // On a short record the count of violations is coarser, and there is time for several searches.
    constexpr std::size_t steps_searched = 150'000;
    constexpr int generations_if_short = 48;
    constexpr int generations_if_long = 28;
    if (none.performance.violations.total() <= most) return none;
    const auto from = start.battery.energy > 0 ? std::optional(settings_of(start)) : std::nullopt;
    const int afresh = record_->values.size() > steps_searched ? generations_if_long : generations_if_short;
    const int generations = from ? afresh / 2 : afresh;
    const EvolutionStrategy<T> strategy(loop, options_->controller, options_->tune_gain, options_->power_cost,
                                        options_->energy_cost);
    const std::size_t searches =
        std::clamp<std::size_t>(steps_searched / record_->values.size(), 1, most_searches);
    std::vector<std::optional<Settings<W>>> found(searches);
    const auto search = [&](std::size_t i, std::size_t) {
      found[i] = strategy.search(most, generations, from, math::RandomStream(options_->seed, i),
                                 searches == 1 ? progress : Progress{});
    };
    parallel_for(searches, threads, search, searches == 1 ? Progress{} : progress);
    std::erase(found, std::nullopt);
    std::ranges::sort(found, {}, [&](const auto& each) { return strategy.cost(*each); });
    if (found.empty()) return std::nullopt;
    // Rounding the settings to T can cost a violation, which a slightly larger battery wins back.
    for (const W scale : {W(1), W(1.001), W(1.01), W(1.05)}) {
      Settings<W> tried = *found.front();
      tried.power *= scale;
      tried.energy *= scale;
      if (const Design<T> design = run(tried); design.performance.violations.total() <= most) return design;
    }
    return std::nullopt;
  }

  // The cheapest design whose violations on this record are few enough to confirm the compliance asked. How
  // few that is depends on how those of `cheapest` cluster. The evidence is in units of cost.
  std::pair<Design<T>, evidence::Evidence<T>> recommend(const Design<T>& cheapest, int threads,
                                                        const Progress& progress) const {
    std::vector<T> excesses;
    excesses.reserve(loop.steps);
    loop.run(settings_of(cheapest), [&](std::size_t i, const ControlStep<W>& step) {
      const bool violates = step.excess() > loop.rounding;
      if (violates || loop.counted[i]) excesses.push_back(violates ? static_cast<T>(step.excess()) : 0);
    });
    // No record can confirm perfect compliance. The risk is then that of one violation in a record as long.
    const T least_risk = std::max(epsilon<T>(), 1 / static_cast<T>(loop.steps + 1));
    const T level = options_->compliance < 1 ? options_->compliance : 1 - least_risk;
    auto found = evidence::weigh(excesses, *record_, question_of(level, options_->confidence));
    // Tuning fits the record's own events, and another record has about this share more violations.
    constexpr T optimism = static_cast<T>(0.12);
    found.allowed_miss_rate *= 1 - optimism;
    const auto most = static_cast<std::size_t>(found.allowed_miss_rate * static_cast<T>(loop.steps));
    Design<T> design = cheapest;
    if (cheapest.performance.violations.total() > most) {
      const std::optional<Design<T>> stricter = tune(most, 1, cheapest, threads, progress);
      design = stricter.value_or(cheapest);
      if (!stricter) {
        found.extrapolated = true;
        found.warnings.insert(found.warnings.begin(),
                              "No battery was found with few enough violations to confirm the compliance, so "
                              "the recommended one has no margin.");
      }
    }
    found.bound = found.cautious = design.cost;
    found.estimate = std::min(cheapest.cost, design.cost);
    found.interval = {found.estimate, found.bound};
    return {design, std::move(found)};
  }

  ControlLoop<T> loop;
  std::size_t allowed;  // Violations.
  Design<T> none{};     // No battery.

 private:
  const series::Series<T>* record_;
  const FrontierOptions<T>* options_;
};

}  // namespace headroom::ramp::detail
