#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "headroom/operation/detail/packed_plants.hpp"
#include "headroom/operation/detail/shared_site.hpp"

namespace headroom::operation::detail {

enum class Control { load_following, cycle_charging, tuned };

inline Control control_of(const Variant& variant) {
  if (variant.tuned) return Control::tuned;
  return variant.setpoint ? Control::cycle_charging : Control::load_following;
}

// The inner loop of a batch: variants of a site under one rule and timetable, one to a vector lane, taken
// through steps of the record. No lane's result depends on another's.
template <std::floating_point T>
class PlantLanes {
 public:
  using V = PlantPack<T>;
  using Plants = PackedPlants<T>;

  // `up` is whether the grid is at each place of a pass; if empty, it is as on record.
  PlantLanes(const SharedSite<T>& shared, std::span<const Variant* const> variants, std::vector<bool> up)
      : site_(&shared.site()),
        shared_(&shared),
        up_(std::move(up)),
        control_(control_of(*variants.front())),
        timetable_(variants.front()->tuned ? &variants.front()->tuned->timetable : nullptr),
        shaves_(timetable_ != nullptr && variants.front()->tuned->shaving && shared.utility().lookahead),
        held_steps_(held_steps(site_->plant.diesel, site_->load_kw.step_hours)),
        packs_((variants.size() + V::size - 1) / V::size),
        sources_(site_->sources.size()) {
    for (const Variant* variant : variants) gensets_ = std::max(gensets_, variant->sizes.genset_count());
    for (std::size_t s = 0; s < sources_.size(); ++s) {
      const Source<T>& source = site_->sources[s];
      sources_[s].per_kw = source.per_kw.data();
      has_odd_source_ = has_odd_source_ || source.reserve_share > 0 || shared.draws(s);
    }
    parts_ = parts_needed();
    if (parts_ == Parts::all) mix_fleets(variants);
    kernel_ = kernel_for_parts();
    for (std::size_t i = 0; timetable_ != nullptr && i < first_rows_.size(); ++i) {
      const std::size_t row = timetable_->row(static_cast<int>(i / 24 + 1), static_cast<int>(i % 24), 0);
      first_rows_[i] = static_cast<std::uint32_t>(row - timetable_->band(0));
    }
    // Spare lanes repeat the last variant.
    for (std::size_t i = 0; i < packs_.size() * V::size; ++i) {
      put_in_lane(packs_[i / V::size], i % V::size, *site_, *variants[std::min(i, variants.size() - 1)],
                  shaves_);
    }
  }

  std::span<Plants> packs() { return packs_; }
  std::span<const Plants> packs() const { return packs_; }

  // A plant at this SOC, with all gensets off.
  Carried<V> at_rest(const V& soc) const {
    if (parts_ == Parts::all) return {.soc = soc, .timers = RunTimers<V>(packs_.front().model.fleet.mixed)};
    return {.soc = soc, .timers = {gensets_, held_steps_}};
  }

  // Begins a pass that is billed in `months` and starts at the step `first`. The shavers have seen the days
  // before it.
  void begin_pass(std::span<const BillingMonth> months, std::size_t first) {
    if (months.empty()) return;
    const Billing<T>& billing = *shared_->utility().billing;
    for (Plants& pack : packs_) {
      if (!pack.meter.is_set()) pack.meter = Meter<V>(billing.rates(), months);
      pack.meter.restart();
      pack.shaver.restart();
    }
    begin_leg({});
    for (std::size_t step = first_studied(first, billing.step_hours()); shaves_ && step < first; ++step) {
      const Moment moment = moment_of(step, true);
      for (Plants& pack : packs_) pack.shaver.study(billing.at(step), conditions(pack, moment).net_kw);
    }
  }

  // Takes the factors of `leg` for the steps that follow.
  void begin_leg(const Leg& leg) {
    load_factor_ = static_cast<T>(leg.load_factor);
    for (std::size_t s = 0; s < sources_.size(); ++s) sources_[s].factor = static_cast<T>(leg.factor(s));
  }

  // Posts `size` steps of the record from `first` on to each pack's ledger. `place` is that of the first in
  // its pass. The SOC of variant i after each step goes to its place in soc[i], unless that is null.
  void run(std::size_t first, std::size_t size, std::size_t place, std::span<T* const> soc) {
    (this->*kernel_)(first, size, place, soc);
  }

  // What has been posted to a pack's ledger since the last call.
  Ledger<V> close_ledger(Plants& pack) const {
    Flows<V>& sums = pack.ledger.sums;
    if (parts_ != Parts::all)
      sums.fuel_per_hour = pack.model.fleet.fuel_per_hour(sums.running, sums.diesel_kw);
    return std::exchange(pack.ledger, {});
  }

  // A step as all variants meet it.
  struct Moment {
    std::size_t step;
    T load_kw;
    T max_import_kw;
    T price;
    T max_export_kw;
    T sell_price;
  };

  // That of a step of the record, at this `place` of its pass.
  template <Parts parts = Parts::all>
  HEADROOM_IN_LANES Moment moment_at(std::size_t step, std::size_t place) const {
    return moment_of<parts>(step, up_.empty() ? shared_->steps()[step].is_up : up_[place]);
  }

  // What a pack faces then, without lines.
  template <Parts parts = Parts::all>
  HEADROOM_IN_LANES Conditions<V> conditions(const Plants& pack, const Moment& moment) const {
    const V load = pack.load_scale * filled<V>(moment.load_kw);
    Conditions<V> now{
        load, load, moment.max_import_kw, moment.price, moment.max_export_kw, moment.sell_price};
    const V* size_kw = pack.source_kw.data();
    for (const SourceColumn& source : sources_)
      now.net_kw = now.net_kw - *size_kw++ * filled<V>(source.at(moment.step));
    for (std::size_t s = 0; parts >= Parts::imports && has_odd_source_ && s < sources_.size(); ++s) {
      const T per_kw = sources_[s].at(moment.step);
      now.load_kw = now.load_kw - pack.source_kw[s] * filled<V>(std::min<T>(per_kw, 0));
      now.source_reserve_kw =
          now.source_reserve_kw +
          pack.source_kw[s] * filled<V>(site_->sources[s].reserve_share * std::max<T>(per_kw, 0));
    }
    return now;
  }

  // Those of the tuned controller at a step; null under a rule.
  const Levels<V>* levels(const Plants& pack, std::size_t step) const {
    return control_ == Control::tuned ? &pack.levels[row_of(step)] : nullptr;
  }

 private:
  using Kernel = void (PlantLanes::*)(std::size_t, std::size_t, std::size_t, std::span<T* const>);

  struct SourceColumn {
    const T* per_kw = nullptr;
    T factor = 1;

    HEADROOM_IN_LANES T at(std::size_t step) const { return factor * per_kw[step]; }
  };

  Parts parts_needed() const {
    const Plant<T>& plant = site_->plant;
    if (is_mixed(plant.diesel)) return Parts::all;
    if (site_->utility.tariff || site_->utility.max_export_kw > 0 || !plant.battery.grid_charging ||
        plant.battery.self_discharge_per_day > 0 ||
        std::ranges::any_of(site_->sources, [](const Source<T>& source) { return source.reserve_share > 0; }))
      return gensets_ > 0 ? Parts::meter_and_gensets : Parts::meter;
    if (plant.is_connected() || plant.reserve_share > 0 || held_steps_ > 0) return Parts::imports;
    return gensets_ > 0 ? Parts::gensets : Parts::battery;
  }

  Kernel kernel_for_parts() const {
    if (parts_ == Parts::battery) return &PlantLanes::run_with<Parts::battery, Control::load_following>;
    if (parts_ == Parts::gensets) return kernel_for<Parts::gensets>();
    if (parts_ == Parts::imports) return kernel_for<Parts::imports>();
    if (parts_ == Parts::meter) return kernel_for<Parts::meter>();
    return parts_ == Parts::all ? kernel_for<Parts::all>() : kernel_for<Parts::meter_and_gensets>();
  }

  template <Parts parts>
  Kernel kernel_for() const {
    if (control_ == Control::tuned) return &PlantLanes::run_with<parts, Control::tuned>;
    if constexpr (has_gensets(parts)) {
      if (control_ == Control::cycle_charging) return &PlantLanes::run_with<parts, Control::cycle_charging>;
    }
    return &PlantLanes::run_with<parts, Control::load_following>;
  }

  template <Parts parts = Parts::all>
  HEADROOM_IN_LANES Moment moment_of(std::size_t step, bool is_up) const {
    const SharedStep<T>& shared = shared_->steps()[step];
    const bool connects = parts >= Parts::imports && is_up;
    return {step,
            load_factor_ * site_->load_kw.values[step],
            connects ? site_->plant.max_import_kw : 0,
            shared.price,
            connects && parts >= Parts::meter ? shared_->utility().grid.max_export_kw(shared.sell_price) : 0,
            shared.sell_price};
  }

  // All lanes number their sets of gensets by the most that any has of each kind.
  void mix_fleets(std::span<const Variant* const> variants) {
    Sizes most = sizes_of(*site_);
    for (std::size_t k = 0; k < site_->plant.diesel.kinds(); ++k) {
      int count = 0;
      for (const Variant* variant : variants) count = std::max(count, variant->sizes.kind(k).usable());
      (k == 0 ? most.diesel_kw : most.gensets[k - 1].max_kw) = 1;
      (k == 0 ? most.diesel_count : most.gensets[k - 1].count) = count;
    }
    const MixedFleet<V> fleet(resized(site_->plant, most).diesel, site_->load_kw.step_hours);
    for (Plants& pack : packs_) pack.model.fleet.mixed = fleet;
  }

  template <Parts parts, Control control>
  [[gnu::flatten, gnu::noinline]] void run_with(std::size_t first, std::size_t size, std::size_t place,
                                                std::span<T* const> soc) {
    // A store to a vector register's type may alias anything, so what the loop reads is copied out first.
    const std::span<Plants> packs(packs_);
    for (std::size_t step = first; step < first + size; ++step, ++place) {
      const Moment moment = moment_at<parts>(step, place);
      const std::size_t row = control == Control::tuned ? row_of(step) : 0;
      const MeterStep* const metered =
          parts >= Parts::meter && site_->utility.tariff ? &shared_->utility().billing->at(step) : nullptr;
      if (parts >= Parts::meter && control == Control::tuned && shaves_) {
        shared_->utility().lookahead->fill(step, ahead_, load_factor_,
                                           [this](std::size_t s) { return sources_[s].factor; });
      }
      for (Plants& pack : packs) {
        Conditions<V> now = conditions<parts>(pack, moment);
        now.net_kw = now.net_kw + pack.line_kw;
        run_step<parts, control>(pack, now, row, moment.max_import_kw > 0, metered);
      }
      for (std::size_t i = 0; i < soc.size(); ++i)
        if (soc[i] != nullptr) soc[i][place] = packs[i / V::size].carried.soc[i % V::size];
    }
  }

  std::size_t row_of(std::size_t step) const {
    const SharedStep<T>& shared = shared_->steps()[step];
    const std::size_t first = first_rows_[(shared.month - 1U) * 24U + shared.hour];
    if (timetable_->prices.empty()) return first;
    return first + timetable_->band(timetable_->banded(static_cast<double>(shared.price),
                                                       static_cast<double>(shared.sell_price),
                                                       static_cast<double>(shared.premium)));
  }

  template <Parts parts>
  HEADROOM_IN_LANES Cap<V> cap_of(Plants& pack, const MeterStep& step, const V& net_kw) const {
    return pack.shaver.template cap<parts>(pack.meter, step, static_cast<T>(site_->load_kw.step_hours),
                                           ahead_, pack.load_scale, pack.source_kw, pack.model.battery,
                                           pack.carried.soc, pack.levels.front().reserve, net_kw);
  }

  // `metered` is null without a tariff.
  template <Parts parts, Control control>
  HEADROOM_IN_LANES void run_step(Plants& pack, const Conditions<V>& now, std::size_t row, bool has_grid,
                                  const MeterStep* metered) const {
    Carried<V>& carried = pack.carried;
    // Plants that are alike have power to spare in the same steps.
    constexpr bool may_run_on = control != Control::load_following;
    if (parts < Parts::imports &&
        (may_run_on ? now.net_kw.max(carried.running) : now.net_kw).largest() <= 0) {
      const V spare_kw = V() - now.net_kw;
      const V charge_kw = advance_on_surplus(pack.model.battery, carried, spare_kw);
      pack.ledger.sums.charge_kw = pack.ledger.sums.charge_kw + charge_kw;
      pack.ledger.sums.spilled_kw = pack.ledger.sums.spilled_kw + (spare_kw - charge_kw);
      return;
    }
    const Situation<V> situation =
        situation_of<parts>(pack.model, carried.soc, carried.timers.must_run(), now);
    const Commit<V, parts> commit{pack.model.fleet, carried.running};
    Decision<V> decision;
    if constexpr (control == Control::tuned) {
      const Storage<V>& battery = pack.model.battery;
      const Levels<V>& levels = pack.levels[row];
      const bool shaves = parts >= Parts::meter && shaves_;
      if (shaves) pack.shaver.study(*metered, now.net_kw);
      if (parts < Parts::imports || !has_grid) {
        if (has_gensets(parts)) decision = tuned_off_grid(situation, levels, carried.soc, commit);
      } else if (parts == Parts::imports) {
        decision = tuned_on_grid(battery, situation, levels, pack.genset_prices, carried.soc, commit);
      } else if (shaves) {
        decision = tuned_under_cap(battery, situation, levels, pack.genset_prices, carried.soc, commit,
                                   cap_of<parts>(pack, *metered, now.net_kw));
      } else {
        decision = tuned_at_meter(battery, situation, levels, pack.genset_prices, carried.soc, commit);
      }
    } else if constexpr (control == Control::cycle_charging) {
      decision = charge_by_cycles<parts>(pack.model, situation, carried.soc, carried.running, pack.setpoint);
    } else if constexpr (has_gensets(parts)) {
      decision = equipment::load_following(situation.supply, situation.demand, commit);
    } else {
      decision.import_kw = clamped<V>(now.net_kw - situation.demand.give_kw, V(), now.max_import_kw);
    }
    if (parts == Parts::all && pack.model.fleet.mixed.kinds() > 1)
      pack.ledger.post_kinds(
          pack.model.fleet.mixed.flows(carried.running, decision.running, decision.diesel_kw));
    const Flows<V> flows = advance<parts>(pack.model, carried, situation, decision);
    pack.ledger.template post<parts>(flows);
    if (parts >= Parts::meter && metered != nullptr) pack.meter.post(*metered, flows);
  }

  const Site<T>* site_;
  const SharedSite<T>* shared_;
  std::vector<bool> up_;
  Control control_;
  const Timetable* timetable_;
  bool shaves_;
  std::size_t held_steps_;
  std::vector<Plants> packs_;
  std::vector<SourceColumn> sources_;
  Ahead<T> ahead_;
  std::array<std::uint32_t, 12UL * 24> first_rows_{};  // Of the timetable, for each month and hour.
  T load_factor_ = 1;
  Parts parts_ = Parts::battery;
  Kernel kernel_ = nullptr;
  int gensets_ = 0;
  bool has_odd_source_ = false;  // One that draws power, or needs a reserve.
};

}  // namespace headroom::operation::detail
