#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "headroom/operation/detail/lookahead.hpp"
#include "headroom/operation/detail/meter.hpp"
#include "headroom/operation/detail/tuned_rule.hpp"

// Holds imports under a cap without knowing the month's peak, for one plant or for a pack of them.
//
// Each demand charge has a cap: the peak that the month has already paid for, or the usual daily peak of the
// net load less a depth. If the forecast says that the stored energy will not last, the cap gives way at once
// by the least that lets it last. With x(j) the energy above the caps up to slot j, which ends t(j) from now,
//
//   rise = the most over j of (x(j) - stored) / t(j)
namespace headroom::operation::detail {

// A run that starts at the step `first` has seen the record from this one on.
inline std::size_t first_studied(std::size_t first, double step_hours) {
  constexpr double hours = 28 * 24;
  return first - std::min(first, static_cast<std::size_t>(hours / step_hours));
}

template <Elementwise V>
class PeakShaver {
 public:
  // The settings in kW. A charge that is not shaved has a depth of -max_amount.
  struct Settings {
    std::vector<V> depth_kw;  // For each demand period, and then for the month's peak.
    V genset_kw;
    V source_share;
    V load_scale;
  };

  PeakShaver() = default;
  explicit PeakShaver(Settings settings)
      : settings_(std::move(settings)), peaks_(settings_.depth_kw.size()), caps_(peaks_.size()) {}

  Settings& settings() { return settings_; }

  // Forgets the days that it has seen.
  void restart() { peaks_.assign(peaks_.size(), {}); }

  // Learns from a step, which comes before `cap` for that step.
  HEADROOM_IN_LANES void study(const MeterStep& step, const V& net_kw) {
    if (step.opens_day) close_day();
    for (DailyPeak* const peak : {&peaks_[step.demand_period], &peaks_.back()}) {
      peak->today_kw = greater<V>(peak->today_kw, net_kw);
      peak->is_seen = true;
    }
  }

  // In each demand period, before any giving way.
  HEADROOM_IN_LANES std::span<const V> caps(const Meter<V>& meter) {
    const auto floor_kw = [this](std::size_t k) { return peaks_[k].usual_kw - settings_.depth_kw[k]; };
    const std::size_t flat = caps_.size() - 1;
    caps_[flat] = greater<V>(greater<V>(meter.peak_kw(), meter.ratchet_kw()), floor_kw(flat));
    for (std::size_t k = 0; k < flat; ++k)
      caps_[k] = lesser<V>(caps_[flat], greater<V>(meter.peak_kw(k), floor_kw(k)));
    return caps_;
  }

  // The battery gives nothing below `reserve_soc`. `source_kw` are the sizes that `ahead.per_kw` is for.
  template <Parts parts = Parts::all, std::floating_point T>
  HEADROOM_IN_LANES Cap<V> cap(const Meter<V>& meter, const MeterStep& step, T step_hours,
                               const Ahead<T>& ahead, const V& load_scale, std::span<const V> source_kw,
                               const Storage<V>& battery, const V& soc, const V& reserve_soc,
                               const V& net_kw) {
    caps(meter);
    const V& genset_kw = settings_.genset_kw;
    const V stored_kwh = positive_part<V>(soc - reserve_soc) * battery.give_per_soc * filled<V>(step_hours);
    const V round_trip = battery.give_per_soc * battery.soc_per_take;
    const V least_kw = net_kw - battery.give_kw(soc, reserve_soc) - genset_kw;
    const V cap_kw = greater<V>(caps_[step.demand_period], least_kw);
    caps_[step.demand_period] = greater<V>(caps_[step.demand_period], net_kw - battery.max_kw - genset_kw);
    const V lacking_kwh =
        (net_kw - caps_[step.demand_period] - genset_kw) * filled<V>(step_hours) - stored_kwh;
    const V load_counted = load_scale * settings_.load_scale;
    const std::size_t first = ahead.hours[0] > 0 ? 0 : 1;
    for (std::size_t j = first; j < slots_ahead; ++j)
      over_kw_[j] = load_counted * filled<V>(ahead.load_kw[j]) - caps_[ahead.demand_period[j]];
    for (std::size_t s = 0; s < source_kw.size(); ++s) {
      const V counted_kw = settings_.source_share * source_kw[s];
      const T* const per_kw = ahead.per_kw[s].data();
      for (std::size_t j = first; j < slots_ahead; ++j)
        over_kw_[j] = over_kw_[j] - counted_kw * filled<V>(per_kw[j]);
    }
    const V least_given_kw = V() - battery.max_kw * battery.from_grid;
    V lacking_later_kwh = lacking_kwh;
    V most_lacking_kwh = lacking_kwh;
    V rise_kw{};
    for (std::size_t j = first; j < slots_ahead; ++j) {
      V over_kw = over_kw_[j];
      if constexpr (has_gensets(parts)) over_kw = over_kw - clamped<V>(over_kw, V(), genset_kw);
      // Of what the battery takes, only the round trip's share can be given again.
      const V given_kw = clamped<V>(over_kw, least_given_kw, battery.max_kw);
      lacking_later_kwh =
          lacking_later_kwh + greater<V>(given_kw, round_trip * given_kw) * filled<V>(ahead.hours[j]);
      most_lacking_kwh = greater<V>(most_lacking_kwh, lacking_later_kwh);
      rise_kw = greater<V>(rise_kw, lacking_later_kwh * filled<V>(ahead.per_hours_until[j]));
    }
    const V needed_kwh = most_lacking_kwh - lacking_kwh;
    return {greater<V>(cap_kw, lesser<V>(caps_[step.demand_period] + rise_kw, net_kw)),
            lesser<V>(reserve_soc + needed_kwh * battery.soc_per_give * filled<V>(1 / step_hours),
                      battery.soc_max)};
  }

 private:
  struct DailyPeak {
    V usual_kw{};
    V today_kw{};
    double days = 0;
    bool is_seen = false;
  };

  void close_day() {
    constexpr double least_weight = 0.2;
    for (DailyPeak& peak : peaks_) {
      if (!std::exchange(peak.is_seen, false)) continue;
      const V change_kw = std::exchange(peak.today_kw, V()) - peak.usual_kw;
      peak.usual_kw = peak.usual_kw + change_kw * filled<V>(std::max(least_weight, 1 / ++peak.days));
    }
  }

  Settings settings_{};
  std::vector<DailyPeak> peaks_;
  std::vector<V> caps_;
  std::array<V, slots_ahead> over_kw_{};  // Workspace: the net load above its cap in each slot ahead.
};

template <std::floating_point T>
typename PeakShaver<T>::Settings shaver_settings(const PeakShaving& shaving, const tariff::Tariff& rates,
                                                 const PlantModel<T>& model) {
  constexpr auto unshaved = static_cast<T>(-max_amount);
  const T genset_kw = static_cast<T>(shaving.genset_share) * model.fleet.range(model.fleet.count).max_kw;
  const T power_kw = model.battery.max_kw + genset_kw;
  std::vector<T> depth_kw(std::max<std::size_t>(rates.demand.size(), 1), unshaved);
  for (std::size_t k = 0; k < shaving.period_depths.size(); ++k) {
    if (shaving.period_depths[k] > 0) depth_kw[k] = static_cast<T>(shaving.period_depths[k]) * power_kw;
  }
  depth_kw.push_back(tariff::charges_monthly_peak(rates) ? static_cast<T>(shaving.depth) * power_kw
                                                         : unshaved);
  return {std::move(depth_kw), genset_kw, static_cast<T>(shaving.source_share),
          static_cast<T>(shaving.load_scale)};
}

}  // namespace headroom::operation::detail
