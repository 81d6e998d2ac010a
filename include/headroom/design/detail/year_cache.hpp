#pragma once

#include <concepts>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "headroom/design/detail/project_simulator.hpp"

namespace headroom::design::detail {

// How designs fare in one set of plausible years. A search in whole units meets the same designs again and
// again, so each is simulated once.
class YearCache {
 public:
  YearCache() = default;
  // The years must outlive it.
  explicit YearCache(std::span<const evidence::Year> years) : years_(years) {}

  // As ProjectSimulator::in_years, for the cases that it watches.
  template <std::floating_point T>
  std::vector<Shares> shares(const ProjectSimulator<T>& simulator, std::span<const Design> designs,
                             std::span<const ProjectRun> runs) {
    if (years_.empty()) return {};
    if (known_.size() * years_.size() > most_kept) known_.clear();
    std::vector<const std::vector<Shares>*> entries;
    std::vector<std::vector<Shares>*> unknown;
    std::vector<Design> new_designs;
    std::vector<ProjectRun> new_runs;
    for (std::size_t d = 0; d < designs.size(); ++d) {
      const auto [entry, is_new] = known_.try_emplace(key_of(designs[d]));
      entries.push_back(&entry->second);
      if (!is_new) continue;
      unknown.push_back(&entry->second);
      new_designs.push_back(designs[d]);
      new_runs.push_back(runs[d]);
    }
    const std::vector<Shares> found = simulator.in_years(new_designs, new_runs, simulator.watched(), years_);
    for (std::size_t i = 0; i < found.size(); ++i) unknown[i / years_.size()]->push_back(found[i]);
    std::vector<Shares> all;
    for (const std::vector<Shares>* entry : entries) all.insert(all.end(), entry->begin(), entry->end());
    return all;
  }

 private:
  static constexpr std::size_t most_kept = 1U << 17U;

  // The designs of one search share their timetable, and are all learned or all not.
  static std::vector<double> key_of(const Design& design) {
    const Sizes& sizes = design.sizes;
    std::vector<double> key = sizes.source_kw;
    key.insert(key.end(), {sizes.energy_kwh, sizes.power_kw, sizes.diesel_kw,
                           static_cast<double>(sizes.diesel_count), design.setpoint.value_or(-1)});
    for (const operation::GensetSize& size : sizes.gensets)
      key.insert(key.end(), {size.max_kw, static_cast<double>(size.count)});
    if (!design.tuned) return key;
    key.insert(key.end(), {design.tuned->genset_margin, design.tuned->reserve_soc});
    if (const std::optional<operation::PeakShaving>& shaving = design.tuned->shaving) {
      key.insert(key.end(),
                 {shaving->depth, shaving->source_share, shaving->genset_share, shaving->load_scale});
      key.insert(key.end(), shaving->period_depths.begin(), shaving->period_depths.end());
    }
    for (const operation::Setpoints& row : design.tuned->rows)
      key.insert(key.end(), {row.charge_soc, row.hold_soc, row.start_soc, row.stop_soc, row.export_soc});
    return key;
  }

  std::span<const evidence::Year> years_;
  std::map<std::vector<double>, std::vector<Shares>> known_;
};

}  // namespace headroom::design::detail
